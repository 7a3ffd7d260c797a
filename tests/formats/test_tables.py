"""Tables as text: what reads with no option, what needs one, and what is refused. No case may give a warning."""

import csv
import gc
import io
import math
import warnings

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import brute_force, cases, is_exact

import proofunion as pu
from proofunion import Not
from proofunion._cli import main
from proofunion._formats.table.names import mark_as_text
from proofunion._formats.table.writer import write_table

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

P = {"a": 0.5, "b": 0.25, "c": 0.125}
PROOFS = [{"a", "b"}, {"a", Not("c")}]
CUTS = "a,b\na,~c\n"
H = "proof,event,p\n"


def read(text, probabilities=None, mission_time=None, **columns):
    def opened(source):
        return io.StringIO(source) if isinstance(source, str) else source

    supplies = list(map(opened, probabilities)) if isinstance(probabilities, list) else opened(probabilities)
    return pu.read(opened(text), format="csv", probabilities=supplies, mission_time=mission_time, columns=columns)


def proofs_of(problems):
    return {query: [set(proof) for proof in problem.proofs] for query, problem in problems.items()}


def values(problems):
    return {query: problem.solve().value for query, problem in problems.items()}


def case(text, probabilities=None, **options):
    return pytest.param(text, probabilities, options, id=f"{text} {probabilities if probabilities != P else ''}"[:90])


LONG = "1,a,.5\n1,b,.25\n2,a,.5\n2,~c,.125\n"
NAMES = {"proof": "id", "event": "fact", "probability": "w"}


@pytest.mark.parametrize(
    ("text", "probabilities", "options"),
    [
        case(H + "1,a,0.5\n2,a,50%\n1,b,2.5E-01\n2,¬c,1/8\n"),
        case("Cut sets, March\n\nProbability;EVENT;Cut Set\n0,5;a;x\n;;\n0,25;b;x\n0,5;a;y\n0,125;/ c;y\n"),
        case('sep=,\n proof , event , p \n1, "a" , "0,5"\n1,b\u00a0,.25\n2,a,.5\n2,\\+c,.125,\n'),
        case('"Draft" 2\n\tproof\tevent\tP (%)\tnote\n0\t1\ta\t50\n1\t1\tb\t25\tx\n2\t2\ta\t50%\n3\t2\t~c\t12.5\n4\n'),
        case("ProofID Basic_Event prob\n" + LONG.replace(",", " ")),
        case(H + "1,a,.5\n1,b,.25\n" + H + "2,a,.5\n2,~c,.125\n"),
        case("proof|event|cut set probability\n1|a|.1\n1|b|.1\n2|a|.4\n2|/c|.4\n", P),
        case(CUTS, "event,probability\na,.5\nb,.25\nc,.125\nflag,-1\nflag,\n"),
        case(CUTS, "NAME,Prob,DESC\na,.5,x\nb,.25,y\nc,.125,z\n"),
        case(CUTS, "type,event,unavailability,group\nx,a,.5,NA\nx,b,.25,\ny,c,.125,\ny,d,.7,g\ny,e,.7,g\n"),
        case(CUTS, ["a,.5\n", {"b": 0.25, "unused": 7}, "event,p\na,.5\nc,.125\n"]),
        case("a;b;;\n;;;\na;/c;;\n", "Basic events\na;0,5\nb;0,25\nc;0,125\n"),
        case("a b\na \\+c\n", "name,chance in %\na,50\nb,25\nc,12.5\n"),
        case("Minimal cut sets of plant 2\na\tb\na\t~c\n", "a 0.5\nb 0.25\nc 0.125\n"),
        case(",cut set\n0,a*b\n1,a*/c\n", ",0\na,.5\nb,.25\nc,.125\n"),
        case("sep=;\n# exported\na;b\na;~c\n", P),
        case("Report\nCut set,Probability,Event 1,Event 2,Remarks\n1,0.1,a,b,checked\n2,0.4,a,/c\n", P),
        case("Cut sets\nNo,Probability,Cut set\n1,0.1,a,b\n2,0.4,a,/c\n", P),
        case('#,Prob/Freq,Total %,Order,Cut Set\n1,0.1,20,2,"a,b"\n2,0.4,80,2,"a,/c"\n', P),
        case("MCS;Basic event;Probability\n1;a * b;0.1\n2;a * /c;0.4\n", P),
        case("Cut set,Events\n1,a,b\n2,a,/c\n", P),
        case("{a, b}\n{a, ~c}\n", P),
        case("a *\n\n b +\na*/c .\n", P),
        case("id,fact,w\n" + LONG, **NAMES),
        case("id,fact,w,plant,p\n" + LONG.replace("\n", ",x,1\n"), **NAMES),
        case("event,proof,p\n" + LONG, proof="event", event="proof"),
        case("proof,event,p,prob\n" + LONG.replace("\n", ",1\n"), probability="p"),
        case("proof,event,p,group\n" + LONG.replace("\n", ",g\n"), group=None),
        case("x,y,event\n1,1,a\n1,1,b\n1,2,a\n1,2,~c\n", P, proof=["x", "y"]),
        case("rank,first,second,by\n1,a,b,c\n2,~c,a,a\n", P, event=["first", "second"]),
        case("term\na*b\na*~c\n", P, proof="term"),
        case(CUTS, "odds,name\n.5,a\n.25,b\n.125,c\n", probability="odds"),
        case(CUTS, "Event,Prob,Lambda,Calc. Prob\na,0,1,.5\nb,0,1,.25\nc,0,1,.125\n", probability="calc prob"),
    ],
)
def test_forms(text, probabilities, options):
    problems = read(text, probabilities, **options)
    assert proofs_of(problems) == {"query": PROOFS}
    assert dict(problems["query"].probabilities) == P


