import math
import pickle
import subprocess
import sys

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import proofunion as pu

clingo = pytest.importorskip("clingo")

from proofunion.clingo import Recorder  # noqa: E402

atom = clingo.parse_term


def recorded(text):
    control = clingo.Control(["--warn=none", "0"])
    recorder = Recorder(control)
    control.add(text)
    control.ground([("base", [])])
    return control, recorder


def values(text, chances, **options):
    graph, p = recorded(text)[1].graph(chances, **options)
    return {str(name): result.value for name, result in graph.solve(p).items() if not name.name.startswith("#")}


CHANCES = {"c0": 0.1, "c1": 0.35, "c2": 0.5, "c3": 0.8}


@st.composite
def programs(draw):
    """Layers of two atoms. Rules may lean on their own layer where that is monotone, and on lower ones in any way."""
    lines, below = ["{c0; c1; c2; c3}."], list(CHANCES)
    for layer in range(draw(st.integers(1, 3))):
        own = [f"a{layer}", f"b{layer}"]
        lower = st.builds("{}{}".format, st.sampled_from(["", "", "not ", "not not "]), st.sampled_from(below))
        literal = lower | st.sampled_from(own)

        def total(literals, weights):
            terms = st.lists(st.tuples(weights, literals), min_size=1, max_size=4)
            return terms.map(lambda terms: "; ".join(f"{w},{i} : {x}" for i, (w, x) in enumerate(terms)))

        part = st.one_of(
            literal,
            literal,
            st.builds("#sum{{{}}} >= {}".format, total(literal, st.sampled_from([1, 1, 2, 5])), st.integers(0, 6)),
            st.builds("#count{{{}}} > {}".format, total(literal, st.just(1)), st.integers(0, 2)),
            st.builds(
                "#{}{{{}}} {} {}".format,
                st.sampled_from(["sum", "min", "max"]),
                total(lower, st.integers(-3, 4)),
                st.sampled_from(["=", "!=", "<"]),
                st.integers(-1, 3),
            ),
            st.builds("{} : {}".format, lower, lower),
        )
        for _ in range(draw(st.integers(1, 4))):
            head = draw(st.sampled_from([*own, *own, *own, ""]))
            lines.append(f"{head} :- {'; '.join(draw(st.lists(part, min_size=1, max_size=3)))}.")
        below = below + own
    return "\n".join(lines)


@given(programs())
@example("{c0; c1; c2; c3}. a :- #max{1,0 : c0; 1,1 : c0} != 0.")  # only a needless helper reads c0
def test_values_agree_with_the_answer_sets(text):
    control, recorder = recorded(text)
    atoms = [each.symbol for each in control.symbolic_atoms]
    with control.solve(yield_=True) as models:
        worlds = [set(model.symbols(atoms=True)) for model in models]
    weights = [math.prod(p if atom(name) in world else 1 - p for name, p in CHANCES.items()) for world in worlds]

    def solve():
        graph, p = recorder.graph(CHANCES, exclusive=[[name] for name in CHANCES])
        return {name: result.value for name, result in graph.solve(p, atoms).items()}

    if not worlds:
        with pytest.raises(pu.InputError, match="never all met"):
            solve()
        return
    holding = {name: sum(w for w, world in zip(weights, worlds, strict=True) if name in world) for name in atoms}
    assert solve() == pytest.approx({name: weight / sum(weights) for name, weight in holding.items()}, rel=1e-12)


def test_an_arc_is_one_lemma_and_one_event_whatever_is_shown():
    _, recorder = recorded("arc(a,b; b,a). {up(X,Y)} :- arc(X,Y). {r(a)}. r(Y) :- r(X), up(X,Y). #show.")
    graph, p = recorder.graph({atom("up(a,b)"): 0.5, "up(b, a)": 0.25, "r(a)": 0.1, "not_in_the_program": 1})
    chosen = clingo.Function("#chosen", [atom("r(a)")])
    assert p == {atom("up(a,b)"): 0.5, atom("up(b,a)"): 0.25, chosen: 0.1}
    assert {name: set(map(frozenset, proofs)) for name, proofs in graph.lemmas.items()} == {
        atom("arc(a,b)"): {frozenset()},
        atom("arc(b,a)"): {frozenset()},
        atom("r(a)"): {frozenset([chosen]), frozenset([atom("r(b)"), atom("up(b,a)")])},
        atom("r(b)"): {frozenset([atom("r(a)"), atom("up(a,b)")])},
    }


def test_a_choice_with_a_body_is_made_once_and_only_if_that_holds():
    assert values("{a; b}. {c} :- a. {c} :- b.", {"a": 0.5, "b": 0.5, "c": 0.4}) == {"c": pytest.approx(0.3)}


def test_unit_weights_are_a_vote():
    graph, _ = recorded("{a; b; c}. d :- 2 {a; b; c}.")[1].graph(dict.fromkeys("abc", 0.5))
    assert [proofs.count for proofs in graph.lemmas.values() if isinstance(proofs, pu.AtLeast)] == [2]


ABC = {"a": 0.1, "b": 0.2, "c": 0.7}


