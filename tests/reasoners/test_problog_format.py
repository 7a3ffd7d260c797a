import io
import math
import os
import random
import sys

import pytest
from datalog import read_without_child

import proofunion as pu
from proofunion._cli import main
from proofunion._formats import grounder
from proofunion._formats.problog.ground_program import graph_of
from proofunion._formats.prolog import Source

RECURSION_LIMIT = sys.getrecursionlimit()
problog = pytest.importorskip("problog")
sys.setrecursionlimit(RECURSION_LIMIT)  # ProbLog raises it, which would hide overflows in other tests

from problog.errors import InconsistentEvidenceError  # noqa: E402
from problog.evaluator import SemiringProbability  # noqa: E402
from problog.program import PrologString  # noqa: E402

from proofunion._formats.problog import grounding, pruning  # noqa: E402


def read_here(text, *asked):
    return read_without_child("problog", "model.pl", text, *asked)


def ground(text, name, asked=(), encoding=None):
    return grounding.ground([Source(name, text)], asked, encoding)


def values(problems):
    return {query: problem.solve().value for query, problem in problems.items()}


def random_program(rng):
    """Reachability in a cyclic graph and annotated disjunctions, under layers of rules that negate earlier ones."""

    def weight():
        return rng.choice([0.1, 0.25, 0.37, 0.5, 0.82, 0.9, 1.0, 0.0])

    def goal(depth=0):
        if depth == 2 or rng.random() < 0.6:
            return rng.choice(["", "", "\\+ "]) + rng.choice(atoms)
        return f"{rng.choice(['', 'not '])}({goal(depth + 1)}{rng.choice(',;')} {goal(depth + 1)})"

    lines = [f"{weight()}::edge({rng.choice('abc')},{rng.choice('abcd')})." for _ in range(rng.randint(2, 6))]
    lines += [
        "path(X,Y) :- edge(X,Y).",
        f"{rng.choice(['', '', '0.9::'])}path(X,Y) :- edge(X,Z), path(Z,Y).",
        f"0.25::die(1); 0.5::die(2); {rng.choice([0.25, 0.1])}::die(3).",
        "0.3::hue(X,red); 0.6::hue(X,blue) :- edge(X,_).",
        "yes. no :- fail.",
    ]
    atoms = [
        "path(a,d)",
        "path(b,a)",
        "path(a,c)",
        "die(1)",
        "die(2)",
        "die(3)",
        "hue(a,red)",
        "hue(a,blue)",
        "yes",
        "no",
    ]
    for layer in range(rng.randint(1, 3)):
        x, y = f"x{layer}", f"y{layer}"
        lines.append(f"0.4::{x}; 0.35::{y} :- {goal()}.")
        lines += [f"{rng.choice([x, y])} :- {goal()}, {rng.choice([x, y, 'yes', 'yes'])}." for _ in range(3)]
        atoms += [x, y] * 3
    lines += [f"query({atom})." for atom in [*rng.sample(atoms, 3), x, f"\\+ {y}", "path(a,_)", "yes", "no"]]
    for atom in rng.sample(atoms, rng.choice([0, 1, 1, 2])):
        lines.append(f"evidence({atom}, {rng.choice(['true', 'false'])}).")
    return "\n".join(lines)


@pytest.mark.parametrize("seed", range(60))
def test_values_are_problogs(seed):
    text = random_program(random.Random(seed))
    try:
        theirs = problog.get_evaluatable("sdd").create_from(PrologString(text)).evaluate(semiring=SemiringProbability())
    except InconsistentEvidenceError:
        with pytest.raises(pu.InputError, match=r"^model\.pl: .*evidence"):
            values(read_here(text))
    else:
        ours = values(read_here(text))
        assert ours == pytest.approx(dict.fromkeys(ours, 0) | {str(q): p for q, p in theirs.items()}, abs=1e-12)


