"""Compiled circuits: values and gradients against exact fractions, in every shape that they are asked for."""

import copy
import math
import pickle
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from oracle import brute_force, cases, exact_gradient, is_exact
from problems import chain, chain_union, grid_paths, hard_problem, random_problem

import proofunion as pu
from proofunion import Not
from proofunion._base.options import Options
from proofunion._circuit import build_circuit
from proofunion._engine.forcing import forced

SOLVERS = ["elimination", "diagram", "top-down"]
MIXED = random_problem(3, proofs=16, events=14, width=3, negated=0.3, groups=2, evidence=3)


def compiled(problem, **limits):
    return pu.compile(problem.proofs, exclusive=problem.exclusive, given=problem.given, **limits)


def compiled_by(solver, proofs, exclusive=(), given=None):
    """From one solver alone, which a race would otherwise hide."""
    with forced(solver):
        return build_circuit(proofs, exclusive, given, Options(), shrink=False)


def batch_for(circuit, rows):
    return np.random.default_rng(rows).uniform(0.05, 0.3, (rows, len(circuit.events)))


@pytest.fixture(scope="module")
def mixed():
    return compiled(MIXED)


@pytest.fixture(scope="module")
def pair():
    return pu.compile([["b", "a"], ["c"]], exclusive=[["a", "c"]])


@given(cases(max_events=6))
def test_every_solver_gives_the_exact_value_and_gradient(case):
    assume(brute_force(*case) is not None)
    slopes, truth, evidence = exact_gradient(case)
    slack = 1e-13 if case.given is None else 1e-13 / float(evidence)
    for circuit in [
        pu.compile(case.proofs, **case.options),
        *(compiled_by(s, case.proofs, **case.options) for s in SOLVERS),
    ]:
        value, gradient = circuit.value_and_gradient(case.p)
        assert is_exact(value, truth)
        assert gradient == pytest.approx({e: float(slopes[e]) for e in circuit.events}, rel=1e-12, abs=slack)

        log_value, log_gradient = circuit.value_and_gradient(case.p, log=True)
        assert log_value == pytest.approx(math.log(truth) if truth else -math.inf, abs=1e-12)
        expected = {e: float(slopes[e] / truth) if truth else math.nan for e in circuit.events}
        assert log_gradient == pytest.approx(expected, rel=1e-12, abs=slack / float(truth or 1), nan_ok=True)


@given(cases(max_events=5, groups=False, evidence=False), st.data())
def test_one_circuit_serves_every_corner(case, data):
    circuit = pu.compile(case.proofs)
    p = {event: data.draw(st.sampled_from([0.0, 1.0])) for event in case.p}
    slopes, truth, _ = exact_gradient(case._replace(p=p))
    assert circuit.value_and_gradient(p) == (truth, {event: slopes[event] for event in circuit.events})


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("log", [False, True])
def test_gradient_agrees_with_finite_differences(solver, log):
    problem = random_problem(1, proofs=25, events=24, width=3, negated=0.3, groups=3, evidence=3)
    circuit = compiled_by(solver, problem.proofs, exclusive=problem.exclusive, given=problem.given)
    p = np.array([problem.probabilities[event] for event in circuit.events])
    steps = 1e-6 * np.eye(len(p))
    differences = (circuit.probability(p + steps, log=log) - circuit.probability(p - steps, log=log)) / 2e-6
    assert circuit.probability(p) == pytest.approx(problem.solve().value, rel=1e-12)
    assert circuit.gradient(p, log=log) == pytest.approx(differences, abs=1e-8)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_solver_that_is_paused_on_the_way_gives_the_same_circuit(solver):
    proofs, p = grid_paths(4)
    assert compiled_by(solver, proofs).probability(p) == pytest.approx(pu.union_probability(proofs, p).value, rel=1e-12)


@pytest.mark.parametrize("links", [400, 20_000])
def test_a_long_chain_stays_exact(links):
    proofs, p = chain(links, 0.013)
    assert is_exact(pu.compile(proofs).probability(p), chain_union(links, p))


def test_compile_looks_past_the_first_circuit_for_a_smaller_one():
    proofs, _ = grid_paths(3)
    sizes = {solver: compiled_by(solver, proofs)._evaluator.gate_count for solver in SOLVERS}
    assert pu.compile(proofs)._evaluator.gate_count <= sizes["diagram"] < sizes["elimination"]


def test_rare_events_keep_their_digits():
    value, gradient = pu.compile([[0, 1], [1, 2]]).value_and_gradient([1e-9] * 3)
    assert value == pytest.approx(1.999999999e-18, rel=1e-14, abs=0)
    assert gradient == pytest.approx([0.999999999e-9, 1.999999999e-9, 0.999999999e-9], rel=1e-14, abs=0)


