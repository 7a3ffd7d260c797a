import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import is_exact, worlds

import proofunion as pu
from proofunion._formats import network as search

KINDS = st.sampled_from([nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])


def edges(nodes, at_least, at_most):
    node = st.integers(0, nodes - 1)
    return st.lists(st.tuples(node, node), min_size=at_least, max_size=at_most)


def weighted(graph):
    nx.set_edge_attributes(graph, 0.25, "probability")
    return graph


@given(KINDS, edges(4, 3, 7), st.sampled_from([1, 1, 0]))
def test_against_reachability_in_every_world(kind, pairs, target):
    graph = weighted(kind(pairs))
    graph.add_nodes_from([0, 1])
    truth = 0
    for working, weight in worlds(dict.fromkeys(graph.edges, 0.25)):
        truth += weight * nx.has_path(nx.restricted_view(graph, [], set(graph.edges) - working), 0, target)
    assert is_exact(pu.connection_problem(graph, 0, target).solve().value, truth)


@settings(max_examples=150)
@given(KINDS, edges(9, 10, 22), st.none() | st.integers(0, 7))
def test_the_paths_are_those_of_networkx(kind, pairs, cutoff):
    def spelled(paths):
        return sorted(sorted((*sorted(edge[:2]), *edge[2:]) for edge in path) for path in paths)

    graph = weighted(kind(pairs))
    graph.add_nodes_from([0, 1])
    problem = pu.connection_problem(graph, 0, 1, cutoff=cutoff)
    assert spelled(problem.proofs) == spelled(nx.all_simple_edge_paths(graph, 0, 1, cutoff))


@pytest.mark.parametrize("cutoff", [None, 25])
def test_a_dense_dead_end_is_not_searched(cutoff):
    graph = nx.complete_graph(40)
    graph.add_edges_from([("s", 0), (0, "t")])
    assert pu.connection_problem(weighted(graph), "s", "t", cutoff=cutoff).solve().value == 0.25**2


def test_a_long_detour_needs_no_recursion():
    assert sorted(map(len, pu.connection_problem(weighted(nx.cycle_graph(20_000)), 0, 1).proofs)) == [1, 19_999]


def test_the_limit_on_paths():
    graph = weighted(nx.complete_graph(5))
    assert len(pu.connection_problem(graph, 0, 1, max_paths=16).proofs) == 16
    with pytest.raises(pu.LimitExceeded, match="more than 15 paths"):
        pu.connection_problem(graph, 0, 1, max_paths=15)


def test_the_limit_on_work(monkeypatch):
    monkeypatch.setattr(search, "STEPS_PER_PATH", 1)
    with pytest.raises(pu.LimitExceeded, match="too many or too long"):
        pu.connection_problem(weighted(nx.grid_2d_graph(30, 30)), (0, 0), (29, 29))


@pytest.mark.parametrize(
    ("target", "options", "message"),
    [
        ("x", {}, "the target 'x' is not a node"),
        (2, {"probability": "weight"}, r"edge \(0, 1\) has no attribute 'weight'"),
        (2, {"probability": "length"}, r"\(0, 1\).* 7"),
        (2, {"cutoff": -1}, "cutoff is -1"),
        (2, {"max_paths": None}, "max_paths is None"),
    ],
)
def test_refusals(target, options, message):
    graph = weighted(nx.path_graph(3))
    nx.set_edge_attributes(graph, 7, "length")
    with pytest.raises(pu.InputError, match=message):
        pu.connection_problem(graph, 0, target, **options)
