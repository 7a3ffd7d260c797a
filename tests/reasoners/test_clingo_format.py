import importlib.util
import itertools
import math
import pickle
import random
import sys

import networkx as nx
import pytest
from datalog import random_program, read_without_child
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import proofunion as pu
from proofunion._cli import main
from proofunion._formats import grounder
from proofunion._formats.clingo.program import Program
from proofunion._formats.prolog import Source

grounding = pytest.importorskip("proofunion._formats.clingo.grounding")


def read_here(text, *asked):
    return read_without_child("clingo", "model.lp", text, *asked)


def ground(text, *asked):
    return grounding.ground(Program([Source("model.lp", text)]), asked)


def values(text, *asked):
    return {query: problem.solve().value for query, problem in read_here(text, *asked).items()}


@pytest.fixture(scope="module")
def through_problog():
    if not importlib.util.find_spec("problog"):
        pytest.skip("needs ProbLog")
    return lambda text: read_without_child("problog", "model.lp", text)


def outcome(read, text):
    try:
        return {query: problem.solve().value for query, problem in read(text).items()}
    except pu.InputError as error:
        return "impossible" if "the evidence is impossible" in str(error) else str(error)


@settings(max_examples=150)
@given(seed=st.integers(0, 2**32))
def test_both_routes_give_the_same_queries_events_and_values(through_problog, seed):
    text = random_program(random.Random(seed))
    ours, theirs = outcome(read_here, text), outcome(through_problog, text)
    assume("Negative cycle" not in str(theirs))  # ProbLog sees some that are not there
    assert ours == (theirs if theirs == "impossible" else pytest.approx(theirs, rel=1e-12, abs=1e-14))
    if theirs != "impossible":
        assert events(read_here(text)) == events(through_problog(text))


def events(problems):
    return {
        query: (dict(problem.probabilities), set(map(frozenset, problem.exclusive)))
        for query, problem in problems.items()
    }


@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 3), st.sampled_from([0.2, 0.7])), min_size=1, max_size=6))
def test_recursion_and_negation_agree_with_enumeration(edges):
    rules = r"""
        path(X,Y) :- edge(X,Y).  path(X,Y) :- path(X,Z), path(Z,Y).
        one_way(X,Y) :- path(X,Y), \+ path(Y,X).
        query(one_way(_,_)).  query(path(X,X)).
    """
    expected = {}
    for world in itertools.product([False, True], repeat=len(edges)):
        weight = math.prod(p if holds else 1 - p for (_, _, p), holds in zip(edges, world, strict=True))
        paths = nx.transitive_closure(nx.DiGraph([edge[:2] for edge in itertools.compress(edges, world)])).edges
        for x, y in paths:
            if x == y or (y, x) not in paths:
                name = f"path({x},{y})" if x == y else f"one_way({x},{y})"
                expected[name] = expected.get(name, 0) + weight
    found = values("".join(f"{p}::edge({x},{y}).\n" for x, y, p in edges) + rules)
    assert {query: value for query, value in found.items() if value} == pytest.approx(expected, rel=1e-12)