@pytest.mark.parametrize("cell", ["query", "Top Event", "answer", "sequence_id"])
@pytest.mark.parametrize(
    "text",
    [
        "{},proof,event\nx,1,a\ny,1,c\nx,1,b\n",
        ",{},proof,event\n0,x,1,a\n1,x,1,b\n0,y,1,c\n",
        "{},event 1,event 2\nx,a,b\ny,c\n",
        "#,cut set,{}\n1,a b,x\n1,c,y\n",
    ],
)
def test_a_column_of_queries(cell, text):
    assert list(proofs_of(read(text.format(cell), P)).items()) == [("x", [{"a", "b"}]), ("y", [{"c"}])]


def test_several_columns_name_a_query():
    problems = read('city,year,proof,event\nx,1,1,a\nx,2,1,b\n"x, 1",2,1,c\nx,"1, 2",1,a\n', P, query=["city", "year"])
    assert values(problems) == {"x, 1": 0.5, "x, 2": 0.25, '"x, 1", 2': 0.125, 'x, "1, 2"': 0.5}


def test_naming_some_columns_changes_nothing_about_the_others():
    text = "answer,id,fact,w,exclusive\nx,1,a,.5,g\nx,2,b,.25,g\ny,1,~a,.5,\n"
    assert values(read(text, **NAMES)) == {"x": 0.75, "y": 0.5}


