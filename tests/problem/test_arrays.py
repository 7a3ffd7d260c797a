"""Matrices, frames and Series are read as their owner means them, or refused; and slips get a mend."""

import pickle

import numpy as np
import pytest

import proofunion as pu
from proofunion import Not

pd, pl, pa, sparse = map(pytest.importorskip, ["pandas", "polars", "pyarrow", "scipy.sparse"])

FLAGS = np.array([[1, 1, 0], [0, 1, 1]])
P = [0.1, 0.2, 0.3]


@pytest.mark.parametrize(
    "matrix",
    [
        FLAGS,
        FLAGS.astype(bool),
        FLAGS.astype(float),
        FLAGS[:1],
        np.eye(2, dtype=int),
        list(FLAGS),
        list(FLAGS.astype(bool)),
        sparse.csr_matrix(FLAGS),
        sparse.csr_array(FLAGS),
        sparse.coo_array(FLAGS),
        list(sparse.csr_matrix(FLAGS)),
        [pd.Series({"a": True, "b": False})],
    ],
)
@pytest.mark.parametrize("argument", ["proofs", "given", "exclusive"])
def test_a_matrix_of_flags_is_refused(matrix, argument):
    with pytest.raises(pu.InputError, match=f"{argument} is a matrix of flags"):
        pu.union_probability(**{"proofs": [[0]], "p": P} | {argument: matrix})
    with pytest.raises(pu.InputError, match="matrix of flags"):
        pu.compile(**{"proofs": [[0]]} | {argument: matrix})


def test_so_are_its_lists():
    with pytest.raises(pu.InputError, match="matrix of flags"):
        pu.union_probability(FLAGS.astype(bool).tolist(), P)


@pytest.mark.parametrize("matrix", [FLAGS.astype(bool), sparse.csr_matrix(FLAGS)])
def test_the_mend_for_a_matrix_works(matrix):
    assert pu.union_probability([row.nonzero()[-1].tolist() for row in matrix], P).value == pytest.approx(0.074)


@pytest.mark.parametrize(
    ("proofs", "value"),
    [
        (np.array([[0, 1]]), 0.02),
        (np.array([[0], [1]]), 0.28),
        (np.array([[0, 1], [1, 2]]), 0.074),
        (pd.Series([[0, 1], [1, 2]]), 0.074),
        (pl.Series([[0, 1], [1, 2]]), 0.074),
        (pa.array([[0, 1], [1, 2]]), 0.074),
        ([pl.Series([0, 1]), pa.array([1, 2])], 0.074),
    ],
)
@pytest.mark.parametrize("p", [P, pl.Series(P), pa.array(P), pd.Series(P).iloc[::-1]])
def test_arrays_of_indices(proofs, p, value):
    assert pu.union_probability(proofs, p).value == pytest.approx(value)


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame, pl.LazyFrame, pa.table])
def test_a_frame_is_no_list(make):
    frame = make({"x": [0, 1], "y": [1, 2]})
    for proofs, p in (frame, P), ([frame], P), ([[0]], frame):
        with pytest.raises(pu.InputError, match="a data frame"):
            pu.union_probability(proofs, p)


def test_a_series_never_goes_by_position():
    with pytest.raises(pu.InputError, match="event 0 has no probability"):
        pu.union_probability([[0]], pd.Series({"a": 0.5}))


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame, pa.table])
def test_a_circuit_reads_frames_by_their_labels(make):
    circuit = pu.compile([["pump", Not("valve")]])
    frame = make({"valve": [0.25], "note": ["x"], "pump": [0.5]})
    assert circuit.probability(frame).tolist() == [0.375]
    assert pu.compile([[1, Not(2)]]).probability(make({"2": [0.25], "1": [0.5]})).tolist() == [0.375]
    with pytest.raises(pu.InputError, match="no column for event 'valve'; is it 'vlave'"):
        circuit.probability(make({"vlave": [0.25], "pump": [0.5]}))


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame, pa.table, pa.RecordBatch.from_pydict])
@pytest.mark.parametrize("names", [("valve", "note", "pump"), ("2", "note", "1")])
def test_the_gradient_of_a_frame_has_its_labels(make, names):
    pump, valve = (int(name) if name.isdigit() else name for name in names[::-2])
    frame = make(dict(zip(names, [[0.25, 0.5], ["x", "y"], [0.5, 1.0]], strict=True)))
    gradient = pu.compile([[pump, Not(valve)]]).gradient(frame)
    assert type(gradient) is type(frame)
    assert np.asarray(gradient).tolist() == [[-0.5, 0, 0.75], [-1, 0, 0.5]]
    assert np.asarray(gradient[names[0]]).tolist() == [-0.5, -1]