SAME_AS_PROBLOG = [
    "0.5::a. 0.5::a. query(a).",
    "c(1). c(2). c(2). 0.5::a :- c(_). query(a).",
    "0.5::a(X). b :- a(1), a(2). query(b). query(a(3)).",
    "c(1). c(2). 0.5::a(X); 0.5::b(Y) :- c(X), c(Y). query(a(1)). query(b(_)).",
    "0.5::a; 0.3::a. query(a).",
    "c(1). c(2). 0.5::a :- c(X), c(Y), X == Y. 0.5::b :- c(X), \\+ X \\== 1, Y = X, \\+ Y = 2. query(a). query(b).",
    "0.5::a. b :- a, c. c :- b. query(b).",
    "c(0.3). n(4). P::a :- c(P). 1/N::b :- n(N). 1-0.2::d. 1e-20::e. query(a). query(b). query(d). query(e).",
    "0.5::'a b'('it\\'s', \"x, y\", é, '{0}', '%'). 0.5::'c'. query('a b'(_,_,_,_,_)). query(c).",
    "0.5::a(-1). 0.5::a(- 2). 0.2::a(007). 0.2::a(0x10). 0.1::a(1.50). 0.1::a(1e3). 0.3::a(1). query(a(_)).",
    "a(V,W,X,Y,Z) :- V is -7//2, W is -7 mod 2, X is 7 mod -2, Y is -2**2, Z is 2- -3*2-1. query(a(_,_,_,_,_)).",
    "c(2000000000). c(-2147483648). c(7). a(X) :- c(Y), Z is Y*Y, X is Z-Y, X > 50. query(a(_)).",
    "c(2147483647). a(X) :- c(Y), X is Y+1. b :- a(2147483648). query(a(_)). query(b).",
    "c(0). c(2). a(X) :- c(Y), Y =\\= 0, X is 6 // Y. query(a(_)).",
    "w(a,0.7). w(b,0.2). w(c,1). 0.5::big(X) :- w(X,W), W >= 1/2. query(big(_)).",
    "0.5::a(X) :- between(1,3,X). b :- between(1,3,5). query(a(_)). query(b).",
    "s(0). 0.9::s(T) :- T > 0, U is T-1, s(U). query(s(20)).",
    "stop(4). n(0). n(M) :- n(N), \\+ stop(N), M is N+1. query(n(_)).",
    "0.5::move(a,b). 0.5::move(b,c). 0.5::move(a,c). win(X) :- move(X,Y), \\+ win(Y). query(win(_)).",
    "0.5::a(1). 0.5::a(2). b :- \\+ a(_). c :- \\+ (a(X), X > 1). d :- not not b. query(b). query(c). query(d).",
    "0.5::a(1). c(1). a(2). b(X) :- a(X), \\+ c(X). query(b(X)). query(\\+a(1)). query(not a(3)).",
    "0.5::a(1,2,3). query(a(X,5,X)). query(a(3,_,_)). query(a(7,7,7)).",
    "0.5::a(1). 0.5::a(2). c(1). seen(2,false). evidence(a(X),V) :- seen(X,V). query(a(X)) :- c(X). query(a(2)).",
    "0.5::a. 0.5::b. c :- a ; b. evidence(c). evidence(\\+b). evidence(a,none). query(a).",
    "/* 0.5::a. */ 0.2::a <- true. % 0.5::a.\nb :- fail. c :- a, false. query(a). query(b). query(c).",
    "0.5::a. b :- a. c(1) :- c(1). c(1) :- \\+ yes. yes. d :- a(2,2), undefined. a(1,1). query(c(_)). query(d).",
]


@pytest.mark.filterwarnings("ignore:The use of")  # ProbLog, on ==
@pytest.mark.parametrize("text", SAME_AS_PROBLOG)
def test_each_construct_means_what_it_does_to_problog(through_problog, text):
    assert values(text) == pytest.approx(outcome(through_problog, text), rel=1e-12, abs=0)


def test_events_are_named_as_through_problog(through_problog):
    text = "0.1::f. 0.2::g. 0.3::g. c(1). c(2). 0.4::h :- c(X). 0.5::i; 0.25::j :- f. q :- g, h, i. q :- j. query(q)."
    ours, theirs = read_here(text)["q"], through_problog(text)["q"]
    assert dict(ours.probabilities) == dict(theirs.probabilities)
    assert set(map(frozenset, ours.proofs)) == set(map(frozenset, theirs.proofs))
    assert set(map(frozenset, ours.exclusive)) == {frozenset("ij")}


def test_a_repeated_variable_counts_in_a_call_of_a_probabilistic_rule():
    assert values("c(1). 0.5::p(X,a) :- c(X). q :- p(Y,Y). query(q).") == {"q": 0}


def test_an_arc_is_one_lemma_and_one_event():
    text = """
        0.5::e(a,b). 0.5::e(b,a). 0.5::e(b,c). 0.5::e(a,c). 0.5::e(z,a). node(a). node(b).
        link(X,Y) :- node(X), e(X,Y).
        p(X,Y) :- link(X,Y).  p(X,Y) :- link(X,Z), Z \\= Y, p(Z,Y).  query(p(a,c)).
    """
    graph = ground(text)
    assert {lemma: set(map(frozenset, proofs)) for lemma, proofs in graph.lemmas.items()} == {
        "p(a,c)": {frozenset(["e(a,c)"]), frozenset(["e(a,b)", "p(b,c)"])},
        "p(b,c)": {frozenset(["e(b,c)"]), frozenset(["e(b,a)", "p(a,c)"])},
    }
    assert "e(z,a)" not in graph.probabilities


def test_long_proofs_share_their_endings(through_problog):
    def rule(head, last):
        return (
            f"0.{head + 2}::a{head} :- " + "".join(f"\\+ a{other}, " for other in range(head + 1, last)) + f"a{last}."
        )

    rules = [rule(head, last) for last in range(8) for head in range(last)]
    text = "\n".join([*rules, "0.5::a7. query(a0). query(a1)."])
    assert values(text) == pytest.approx(outcome(through_problog, text), rel=1e-12)
    assert max(len(proof) for proofs in ground(text).lemmas.values() for proof in proofs) <= 5