@pytest.mark.parametrize(
    ("text", "chances", "value"),
    [
        ("1 {a; b; c} 1. q :- a.", ABC, 0.1),
        ("{a; b; c} = 1. q :- not a, not b.", ABC, 0.7),
        ("#count{1 : a; 2 : b; 3 : c} = 1. q :- a. q :- b.", ABC, 0.3),
        ("{a; b} 1. q :- not a, not b.", {"a": 0.1, "b": 0.2}, 0.7),
        ("{a; b} < 2. q :- a, b.", {"a": 0.1, "b": 0.2}, 0),
        ("{r}. 1 {a; b; c} 1 :- r. q :- r.", ABC | {"r": 0.3}, 0.3),
        ("{r}. 1 {a; b; c} 1 :- not r. q :- c.", ABC | {"r": 0.3}, 0.49),
        ("{r; s}. 1 {a; b; c} 1 :- r. 1 {a; b; c} 1 :- s. q :- c.", ABC | {"r": 0.5, "s": 0.5}, 0.525),
        ("1 {a; b; c} 1. :- c. q :- a.", ABC, 1 / 3),
        ("{r}. 1 {a} 1 :- r. q :- a.", {"a": 1, "r": 0.3}, 0.3),
        (
            "1 {f(T,1..2)} 1 :- T = 1..2. q :- f(1,2), f(2,2).",
            {f"f({t},{f})": f / 3 for t in (1, 2) for f in (1, 2)},
            4 / 9,
        ),
    ],
)
def test_a_choice_of_at_most_one_is_a_group(text, chances, value):
    assert values(text, chances)["q"] == pytest.approx(value, rel=1e-12)


@pytest.mark.parametrize(
    ("text", "chances", "cause"),
    [
        ("1 {a; b} 1.", {"a": 0.5, "b": 0.2}, r"\{a; b\} sum to 0\.7, but it takes exactly one"),
        ("{a; b} 1.", {"a": 0.5, "b": 0.7}, r"sum to 1\.2, but it takes at most one"),
        ("{r}. 1 {a} 1 :- r.", {"a": 0.5, "r": 0.3}, r"sum to 0\.5"),
        ("{a; b; c}. :- not 1 {a; b; c} 1.", ABC, "a group or evidence"),
        ("{a; b; c}. :- #count{1 : a; 2 : b; 3 : c} > 1.", ABC, "a group or evidence"),
        ("{r}. 1 {a : r; b; c} 1.", ABC | {"r": 0.5}, "a group or evidence"),
        ("{r}. 1 {a; b; c} 1. a :- r.", ABC | {"r": 0.5}, "a group or evidence"),
        ("{a; b} 1. {b; c} 1.", ABC, "a group or evidence"),
        ("{r}. 1 {a; b; c} :- r.", ABC | {"r": 0.5}, "evidence against its body"),
        ("1 {a; b; c} 1.", {"a": 0.5}, "has no probability"),
    ],
)
def test_bounds_that_make_no_plain_group_are_refused(text, chances, cause):
    with pytest.raises(pu.InputError, match=cause):
        values(text, chances)


@pytest.mark.parametrize(
    ("text", "exclusive", "value"),
    [
        ("{a; b; c}.", [["a", atom("b")]], 0.3),
        ("{a; b; c}. :- not 1 {a; b; c} 1.", ["abc"], 0.3),
        ("1 {a; b; c} 1.", ["abc"], 0.3),
        ("{c}. {a; b} :- c.", ["ab"], 0.21),
        ("1 {a; b} 1. {c}.", ["a", "b"], 1),
        ("{a; b} 1. {b; c} 1.", ["ab", "c"], 0.16 / 0.86),
    ],
)
def test_exclusive_says_which_atoms_are_a_group(text, exclusive, value):
    assert values(f"{text} q :- a. q :- b.", ABC, exclusive=map(list, exclusive))["q"] == pytest.approx(value)


@pytest.mark.parametrize(
    ("exclusive", "cause"),
    [([["a", "q"]], "q, which is no choice"), ([["a", "z"]], "z, which is no choice"), (["a", "b"], "list of groups")],
)
def test_bad_groups(exclusive, cause):
    with pytest.raises(pu.InputError, match=cause):
        values("{a; b; c}. q :- a.", ABC, exclusive=exclusive)


def test_other_bounds_and_classical_negation_are_evidence():
    assert values("1 {a; b}. c :- a.", {"a": 0.5, "b": 0.2}) == {"c": pytest.approx(0.5 / 0.6)}
    assert values("{a; b}. :- a, b. c :- a.", {"a": 0.5, "b": 0.4}) == {"c": pytest.approx(0.375)}
    assert values("{a; -a}. c :- a.", {"a": 0.5, "-a": 0.5}) == {"c": pytest.approx(1 / 3)}


def test_externals_and_later_steps():
    control, recorder = recorded("#external a. #external b. #external c. d :- a, b, not c. #program more. e :- d.")
    control.assign_external(atom("b"), True)
    graph, p = recorder.graph({"a": 0.3})
    assert graph.solve(p)[atom("d")].value == pytest.approx(0.3)
    control.solve()
    control.ground([("more", [])])
    graph, p = recorder.graph({"a": 0.3, "c": 0.5})
    assert graph.solve(p)[atom("e")].value == pytest.approx(0.15)
    control.release_external(atom("a"))
    graph, p = recorder.graph({})
    assert graph.solve(p)[atom("e")].value == 0