def test_logarithms_survive_underflow_in_any_row():
    circuit = pu.compile([[0, 1], [1, 2], [2, 0]])
    batch = np.array([[0.5] * 3, [1e-200] * 3, [0.0] * 3, [1.0] * 3] * 3)
    values, gradients = circuit.value_and_gradient(batch, log=True)
    assert values == pytest.approx([math.log(0.5), math.log(3) - 400 * math.log(10), -math.inf, 0] * 3, rel=1e-14)
    assert gradients[:, 0] == pytest.approx([1, 2e200 / 3, math.nan, 0] * 3, rel=1e-14, nan_ok=True)
    assert circuit.value_and_gradient(batch[1])[1] == pytest.approx([2e-200] * 3, rel=1e-14, abs=0)


def test_evidence_that_underflows():
    circuit = pu.compile([[0, 2001]], given=[range(2000), range(1, 2001)])
    value, gradient = circuit.value_and_gradient([0.5] * 2002)
    assert (value, gradient[2001]) == pytest.approx((1 / 3, 2 / 3), rel=1e-14)


@pytest.mark.parametrize("rows", [0, 1, 2, 3, 7, 8, 9, 17, 65])
def test_a_batch_is_its_rows(mixed, rows):
    batch = batch_for(mixed, rows)
    values, gradients = mixed.value_and_gradient(batch)
    assert (values.shape, gradients.shape) == ((rows,), batch.shape)
    assert values.tolist() == mixed.probability(batch).tolist() == [mixed.probability(row) for row in batch]
    assert gradients.tolist() == mixed.gradient(batch).tolist() == [mixed.gradient(row).tolist() for row in batch]


def misaligned(batch):
    return np.frombuffer(b"x" + batch.tobytes(), batch.dtype, offset=1).reshape(batch.shape)


@pytest.mark.parametrize("dtype", [np.float16, np.float32, np.float64, np.longdouble, ">f8", object])
def test_any_float_type_and_memory_order(mixed, dtype):
    batch = batch_for(mixed, 11).astype(dtype)
    layouts = [batch, np.asfortranarray(batch), batch[::-1], np.repeat(batch, 2, axis=1)[:, ::2], batch.tolist()]
    layouts += [np.broadcast_to(batch[0], batch.shape)] + ([] if dtype is object else [misaligned(batch)])
    for layout in layouts:
        plain = np.array(layout, dtype=np.float64, order="C")
        for found, expected in zip(mixed.value_and_gradient(layout), mixed.value_and_gradient(plain), strict=True):
            assert (found.dtype, found.tolist()) == (np.float64, expected.tolist())
        assert np.array_equal(np.array(layout, dtype=np.float64), plain)


def test_other_numbers_and_containers(pair):
    assert pair.events == ("a", "b", "c")
    assert pair.probability([Fraction(1, 2), Decimal("0.5"), 0]) == 0.25
    assert pair.probability(np.array([[True, True, False], [False, True, False]])).tolist() == [1, 0]
    assert pair.gradient({"c": 0.25, "b": 0.5, "a": 0.5, "unused": 7}) == {"a": 0.5, "b": 0.5, "c": 1}
    assert type(pair.probability(np.full(3, 0.25))) is float
    assert pu.compile([[2, "x"], [(1,)]]).events == (2, "x", (1,))


def test_a_data_frame_goes_by_its_labels(pair):
    class Frame:
        columns, ndim = ("c", "b", "a"), 2

        def __getitem__(self, labels):
            return np.array([[0.25, 0.5, 0.125]])[:, [self.columns.index(label) for label in labels]]

    assert pair.probability(Frame()).tolist() == [0.3125]


def test_a_negative_zero_is_zero(pair):
    assert pair.probability([[-0.0, 0.5, 0.25]]).tolist() == [0.25]


def test_a_group_is_as_whole_as_its_float_type_allows():
    circuit = pu.compile([[0], [1], [2]], exclusive=[[0, 1, 2]])
    assert circuit.probability(np.full(3, 1 / 3, np.float32)) == 1


@pytest.mark.parametrize(("proofs", "value"), [([], 0), ([[]], 1)])
def test_circuits_without_events(proofs, value):
    circuit = pu.compile(proofs)
    assert circuit.value_and_gradient({}) == (value, {})
    assert circuit.probability(np.empty((9, 0))).tolist() == [value] * 9