@pytest.mark.parametrize(
    ("text", "names", "proofs"),
    [
        (H + "1,/docs/a,.5\n1,~/docs/b,.5\n2,b,.5\n2,/b,.5\n", None, [{"/docs/a", Not("/docs/b")}, {"b", Not("b")}]),
        (H + "1,'/tmp,.5\n1,~'=b,.5\n1,'c d',.5\n1,~~e,.5\n", None, [{"/tmp", Not("=b"), "'c d'", "e"}]),
        (H + "1,'NA,.5\n1,'not a,.5\n1,nothing,.5\n", None, [{"NA", "not a", "nothing"}]),
        (H + "1,caf\u00e9,.5\n1,cafe\u0301,.5\n", None, [{"café"}]),
        (H + "0,5,0.3,\n", None, [{"5"}]),
        (H + "1,pump 1,.5\n2,pump 2,.5\n3,pump A,.5\n", None, [{"pump 1"}, {"pump 2"}, {"pump A"}]),
        (H + '1,"e(a,b)",.5\n2,"e(a,c)",.5\n3,p(2*3),.5\n', None, [{"e(a,b)"}, {"e(a,c)"}, {"p(2*3)"}]),
        (H + "1,a*b,.5\n(none),a*b,.5\n", None, [{"a*b"}]),
        ("/tmp,/A/C,//x/y\n", ["/tmp", "A/C", "/x/y"], [{"/tmp", Not("A/C"), Not("/x/y")}]),
        ("-5,not b\n", ["-5", "not b"], [{"-5", "not b"}]),
        ("a.b\na*b\na*\n", ["a", "b", "a.b", "a*"], [{"a.b"}, {"a", "b"}, {"a*"}]),
        ("a b\npump a * b\n", ["a", "b", "pump a"], [{"a", "b"}, {"pump a", "b"}]),
        ('cut set\n"e(1,2), e(2,3)"\n', ["e(1,2)", "e(2,3)"], [{"e(1,2)", "e(2,3)"}]),
        ("event1,event2\nevent2\n", ["event1", "event2"], [{"event1", "event2"}, {"event2"}]),
        ("/event7,event8\nevent8\n", ["event7", "event8"], [{Not("event7"), "event8"}, {"event8"}]),
        (",0,1\n0,0,1\n1,2,\n", "012", [{"0", "1"}, {"2"}]),
        ("a\n" * 2000 + "b;c\n", "abc", [{"a"}] * 2000 + [{"b", "c"}]),
    ],
)
def test_names(text, names, proofs):
    assert proofs_of(read(text, names and dict.fromkeys(names, 0.5))) == {"query": proofs}


@pytest.mark.parametrize(
    ("proofs", "events", "options"),
    [
        *(("a\n", f"event,{cell}\na,1e-20\n", {}) for cell in ("rate", "λ", "FailureRate （h⁻¹）", "per hour")),
        ("a\n", "MTTF (h),name\n1e20,a\n", {}),
        ("a,b\n", "event,p,rate\na,,1e-20\nb,1,\n", {}),
        ("a\n", "event,rate per year\na,1e-20\n", {"rate": "rate per year"}),
        ("a\n", "Name,L2,Prob,repair time\na,1e-20,0,4\n", {"event": "Name", "rate": "L2"}),
        ("proof,event,rate\n1,a,1e-20\n", None, {}),
    ],
)
def test_rates(proofs, events, options):
    with pytest.raises(pu.InputError, match="pass mission_time="):
        read(proofs, events, **options)
    assert values(read(proofs, events, 100, **options)) == {"query": pytest.approx(1e-18, rel=1e-12, abs=0)}


