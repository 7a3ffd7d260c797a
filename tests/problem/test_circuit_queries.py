"""Circuits with many outputs, against enumeration."""

import copy
import math
import pickle
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from graph_oracle import derived, enumerated, graph_cases
from hypothesis import assume, given
from hypothesis import strategies as st
from oracle import holds, is_exact, worlds

import proofunion as pu
from proofunion import Not

LEMMAS = {"wet": [["rain"], ["hose"]], "slippery": [["wet", "tiles"]], "sure": [[]], "never": []}
P = {"hose": 0.25, "rain": 0.5, "tiles": 0.5}


def exact_slopes(case):
    """By query and event. Both sides of the ratio are linear in each probability, so a step of 1 is exact."""
    proved = [derived(case.strata, world) for world, _ in worlds(case.p, case.exclusive)]

    def parts(p):
        weighted = zip(proved, worlds(p, case.exclusive), strict=True)
        kept = [(true, weight) for true, (_, weight) in weighted if case.given is None or holds(case.given, true)]
        return {q: sum(w for true, w in kept if holds([[q]], true)) for q in case.queries}, sum(w for _, w in kept)

    tops, bottom = parts(case.p)
    stepped = {event: parts(case.p | {event: Fraction(x) + 1}) for event, x in case.p.items()}
    return {q: {e: (a[q] * bottom - top * b) / bottom**2 for e, (a, b) in stepped.items()} for q, top in tops.items()}


def logarithm(x):
    if x > 0.5:
        return math.log1p(x - 1)
    return math.log(x.numerator) - math.log(x.denominator) if x else -math.inf


@pytest.fixture(scope="module")
def lawn():
    return pu.ProofGraph(LEMMAS).compile(["slippery", Not("wet"), "sure", "never", "rain"])


@given(graph_cases())
def test_values_and_their_logarithms(case):
    assume(truths := enumerated(case))
    circuit = case.graph().compile(case.queries)
    values, logs = circuit.probability(case.p), circuit.probability(case.p, log=True)
    assert list(values) == list(circuit.queries) == list(truths)
    for query, truth in truths.items():
        assert is_exact(values[query], truth) or (truth < 1e-300 and values[query] < 1e-300)
        assert logs[query] == pytest.approx(logarithm(truth), rel=1e-9, abs=1e-29)
        assert logs[query] == pytest.approx(logarithm(truth), rel=1e-14, abs=1e-12)


@given(graph_cases(events=5), st.booleans(), st.randoms(use_true_random=False))
def test_a_cotangent_weighs_the_gradients_of_the_queries(case, log, rng):
    assume(min(filter(None, case.p.values()), default=1) > 1e-100 and (truths := enumerated(case)))
    circuit, slopes = case.graph().compile(case.queries), exact_slopes(case)
    weights = {query: rng.choice([0, 1, -3, 0.5]) for query, truth in truths.items() if truth or not log}
    gradient = circuit.gradient(case.p, log=log, cotangent=weights)
    for event in circuit.events:
        terms = [Fraction(w) * slopes[query][event] / (truths[query] if log else 1) for query, w in weights.items()]
        assert abs(gradient[event] - sum(terms)) <= 1e-11 * (1 + sum(map(abs, terms)))


@given(graph_cases(evidence=False), st.sampled_from([2, 5, 37]), st.booleans())
def test_a_row_has_the_same_bits_whatever_is_beside_it(case, rows, log):
    """Its neighbours underflow, are nearly certain or have zeros, and so take other paths through the evaluator."""
    circuit, rng = case.graph().compile(case.queries), np.random.default_rng(rows)
    batch = np.array([case.p[e] for e in circuit.events]) * rng.choice([1, 1, 0.7, 0, 1e-170], (rows, 1))
    batch *= rng.random(batch.shape) < 0.9
    weights = rng.normal(size=(rows, len(circuit.queries))) * (circuit.probability(batch) > 0)
    values, gradients = circuit.value_and_gradient(batch, log=log, cotangent=weights)
    for row, p in enumerate(batch):
        assert values[row].tolist() == circuit.probability(p, log=log).tolist()
        alone = circuit.gradient(p, log=log, cotangent=weights[row])
        assert gradients[row] == pytest.approx(alone, rel=0, abs=1e-25)


def test_the_shapes_follow_the_input(lawn):
    assert lawn.probability(P) == {"slippery": 0.3125, Not("wet"): 0.375, "sure": 1, "never": 0, "rain": 0.5}
    assert lawn.gradient(P, cotangent={Not("wet"): Fraction(2), "sure": 5}) == {"hose": -1, "rain": -1.5, "tiles": 0}
    for rows in 0, 1, 3:
        batch = np.full((rows, 3), 0.5)
        values, gradients = lawn.value_and_gradient(batch, cotangent=[1, 0, 0, 0, 0])
        assert (values.shape, gradients.tolist()) == ((rows, 5), [[0.25, 0.25, 0.75]] * rows)
    assert pu.ProofGraph(LEMMAS).compile(["wet"]).probability([[0.5] * 3]).shape == (1, 1)