@pytest.mark.parametrize(
    ("p", "message"),
    [
        ([[0.1, 0.2, 0.3], [0.1, 1.5, 0.3]], r"row 1: event 'b' has probability 1\.5"),
        (np.array([[0.1] * 3, [0.1] * 3, [0.1, 0.1, np.nan]], np.float32), "row 2: event 'c' has probability nan"),
        ([-0.1, 0.2, 0.3], r"^event 'a' has probability -0\.1"),
        ([[0.1, "0.2", 0.3]], "row 0: event 'b' .* not a real number"),
        ([[0.1, None, 0.3]], "row 0: event 'b' .* not a real number"),
        (np.full((2, 3), 0.5j), "row 0: event 'a' .* not a real number"),
        (np.ma.array(np.full((2, 3), 0.1), mask=[[0, 0, 0], [0, 1, 0]]), "row 1: event 'b' .* not a real number"),
        ([[0.1, 0.2, 0.3], [0.6, 0.2, 0.6]], r"row 1: the group \['a', 'c'\] sums to 1\.2"),
        ([[0.1, 0.2, 0.3], [0.1, 0.2]], "row 1: there must be one probability for each of the 3 events"),
        ([0.1, 0.2], r"shape \(2,\); it must be \(3,\) or \(batch, 3\)"),
        (np.zeros((2, 2, 3)), r"shape \(2, 2, 3\)"),
        (0.5, r"shape \(\)"),
        ({"a": 0.1, "c": 0.1}, "event 'b' has no probability"),
        ({"a": 0.1, "b": 2, "c": 0.1}, "event 'b' has probability 2"),
    ],
)
def test_errors_name_the_row_and_the_event(pair, p, message):
    with pytest.raises(pu.InputError, match=message):
        pair.gradient(p)


@pytest.mark.skipif(np.finfo(np.longdouble).minexp > -2000, reason="long double is a double here")
def test_a_long_double_is_not_rounded_to_zero(pair):
    with pytest.raises(pu.InputError, match="row 0: event 'b' has a probability too small"):
        pair.probability(np.array([["0.5", "1e-400", "0"]], np.longdouble), log=True)


def test_impossible_evidence():
    with pytest.raises(pu.InputError, match="evidence is impossible"):
        pu.compile([["a"]], given=[["b", Not("b")]])
    batch = np.full((20, 2), 0.5)
    batch[[13, 17], 1] = 0
    with pytest.raises(pu.InputError, match="row 13: the evidence is impossible"):
        pu.compile([["a"]], given=[["b"]]).probability(batch)


@pytest.mark.parametrize(("limit", "cause"), [({"time_limit": 0.1}, "time"), ({"memory_limit": 1e6}, "memory")])
def test_limits(limit, cause):
    with pytest.raises(pu.LimitExceeded, match=f"could not be compiled: the {cause} limit") as caught:
        compiled(hard_problem(), **limit)
    assert caught.value.result is None


def test_threads_share_a_circuit(mixed):
    batches = [batch_for(mixed, rows) for rows in range(2000, 2016)]
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(mixed.gradient, batches))
    assert all(np.array_equal(gradient, mixed.gradient(batch)) for gradient, batch in zip(found, batches, strict=True))


@pytest.mark.parametrize("protocol", range(2, pickle.HIGHEST_PROTOCOL + 1))
def test_pickles_and_copies_give_the_same_bits(mixed, protocol):
    batch = batch_for(mixed, 9)
    for twin in pickle.loads(pickle.dumps(mixed, protocol)), copy.deepcopy(mixed):
        assert twin.events == mixed.events
        assert np.array_equal(twin.gradient(batch), mixed.gradient(batch))
        with pytest.raises(pu.InputError, match="sums to"):
            twin.probability(np.full(len(twin.events), 0.9))


def test_a_damaged_or_later_pickle_is_refused(mixed):
    version, data, *rest = mixed.__getstate__()
    for state in (version + 1, data, *rest), (version, data[:-3], *rest), (version, b"", *rest):
        with pytest.raises(pu.InputError):
            pu.Circuit.__new__(pu.Circuit).__setstate__(state)


def test_pickles_of_the_first_format_still_load():
    """The file holds `(MIXED, compiled(MIXED))` as release 0.1 stored them. Never write it anew."""
    problem, circuit = pickle.loads((Path(__file__).parents[1] / "data" / "problem-and-circuit-v1.pickle").read_bytes())
    assert (problem.proofs, problem.exclusive, problem.given) == (MIXED.proofs, MIXED.exclusive, MIXED.given)
    assert problem.probabilities == MIXED.probabilities
    assert circuit.probability(problem.probabilities) == pytest.approx(MIXED.solve().value, rel=1e-12)
    assert circuit.gradient(problem.probabilities) == pytest.approx(compiled(MIXED).gradient(MIXED.probabilities))