REFUSALS = {
    "line 4: event 'a' has probability 0.6 here and 0.5 on line 2": [case(H + "1,a,0.5\n\n2,a,0.6\n")],
    "describes the event itself": [case(H + "1,a,0.3\n2,~a,0.7\n")],
    "0.25 here and 0.5 in the probabilities": [case(H + "1,a,0.25\n", P)],
    "line 2: .*(empty probability|needs its % sign|too small|not a number)": [
        case(H + f"1,a,{cell}\n") for cell in ("", "85", "1e-999", "nan", "1_0e-2")
    ],
    "line 2: .* decimal comma": [
        *(case(f"proof,event,p{more}\n1,a,0,85\n") for more in ("", ",", ",group", ",note")),
        case("a\n", "event,p (%),note\na,12,5\n"),
    ],
    "the (proof|event|query) is empty": [
        case(H + "1,a,0.5\n,b,0.5\n"),
        case("proof,event,probability\n1,~,0.5\n"),
        case("query,event 1,event 2\nq,a,b\n,c\n", P),
        case("a\n", "event,p\n,%\na,0.5\n"),
    ],
    "line 2: a quotation mark": [case('proof,event,p,note\n1,a,.5,"oops\n2,b,.5,\n')],
    "which is the limit": [case(H + f'1,"{"a" * 200_000}",.5\n'), case("proof,event,p" + ",c" * 20_000 + "\n1,a,.5\n")],
    "empty cells and few others": [case("proof,event,p" + ",c" * 9000 + "\n" * 9000 + "1,a,.5\n")],
    "no proofs": [case(H), case(H + "(none),a,.5\n"), case("cut set\n", P)],
    "data above the header": [case("1,a,0.5\n" + H + "x,b,0.5\n"), case("1,a\nproof,event\nx,c\n", P)],
    "also above the repeated header": [case(H + "1,a,0.5\n" + H + "1,b,0.5\n")],
    r"\(probabilities=\)|pass probabilities=": [case("a,b\n"), case("proof,event\n1,a\n"), case("#,cut set\n1,a*b\n")],
    "two columns give the": [
        case("proof,event,p,prob\n1,a,.5,.5\n"),
        case("proof,event,event id\n1,a,1\n", P),
        case("query,sequence,proof,event\nq,x,1,a\n", P),
        case("id,fact,w,w\n1,a,.5,.6\n", **NAMES),
    ],
    "may change the value.* to ignore it, name the columns to use: columns={'": [
        *(case(f"proof,event,{cell}\n1,a,x\n2,b,y\n", P) for cell in ("conclusion", "source", "value", "id", "order")),
        case("cut,event,negated\n1,a,false\n", P, proof="cut"),
        case(",proof,event\n2025,1,a\n2025,2,b\n2026,1,c\n", P),
        case("derivation,event 1\nd1,a\nd1,b\n", P),
        case("order,event 1,event 2\n7,a,b\n8,c\n", P),
        case("proof,fact\n1,2\n1,3\n", dict.fromkeys("123", 0.5)),
    ],
    "'sequence' is ambiguous": [case("proof,sequence,event\n1,1,a\n1,2,b\n2,1,c\n", P)],
    "columns={'event': 'fact'}": [case("proof,fact,p\n1,a,.5\n")],
    "named as 'plnt', but no table .* starts with 'id', 'fact', 'w'": [
        case("id,fact,w\n" + LONG, **NAMES, query="plnt")
    ],
    "named as both": [case("id,fact,w\n" + LONG, **NAMES, group="fact")],
    "does not say that its numbers are the probabilities": [
        case("a\n", f"event,{cell}\na,0.5\n", mission_time=1)
        for cell in ("reliability", "P(success)", "1-p", "log p", "p (‰)", "Q x1000", "FIT", "failure rate per year")
    ],
    "lacks the columns event and probability": [
        case("a\n", events) for events in ("Failure rates\na,0.5\n", "name,value\na,0.5\n", "a,0,85\n")
    ],
    "may change the events' probabilities": [
        *(case("a\n", f"event,p,{cell}\na,.5,x\n") for cell in ("Calc. Prob", "MeanUnavailability", "unit", "gruop")),
        case("a\n", "Name,rate,MTTR\na,1e-3,10\n", mission_time=1, event="Name"),
    ],
    "has both a probability and a rate": [case("a\n", "event,p,lambda\na,0,1e-3\n")],
    "not a plain rate": [case("a\n", "event,L (1e-6/h)\na,1\n", mission_time=1, rate="L (1e-6/h)")],
    "must be positive": [case("a\n", "event,rate\na,-1\n", mission_time=1)],
    "event 'a' has probability": [case("a\n", "event,p\na,.5\na,.6\n"), case("a\n", {"a": 2})],
    "list the event itself": [case("a\n", "event,p\n~a,.5\n")],
    "in two groups|sum to 1.1|another table has a group|cannot be used where a row is a proof": [
        case("proof,event,p,group\n1,a,.5,g\n2,a,.5,h\n"),
        case("a\n", "event,p,group\na,.5,g\nb,.6,g\n"),
        case("a\n", ["event,p,group\na,.5,1\n", "event,p,group\nb,.5,1\n"]),
        case("event 1,event 2,group\na,b,g\n", P),
    ],
    "may be a flag, or mean no group": [
        case(f"proof,event,p,exclusive\n1,a,.3,{x}\n2,b,.3,{x}\n") for x in ("NULL", "-", "No", "0", "TRUE")
    ],
    "may be a missing value": [case(H + "NA,a,.5\n"), case(H + "1,NA,.5\n"), case("query,event\nNULL,a\n", P)],
    "may have lost its last digits": [
        *(case(H + f"1,{x},.5\n") for x in ("1.23457E+11", "1e+18", "1.6777216e+07")),
        case("proof,event\n9007199254740992.0,a\n", P),
        case("1.23457E+11\n", {"1.23457E+11": 0.5}),
    ],
    "may be a name or a negation": [
        *(case(H + f"1,b,.5\n2,{x},.5\n") for x in ("not a", "NOT(a)", "!a", "-a", "/home")),
        case("mcs,event,p\n1,/home,.5\n2,/var,.5\n"),
        case(H + "1,/docs/a,.5\n1,docs/a,.5\n"),
        *(case(f"{x}\n", {"a": 0.5, x: 0.5}) for x in ("/a", "not a")),
    ],
    "looks like a product": [
        case(H + f'1,"GRID{x}DG-A",0.1\n2,"GRID{x}DG-B",0.1\n') for x in ("*", ",", " ", ".", " & ", " AND ")
    ],
    "in more than one way": [case("a b c\n", dict.fromkeys(["a", "b", "c", "a b"], 0.5))],
    "may hold several proofs": [case(text, P) for text in ("a & b | c\n", "a*b, a*c\n")],
    "some names hold the separator": [case("a;b\n", dict.fromkeys(["a", "b", "a;b"], 0.5))],
    "event '(x|loss of power|event3|0.5)' has no probability": [
        *(case(text, P) for text in ("x\na,b\n", "loss of power\na,b\n", "a * x\nb\n", "mcs,event\n1,a*b\n2,a*x\n")),
        case("event3\nevent1\n", {"event1": 0.5}),
        case("1;0.5\n", dict.fromkeys("015", 0.5)),
    ],
    "truncated|other proofs end in": [case(text, P) for text in ("a +\nb *\n", "a +\nb +\n", "a b\nc +\nb.\n")],
    "columns={'proof': None}": [
        *(case(text, P) for text in ("id,event\n1,a\n1,b\n", "mcs,event\n1,a*b\n1,c\n", "answer,event\nx,a\nx,b\n")),
        case("#,Prob,Cut Set\n1,0.1,a\n,,b\n", P),
    ],
}