def test_facts_that_no_rule_mentions_may_be_asked_for():
    text = "0.5::a(1). 2.5e-01::a(2, 'x y'). 0.1e1::a(3). 1::a(4). 0.5::a(1). .25::a(5)."
    assert values(text, "a(_)", "a(_,_)") == {"a(1)": 0.75, "a(2,'x y')": 0.25, "a(3)": 1, "a(4)": 1, "a(5)": 0.25}
    assert values("0.5::a(1).", "'a'(1)") == {"'a'(1)": 0.5}


def test_only_what_is_asked_is_grounded():
    text = "n(0). n(M) :- n(N), M is N+1. 0.5::a(1). 0.25::a(2). query(n(_)). query(a(1))."
    assert values(text, "a( 2 )", "a(1)") == {"a( 2 )": 0.25, "a(1)": 0.5}
    assert values(text, "a(X)") == {"a(1)": 0.5, "a(2)": 0.25}
    assert ground(text, "a(3)").warnings == ["the goal 'a(3)' has no proof, so its probability is 0"]
    for goal in ["b", "a(1). a(2)", "a(", "", "a(f(x))"]:
        with pytest.raises(pu.InputError, match="is no goal of this program"):
            values(text, goal)


@pytest.mark.parametrize(
    ("clause", "cause"),
    [
        ("q :- a(f(1)).", "compound term"),
        ("q :- a([1]).", "a list"),
        ("q :- a(1), !.", "a cut"),
        ("q :- (a(1) -> a(1) ; fail).", "if-then-else"),
        (":- use_module(library(lists)).", "directive"),
        (":- a(1).", "integrity constraint"),
        ("{q}.", "choice"),
        ("q :- X = 1, @f(X).", "external function"),
        ("?::q.", "found '\\?'"),
        ("t(_)::q.", "proofunion fit"),
        ("0.5::\\+q.", "negated"),
        ("q ; r.", "has no probability"),
        ("q:0.5.", "cplint"),
        ("q :- write(a).", "write/1 has no clauses"),
        ("q :- a(X), X.", "stands for a goal"),
        ("q :- X > 1, a(X).", "X is not bound before >"),
        ("q :- X \\= 2, a(X).", "X is not bound"),
        ("q :- \\+ a(X), a(X).", "X is not bound before it is negated"),
        ("q :- a(X), X == Y, a(Y).", "Y is not bound"),
        ("q :- a(X), \\+ X \\= Y, a(Y).", "Y is not bound"),
        ("q :- a(東京).", "stands in quotes"),
        ("q :- r(_). r(X).", "X is not bound by the call"),
        ("q :- a(X), Y is X / 2, a(Y).", "an integer is needed"),
        ("q :- a(X), Y is X // 0, a(Y).", "// has no value for 1 and 0"),
        ("q :- X = b, X > 1.", "b is used as a number"),
        ("q :- X is 10 ** 5000, X > 1.", "thousands of digits"),
        (f"q :- {'9' * 5000} > 1.", "too large"),
        ("q :- X is 9 ** 9 ** 9 ** 9, X > 1.", "thousands of digits"),
        ("0.6::q; 0.6::r.", r"q; r sums to 1\.2"),
        ("X/2::q; 0.6::r(X) :- a(X).", r"q; r\(1\) sums to 1\.1"),
        ("1.5::q(1).", r"probability 1\.5"),
        ("-0.5::q.", r"probability -0\.5"),
        ("X+1::q :- a(X).", "probability 2"),
        ("0.6::q; 0.6::r. q :- r.", r"sums to 1\.2"),
        ("q :- r('b'). r(b).", "spell it one way"),
        ("q :- a(1), \\+ r. r :- q.", "depends on its own negation"),
        ("q. evidence(a(1), yes).", "must be true or false"),
        ("q. evidence(a(2)).", "evidence is impossible"),
        ("q. evidence(a(1)). evidence(a(1), false).", "evidence is impossible"),
        ("q :- a('b).", "never closed"),
        ("q. /* r.", "never closed"),
        ("q :- a(1)", "the text ends"),
        (f"q :- {'(' * 50_000}a(1){')' * 50_000}.", "nested too deeply"),
        (f"q :- X is {'1+' * 50_000}1.", "nested too deeply"),
        (f"q :- {', '.join(f'a(X{n})' for n in range(400))}.", "more than 300 variables"),
    ],
    ids=lambda text: text[:30],
)
def test_a_refusal_names_its_line(clause, cause):
    with pytest.raises(pu.InputError, match=rf"^model\.lp, line 3: .*{cause}"):
        values(f"0.5::a(1). % the first line\nquery(q).\n{clause}\n")


