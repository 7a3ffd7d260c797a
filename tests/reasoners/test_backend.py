import contextlib
import itertools
import math
import pickle
import random
import sys

import pytest
from datalog import random_program
from hypothesis import assume, given, settings
from hypothesis import strategies as st

RECURSION_LIMIT = sys.getrecursionlimit()
problog = pytest.importorskip("problog")
sys.setrecursionlimit(RECURSION_LIMIT)  # ProbLog raises it, which would hide overflows in other tests

from problog.constraint import ClauseConstraint  # noqa: E402
from problog.engine import DefaultEngine  # noqa: E402
from problog.errors import CompilationError, GroundingError, InconsistentEvidenceError, InvalidValue  # noqa: E402
from problog.evaluator import SemiringLogProbability, SemiringProbability, SemiringSymbolic  # noqa: E402
from problog.formula import LogicFormula  # noqa: E402
from problog.learning.lfi import read_examples, run_lfi  # noqa: E402
from problog.logic import Term  # noqa: E402
from problog.program import PrologString  # noqa: E402
from problog.sdd_formula import SDD  # noqa: E402
from problog.tasks import dtproblog  # noqa: E402
from problog.tasks import map as map_task  # noqa: E402

import proofunion.problog  # noqa: E402
from proofunion.problog import Backend, Estimate, _fallback, install  # noqa: E402

term = Term.from_string
MODEL = """
    0.3::a. 0.6::b. 0.2::c; 0.5::d.
    e :- a, f.  e :- c.  f :- b, e.  f :- d.  g :- \\+ e, b.
    evidence(g, false). query(a). query(e). query(f).
"""


@pytest.fixture
def installed(monkeypatch):
    monkeypatch.setattr(Backend, "transform_preference", Backend.transform_preference)
    monkeypatch.setattr(problog, "_evaluatables", dict(problog._evaluatables))
    monkeypatch.setattr(proofunion.problog, "_installed", contextlib.ExitStack())
    with proofunion.problog._installed:
        yield install


@pytest.fixture
def no_fallback(monkeypatch):
    monkeypatch.setattr(_fallback, "SDD", None)


def outcome(formula, **options):
    try:
        return formula.evaluate(**options)
    except InconsistentEvidenceError:
        return {"inconsistent": 1}


def ground(text, **options):
    try:
        return LogicFormula.create_from(PrologString(text), **options)
    except (GroundingError, InconsistentEvidenceError):
        assume(False)


@settings(max_examples=100)
@given(st.integers(0, 2**32), st.booleans())
def test_random_programs_agree_with_sdd_under_new_weights_and_evidence(seed, propagate):
    rng = random.Random(seed)
    formula = ground(random_program(rng), propagate_evidence=propagate)
    assume(len(formula) < 60)  # ProbLog can take minutes to break the cycles of larger ones
    ours, theirs = Backend.create_from(formula), SDD.create_from(formula)
    assert outcome(ours) == pytest.approx(outcome(theirs), abs=1e-9)
    facts = [node.name for _, node, kind in theirs if kind == "atom" and node.group is None]
    facts = [name for name in facts if hasattr(formula.get_node(abs(formula.get_node_by_name(name))), "probability")]
    for semiring in SemiringProbability(), SemiringLogProbability(), None:
        options = {
            "semiring": semiring,
            "weights": {name: rng.choice([0, 1, 0.45, 0.9]) for name in facts if rng.random() < 0.5},
            "evidence": {name: rng.choice([True, False, None]) for name, key, _ in formula.evidence_all() if key},
        }
        # Propagating builds the evidence into the formula, and `sdd` never lets go of evidence on a constant.
        if not propagate and all(key for _, key, _ in formula.evidence_all()):
            assert outcome(ours, **options) == pytest.approx(outcome(theirs, **options), abs=1e-9)