@pytest.mark.parametrize(
    ("text", "probabilities", "options", "message"),
    [pytest.param(*one.values, message, id=one.id) for message, own in REFUSALS.items() for one in own],
)
def test_refusals(text, probabilities, options, message):
    with pytest.raises(pu.InputError, match=message) as caught:
        read(text, probabilities, **options)
    assert " --" not in str(caught.value)
    assert gc.isenabled()


def test_the_command_is_told_flags_that_work(tmp_path, capsys):
    (path := tmp_path / "in.csv").write_text("proof,event,p,type\n1,a,.5,pump\n")
    assert main(["solve", str(path)]) == 2
    flags = " ".join(capsys.readouterr().err.split()).rpartition("to use: ")[2]
    assert main(["solve", str(path), *flags.split()]) == 0


def test_a_mission_time_without_rates_is_a_warning():
    with pytest.warns(UserWarning, match="changes nothing"):
        read("a\n", P, 8760)


@pytest.mark.parametrize("time", [-1, math.nan, "1", True])
def test_a_wrong_mission_time(time):
    with pytest.raises(pu.InputError, match="the mission time is"):
        read("a\n", P, time)


@pytest.mark.parametrize("quote", ["", '"'])
def test_a_long_table_is_checked_to_its_end(quote):
    text = H + "".join(f"{i % 5000},{quote}e{i % 7001}{quote},0.5\n" for i in range(15_000))
    assert read(text)["query"].proofs[4999] == ("e4999", "e2998", "e997")
    with pytest.raises(pu.InputError, match=r"line 15002: event 'e3' has probability 0\.25 here and 0\.5 on line 5"):
        read(text + "1,e3,0.25\n")