@pytest.mark.parametrize(
    "clause",
    [
        "a(1..3).",
        "a(1;2).",
        "{a}.",
        "1 {a; b} 1.",
        "#show a/1.",
        "a | b.",
        "q :- a(X), X != 1.",
        "q :- a(X) : b(X).",
        "-a.",
    ],
)
def test_clingos_own_syntax_is_refused_by_name(clause):
    with pytest.raises(pu.InputError, match=r"line 2: .*clingo's own syntax") as caught:
        values(f"q. query(q).\n{clause}")
    assert "format" not in str(caught.value)


@pytest.mark.parametrize("clause", [":- q.", "a(X+1) :- q.", "a:0.4.", "?::a.", "a(f(1))."])
def test_no_refusal_points_to_a_format_that_might_misread_the_file(clause):
    with pytest.raises(pu.InputError, match="line 2") as caught:
        values(f"q. query(q).\n{clause}")
    assert "format" not in str(caught.value)


TOKENS = [
    *[
        "a",
        "b(",
        "X",
        "_",
        "1",
        "0.5",
        "1e9",
        "-",
        "+",
        "*",
        "**",
        "/",
        "(",
        ")",
        ",",
        ";",
        "::",
        ":-",
        "\\+",
        "not",
        "is",
        "=",
        "<",
        "@<",
        "'",
        '"',
        "/*",
        "*/",
        "%",
        "query(",
        "evidence(",
    ],
    ". ",
    "\n",
]


@settings(max_examples=400)
@given(st.lists(st.sampled_from(TOKENS), max_size=12).map(" ".join), st.sampled_from(["q :- {}.", "{}::q.", "q. {}"]))
def test_any_text_is_read_or_refused(tokens, clause):
    try:
        found = values(f"0.5::a. b(1). query(q). {clause.format(tokens)}")
    except pu.InputError as error:
        assert str(error).startswith("model.lp")  # noqa: PT017
    else:
        assert 0 <= found["q"] <= 1


def test_a_script_never_runs(tmp_path):
    script = f"#script (python)\nopen({str(tmp_path / 'ran')!r}, 'w')\n#end."
    with pytest.raises(pu.InputError, match=r"line 2: .*script"):
        values(f"a. query(a).\n{script}")
    quoted = "'x). " + script.replace("'", '"') + " a(y'"
    assert values(f"0.5::a({quoted}). query(a(_)).") == {f"a({quoted})": 0.5}
    assert not list(tmp_path.iterdir())


def test_long_chains_and_bodies_do_not_recurse():
    chain = "".join(f"0.5::e({i},{i + 1}).\n" for i in range(3000)) + "r(0). r(Y) :- e(X,Y), r(X). query(r(3000))."
    assert read_here(chain)["r(3000)"].solve().log_value == pytest.approx(3000 * math.log(0.5))
    assert values(f"0.5::a. b :- {', '.join(['a'] * 3000)}. query(b).") == {"b": 0.5}


def test_read_and_the_command_take_the_suffix_and_the_format(tmp_path, capsys):
    text = "0.5::a. 0.5::b. c :- a. c :- b. evidence(c). query(a). query(b)."
    (lp := tmp_path / "model.lp").write_text(text)
    (pl := tmp_path / "model.pl").write_text(text)
    problems = pickle.loads(pickle.dumps(pu.read(lp, queries=["b"])))
    assert {query: problem.solve().value for query, problem in problems.items()} == {"b": pytest.approx(2 / 3)}
    assert main(["solve", str(pl), "--format", "clingo"]) == 0
    assert capsys.readouterr().out.count("0.666666666667") == 2


def test_grounding_keeps_its_limits(tmp_path, monkeypatch):
    (path := tmp_path / "endless.lp").write_text("n(0). n(M) :- n(N), M is N+1. query(n(_)).")
    with pytest.raises(pu.LimitExceeded, match="grounding takes more than 2 s"):
        pu.read(path, time_limit=2)
    if sys.platform == "linux":
        monkeypatch.setattr(grounder, "MEMORY_LIMIT", 50 * 2**20)
        with pytest.raises(pu.LimitExceeded, match="grounding runs out of memory"):
            pu.read(path, time_limit=120)
