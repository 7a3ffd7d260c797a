import random
import sys

import pytest

import proofunion as pu
from proofunion._formats import problog as reader

RECURSION_LIMIT = sys.getrecursionlimit()
problog = pytest.importorskip("problog")
sys.setrecursionlimit(RECURSION_LIMIT)  # ProbLog raises it, which would hide overflows in other tests

from problog.errors import InconsistentEvidenceError  # noqa: E402
from problog.evaluator import SemiringProbability  # noqa: E402
from problog.program import PrologString  # noqa: E402

from proofunion._formats.problog.grounding import ground  # noqa: E402


def read_here(text):
    """The reader without its child process, which is slow to start."""
    return reader.problems_of(ground(text, "model.pl"), "model.pl")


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
            read_here(text)
    else:
        assert values(read_here(text)) == pytest.approx({str(query): p for query, p in theirs.items()}, abs=1e-12)


def test_events_are_named_after_their_facts_not_after_equivalent_goals():
    text = "0.3::a. 0.4::a. 0.2::e(1). 0.5::e(2). 0.1::h :- e(X). b :- \\+ e(1). c :- a, h. query(b). query(c)."
    problems = read_here(text)
    assert problems["b"].proofs == ((pu.Not("e(1)"),),)
    assert set(problems["c"].events) == {"a", "a #2", "e(1)", "e(2)", "h for 1", "h for 2"}


def test_computed_and_tiny_probabilities():
    text = "1/3::a. P::b(N) :- P is 1/N. 1e-18::c. query(a). query(b(4)). query(c)."
    assert values(read_here(text)) == pytest.approx({"a": 1 / 3, "b(4)": 0.25, "c": 1e-18}, rel=1e-12, abs=0)


def test_evidence_that_a_query_does_not_touch_is_not_multiplied_out():
    text = "0.5::a(N). 0.5::b(N). seen(N) :- a(N); b(N). evidence(seen(N)) :- between(1, 40, N). query(a(7))."
    assert values(read_here(text)) == pytest.approx({"a(7)": 2 / 3})


def test_the_paths_of_a_graph_full_of_cycles():
    edges = [(n, n + step) for n in range(16) for step in (1, 4) if n + step < 16 and (step == 4 or n % 4 < 3)]
    text = "".join(f"0.5::e({a},{b}). " for a, b in edges)
    text += "p(15). p(X) :- (e(X,Y); e(Y,X)), p(Y). query(p(0)). query(\\+ p(0))."
    problems = read_here(text)
    assert len(problems["p(0)"].proofs) == 184  # the self-avoiding paths across a 4 x 4 grid
    assert sum(values(problems).values()) == pytest.approx(1)


def test_too_many_proofs_are_refused():
    text = "0.5::a(N). 0.5::b(N). all(0). all(N) :- N > 0, (a(N); b(N)), M is N - 1, all(M). query(all(40))."
    with pytest.raises(pu.LimitExceeded, match=r"model\.pl: query all\(40\) takes more than 100,000 proofs"):
        read_here(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0.5::a.\nb :- a,, a.\nquery(b).", ", line 2: "),
        ("0.5::a.\n\nb :- c.\nquery(b).", ", line 3: No clauses found for 'c/0'"),
        ("0.5::a.", " asks nothing"),
        ("1.2::a. query(a).", ": a has probability 1.2; it must be a number in"),
        ("t(0.5)::a. query(a).", ": a has probability t"),
        ("0.7::a; 0.6::b. query(a). query(b).", ": the annotated disjunction a; b sums to 1.3"),
        ("0.5::c. a :- c, \\+ b. b :- \\+ a. query(a).", ".*Negative cycle"),
        ("0.5::a. 0.5::b. evidence(a). evidence(\\+ a). query(b).", ": the evidence is impossible"),
        ("0.5::a; 0.5::c. 0.5::b. evidence(a, false). evidence(c, false). query(b).", ": .*evidence"),
    ],
)
def test_a_bad_program_names_the_cause(text, message):
    with pytest.raises(pu.InputError, match=rf"^model\.pl{message}"):
        read_here(text)


def test_a_file_can_consult_its_neighbours_and_prints_nothing(tmp_path, capfd):
    (tmp_path / "facts.pl").write_text("0.3::a. 0.5::'bé'.", encoding="utf-8")
    (tmp_path / "model.pl").write_text(":- consult(facts). c :- writeln(hi), (a; 'bé'). query(c).", encoding="utf-8")
    assert values(pu.read(tmp_path / "model.pl")) == pytest.approx({"c": 0.65})
    assert capfd.readouterr() == ("", "")


def test_an_error_crosses_from_the_child_process():
    with pytest.raises(pu.InputError, match=r"^model\.pl, line 1: No clauses"):
        reader.read_problog("query(a).", "model.pl")


def test_a_program_that_exits_does_not_end_the_caller(tmp_path):
    (tmp_path / "leave.py").write_text("raise SystemExit(7)")
    with pytest.raises(pu.InputError, match=r"stopped before the program was grounded \(status 7\)"):
        reader.read_problog(":- use_module('leave.py'). a. query(a).", str(tmp_path / "model.pl"))


def test_grounding_without_end_is_stopped(monkeypatch):
    monkeypatch.setattr(reader, "TIME_LIMIT", 1)
    with pytest.raises(pu.LimitExceeded, match="grounding takes more than 1 s"):
        reader.read_problog("up(N) :- M is N + 1, up(M). query(up(0)).", "model.pl")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
def test_a_program_that_fills_the_memory_is_stopped(tmp_path):
    (tmp_path / "greedy.py").write_text(f"bytes({reader.MEMORY_LIMIT})")
    with pytest.raises(pu.LimitExceeded, match="runs out of memory"):
        reader.read_problog(":- use_module('greedy.py'). a. query(a).", str(tmp_path / "model.pl"))


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "problog", None)
    with pytest.raises(pu.InputError, match=r"pip install 'proofunion\[problog\]'"):
        reader.read_problog("a. query(a).", "model.pl")
