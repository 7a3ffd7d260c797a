"""`negated()` of lists, of a graph's queries and of connections."""

import math
import pickle
from fractions import Fraction

import networkx as nx
import pytest
from graph_oracle import enumerated, graph_cases
from hypothesis import assume, given
from oracle import brute_force, cases, is_exact
from problems import hard_problem, random_problem

import proofunion as pu
from proofunion import Not
from proofunion._cli import main


@given(cases())
def test_a_negated_list_agrees_with_enumeration(case):
    assume((truth := brute_force(*case)) is not None and not 0 < 1 - truth < 1e-300)
    negated = pu.Problem(case.proofs, case.p, **case.options).negated()
    result = negated.solve()
    assert result.exact
    assert is_exact(result.value, 1 - truth)
    assert is_exact(pu.compile(negated).probability(case.p), 1 - truth)


@given(graph_cases())
def test_a_negated_query_agrees_with_enumeration(case):
    assume((truth := enumerated(case)) is not None and not 0 < 1 - truth[case.queries[0]] < 1e-300)
    problem = case.graph().problem(case.queries[0], case.p)
    assert is_exact(problem.negated().solve().value, 1 - truth[case.queries[0]])
    assert problem.negated().negated().solve() == problem.solve()


@pytest.mark.parametrize("fails", [0.5, 0.1, 2.0**-8, 2.0**-20, 2.0**-50])
@pytest.mark.parametrize("method", ["auto", "inclusion-exclusion", "ddnnf"])
def test_a_negated_list_keeps_its_digits(fails, method):
    ring = [[i, (i + 1) % 7] for i in range(7)]
    p = dict.fromkeys(range(7), 1 - fails)
    negated = pu.Problem(ring, p).negated()
    truth = 1 - brute_force(ring, p)
    assert is_exact(negated.solve(method=method).value, truth)
    assert is_exact(pickle.loads(pickle.dumps(negated)).solve().value, truth)
    assert is_exact(pu.explain(negated).value, truth)


def test_a_likely_union_of_many_proofs_is_negated_by_the_solvers_for_lists():
    problem = random_problem(0, proofs=60, events=24, width=3, p=(0.5, 0.7))
    result = problem.negated().solve()
    graph = pu.ProofGraph({"union": problem.proofs})
    assert 1e-9 < result.value < 0.1
    assert result.value == pytest.approx(
        graph.solve(problem.probabilities, [Not("union")])[Not("union")].value, rel=2e-12
    )


def test_an_estimate_of_a_negation_says_what_it_is():
    problem = hard_problem()
    union, negation = problem.solve(epsilon=0.01), problem.negated().solve(epsilon=0.02)
    assert not negation.exact
    assert negation.value == pytest.approx(1 - union.value, rel=0.05)
    with pytest.raises(pu.LimitExceeded, match="memory limit") as limit:
        problem.negated().solve(memory_limit=2**21)
    assert limit.value.result.lower < negation.value < limit.value.result.upper


def cycle(**attributes):
    graph = nx.cycle_graph(4)
    for name, value in attributes.items():
        nx.set_edge_attributes(graph, value, name)
    return graph


@pytest.mark.parametrize("cutoff", [None, 2])
def test_edges_can_be_given_by_their_chance_to_fail(cutoff):
    q = Fraction(1e-30)
    connection = pu.connection_problem(cycle(q=1e-30), 0, 2, failure="q", cutoff=cutoff)
    assert set(connection.probabilities.values()) == {1e-30}
    assert set(map(frozenset, connection.proofs)) == {
        frozenset(map(Not, path)) for path in ([(0, 1), (1, 2)], [(0, 3), (2, 3)])
    }
    for cut in (connection.negated(), pickle.loads(pickle.dumps(connection.negated()))):
        assert is_exact(cut.solve().value, (2 * q - q * q) ** 2)
        assert set(map(frozenset, cut.proofs)) == {
            frozenset([a, b]) for a in [(0, 1), (1, 2)] for b in [(0, 3), (2, 3)]
        }
    assert connection.negated().negated().solve().value == 1