def test_solving_between_steps_loses_no_names():
    control, recorder = recorded("{a; b}. :- a. c :- a. c :- b. #program more. d :- c.")
    control.solve()
    control.ground([("more", [])])
    graph, p = recorder.graph({"a": 0.3, "b": 0.5})
    assert graph.solve(p)[atom("d")].value == pytest.approx(0.5)


def test_an_atom_that_clingo_knows_without_a_rule_is_false():
    control, recorder = recorded("a :- not b, c. b :- not a. c :- a, b.")
    graph, p = recorder.graph({})
    results = graph.solve(p, [each.symbol for each in control.symbolic_atoms])
    assert {str(name): result.value for name, result in results.items()} == {"a": 0, "b": 1}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("b; c :- a.", "disjunctive head [bc]; [bc]"),
        ("b :- a, not c. c :- not b.", "unstratified negation.*[bc]"),
        ("#minimize {1 : a}.", "optimisation"),
        (":~ a. [1]", "optimisation"),
        ("#project a.", "projection"),
        ("#edge (1,2) : a.", "acyclicity"),
        ("#theory t {x {}; &y/0 : x, any}. &y {} :- a.", "theory atom"),
        ("{b}.", "choice atom b has no probability"),
        ("#external b. [free]", "choice atom b has no probability"),
    ],
)
def test_what_has_no_meaning_is_refused_by_name(text, cause):
    with pytest.raises(pu.InputError, match=cause):
        values("{a}. " + text, {"a": 0.5})


@pytest.mark.parametrize(
    ("chances", "cause"),
    [({"a": 1.5}, r"1\.5"), ({"a(": 0.5}, "ground atom"), ({1: 0.5}, "Symbol"), ([0.5], "mapping")],
)
def test_bad_chances(chances, cause):
    with pytest.raises(pu.InputError, match=cause):
        values("{a}.", chances)


@pytest.mark.parametrize(
    ("text", "chances", "cause"),
    [
        ("a.", {"a": 0.5}, "a is no choice"),
        ("{b}. a :- b.", {"a": 0.5, "b": 0.5}, "a is no choice"),
        ("{b}. q :- a. q :- b.", {"a": 0.5, "b": 0.5}, "a is no choice"),
        ("{a(1)}. q :- a(2).", {"a(1)": 0.5, "a(2)": 0.5}, r"a\(2\) is no choice"),
        ("#external rain. {b}. q :- rain.", {"rian": 0.5, "b": 0.5}, "rian, which the program lacks.*external rain"),
    ],
)
def test_a_chance_that_would_be_dropped_is_refused(text, chances, cause):
    with pytest.raises(pu.InputError, match=cause):
        values(text, chances)


def test_an_external_that_is_true_and_has_rules_is_refused():
    control, recorder = recorded("#external x. {a}. x :- a, not a. y :- x.")
    control.assign_external(atom("x"), True)
    with pytest.raises(pu.InputError, match="x is an external"):
        recorder.graph({"a": 0.5})


def test_a_recorder_that_comes_too_late_is_refused():
    with pytest.raises(pu.InputError, match="has grounded already"):
        Recorder(recorded("{a}.")[0])


def test_a_graph_opens_in_another_process():
    graph, p = recorded('{a("x", -1, (b,))}. {-c} :- a(_,_,_).')[1].graph({'a("x",-1,(b,))': 0.5, "-c": 0.5})
    script = "import pickle, sys; print(pickle.load(sys.stdin.buffer).solve().value)"
    problem = pickle.dumps(graph.problem(atom("-c"), p))
    assert subprocess.check_output([sys.executable, "-P", "-c", script], input=problem).split() == [b"0.25"]


@pytest.mark.parametrize(
    ("text", "chances"),
    [
        ("{c(1..3)}. :- c(X), c(Y), X < Y.", {"c(1)": 0.3, "c(2)": 0.2, "c(3)": 0.5}),
        ("{c(1..3)}. :- c(X), c(Y), X != Y.", {"c(1)": 0.3, "c(2)": 0.2, "c(3)": 0.1}),
        ("{c(1..2)}. :- c(1), c(2). :- not c(1), not c(2).", {"c(1)": 0.3, "c(2)": 0.7}),
    ],
)
def test_at_most_one_by_pairs_may_mean_a_group_or_evidence(text, chances):
    with pytest.raises(pu.InputError, match="may mean a group or evidence"):
        values(text, chances)
    odds = [p / (1 - p) for p in chances.values()]
    as_evidence = odds[0] / (sum(odds) + ("not" not in text))
    assert values(f"{text} q :- c(1).", chances, exclusive=[list(chances)])["q"] == pytest.approx(0.3)
    assert values(f"{text} q :- c(1).", chances, exclusive=[[name] for name in chances])["q"] == pytest.approx(
        as_evidence
    )