@given(
    cases(evidence=False),
    st.sampled_from([None, "*", " * ", ",", ", ", " ", ".", ";", " & ", " AND ", "·"]),
    st.sampled_from(["{}", "{{{}}}", "[{}]"]),
    st.sampled_from(",;\t"),
    st.sampled_from([["MCS", "Probability", "Basic events"], ["#", "Prob/Freq", "Cut Set"], None]),
)
def test_a_proof_a_row_against_enumeration(problem, join, wrap, separator, header):
    proofs = [proof for proof in problem.proofs if proof] or [["e0"]]
    rows = [[f"/{x.event}" if isinstance(x, Not) else x for x in proof] for proof in proofs]
    rows = [[wrap.format(join.join(row))] for row in rows] if join else rows
    rows = (
        [header, *([i, 0.3, *row] for i, row in enumerate(rows, 1))] if header and max(map(len, proofs)) > 1 else rows
    )
    csv.writer(text := io.StringIO(), delimiter=separator).writerows(rows)
    group = {event: f"g{index}" for index, events in enumerate(problem.exclusive) for event in events}
    events = "Event;Group;P\n" + "".join(f"{e};{group.get(e, '')};{p}\n" for e, p in problem.p.items())
    value = values(read(text.getvalue(), events.replace(".", ",")))["query"]
    assert is_exact(value, brute_force(proofs, problem.p, problem.exclusive))


PIECES = ["a", "b", "'", "~", "/", "-", "=", "not ", "(", ")", "*", " ", ".", ",", '"', "\n", "NA", "1e+20", "query"]
AWKWARD = st.lists(st.sampled_from(PIECES), min_size=1, max_size=3).map(lambda parts: "".join(parts).strip() or "a")
AWKWARD_PROOFS = st.lists(AWKWARD | AWKWARD.map(Not), min_size=1, max_size=3)


@settings(max_examples=3 * settings.default.max_examples)
@given(st.dictionaries(AWKWARD, st.lists(AWKWARD_PROOFS, min_size=1, max_size=3), min_size=1, max_size=3))
def test_any_name_survives_writing(queries):
    p = {getattr(x, "event", x): 0.5 for proofs in queries.values() for proof in proofs for x in proof}
    problems = {query: pu.Problem(proofs, p) for query, proofs in queries.items()}
    text = "".join(write_table(problems, ","))
    assert proofs_of(read(text)) == proofs_of(problems)
    assert not any(cell.startswith(tuple("=+-@")) for row in csv.reader(io.StringIO(text)) for cell in row)


@pytest.mark.parametrize("text", [" =1+1", "\t@A1", "＝1"])
def test_a_padded_formula_is_marked_as_text(text):
    assert mark_as_text(text) == f"'{text}"


CELLS = [*"abc10 /~*+", "", "", "0.5", "a b", '"', "proof", "event", "event 1", "p", "query", "group", "rate", "(none)"]
TABLES = st.lists(st.lists(st.sampled_from(CELLS), min_size=1, max_size=4).map(",".join), max_size=5).map("\n".join)


@settings(max_examples=4 * settings.default.max_examples)
@given(st.sampled_from(["", H, "proof,event\n", "no,cut set\n"]), TABLES, st.sampled_from([None, P]) | TABLES)
def test_any_table_is_read_or_refused_whatever_its_blank_rows(header, rows, events):
    def outcome(text):
        try:
            with warnings.catch_warnings(action="ignore"):
                return proofs_of(read(text, events))
        except pu.InputError:
            return None

    assert outcome(header + rows) == outcome(f'\n{header}{rows}\n""\n' if '"' not in rows else header + rows)


