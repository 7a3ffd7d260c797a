"""`explain` against conditional probabilities from enumerated worlds."""

import itertools
import math
import pickle
import random
from fractions import Fraction

import pytest
from hypothesis import assume, given, settings
from oracle import Case, brute_force, cases, holds, worlds
from problems import chain, hard_problem, random_problem, vote

import proofunion as pu
from proofunion import Not
from proofunion._analysis.explanation.evaluation import BySum


def explained(case, **limits):
    return pu.explain(case.proofs, case.p, **case.options, **limits)


def opposite(premise):
    return premise.event if isinstance(premise, Not) else Not(premise)


def conditioned(case, event, occurs):
    """The value once the event is set, which is defined even where it has probability 0 or 1."""
    p = {e: Fraction(x) for e, x in case.p.items()}
    for other in next((group for group in case.exclusive if event in group), ()):
        p[other] = 0 if occurs or case.p[event] == 1 else p[other] / (1 - Fraction(case.p[event]))
    return brute_force(case.proofs, p | {event: int(occurs)}, case.exclusive, case.given)


def near(truth, slack=0):
    return pytest.approx(math.nan if truth is None else float(truth), rel=1e-11, abs=float(slack), nan_ok=True)


def check_measures(case, least_slack=1e-29):
    value = brute_force(*case)
    assume(value is not None)
    explanation = explained(case)
    assert explanation.value == near(value)
    both = [[*a, *b] for a in case.proofs for b in case.given or [[]]]
    for event, found in explanation.events.items():
        on, off = conditioned(case, event, True), conditioned(case, event, False)
        plain = case.given is None and not any(event in group for group in case.exclusive)
        slack = Fraction(least_slack if plain else 1e-12)
        birnbaum = None if None in (on, off) else on - off
        assert found.probability == near(brute_force([[event]], case.p, case.exclusive, case.given))
        assert found.birnbaum == near(birnbaum, slack * max(on or 0, off or 0))
        assert found.posterior == near(brute_force([[event]], case.p, case.exclusive, both))
        assert found.raw == near(on / value if value and on is not None else None)
        defined = value and off is not None
        assert found.criticality == near(1 - off / value if defined else None, slack)
        assert found.rrw == near((value / off if off else math.inf) if defined else None)


@settings(max_examples=2 * settings.default.max_examples)
@given(cases(max_events=5, max_proofs=6))
def test_measures_agree_with_enumeration(case):
    check_measures(case)


def check_refutation(case):
    assume(brute_force(*case) is not None)
    every_world = [(world, weight) for world, weight in worlds(case.p, case.exclusive) if weight]

    def merit(failed):
        failures = [opposite(premise) for premise in failed]
        return sum(w for world, w in every_world if holds([[*failures, *e] for e in case.given or [[]]], world))

    def refutes(failed):
        return all(failed.intersection(proof) for proof in case.proofs)

    minimal = {frozenset()}
    for proof in case.proofs:
        minimal = {s if s.intersection(proof) else s | {x} for s in minimal for x in proof}
    best, found = max(map(merit, minimal), default=0), explained(case)
    if not best:
        assert (found.refutation, found.refutation_status, found.value) == (None, "impossible", pytest.approx(1))
        assert "there is no refutation: the conclusion is certain" in found.notes
        return
    assert found.refutation_status == "found"
    assert refutes(found.refutation)
    assert not any(refutes(found.refutation - {premise}) for premise in found.refutation)
    assert merit(found.refutation) == near(best)
    assert found.refutation_probability == near(brute_force([list(map(opposite, found.refutation))], *case[1:]))


@settings(max_examples=2 * settings.default.max_examples)
@given(cases(max_events=6, max_proofs=7) | cases(max_events=7, negation=False, groups=False, evidence=False))
def test_refutation_agrees_with_enumeration(case):
    check_refutation(case)


@pytest.mark.parametrize(("k", "n"), [(3, 7), (5, 12), (8, 16), (3, 40), (2, 150), (38, 40)])
def test_a_vote_is_refuted_by_its_least_likely_members(k, n):
    proofs, p = vote(k, n)
    assert pu.explain(proofs, p).refutation == set(sorted(range(n), key=p.__getitem__)[: n - k + 1])


def test_a_vote_of_trains_in_any_order():
    votes, p = vote(3, 12)
    proofs = [[*trains, *(train + 12 for train in trains)] for trains in votes]
    random.Random(0).shuffle(proofs)
    assert pu.explain(proofs, p + [0.5] * 12).refutation == set(sorted(range(12), key=p.__getitem__)[:10])


def test_the_refutation_of_separate_triangles():
    rng = random.Random(0)
    p = [rng.uniform(0.05, 0.95) for _ in range(30)]
    triangles = [range(i, i + 3) for i in range(0, 30, 3)]
    found = pu.explain([pair for triangle in triangles for pair in itertools.combinations(triangle, 2)], p)
    assert found.refutation == {e for triangle in triangles for e in sorted(triangle, key=p.__getitem__)[:2]}


def test_two_members_of_a_group_do_not_fail_independently():
    p = {"a": 0.45, "b": 0.45, "c": 0.8}
    proofs = [["a", "c"], ["b", "c"]]
    assert pu.explain(proofs, p).refutation == {"a", "b"}
    assert pu.explain(proofs, p, exclusive=[["a", "b"]]).refutation == {"c"}


