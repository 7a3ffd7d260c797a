import pickle
import random

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import is_exact, worlds

import proofunion as pu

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
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))  # NetworkX 3.1 would put them on simple paths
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
        pu.connection_problem(graph, 0, 1, max_paths=15).proofs  # noqa: B018
    assert pu.connection_problem(graph, 0, 1, max_paths=15).solve().exact


@pytest.mark.parametrize(
    ("target", "options", "message"),
    [
        ("x", {}, "the target 'x' is not a node"),
        (2, {"probability": "weight"}, r"edge \(0, 1\) has no attribute 'weight'"),
        (2, {"probability": "length"}, r"\(0, 1\).* 7"),
        ([], {}, "list of targets is empty"),
        ([1, "x"], {}, "the target 'x' is not a node"),
        ((1, 2), {}, "several targets go in a list"),
        (2, {"node_probability": "up"}, "no node has the attribute 'up'"),
        (2, {"cutoff": -1}, "cutoff is -1"),
        (2, {"max_paths": None}, "max_paths is None"),
    ],
)
def test_refusals(target, options, message):
    graph = weighted(nx.path_graph(3))
    nx.set_edge_attributes(graph, 7, "length")
    with pytest.raises(pu.InputError, match=message):
        pu.connection_problem(graph, 0, target, **options)


def random_network(seed, kind, nodes, edge_count):
    rng = random.Random(seed)
    graph = kind()
    graph.add_nodes_from(range(nodes))
    chances = rng.choice([[0.25, 0.5, 0.875], [0.25, 0.5, 0.875, 1.0, 0.0], [1e-12, 0.5, 1 - 2**-40]])
    for _ in range(edge_count):
        graph.add_edge(*rng.choices(range(nodes), k=2), probability=rng.choice(chances))
    fallible = rng.sample(range(nodes), rng.choice([0, 0, 1, 3]))
    nx.set_node_attributes(graph, {node: rng.choice(chances) for node in fallible}, "up")
    return graph, rng.sample(range(nodes), rng.choice([1, 1, 2, nodes])), "up" if fallible else None


@given(st.integers(0, 2**32), st.sampled_from([nx.Graph, nx.MultiGraph, nx.DiGraph]), st.sampled_from([None, None, 2]))
def test_terminals_and_failing_nodes_against_every_world(seed, kind, cutoff):
    graph, targets, up = random_network(seed, kind, 5, 7)
    truth, fallible = 0, nx.get_node_attributes(graph, "up")
    for working, weight in worlds(nx.get_edge_attributes(graph, "probability") | fallible):
        left = nx.restricted_view(graph, set(fallible) - working, set(graph.edges) - working)
        truth += weight * (0 in left and set(targets) <= set(nx.single_source_shortest_path(left, 0, cutoff)))
    problem = pu.connection_problem(graph, 0, targets, node_probability=up, cutoff=cutoff)
    assert is_exact(problem.solve().value, truth)
    assert is_exact(pickle.loads(pickle.dumps(problem)).solve().value, truth)
    assert is_exact(pu.union_probability(problem.proofs, problem.probabilities).value, truth)


@pytest.mark.parametrize("up", [None, "up"])
def test_a_mesh_is_recognised_as_a_network(up):
    graph = weighted(nx.grid_2d_graph(4, 4))
    graph.add_edges_from([((0, 1), "a"), ("a", "b"), ("a", "c")], probability=0.5)
    if up:
        nx.set_node_attributes(graph, 0.9, up)
    for targets in [(3, 3)], ["b", "c", (2, 2)], graph.nodes:
        steps = pu.connection_problem(graph, (0, 0), targets, node_probability=up).solve(method="ddnnf").steps
        assert ("network", "declined") not in [step[:2] for step in steps]


def test_unused_probabilities_of_nodes_are_refused():
    graph = weighted(nx.path_graph(3))
    nx.set_node_attributes(graph, 0.5, "probability")
    with pytest.raises(pu.InputError, match="node_probability='probability'"):
        pu.connection_problem(graph, 0, 2)
    assert pu.connection_problem(graph, 0, 2, node_probability=False).solve().value == 0.25**2


def test_too_many_proofs_are_blamed_on_the_connection():
    graph = nx.complete_graph(5)
    nx.set_edge_attributes(graph, 0.5, "probability")
    with pytest.raises(pu.LimitExceeded, match=r"^a connection in a network .* takes more than 10 proofs"):
        len(pu.connection_problem(graph, 0, graph.nodes, max_paths=10).proofs)


def test_listing_the_paths_keeps_the_callers_time_limit():
    problem = pu.connection_problem(weighted(nx.grid_2d_graph(7, 7)), (0, 0), (6, 6), max_paths=10**9)
    with pytest.raises(pu.LimitExceeded, match="time limit"):
        pu.compare(problem, time_limit=0.3)


def test_a_loop_at_a_node_that_fails_changes_nothing():
    graph = weighted(nx.grid_2d_graph(3, 3))
    nx.set_node_attributes(graph, 0.9, "up")
    plain = pu.connection_problem(graph, (0, 0), (2, 2), node_probability="up").solve()
    graph.add_edge((0, 1), (0, 1), probability=0.5)
    looped = pu.connection_problem(graph, (0, 0), (2, 2), node_probability="up").solve(method="ddnnf")
    assert looped.value == pytest.approx(plain.value, rel=1e-12)