def test_events_are_named_after_their_facts_not_after_equivalent_goals():
    text = "0.3::a. 0.4::a. 0.2::e(1). 0.5::e(2). 0.1::h :- e(X). b :- \\+ e(1). c :- a, h. query(b). query(c)."
    problems = read_here(text)
    assert problems["b"].proofs == ((pu.Not("e(1)"),),)
    assert set(problems["c"].events) == {"a", "a #2", "e(1)", "e(2)", "h for 1", "h for 2"}


def test_events_below_findall_keep_their_names():
    text = "0.5::a(1). 0.2::a(2); 0.3::a(3). two :- findall(X, a(X), [_,_]). query(two)."
    assert dict(read_here(text)["two"].probabilities) == {"a(1)": 0.5, "a(2)": 0.2, "a(3)": 0.3}
    assert values(read_here(text)) == {"two": 0.25}


def test_computed_and_tiny_probabilities():
    text = "1/3::a. P::b(N) :- P is 1/N. 1e-18::c. query(a). query(b(4)). query(c)."
    assert values(read_here(text)) == pytest.approx({"a": 1 / 3, "b(4)": 0.25, "c": 1e-18}, rel=1e-12, abs=0)


def test_evidence_that_a_query_does_not_touch_is_not_multiplied_out():
    text = "0.5::a(N). 0.5::b(N). seen(N) :- a(N); b(N). evidence(seen(N)) :- between(1, 40, N). query(a(7))."
    assert values(read_here(text)) == pytest.approx({"a(7)": 2 / 3})
    assert sorted(read_here(text)["a(7)"].given) == [("a(7)",), ("b(7)",)]
    assert pu.compare(read_here(text)["a(7)"]).exact == pytest.approx(2 / 3)


def test_evidence_is_listed_if_it_bears_on_a_query_through_other_evidence_or_a_group():
    text = "0.5::a. 0.5::b; 0.2::c. 0.5::d. x :- a; b. evidence(x). evidence(\\+ c). query(a). query(d)."
    problems = read_here(text)
    assert problems["d"].given is None
    assert pu.compare(problems["a"]).exact == pytest.approx(0.4 / 0.65)


def test_impossible_evidence_is_refused_even_if_the_query_is_independent_of_it():
    problem = read_here("0.5::a; 0.5::c. 0.5::b. evidence(a). evidence(c). query(b).")["b"]
    with pytest.raises(pu.InputError, match=r"^model\.pl: the evidence is impossible"):
        problem.solve()


def test_the_paths_of_a_graph_full_of_cycles():
    edges = [(n, n + step) for n in range(16) for step in (1, 4) if n + step < 16 and (step == 4 or n % 4 < 3)]
    text = "".join(f"0.5::e({a},{b}). " for a, b in edges)
    text += "p(15). p(X) :- (e(X,Y); e(Y,X)), p(Y). query(p(0)). query(\\+ p(0))."
    problems = read_here(text)
    assert len(problems["p(0)"].proofs) == 184  # the self-avoiding paths across a 4 x 4 grid
    assert sum(values(problems).values()) == pytest.approx(1)


def test_proofs_too_many_to_list_are_no_obstacle():
    text = "0.5::a(N). 0.5::b(N). all(0). all(N) :- N > 0, (a(N); b(N)), M is N - 1, all(M). query(all(40))."
    assert values(read_here(text)) == pytest.approx({"all(40)": 0.75**40}, rel=1e-12, abs=0)


def test_a_rule_with_two_recursive_premises():
    text = "".join(f"0.8::match({n},{(n + 1) % 5}). " for n in range(5))
    text += "same(X,Y) :- match(X,Y). same(X,Y) :- same(Y,X). same(X,Z) :- same(X,Y), same(Y,Z). query(same(0,3))."
    assert values(read_here(text)) == pytest.approx({"same(0,3)": 0.82432}, rel=1e-12)