@given(st.lists(st.sampled_from([0, 1e-12, 0.25, 0.5]), min_size=4, max_size=4), st.booleans())
def test_values_and_the_likelihood_agree_with_enumeration(chances, seen):
    pa, pb, pc, pd = chances
    totals = dict.fromkeys(["", "a", "e", "f"], 0.0)
    for a, b, (die, weight) in itertools.product(
        [0, 1], [0, 1], [("c", pc), ("d", pd), ("", math.fsum([1, -pc, -pd]))]
    ):
        e = die == "c" or (a and die == "d")
        if bool(b and not e) == seen:
            for name, holds in {"": True, "a": a, "e": e, "f": die == "d" or (b and e)}.items():
                totals[name] += holds * weight * (pa if a else 1 - pa) * (pb if b else 1 - pb)
    formula = Backend.create_from(PrologString(MODEL))
    atoms = {str(node.probability): key for key, node, kind in formula if kind == "atom"}
    weights = {atoms[stated]: chance for stated, chance in zip(["0.3", "0.6", "0.2", "0.5"], chances, strict=True)}
    options = {"weights": weights, "evidence": {term("g"): seen}}
    if not (likelihood := totals.pop("")):
        for call in formula.evaluate, formula.get_evaluator:
            with pytest.raises(InconsistentEvidenceError):
                call(**options)
        return
    expected = {term(name): total / likelihood for name, total in totals.items()}
    assert formula.evaluate(**options) == pytest.approx(expected, rel=1e-12, abs=0)
    assert formula.get_evaluator(**options).evaluate_evidence() == pytest.approx(likelihood, rel=1e-12, abs=0)


def test_importing_changes_no_default_and_installing_does(installed):
    assert type(problog.get_evaluatable().create_from(PrologString(MODEL))) is SDD
    assert "proofunion" not in problog.get_evaluatables()
    installed()
    assert type(problog.get_evaluatable().create_from(PrologString(MODEL))) is Backend
    assert problog.get_evaluatable("proofunion") is Backend
    assert problog.get_evaluatable("sdd") is SDD


def test_a_circuit_takes_over_and_changes_no_value(no_fallback):
    formula = Backend.create_from(PrologString(MODEL))
    first = formula.evaluate()
    (question,) = formula._memory._structure._questions.values()
    assert question._circuit is None
    assert formula.evaluate() == pytest.approx(first, rel=1e-14)
    assert question._circuit is not None
    assert pickle.loads(pickle.dumps(formula)).evaluate() == pytest.approx(first, rel=1e-14)


def test_any_node_may_be_asked_and_the_formula_may_grow(no_fallback):
    engine = DefaultEngine()
    database = engine.prepare(PrologString("0.3::a. 0.5::b. c :- a, b. query(a)."))
    source = engine.ground_all(database)
    formula = Backend.create_from(source)
    engine.ground(database, term("b"), source, label="query")
    assert formula.evaluate() == pytest.approx({term("a"): 0.3})
    engine.ground(database, term("c"), formula, label="named")
    key = formula.get_node_by_name(term("c"))
    assert formula.evaluate(index=key) == pytest.approx(0.15)
    assert formula.get_evaluator().evaluate(-key) == pytest.approx(0.85)
    formula.add_evidence(term("c"), key, True)
    assert formula.evaluate() == pytest.approx({term("a"): 1})


class Likeliest(SemiringProbability):
    def plus(self, a, b):
        return max(a, b)


class Odds(SemiringProbability):
    def neg_value(self, a, key=None):
        return 1.0


@pytest.mark.parametrize("semiring", [Likeliest(), Odds(), SemiringSymbolic()], ids=lambda each: type(each).__name__)
def test_other_semirings_go_to_problog(semiring):
    ours, theirs = (kind.create_from(PrologString(MODEL)) for kind in (Backend, SDD))
    expected = theirs.evaluate(semiring=semiring)
    assert expected != pytest.approx(theirs.evaluate())
    assert ours.evaluate(semiring=semiring) == expected
    assert {name: ours.evaluate(index=key, semiring=semiring) for name, key in ours.queries()} == expected
    by_key = {ours.get_node_by_name(term("b")): 0.1}
    assert ours.evaluate(semiring=semiring, weights=by_key) == theirs.evaluate(None, semiring, None, {term("b"): 0.1})