def test_a_circuit_of_one_union_takes_a_weight_for_each_row():
    assert pu.compile([[0, 1]]).gradient([[0.5, 0.25]] * 2, cotangent=[1, -4]).tolist() == [[0.25, 0.5], [-1, -2]]


def test_an_impossible_query_spoils_a_logarithm_only_if_it_has_weight(lawn):
    weights = [[1, 0, 0, 0, 0], [1, 0, 0, 1, 0], [math.inf, 0, 0, 0, 0]]
    gradients = lawn.gradient([[0.5] * 3] * 3, log=True, cotangent=weights)
    assert gradients[0] == pytest.approx([2 / 3, 2 / 3, 2], rel=1e-15)
    assert np.isnan(gradients[1:]).all()


@pytest.mark.parametrize(
    ("cotangent", "message"),
    [
        (None, "5 queries, so a gradient needs `cotangent`"),
        ({"wet": 1}, "'wet', which is not a query"),
        ([1, 2], r"in the shape of the values, \(5,\)"),
        (["1"] * 5, "must be numbers"),
        ([1, 1, None, 1, 1], "must be numbers"),
        (np.full(5, 1j), "must be numbers"),
        (pd.Series([1, 2], ["rain", "rain"]), "'rain' twice"),
        (pd.DataFrame({"rain": [1], "wet": [1]}), "'wet', which is not a query"),
        (pl.LazyFrame({"rain": [1]}), "must be numbers"),
    ],
)
def test_a_wrong_cotangent_is_refused(lawn, cotangent, message):
    with pytest.raises(pu.InputError, match=message):
        lawn.gradient(P, cotangent=cotangent)


@pytest.mark.parametrize(
    "labelled",
    [
        pd.DataFrame,
        pl.DataFrame,
        pa.table,
        lambda columns: pd.DataFrame(columns).to_dict("records"),
        lambda columns: [row for _, row in pd.DataFrame(columns).iterrows()],
    ],
)
@pytest.mark.parametrize("queries", [["slippery", "wet"], ["slippery", "sure", "wet"]])
def test_a_labelled_cotangent_goes_by_its_labels(labelled, queries):
    circuit, batch = pu.ProofGraph(LEMMAS).compile(queries), [[0.5] * 3] * 2
    expected = [[0.5, 0.5, 0], [0.5, 0.5, 1.5]]
    assert circuit.gradient(batch, cotangent=labelled({"wet": [1, 0], "slippery": [0, 2]})).tolist() == expected
    assert circuit.gradient(batch, cotangent=pd.Series({"wet": 1, "slippery": 0})).tolist() == [expected[0]] * 2


def test_numbered_and_unnamed_columns_of_a_cotangent():
    circuit = pu.ProofGraph({1: [["a"]], 0: [["b"]], "both": [[0, 1]]}).compile
    for frame in pd.DataFrame([[2, 3]]), pl.DataFrame({"0": [2], "1": [3]}):
        assert circuit([1, 0]).gradient([[0.5, 0.5]], cotangent=frame).tolist() == [[3, 2]]
        assert circuit([1, "both"]).gradient([[0.5, 0.5]], cotangent=frame).tolist() == [[3.5, 1.5]]


def test_a_cotangent_whose_rows_are_in_another_order_is_refused(lawn):
    p, weights = pd.DataFrame([P, P], index=["x", "y"]), pd.Series([1, 0], index=["x", "y"])
    for circuit, cotangent in (pu.compile([["rain"]]), weights), (lawn, weights.to_frame("rain")):
        assert circuit.gradient(p, cotangent=cotangent).sum(axis=1).tolist() == [1, 0]
        with pytest.raises(pu.InputError, match="label their rows differently"):
            circuit.gradient(p, cotangent=cotangent[::-1])


@pytest.mark.parametrize("links", [10, 400])
def test_a_negated_lemma_keeps_its_digits(links):
    circuit = pu.ProofGraph({"up": [[link] for link in range(links)]}).compile(["up", Not("up")])
    logs, gradient = circuit.value_and_gradient([1 - 2**-7] * links, log=True, cotangent=[0, 1])
    assert logs[1] == pytest.approx(-7 * links * math.log(2), rel=1e-14)
    assert gradient == pytest.approx([-(2**7)] * links, rel=1e-13)


def test_pickles_and_copies_keep_the_queries(lawn):
    weights = [1, 2, 3, 4, 5]
    for twin in pickle.loads(pickle.dumps(lawn)), copy.deepcopy(lawn):
        assert (twin.queries, twin.events) == (lawn.queries, lawn.events)
        assert twin.value_and_gradient(P, cotangent=weights) == lawn.value_and_gradient(P, cotangent=weights)