def test_much_evidence_on_a_noisy_or():
    text = """0.1::fault(pump). 0.2::fault(seal). 0.3::fault(fan). 0.15::fault(belt). sensor(S) :- between(1,12,S).
    0.4::trips(S) :- sensor(S), fault(F). evidence(trips(S)) :- sensor(S). query(fault(pump))."""
    assert values(read_here(text)) == pytest.approx({"fault(pump)": 0.5118002830915094}, rel=1e-12)


def test_a_contradiction_inside_a_conjunction():
    assert values(read_here("0.35::a. 0.9::b. q :- (a, \\+ a), b. query(q).")) == {"q": 0}


def test_a_rule_is_one_proof_and_a_lemma_is_named_after_its_goal():
    text = "0.5::a. 0.5::b. 0.5::c. 0.1::q. q :- a, b, \\+ c. q :- b, c. query(q)."
    graph, p, queries = graph_of(ground(text, "model.pl"), "model.pl")
    assert dict(graph.lemmas) == {"q holds": (("q",), ("a", "b", pu.Not("c")), ("b", "c"))}
    assert (p, queries) == ({"q": 0.1, "a": 0.5, "b": 0.5, "c": 0.5}, {"q": "q holds"})


@pytest.mark.parametrize(
    ("rules", "value"),
    [
        ("0.5::w(0.0001234567890123456). q :- X is 0.0001234567890123456, w(X).", 0.5),
        ("0.5::w(-0.0001234567890123456). q :- X is 0 - 0.0001234567890123456, w(X).", 0.5),
        ("0.5::w(0.0003333333333333334). q :- X is 1 / 3000, w(X).", 0.5),
        ("0.5::w(1e-18). q :- X is 1e-9 * 1e-9, w(X).", 0.5),
        ("0.5::w(0.0001). q :- X is 0.3 - 0.2999, w(X).", 0.5),
        ("0.5::w(0.0). 0.1::w(1e-18). q :- X is 0.1 + 0.2 - 0.3, w(X).", 0.5),
        ("rate(1e-18). rate(2e-18). P::q :- rate(P), P > 0.", 3e-18),
        ("rate(1e-18). P::q :- rate(R), P is R.", 1e-18),
        ("rate(1e-10). R*R::q :- rate(R).", 1e-20),
    ],
)
def test_small_numbers_keep_their_digits_and_still_unify(rules, value):
    assert ground(f"{rules} query(q).", "model.pl").warnings == []
    assert values(read_here(f"{rules} query(q).")) == pytest.approx({"q": value}, rel=1e-12, abs=0)


def test_a_consulted_file_keeps_its_small_numbers(tmp_path):
    (tmp_path / "facts.pl").write_text("1e-18::a.")
    assert ground(":- consult(facts). query(a).", str(tmp_path / "model.pl")).events == {1: ("a", 1e-18)}


@pytest.mark.parametrize(
    "clause",
    [
        *["out:0.4 :- storm.", "out:0.4.", "out:1/3 :- storm.", "out:(1/3).", "out:1.", "out:P :- P is 0.4."],
        *["out:0.4; dim:0.5 :- storm.", "out:0.4; dim:0.5.", "out(X):uniform(X,[a,b])."],
    ],
)
def test_cplints_colon_is_refused(clause):
    with pytest.raises(pu.InputError, match=r"^model\.pl, line 3: .*cplint.*PROBABILITY::out"):
        read_here(f"0.5::storm.\n0.1::out.\n{clause}\nquery(out).")


def test_other_colons_are_read():
    assert values(read_here("0.5::at(12:30). s:fact. t:X :- s:X. q :- at(_:30), t:fact. query(q).")) == {"q": 0.5}


@pytest.mark.parametrize("asked", ["q", "a(2)", "a( 2 )", "\\+b"])
def test_only_what_is_asked_is_grounded(asked):
    text = "0.5::b. 0.5::a(2). a(3) :- bad. q :- b. bad :- unknown. query(bad). query(q). query(a(_)). query(\\+b)."
    assert values(read_here(text, asked)) == {asked: 0.5}