def test_a_weight_on_truth_reaches_problog():
    class Unnormalised(SemiringProbability):
        def is_nsp(self):
            return True

        def normalize(self, a, z):
            return a

    options = {"semiring": Unnormalised(), "weights": {0: 0.3}}
    ours, theirs = (kind.create_from(PrologString("0.5::a. query(a).")) for kind in (Backend, SDD))
    assert ours.evaluate(**options) == theirs.evaluate(**options) != theirs.evaluate()


def test_weights_that_are_no_probabilities_go_to_problog():
    ours, theirs = (kind.create_from(PrologString(MODEL)) for kind in (Backend, SDD))
    assert ours.evaluate(weights={term("a"): True}) == pytest.approx(theirs.evaluate(weights={term("a"): True}))


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("1.5::a. query(a).", InvalidValue),
        ("0.6::a; 0.6::b. query(a). query(b).", (InvalidValue, GroundingError)),
        ("x::a. query(a).", problog.logic.ArithmeticError),
        ("0.5::a. b :- a. evidence(a). evidence(b, false).", InconsistentEvidenceError),
        ("0.1::a; 0.2::b; 0.7::c. d :- a; b; c. evidence(d, false). query(a).", InconsistentEvidenceError),
    ],
)
def test_errors_are_problogs_own(text, error, no_fallback):
    for kind in Backend, SDD:
        with pytest.raises(error):
            kind.create_from(PrologString(text)).evaluate()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1e-18::a. query(a).", 1e-18),
        ("P::a :- P is 1e-9 * 1.4e-9. query(a).", 1.4e-18),
        ("0.5::p(x,Y) :- Y = y. evidence(p(X,X), false). a :- p(x,y). query(a).", 0.5),
        ("0.6::c. 0.9::a. w :- subquery(c, P), P > 0.25, a. 0.2::w. evidence(w). query(a).", 0.9 / 0.92),
        ("0.5::a. 0.5::b. :- a, b. query(a).", "constraint"),
        ("a:0.4. 0.1::a. query(a).", "cplint"),
        ("0.5::a. evidence(a, 1). query(a).", "true or false"),
        ("0.7::a; 0.7::b. query(a).", "sums to 1.4"),
    ],
)
@pytest.mark.parametrize("by_default", [False, True])
def test_what_problog_misreads_is_right_or_refused(text, expected, by_default, installed):
    if by_default:
        installed()
    kind = problog.get_evaluatable() if by_default else Backend
    if isinstance(expected, str):
        with pytest.raises(GroundingError, match=expected):
            kind.create_from(PrologString(text))
    else:
        assert kind.create_from(PrologString(text)).evaluate() == pytest.approx({term("a"): expected}, rel=1e-12, abs=0)


LAWN = "0.3::rain. 0.4::hose. 0.2::sun; 0.5::fog. wet :- rain; hose; fog. query(rain). query(wet). query(sun)."


def test_evidence_may_be_on_any_query():
    formula = Backend.create_from(PrologString(LAWN + " evidence(hose, false)."))
    rain, wet = term("rain"), term("wet")
    assert formula.evaluate(evidence={wet: True})[rain] == pytest.approx(0.3 / 0.79)
    assert formula.evaluate(evidence={wet: True}, keep_evidence=True)[rain] == pytest.approx(0.3 / 0.65)
    assert formula.evaluate(evidence={wet: term("false")})[rain] == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weight": {}}, "is it 'weights'"),
        ({"evidences": {}}, "is it 'evidence'"),
        ({"timelimit": 1}, "is it 'time_limit'"),
        ({"eps": 0.1}, "is it 'epsilon'"),
        ({"evidence": {term("hose"): True}}, r"add evidence\(hose, none\)"),
        ({"evidence": {"wet": True}}, "no Term"),
        ({"evidence": {term("wet"): "yes"}}, "true, false or none"),
        ({"weights": {term("wet"): 0.5}}, "derived by rules"),
    ],
)
def test_an_argument_is_never_ignored(options, message):
    with pytest.raises(InvalidValue, match=message):
        Backend.create_from(PrologString(LAWN)).evaluate(**options)