def test_a_step_along_the_gradient_of_a_frame():
    frame = pd.DataFrame({"b": [0.5], "a": [0.25]}, index=["first"])
    stepped = frame - 0.25 * pu.compile([["b"], ["a", "b"]]).gradient(frame)
    assert stepped.to_dict("index") == {"first": {"b": 0.25, "a": 0.25}}


def test_a_batch_of_labelled_rows_and_a_frame_without_labels():
    circuit, row = pu.compile([["a", Not("b")]]), {"b": 0.25, "a": 0.5}
    for batch in [row], [pd.Series(row)], pd.DataFrame([[0.5, 0.25]]), pl.DataFrame(np.array([[0.5, 0.25]])):
        assert circuit.probability(batch).tolist() == [0.375]
    with pytest.raises(pu.InputError, match="row 1: event 'b' has no probability"):
        circuit.probability([row, {"a": 0.5}])
    with pytest.raises(pu.InputError, match="collect it"):
        circuit.probability(pl.LazyFrame([row]))


@pytest.mark.parametrize("size", [3, 10, 1000])
def test_a_softmax_of_single_precision_is_a_group(size):
    scores = np.exp(np.random.default_rng(0).normal(size=(20, size)).astype(np.float32))
    rows = scores / scores.sum(axis=1, keepdims=True)
    assert rows.astype(float).sum(axis=1).max() > 1 + 1e-8
    proofs, group = [[0], [1]], [range(size)]
    circuit = pu.compile(proofs, group)
    for row in rows:
        for p in row, row.tolist(), dict(enumerate(row)):
            problem = pickle.loads(pickle.dumps(pu.Problem(proofs, p, group)))
            assert sum(problem.probabilities.values()) <= 1 + 1e-9
            assert [problem.solve().value, circuit.probability(p)] == pytest.approx([row[0] + row[1]] * 2, rel=1e-6)


def test_a_long_softmax_may_round_once_for_each_member():
    scores = np.exp(np.random.default_rng(0).normal(size=(200, 1000)).astype(np.float32))
    rows = scores / scores.cumsum(axis=1)[:, -1:]  # summed one by one
    row = max(rows, key=lambda row: row.sum(dtype=float))
    assert row.sum(dtype=float) > 1 + 6e-7
    proofs, group = [[0], [1]], [range(1000)]
    graph = pu.ProofGraph({"either": proofs}, group)
    for solve in (
        lambda p: pu.union_probability(proofs, p, exclusive=group).value,
        lambda p: graph.solve(p)["either"].value,
        pu.compile(proofs, group).probability,
    ):
        assert solve(row) == pytest.approx(row[0] + row[1], rel=1e-5)
        with pytest.raises(pu.InputError, match=r"sums to 1\.0001"):
            solve(row * np.float32(1.0001))


@pytest.mark.parametrize("p", [[0.5, 0.5000001], np.array([0.5, 0.50001], np.float32)])
def test_more_than_rounding_is_still_refused(p):
    with pytest.raises(pu.InputError, match=r"sums to 1\.0000"):
        pu.union_probability([[0]], p, exclusive=[[0, 1]])
    with pytest.raises(pu.InputError, match=r"sums to 1\.0000"):
        pu.compile([[0]], [[0, 1]]).probability(p)


@pytest.mark.parametrize(
    ("proofs", "p", "given", "message"),
    [
        ([("s", "t")], {("s", "t"): 0.5}, None, r"brackets of its own, as in \[\[\('s', 't'\)\]\]"),
        ([[(1, 2)]], {(1, 2): 0.5}, [(1, 2)], "brackets of its own"),
        ([["~a"]], {"a": 0.5}, None, r"write Not\('a'\)"),
        ([["not a"]], pd.Series({"a": 0.5}), None, r"write Not\('a'\)"),
        ([[-1]], {1: 0.5}, None, r"write Not\(1\)"),
        ([["a"]], {"a": 0.5}, [], "for no evidence, pass given=None"),
    ],
)
def test_a_slip_is_told_its_mend(proofs, p, given, message):
    with pytest.raises(pu.InputError, match=message):
        pu.union_probability(proofs, p, given=given)
    with pytest.raises(pu.InputError, match=message):
        pu.compile(proofs, given=given).probability(p)