FACTS = "0.5::a(1). 0.25::a(2). 0.5::b. 0.5::e(1,1). 0.5::e(1,2). c :- b, unknown."


@pytest.mark.parametrize("asked", ["z", "unknown", "a", "a(", "b, b", "b), a(1", "X", "7", ""])
def test_an_unknown_goal_is_refused_and_the_queries_are_listed(asked):
    with pytest.raises(pu.InputError, match=r"^model\.pl has no query .*; it has 'a\(1\)', 'b'; any one goal"):
        read_here(f"{FACTS} query(a(1)). query(b).", asked)


@pytest.mark.parametrize("stated", ["", "query(a(_)).", "query(c)."])
@pytest.mark.parametrize(
    ("asked", "answers"),
    [
        (["b", "\\+a(2)"], {"b": 0.5, "\\+a(2)": 0.75}),
        (["b", "a(X)"], {"b": 0.5, "a(1)": 0.5, "a(2)": 0.25}),
        (["e(X,X)", "e(_,2)"], {"e(1,1)": 0.5, "e(1,2)": 0.5}),
    ],
)
def test_any_goal_may_be_asked(stated, asked, answers):
    assert list(values(read_here(f"{FACTS} {stated}", *asked)).items()) == list(answers.items())


@pytest.mark.parametrize("asked", ["a(3)", "e(3,X)"])
def test_a_goal_without_a_proof_is_a_warning(asked):
    (warning,) = ground(FACTS, "model.pl", [asked]).warnings
    assert "has no proof" in warning
    assert values(read_here(FACTS, asked)) == {asked: 0}


@pytest.mark.parametrize("format", ["problog", "clingo"])
def test_a_goal_with_a_variable_gives_its_answers(format):
    if format == "clingo":
        pytest.importorskip("clingo")
    program = io.StringIO("0.5::a(1). 0.25::a(2). 0.5::b.")
    assert list(pu.read(program, format=format, queries=["a(X)", "b"])) == ["a(1)", "a(2)", "b"]


@pytest.mark.parametrize("spelling", ["../lib/facts", "./facts.pl", "link"])
@pytest.mark.parametrize("start", [".", "lib"])
def test_a_file_is_loaded_once_however_its_path_is_spelled(tmp_path, monkeypatch, spelling, start):
    (folder := tmp_path / "lib").mkdir()
    (folder / "facts.pl").write_text("0.3::a.")
    (folder / "link.pl").symlink_to("facts.pl")
    (folder / "rules.pl").write_text(f":- consult('{spelling}'). q :- a.")
    (folder / "main.pl").write_text(":- use_module(facts). :- use_module(rules). query(q).")
    monkeypatch.chdir(tmp_path / start)
    program = ground((folder / "main.pl").read_text(), os.path.relpath(folder / "main.pl"))
    assert list(program.events.values()) == [("a", 0.3)]


def test_a_consulted_file_is_read_like_the_main_one(tmp_path):
    (tmp_path / "facts.pl").write_text("0.3::'bé'.", encoding="utf-16")
    program = ground(":- consult(facts). query('bé').", str(tmp_path / "model.pl"), encoding="utf-16")
    assert list(program.events.values()) == [("'bé'", 0.3)]


@pytest.mark.parametrize("rule", ["q :- nat(N), N < 0.", "q :- up(0). up(N) :- go, M is N + 1, up(M)."])
def test_evidence_may_end_a_recursion(rule):
    text = f"0.5::go. 0.25::q. nat(0). nat(N) :- go, nat(M), N is M+1. {rule} evidence(go, false). query(q)."
    assert values(read_here(text)) == {"q": 0.25}