def test_evidence_that_was_propagated_cannot_be_taken_back():
    formula = Backend.create_from(PrologString(LAWN + " evidence(hose)."), propagate_evidence=True)
    assert formula.evaluate(evidence={term("rain"): True}, keep_evidence=True)[term("wet")] == 1
    with pytest.raises(InvalidValue, match="propagate_evidence"):
        formula.evaluate(evidence={term("hose"): False})


def test_a_constraint_on_the_formula_holds():
    formula = Backend.create_from(PrologString(LAWN))
    assert formula.evaluate()[term("wet")] == pytest.approx(0.79)
    wet, sun = map(formula.get_node_by_name, map(term, ["wet", "sun"]))
    formula.add_constraint(ClauseConstraint([-wet, -sun]))
    assert formula.evaluate()[term("wet")] == pytest.approx((0.79 - 0.2 * 0.58) / (1 - 0.2 * 0.58))
    with pytest.raises(CompilationError, match="constraints"):
        formula.evaluate(semiring=Likeliest())


@pytest.mark.parametrize("semiring", [SemiringProbability(), SemiringLogProbability()], ids=["plain", "log"])
def test_an_evaluator_takes_new_weights_and_evidence(semiring, no_fallback):
    formula = Backend.create_from(PrologString(LAWN))
    rain, wet, sun = (key for _, key in formula.queries())
    evaluator = formula.get_evaluator(semiring)
    evaluator.set_weight(rain, semiring.value(0.9), semiring.value(0.1))
    assert evaluator.evaluate(wet) == pytest.approx(0.97)
    evaluator.set_evidence(wet, True)
    assert (evaluator.evaluate(rain), evaluator.evaluate_evidence()) == pytest.approx((0.9 / 0.97, 0.97))
    evaluator.set_evidence(wet, False)
    evaluator.set_weight(sun, semiring.value(0.4), semiring.one())
    assert (evaluator.evaluate(rain), evaluator.evaluate(sun)) == pytest.approx((0, 0.8))
    evaluator.set_evidence(rain, True)
    with pytest.raises(InconsistentEvidenceError):
        evaluator.evaluate(sun)
    evaluator.clear_evidence()
    assert evaluator.evaluate(rain) == pytest.approx(0.9)
    assert formula.evaluate(rain) == pytest.approx(0.3)


def test_weights_that_are_set_reach_problog_too():
    formula = Backend.create_from(PrologString(LAWN))
    rain, wet, _ = (key for _, key in formula.queries())
    evaluator = formula.get_evaluator(SemiringProbability())
    evaluator.set_weight(rain, 3, 1)
    assert evaluator.evaluate(wet) == pytest.approx(1 - 0.25 * 0.6 * 0.5)


def tangle():
    rng = random.Random(0)
    rules = "".join(f"q :- {', '.join(f'a({i})' for i in rng.sample(range(200), 5))}.\n" for _ in range(400))
    return PrologString(f"0.3::a(_).\n{rules}query(q). query(a(1)).")


def test_a_value_is_exact_unless_the_caller_says_otherwise():
    formula = Backend.create_from(tangle())
    for options in {"epsilon": 0.1}, {"time_limit": 0.2}:
        results = formula.evaluate(**options)
        value = results[term("q")]
        assert isinstance(value, Estimate)
        assert math.isnan(value) or value.result.lower <= value <= value.result.upper
        assert repr(value).startswith("Estimate(")
    with pytest.raises(CompilationError, match=r"q: .*memory limit"):
        formula.evaluate(memory_limit=1)
    with pytest.raises(CompilationError, match="No exact answer"):
        formula.evaluate(timeout=0.1)
    with pytest.raises(InvalidValue, match="epsilon"):
        formula.evaluate(epsilon=2)
    assert type(Backend.create_from(PrologString(MODEL), epsilon=0.1).evaluate()[term("e")]) is float


