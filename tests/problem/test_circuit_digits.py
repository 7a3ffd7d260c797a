"""Where doubles would fail: values next to 1, rare evidence, underflow and long sums."""

import math
import random
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from oracle import brute_force, cases, exact_gradient, is_exact

import proofunion as pu
from proofunion import Not


@pytest.mark.parametrize("rows", [1, 20])
def test_a_value_next_to_one_keeps_its_logarithm_and_gradient(rows):
    circuit, batch = pu.compile([[i] for i in range(10)]), np.full((rows, 10), 0.99)
    assert circuit.probability(batch, log=True) == pytest.approx(-1e-20, rel=1e-12, abs=0)
    for log in False, True:
        assert circuit.gradient(batch, log=log) == pytest.approx(1e-18, rel=1e-12, abs=0)


@given(cases(max_events=6, groups=False), st.sampled_from([1e-2, 1e-5, 1e-9]))
def test_any_union_next_to_one_does(case, doubt):
    case = case._replace(p={event: 1 - doubt * (index + 1) for index, event in enumerate(case.p)})
    assume(brute_force(*case) is not None)
    slopes, truth, evidence = exact_gradient(case)
    assume(truth > 0.5 and evidence > 0.5)
    value, gradient = pu.compile(case.proofs, **case.options).value_and_gradient(case.p, log=True)
    assert value == pytest.approx(math.log1p(truth - 1), rel=1e-9, abs=1e-30)
    slack = max(1e-30, 1e-9 * float(1 - truth))
    assert gradient == pytest.approx({e: float(slopes[e] / truth) for e in gradient}, rel=1e-9, abs=slack)


@given(cases(max_events=6, evidence=False), st.integers(0, 2**32), st.sampled_from([1e-6, 1e-12, 1e-15]))
def test_gradients_under_rare_evidence(case, seed, rare):
    rng, events = random.Random(seed), list(case.p)
    alarms = rng.sample(events, min(2, len(events)))
    evidence = [[alarm, rng.choice([other, Not(other)])] for alarm in alarms for other in rng.choices(events, k=2)]
    case = case._replace(p=case.p | {alarm: case.p[alarm] * rare for alarm in alarms}, given=evidence)
    assume(brute_force(*case) is not None and (exact := exact_gradient(case))[2] > 1e-18)
    slopes, truth, _ = exact
    circuit = pu.compile(case.proofs, **case.options)
    for log in [False, True][: 1 + bool(truth)]:
        expected = {e: float(slopes[e] / (truth if log else 1)) for e in circuit.events}
        assert circuit.gradient(case.p, log=log) == pytest.approx(expected, rel=1e-11, abs=1e-11)


@pytest.mark.parametrize("rare", [1e-12, 1e-40, 1e-300])
def test_a_rare_cause_that_tells_nothing_has_no_gradient(rare):
    """The query holds in a share of each proof of the evidence that does not depend on the alarms."""
    circuit = pu.compile([["a", "b"]], given=[["a", "x"], ["a", "y"], ["c", "x"], ["c", "y"]])
    gradient = circuit.gradient({"a": 0.3, "b": 0.7, "c": 0.1, "x": rare, "y": rare / 3})
    assert (gradient["x"], gradient["y"], gradient["b"]) == (0, 0, pytest.approx(0.3 / 0.37, rel=1e-12))


@pytest.mark.parametrize("tiny", [1e-160, 1e-300, 5e-324])
def test_underflow_is_told_from_zero(tiny):
    circuit = pu.ProofGraph({"two": [[0, 1]], "three": [["two", 2], [0, 3, 3]]}).compile()
    logs = circuit.probability([[tiny, tiny, 0, 0], [tiny, tiny, tiny, 0], [1, 1, 0, 0]] * 7, log=True)
    expected = [[2 * math.log(tiny), -math.inf], [2 * math.log(tiny), 3 * math.log(tiny)], [0, -math.inf]]
    assert logs == pytest.approx(np.array(expected * 7), rel=1e-14)


def test_a_weight_that_overflows_on_the_way():
    gradient = pu.compile([[0, 1, 2]]).gradient([1e-90] * 3, log=True, cotangent=1e100)
    assert gradient == pytest.approx([1e190] * 3, rel=1e-14)


def test_a_long_sum_stays_exact():
    members = range(30_000)
    circuit = pu.compile([[member, -1 - member] for member in members], exclusive=[members])
    value, gradient = circuit.value_and_gradient([0.1] * len(members) + [1 / 30_001] * len(members))
    assert is_exact(value, len(members) * Fraction(0.1) * Fraction(1 / 30_001))
    assert gradient == pytest.approx([1 / 30_001] * len(members) + [0.1] * len(members), rel=1e-12)


@pytest.mark.parametrize("steps", [100, 300, 1500])
def test_a_long_chain_of_sums_stays_exact(steps):
    """Their roundings fit doubles as they are, only when summed in parts, and not at all."""
    groups = [[(step, face) for face in range(40)] for step in range(steps)]
    lemmas = {step: [[face, step - 1] for face in groups[step][1:]] for step in range(steps)} | {-1: [[]]}
    circuit = pu.ProofGraph(lemmas, groups).compile([steps - 1])
    value, gradient = circuit.value_and_gradient([1e-5, *[0.0256] * 39] * steps)
    assert is_exact(value[0], (39 * Fraction(0.0256)) ** steps)
    assert gradient == pytest.approx([0, *[value[0] / 39 / 0.0256] * 39] * steps, rel=1e-11, abs=1e-12)