@pytest.mark.parametrize("seed", range(20))
def test_pruning_changes_no_value(seed, monkeypatch):
    text = random_program(random.Random(seed)) + " evidence(die(2), false)."
    try:
        plain = values(read_here(text))
    except pu.InputError:
        pytest.skip("the evidence is impossible")
    monkeypatch.setattr(pruning, "_FIRST_TRY", 1)
    monkeypatch.setattr(pruning, "_SHARE", 1e-9)
    assert dict.fromkeys(plain, 0) | values(read_here(text)) == pytest.approx(plain, abs=1e-12)


def test_the_commands_time_limit_and_query_reach_the_grounding(tmp_path, capsys):
    (path := tmp_path / "model.pl").write_text("0.25::a. up(N) :- M is N + 1, up(M). query(up(0)). query(a).")
    assert main(["solve", str(path), "--time-limit", "2.5"]) == 3
    assert "grounding takes more than 2.5 s" in capsys.readouterr().err
    assert main(["solve", str(path), "--query", "a"]) == 0
    assert "0.25" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0.5::a.\nb :- a,, a.\nquery(b).", ", line 2: "),
        ("0.5::a.\n\nb :- c.\nquery(b).", ", line 3: No clauses found for 'c/0'"),
        ("0.5::a.", ": the program asks nothing"),
        ("1.2::a. query(a).", ": a has probability 1.2; it must be a number in"),
        ("t(0.5)::a. query(a).", ": a has probability t"),
        ("0.7::a; 0.6::b. query(a). query(b).", ", line 1: the annotated disjunction a; b sums to 1.3"),
        ("0.5::c. a :- c, \\+ b. b :- \\+ a. query(a).", ".*Negative cycle"),
        ("0.5::a. 0.5::b. evidence(a). evidence(\\+ a). query(b).", ": the evidence is impossible"),
        ("0.5::a; 0.5::c. 0.5::b. evidence(a, false). evidence(c, false). query(b).", ": .*evidence"),
    ],
)
def test_a_bad_program_names_the_cause(text, message):
    with pytest.raises(pu.InputError, match=rf"^model\.pl{message}"):
        values(read_here(text))


def test_a_file_can_consult_its_neighbours_and_prints_nothing(tmp_path, capfd):
    (tmp_path / "facts.pl").write_text("0.3::a. 0.5::'bé'.", encoding="utf-8")
    (tmp_path / "model.pl").write_text(":- consult(facts). c :- writeln(hi), (a; 'bé'). query(c).", encoding="utf-8")
    assert values(pu.read(tmp_path / "model.pl")) == pytest.approx({"c": 0.65})
    assert capfd.readouterr() == ("", "")


def read_file(folder, text, **options):
    (folder / "model.pl").write_text(text)
    return pu.read(folder / "model.pl", **options)


def test_a_program_that_exits_does_not_end_the_caller(tmp_path):
    (tmp_path / "leave.py").write_text("raise SystemExit(7)")
    with pytest.raises(pu.InputError, match=r"grounding stopped early.*status 7"):
        read_file(tmp_path, ":- use_module('leave.py'). a. query(a).", run_python=True)


def test_grounding_without_end_is_stopped(tmp_path):
    with pytest.raises(pu.LimitExceeded, match=r"grounding takes more than 2 s.*time_limit=") as caught:
        read_file(tmp_path, "up(N) :- up(s(N)). query(up(0)).", time_limit=2)
    assert caught.value.cause == "time"


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
def test_a_program_that_fills_the_memory_is_stopped(tmp_path):
    (tmp_path / "greedy.py").write_text(f"bytes({grounder.MEMORY_LIMIT})")
    with pytest.raises(pu.LimitExceeded, match="runs out of memory"):
        read_file(tmp_path, ":- use_module('greedy.py'). a. query(a).", run_python=True)


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "problog", None)
    with pytest.raises(pu.InputError, match=r"pip install 'proofunion\[problog\]'"):
        read_here("a. query(a).")