LEARNER = """
    t(0.4)::stress(X) :- person(X).  t(0.2)::sways(X,Y) :- friend(X,Y).
    t(0.3)::mood(X,low); t(0.5)::mood(X,high) :- smokes(X).
    smokes(X) :- stress(X).  smokes(X) :- sways(Y,X), smokes(Y).
    person(1). person(2). person(3). friend(1,2). friend(2,1). friend(2,3).
"""
EXAMPLES = [
    {"smokes(1)": True, "smokes(3)": False, "mood(1,low)": True},
    {"smokes(2)": True, "smokes(3)": True, "stress(3)": False, "mood(2,high)": True},
    {"smokes(1)": False, "stress(2)": True},
]


@pytest.mark.parametrize("options", [{}, {"logspace": True}, {"normalize": True, "propagate_evidence": True}], ids=str)
def test_lfi_learns_the_weights_of_sdd_and_has_the_score_of_ddnnf(options, no_fallback):
    def learn(kind):
        examples = [[(term(name), value) for name, value in example.items()] for example in EXAMPLES]
        return run_lfi(PrologString(LEARNER), examples, knowledge=kind, max_iter=6, **options)

    score, weights, *_ = learn(Backend)
    assert weights == pytest.approx(learn(SDD)[1], abs=1e-9)
    if problog.system_info.get("dsharp"):
        assert score == pytest.approx(learn(problog.get_evaluatable("ddnnf"))[0])


DECISIONS = """
    ?::mail(1). ?::mail(2). ?::mail(3). 0.4::sways(1,2). 0.3::sways(2,1). 0.6::sways(2,3).
    0.5::buys(X) :- mail(X).  buys(X) :- sways(Y,X), buys(Y).
    utility(buys(1), 5). utility(buys(2), 4). utility(buys(3), 3).
    utility(mail(1), -2). utility(mail(2), -1.5). utility(mail(3), -2).
"""


@pytest.mark.parametrize(
    ("task", "text", "arguments"),
    [
        (dtproblog, DECISIONS, []),
        (dtproblog, DECISIONS, ["--search", "local"]),
        (dtproblog, "?::a; ?::b. 0.4::c. w :- a, c. w :- b, \\+ c. utility(w, 5). utility(b, -0.5).", []),
        (map_task, "0.3::a. 0.6::b. 0.1::c. d :- a. d :- b, c. evidence(d). query(a). query(b). query(c).", []),
    ],
)
def test_dt_and_map_decide_as_with_sdd(task, text, arguments, tmp_path, installed, request):
    (path := tmp_path / "model.pl").write_text(text)
    succeeded, expected = task.main([str(path), *arguments])
    assert succeeded
    installed()
    request.getfixturevalue("no_fallback")
    _, (choices, score, _) = task.main([str(path), *arguments])
    assert (choices, score) == (expected[0], pytest.approx(expected[1]))


def test_map_chooses_nothing_that_the_evidence_rules_out(tmp_path, installed):
    (path := tmp_path / "model.pl").write_text(
        "0.2::a. 0.26::b. 0.25::c. d :- a; b; c. evidence(d). query(a). query(b). query(c)."
    )
    installed()
    assert map_task.main([str(path)])[1][0] == {term("a"): 0, term("b"): 1, term("c"): 0}


def test_lfi_drops_no_unknown_value(tmp_path, installed):
    (path := tmp_path / "examples.ev").write_text("evidence(a, yes).")
    installed()
    with pytest.raises(InvalidValue, match="true, false or none"):
        list(read_examples(path))