@pytest.mark.parametrize("events", ['event,MTBF\na,"10,000"\n', "event;MTBF\na;10.000\n", "event\trate\na\t1,250\n"])
def test_a_mark_for_thousands_is_not_taken_for_a_decimal_one(events):
    with pytest.raises(pu.InputError, match=r"line 2: \S+ may have a mark for thousands; write \d{4,5}, or else"):
        read("a\n", events, mission_time=100)


@pytest.mark.parametrize("row", ["event,mttf\na,876.125", "event;mttf\na;876,1250", "event;mttf\na;876.1250"])
def test_a_time_with_plain_decimals_is_read(row):
    assert values(read("a\n", row, mission_time=876.125)) == {"query": pytest.approx(1 - 1 / math.e)}


@pytest.mark.parametrize(
    ("title", "role"),
    [
        ("All values in %", "probability"),
        ("Unavailability (percent)", "probability"),
        ("Failure rates per year", "rate"),
        ("Pumps,rates [1/yr]", "rate"),
        ("Rates in FIT", "rate"),
        ("Failures per 10^6 h", "rate"),
        ("MTTF in years", "mttf"),
    ],
)
def test_a_unit_in_a_title_is_not_lost(title, role):
    events, time = f"{title}\nevent,{role}\na,0.5\n", None if role == "probability" else 1
    with pytest.raises(pu.InputError, match=rf"line 1: the title .* may state a unit; .*columns=\{{'{role}'"):
        read("a\n", events, time)
    assert 0 < values(read("a\n", events, time, **{role: role}))["query"] < 1


@pytest.mark.parametrize(
    "events",
    ["In %\nevent,p (%)\na,50", "In %\nevent,p\na,50%", "Top 90% of 1e-5 per year\nevent,p\na,0.5"],
)
def test_a_title_that_changes_no_number_is_skipped(events):
    assert values(read("a\n", events)) == {"query": 0.5}


@pytest.mark.parametrize("symbol", ["Tm", "TI", "Tr", "q"])
def test_the_symbols_of_a_reliability_model_rival_a_rate(symbol):
    with pytest.raises(pu.InputError, match=f"column '{symbol}' may change"):
        read("a\n", f"event,rate,{symbol}\na,1e-5,720\n", mission_time=100)


def test_a_decimal_comma_under_unknown_headings_is_no_separator():
    with pytest.raises(pu.InputError, match="lacks the columns event and probability; to name them"):
        read("a\n", "ID;Mean\na;0,1\n")


@pytest.mark.parametrize(
    ("text", "events"),
    [(H + LONG + "Total,,.5\n", None), (H + "1,a,.5\n,b,.25\n", None), ("a\n", "event,p\na,.5\n,.5\n")],
)
def test_an_empty_cell_is_refused_with_the_way_out(text, events):
    with pytest.raises(pu.InputError, match=r"is empty; fill it in on every row, and delete a row that is only a"):
        read(text, events)


def test_a_first_column_that_counts_is_read_under_the_advised_header():
    rows, p = "1,7\n2,7\n3,7\n4,7\n", dict.fromkeys("12347", 0.5)
    with pytest.raises(pu.InputError, match="add the header 'cut set'"):
        pu.read(io.StringIO(rows), probabilities=p)
    assert pu.read(io.StringIO("cut set\n" + rows), probabilities=p)["query"].solve().value == 15 / 32


def test_queries_that_share_a_large_group_hold_it_once():
    rows = "".join(f"e{i},1,e{i},{1 / 4096},class\n" for i in range(2048))  # each query is named as its event
    problems = read("query,proof,event,probability,group\n" + rows)
    assert {result.value for result in pu.solve_many(problems).values()} == {1 / 4096}
    assert pu.distribution(problems, None)[:3] == pytest.approx([0.5, 0.5, 0], abs=1e-12)
    assert problems["e0"]._setting is problems["e1"]._setting is not None
