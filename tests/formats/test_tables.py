from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracle import brute_force, cases, is_exact

import proofunion as pu
from proofunion import Not

EXAMPLES = Path(__file__).parents[2] / "examples"
P = {"a": 0.85, "b": 0.0012, "c": 0.3}
HEADER = "proof,event,probability\n"


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tables")

    def read(text, probabilities=None):
        (folder / "proofs.csv").write_text(text, encoding="utf-8")
        if isinstance(probabilities, str):
            (folder / "p.csv").write_text(probabilities, encoding="utf-8")
            probabilities = folder / "p.csv"
        return pu.read(folder / "proofs.csv", probabilities=probabilities)

    return read


def proofs_of(problems):
    return [set(proof) for proof in problems["query"].proofs]


def test_the_examples():
    long = pu.read(EXAMPLES / "cooling.csv")
    ragged = pu.read(EXAMPLES / "cut-sets.csv", probabilities=EXAMPLES / "cut-set-events.csv")
    assert proofs_of(long) == proofs_of(ragged)
    value = 1 - 0.999 * (1 - 0.02 * (1 - 0.97 * (1 - 0.05 * 0.1)))
    assert [long["query"].solve().value, ragged["query"].solve().value] == pytest.approx([value] * 2, rel=1e-12)


@pytest.mark.filterwarnings("ignore:.*(skipped as a title|ignored the columns|as a negation)")
@pytest.mark.parametrize(
    ("text", "probabilities"),
    [
        (HEADER + "1,a,0.85\n2,a,85%\n1,b,1.2E-03\n2,~c,3/10\n", None),
        ("Cut sets, March\n\nProbability;EVENT;Cut Set\n0,85;a;x\n;;\n0,0012;b;x\n0,85;a;y\n0,3;\\+ c;y\n", None),
        ('sep=,\n proof , event , p \n1, "a" , "0,85"\n1,b\u00a0,.0012\n2,a,.85\n2,/c,.3,\n', None),
        ("\tproof\tevent\tProbability (%)\tnote\n0\t1\ta\t85\n1\t1\tb\t0.12\tx\n2\t2\ta\t85%\n3\t2\t~c\t30\n", None),
        (HEADER + "1,a,.85\n1,b,.0012\n" + HEADER + "2,a,.85\n2,~c,.3\n", None),
        ("proof,event\n1,a\n1,b\n2,a\n2,/c\n", P),
        ("a,b\na,~c\n", "event,probability\na,.85\nb,.0012\nc,.3\n"),
        ("a;b;;\n;;;\na;/c;;\n", "Basic events\na;0,85\nb;0,0012\nc;0,3\n"),
        ("a b\na \\+c\n", "name,chance in %\na,85\nb,0.12\nc,30\n"),
        ("Minimal cut sets, plant 2\na\tb\na\t~c\n", "a 0.85\nb 0.0012\nc 0.3\n"),
        ("sep=;\n# exported\na;b\na;~c\n", P),
        ("Report\nCut set,Probability,Event 1,Event 2\n1,0.001,a,b\n2,0.6,a,/c\n", P),
        ("Cut set\na,b\na,/c\n", P),
        ("Event 1,Event 2,Remarks\na,b,checked\na,/c\n", P),
        ("Cut set,Events\n1,a,b\n2,a,/c\n", P),
        (",event_1,event_2\n0,a,b\n1,a,~c\n", P),
    ],
)
def test_layouts(read, text, probabilities):
    problems = read(text, probabilities)
    assert proofs_of(problems) == [{"a", "b"}, {"a", Not("c")}]
    assert dict(problems["query"].probabilities) == P


@given(cases(evidence=False), st.sampled_from(",;\t"), st.sampled_from(["~", "\\+", "/"]))
def test_ragged_rows_against_brute_force(read, case, delimiter, sign):
    proofs = [proof for proof in case.proofs if proof] or [["e0"]]
    group = {event: f"g{index}" for index, events in enumerate(case.exclusive) for event in events}
    text = "\n".join(delimiter.join(sign + e.event if isinstance(e, Not) else e for e in proof) for proof in proofs)
    events = "Event;Group;P\n" + "".join(f"{e};{group.get(e, '')};{p}\n".replace(".", ",") for e, p in case.p.items())
    assert is_exact(read(text, events)["query"].solve().value, brute_force(proofs, case.p, case.exclusive))


def test_numbered_proofs_and_events_are_no_decimal_comma(read):
    assert proofs_of(read(HEADER + "0,5,0.3,\n")) == [{"5"}]


def test_the_delimiter_may_first_appear_late(read):
    assert proofs_of(read("a\n" * 500 + "b;c\n", P))[-1] == {"b", "c"}


def test_queries_number_their_proofs_apart_and_share_groups(read):
    problems = read("query,proof,event,p,group\nx,1,a,.5,g\nx,2,b,.25,g\ny,1,~a,.5,\n")
    assert {query: problem.solve().value for query, problem in problems.items()} == {"x": 0.75, "y": 0.5}