@pytest.mark.filterwarnings("ignore:The use of")  # ProbLog, on ==
@pytest.mark.parametrize(
    ("rules", "value"),
    [
        ("P::q :- P is 1e-10 * 2e-10.", 2e-20),
        ("P::q :- X is 1e-9 / 3, P is X * X.", 1e-18 / 9),
        ("P::q :- P is 1 - exp(-1.234567e-10).", 1 - math.exp(-1.234567e-10)),
        ("0.9999999999999999::a. q :- \\+ a.", 1 - 0.9999999999999999),
        ("1e-7::a. 1e-9::b. c :- a, b. P::q :- subquery(c, P).", 1e-16),
        ("c(b). 0.5::p(a,Y) :- c(Y). 0.25::q. evidence(p(X,X), false). q :- p(a,b).", 0.625),
        ("c(b). 0.5::p(f(a),g(Y)) :- c(Y). q :- p(f(X),g(X)).", 0),
        ("p(a,_). 0.5::r(a). q :- p(X,X), r(X).", 0.5),
        ("0.5::r('tartu'). q :- r(tartu), 'tartu' == tartu.", 0.5),
        ("0.5::r(_). q :- r(f(a)), r('f'('a')).", 0.5),
        ("0.5::q. evidence(q, 'true').", 1),
        ("0.5::q :- 9 @< 10, -2 @< -1, 1.0 @< 1, 10 @< a, a @< 'z z', f(9) @< f(10).", 0.5),
        ("0.5::q :- sort([10, 9, 100], [9, 10, 100]).", 0.5),
        ("q :- sample_uniform1(k, [a,b,c,d], a). q :- sample_uniform1(k, [a,b,c,d], b).", 0.5),
        ("q :- sample_uniform1(k, [a,b,a,d], a), sample_uniform1(k, [a,b,a,d], X), X \\= b.", 0.5),
        ("0.5::a. 0.5::b. 0.5::q. s :- subquery(a, P), P > 0.25, (b; q). evidence(s).", 2 / 3),
        (":- unknown(fail). 0.5::a. 0.5::b. q :- a; typo. evidence(b).", 0.5),
        (":- use_module(library(assert)). :- start. start :- assertz(c(1)). 0.5::q :- c(1).", 0.5),
    ],
)
def test_the_repaired_engine_gives_the_right_value(rules, value):
    assert values(read_here(f"{rules} query(q).")) == pytest.approx({"q": value}, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("clause", "cause"),
    [
        (":- a, b.", "integrity constraint"),
        (":- \\+ a.", "integrity constraint"),
        (":- c(X), X > 0.", "integrity constraint"),
        (":- findall(x, (a; b), [_,_]).", "integrity constraint"),
        ("evidence(b, 1).", "has the value 1"),
        ("evidence(b, yes).", "has the value yes"),
        ("evidence(b, True).", "has the value _"),
        ("0.7::a; 0.7::z.", "sums to 1.4"),
        ("X/2::a; 0.7::z(X) :- c(X).", "sums to 1.2"),
    ],
)
def test_what_problog_would_drop_is_refused(clause, cause):
    with pytest.raises(pu.InputError, match=rf"^model\.pl, line 2: .*{cause}"):
        read_here(f"0.5::a. 0.5::b. c(1). query(a).\n{clause}")


def test_one_key_draws_from_lists_of_one_length():
    with pytest.raises(pu.InputError, match="lists of different lengths"):
        read_here("q :- sample_uniform1(k, [a,b], X), sample_uniform1(k, [a,b,c], X). query(q).")


def test_reading_leaves_problog_as_it_was():
    read_here("1e-18::a. query(a).")
    assert float(problog.logic.Constant(1e-18)) == 0


@pytest.mark.parametrize("heads", ["a; b", "0.5::b; a"])
def test_each_of_several_heads_needs_a_probability(heads):
    with pytest.raises(pu.InputError, match=r"^model\.pl, line 2: a is one of several heads"):
        read_here(f"c.\n{heads} :- c.\nquery(a).")