def test_edges_that_never_fail_have_no_events():
    graph = cycle()
    nx.set_node_attributes(graph, {1: 0.5, 3: 0.25}, "up")
    problem = pu.connection_problem(graph, 0, 2, probability=None, node_probability="up")
    assert (problem.events, sorted(problem.proofs)) == ((1, 3), [(1,), (3,)])
    assert problem.negated().solve().value == pytest.approx(0.375, rel=1e-12)


def test_two_attributes_for_the_edges_or_a_missing_one_are_refused():
    with pytest.raises(pu.InputError, match="pass one of them"):
        pu.connection_problem(cycle(p=0.5, q=0.5), 0, 2, probability="p", failure="q")
    with pytest.raises(pu.InputError, match=r"edge \(0, 1\) has no attribute 'q', which failure= names"):
        pu.connection_problem(cycle(), 0, 2, failure="q")


def test_the_defaults_of_a_graphml_file_count(tmp_path):
    graph = nx.Graph(
        [("s", "a"), ("a", "t", {"probability": 0.5})], node_default={"up": 0.9}, edge_default={"probability": 0.25}
    )
    graph.nodes["a"]["up"] = 1.0
    nx.write_graphml(graph, tmp_path / "line.graphml")
    read = nx.read_graphml(tmp_path / "line.graphml")
    assert pu.connection_problem(read, "s", "t", node_probability="up").solve().value == pytest.approx(0.81 / 8)


def test_the_command_negates_every_query(tmp_path, capsys):
    (path := tmp_path / "two.dnf").write_text("p dnf 2 2\nw 1 0.5\nw 2 0.75\n1 0\n2 0\n")
    assert main(["solve", str(path), "--negate", "--csv", "--threads", "1"]) == 0
    name, value, *_ = capsys.readouterr().out.splitlines()[1].split(",")
    assert name.startswith("not ")
    assert math.isclose(float(value), 0.125, rel_tol=1e-12)


def test_an_attribute_cannot_be_a_failure_of_edges_and_a_success_of_nodes():
    graph = nx.Graph()
    graph.add_edges_from(["sa", "at"], q=1e-3)
    graph.nodes["a"]["q"] = 1e-3
    with pytest.raises(pu.InputError, match="an attribute of its own, with each node's chance to work"):
        pu.connection_problem(graph, "s", "t", failure="q")
    with pytest.raises(pu.InputError, match="both name 'q'"):
        pu.connection_problem(graph, "s", "t", failure="q", node_probability="q")


def test_inclusion_exclusion_does_not_try_to_list_countless_refutations():
    negated = random_problem(0, proofs=20, events=60, width=12, p=(0.9999, 0.99999)).negated()
    with pytest.raises(pu.LimitExceeded, match="too many for inclusion-exclusion"):
        negated.solve(method="inclusion-exclusion")
    assert not negated.solve(method="inclusion-exclusion", time_limit=30).exact
    assert negated.solve(method=("inclusion-exclusion", "ddnnf")).value == negated.solve(method="ddnnf").value


def test_a_limit_on_a_negation_keeps_its_advice():
    with pytest.raises(pu.LimitExceeded, match=r"\]; set a time limit or epsilon"):
        hard_problem().negated().solve(memory_limit=2**21)


def test_a_graph_in_place_of_proofs_is_told_the_way():
    with pytest.raises(pu.InputError, match=r"\.problem\(query, p\)"):
        pu.explain(pu.ProofGraph({"x": [["a"]]}), {"a": 0.5})


@pytest.mark.parametrize("rare", [1.824291319095183e-10, 3e-7, 1e-5])
def test_the_rounding_of_a_full_group_is_no_part_of_a_negation(rare):
    p = {"usual": 1 - rare, "rare": rare, "other": 1 - 2**-28}
    result = pu.Problem([["usual", "other"]], p, [["rare", "usual"]]).negated().solve()
    assert result.exact
    assert result.value == pytest.approx(2**-28 + rare * p["other"], rel=1e-12, abs=0)