@pytest.mark.parametrize(
    ("cells", "literals"),
    [
        (["/docs/a", "~/docs/b", "/docs"], ["/docs/a", Not("/docs/b"), "/docs"]),
        (["/docs/a", "b", "/b"], ["/docs/a", "b", Not("b")]),
        (["'/tmp", "'~a", "~'=b", "'c d'", "~~e"], ["/tmp", "~a", Not("=b"), "'c d'", "e"]),
        (["caf\u00e9", "cafe\u0301"], ["café", "café"]),
    ],
)
def test_names_and_negations(read, cells, literals):
    text = HEADER + "".join(f"{index},{cell},0.5\n" for index, cell in enumerate(cells))
    assert proofs_of(read(text)) == [{literal} for literal in literals]


def test_known_events_tell_a_path_from_a_negation(read):
    assert proofs_of(read("/tmp,/A/C,//x/y\n", {"/tmp": 0.5, "A/C": 0.5, "/x/y": 0.5})) == [
        {"/tmp", Not("A/C"), Not("/x/y")}
    ]


@pytest.mark.parametrize(
    ("text", "probabilities", "message"),
    [
        (HEADER + "1,a,0.5\n\n2,a,0.6\n", None, "line 4: event 'a' has probability 0.6 here and 0.5 on line 2"),
        (HEADER + "1,a,0.3\n2,~a,0.7\n", None, "line 3: .*describes the event itself"),
        (HEADER + "1,a,0.5\n", P, "line 2: event 'a' has probability 0.5 here and 0.85 in the probabilities"),
        (HEADER + "1,a,0.5\n2,a,\n", None, "line 3: event 'a' has an empty probability"),
        (HEADER + "1,a,85\n", None, "line 2: .*a percentage needs its % sign"),
        (HEADER + "1,a,0,85\n", None, "line 2: .* decimal comma"),
        ("proof,event,p,group\n1,a,0,85,\n", None, "line 2: .* decimal comma"),
        ("proof,event,p,group\n1,a,0,85\n", None, "line 2: .* decimal comma"),
        ("proof,event,p,note\n1,a,0,85\n", None, "line 2: .* decimal comma"),
        ("proof,event,p,\n1,a,0,85\n", None, "line 2: .* decimal comma"),
        (HEADER + "1,a,0.5\n,b,0.5\n", None, "line 3: the proof is empty"),
        (HEADER + "1,~,0.5\n", None, "line 2: the event is empty"),
        ('proof,event,p,note\n1,a,.5,"oops\n2,b,.5,\n', None, "line 2: a quotation mark"),
        (HEADER, None, "no proofs"),
        ("proof,event\n1,a\n", None, "line 1: no probability column"),
        ("proof,event,p,prob\n1,a,.5,.6\n", None, "line 1: two columns give the probability"),
        ("proof,event,p,negated\n1,a,.5,yes\n", None, "line 1: column 'negated' would be ignored"),
        ("proof,event,p,gruop\n1,a,.5,g\n", None, "line 1: .* is it 'group'"),
        ("proof,event,p,group\n1,a,.5,g\n2,a,.5,h\n", None, "line 3: event 'a' is in two groups"),
        ("proof,event,p,group\n1,a,.5,g\n2,b,.6,g\n", None, "line 2: group 'g': .* sum to 1.1"),
        (HEADER + "1,/docs/a,.5\n1,/tmp,.5\n", None, "line 3: '/tmp' may be a name or a negation"),
        (HEADER + "1,/docs/a,.5\n1,docs/a,.5\n", None, "line 2: '/docs/a' may be a name or a negation"),
        ("/a\n", {"a": 0.5, "/a": 0.5}, "line 1: '/a' may be a name or a negation"),
        ("a,b\n", None, "--probabilities"),
        ("x,y\na,b\n", P, "line 1: event 'x' has no probability"),
        ("x\na,b\n", P, "line 1: event 'x' has no probability"),
        ("p\na,b\n", P, "line 1: event 'p' has no probability"),
        ("event3\nevent1\n", {"event1": 0.5}, "line 1: event 'event3' has no probability"),
        ("Pump A\nb\n", {"pump_a": 0.5, "b": 0.5}, "line 1: event 'Pump A' has no probability"),
        ("cut set,events\na,b\n", P, "line 2: event 'a' stands in a column"),
        ("a\n", "event,p\na,.5\na,.6\n", "p.csv, line 3: event 'a' has probability 0.6"),
        ("a\n", "event,p\n~a,.5\n", "p.csv, line 2: list the event itself"),
        ("a\n", "a,0,85\n", "p.csv holds no probabilities"),
        ("a\n", {"a": 2}, "event 'a' has probability 2"),
    ],
)
def test_refusals(read, text, probabilities, message):
    with pytest.raises(pu.InputError, match=message):
        read(text, probabilities)


@given(st.text("abc~/\\+,;\"'\n\t 1", max_size=20), st.text('ab,;"\n%/.01', max_size=6))
def test_mangled_ragged_rows_are_solved_or_refused(read, text, more_events):
    try:
        outcome = 0 <= read(text, f"a,0.5\nb,0.25\n{more_events}")["query"].solve().value <= 1
    except pu.InputError as error:
        outcome = ".csv" in str(error)
    assert outcome