def test_a_negated_premise_fails_when_its_event_occurs():
    found = pu.explain([["a", Not("b")]], {"a": 0.9, "b": 0.3})
    assert (found.refutation, found.refutation_probability) == ({Not("b")}, pytest.approx(0.3))
    assert found.events["b"].birnbaum == pytest.approx(-0.9)
    assert (found.events["b"].raw, found.events["b"].posterior) == (0, 0)


def test_an_event_that_all_but_a_rare_proof_need():
    events = pu.explain([["a", "b"], ["c"]], {"a": 0.5, "b": 0.5, "c": 1e-200}).events
    assert events["a"].rrw == pytest.approx(0.25e200, rel=1e-12)


def test_ratios_survive_underflow():
    found = pu.explain([[0, 1, 2], [0, 1, 3]], [1e-200, 1e-200, 0.5, 0.5])
    assert (found.value, found.log_value) == (0, pytest.approx(math.log(0.75) - 400 * math.log(10)))
    needed, spare = found.events[0], found.events[2]
    assert (needed.rrw, needed.posterior, needed.criticality) == (math.inf, 1, 1)
    assert (needed.birnbaum, needed.raw) == (near(0.75e-200), near(1e200))
    assert (spare.rrw, spare.raw, spare.posterior) == (near(1.5), near(4 / 3), near(2 / 3))
    assert found.proofs[0].log_availability == pytest.approx(math.log(0.5) - 400 * math.log(10))


def test_an_impossible_event_that_would_lift_a_value_out_of_underflow():
    found = pu.explain([[0, 1], [2]], [1e-200, 1e-200, 0]).events[2]
    assert (found.birnbaum, found.raw, found.posterior, found.criticality) == (near(1), math.inf, 0, 0)


def test_evidence_that_underflows():
    found = pu.explain([[0, 2001]], [0.5] * 2002, given=[range(2000), range(1, 2001)])
    assert (found.events[0].birnbaum, found.events[0].probability) == (near(0.5), near(2 / 3))
    assert found.events[2000].birnbaum == near(-0.25)
    assert math.isnan(found.events[1].birnbaum)


def test_rounding_near_certainty_is_owned_up_to():
    assert "all but certain" in pu.explain(*chain(400, 0.7)).notes[0]


@pytest.mark.parametrize(
    "case",
    [
        Case(*chain(5000, 0.01)),
        Case([range(5000), [5000]], [0.9999] * 5000 + [1e-9]),
        Case([[0, 5000]], [1e-4] * 5001, exclusive=[range(5000)]),
        Case([[0, 5000]], [0.5] * 5001, given=[range(5000)]),
    ],
    ids=["chain", "wide proof", "large group", "long evidence"],
)
def test_passes_over_the_circuit_do_not_grow_with_the_events(case, monkeypatch):
    passes, evaluate = [], pu.Circuit._evaluate
    monkeypatch.setattr(pu.Circuit, "_evaluate", lambda *args, **kw: passes.append(1) or evaluate(*args, **kw))
    assert explained(case).refutation_status == "found"
    assert len(passes) < 10


def test_events_are_sorted_and_the_explanation_pickles():
    problem = random_problem(0, proofs=14, events=12, width=3, negated=0.3)
    found = pu.explain(problem.proofs, problem.probabilities)
    sizes = [abs(event.birnbaum) for event in found.events.values()]
    assert sizes == sorted(sizes, reverse=True)
    assert len(found.proofs) == 10
    assert pickle.loads(pickle.dumps(found)) == found


def test_no_proofs_need_no_failure():
    found = pu.explain([], {})
    assert (found.value, found.events, found.proofs, found.refutation) == (0, {}, (), frozenset())


def test_measures_out_of_reach_raise():
    problem = hard_problem()
    with pytest.raises(pu.LimitExceeded, match=r"measures could not be computed: the time limit of 0\.1 s"):
        pu.explain(problem.proofs, problem.probabilities, time_limit=0.1)
    with pytest.raises(pu.LimitExceeded, match=r"evidence could not be solved: the time limit of 0\.1 s"):
        pu.explain(problem.proofs[:1], problem.probabilities, given=problem.proofs, time_limit=0.1)


@settings(max_examples=2 * settings.default.max_examples)
@given(cases(max_events=5, max_proofs=6))
def test_measures_by_inclusion_exclusion_agree_with_enumeration(case):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("proofunion._analysis.explanation.evaluation_of_list", BySum)
        check_measures(case, least_slack=1e-12 if explained_roughly(case) else 1e-29)


def explained_roughly(case):
    assume(brute_force(*case) is not None)
    return any("no circuit was in reach" in note for note in explained(case).notes)


def test_a_few_wide_proofs_have_measures(monkeypatch):
    monkeypatch.setattr("proofunion._analysis.explanation.evaluation._WORK_PER_TERM", 0)
    rng = random.Random(0)
    proofs, p = [rng.sample(range(144), 20) for _ in range(18)], [rng.uniform(0.5, 0.99) for _ in range(144)]
    found = pu.explain(proofs, p)
    assert (found.value, found.notes) == (near(pu.union_probability(proofs, p).value), ())
    for event in proofs[0]:
        on, off = (pu.union_probability(proofs, [*p[:event], x, *p[event + 1 :]]).value for x in (1, 0))
        assert found.events[event].birnbaum == near(on - off, 1e-13 * on)
