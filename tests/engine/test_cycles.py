"""Reachability with rules that read its lemmas: every solver for cycles against enumeration and against the others."""

import itertools
import random

import pytest
from graph_oracle import GraphCase, by_solver, enumerated, in_all_worlds_at_once
from oracle import is_exact

import proofunion as pu
from proofunion import Not


def reachability_case(seed, *, nodes, arcs):
    """Some nodes are sources, some can fail, and some lemmas only read the others."""
    rng = random.Random(seed)
    reached = {node: [[("source", node)]] * (node == 0 or rng.random() < 0.3) for node in range(nodes)}
    fallible = {node: ("up", node) for node in reached if rng.random() < 0.1}
    reached |= {("passed", node): [[node, up]] for node, up in fallible.items()}
    for arc in range(arcs):
        tail, head = rng.sample(range(nodes), 2)
        reached[head].append([("passed", tail) if tail in fallible else tail, ("arc", arc)])
    readers = {
        ("reader", i): [
            [rng.choice([node, node, Not(node)]), ("reads", i, node)] for node in rng.sample(range(nodes), 2)
        ]
        for i in range(rng.randint(0, 2))
    }
    lemmas = [*range(nodes), *readers]
    events = GraphCase([reached, readers], {}).graph().events
    given = rng.choice([None, None, [[0]], [[lemmas[-1]], [Not(0)]]])
    queries = rng.choice([lemmas, lemmas, lemmas[-1:], [Not(lemmas[-1])]])
    return GraphCase(
        [reached, readers], {e: rng.choice([0.5, rng.uniform(0.1, 0.9)]) for e in events}, (), given, queries
    )


def values(solver, case):
    return [value for value, _ in by_solver(solver, case.graph(), case.p, case.queries)]


@pytest.mark.parametrize("solver", ["tree", "sweep", "bdd"])
def test_each_solver_agrees_with_enumeration(solver):
    for seed in range(150):
        case = reachability_case(seed, nodes=4 + seed % 2, arcs=9)
        assert values(solver, case) == pytest.approx(in_all_worlds_at_once(case), rel=1e-11, abs=0), seed


def test_the_solvers_agree_beyond_enumeration():
    for seed in range(150):
        case = reachability_case(seed, nodes=6 + seed % 7, arcs=24)
        assert values("tree", case) == pytest.approx(values("sweep", case), rel=2e-12, abs=0), seed


def broadcast_case(seed, nodes, edges):
    """One source and many questions about an undirected network, in which some nodes can fail."""
    rng = random.Random(seed)
    arriving = {node: [[("source", node)]] * (node < 2 or rng.random() < 0.2) for node in range(nodes)}
    ring = [(node, (node + 1) % nodes) for node in range(nodes)]
    for edge, (a, b) in enumerate(ring + [rng.sample(range(nodes), 2) for _ in range(edges - nodes)]):
        arriving[a].append([b, ("edge", edge)])
        arriving[b].append([a, ("edge", edge)])
    reached = {("arrives", node): proofs for node, proofs in arriving.items()}
    reached |= {node: [[("arrives", node)] + [("up", node)] * (rng.random() < 0.15)] for node in arriving}
    readers = {("reader", i): [[rng.randrange(nodes), ("reads", i)]] for i in range(max(2, 9 - nodes))}
    sign = rng.choice([lambda lemma: lemma, Not])
    p = {event: rng.uniform(0.1, 0.9) for event in GraphCase([reached, readers], {}).graph().events}
    return GraphCase([reached, readers], p, (), None, [sign(lemma) for lemma in [*arriving, *readers]])


def test_questions_that_share_a_pass_agree_with_enumeration():
    cases = [broadcast_case(seed, nodes=5 + seed % 4, edges=9) for seed in range(60)]
    cases = [case for case in cases if len(case.p) <= 19 and by_solver("network", case.graph(), case.p, case.queries)]
    assert len(cases) >= 40
    for case in cases:
        assert values("network", case) == pytest.approx(in_all_worlds_at_once(case), rel=1e-11, abs=0)


@pytest.mark.parametrize("seed", range(10))
def test_a_shared_pass_agrees_with_a_pass_for_each_question_and_as_a_circuit(seed):
    case = broadcast_case(seed, nodes=(70, 14)[seed % 2], edges=(76, 26)[seed % 2])
    together, graph = values("network", case), case.graph()
    assert together == pytest.approx([graph.solve(case.p, [q])[q].value for q in case.queries], rel=2e-12, abs=0)
    assert together == pytest.approx(list(graph.compile(case.queries).probability(case.p).values()), rel=2e-12, abs=0)


def test_a_lemma_whose_last_reader_needs_one_outcome_leaves_no_support_behind():
    lemmas = {
        0: [[4, "a"]],
        1: [[4, "b"]],
        2: [["source"], [0, "c"]],
        3: [[4, "d"], [0, "e"], [1, "f"]],
        4: [[2, "g"], [1, "h"]],
    }
    case = GraphCase([lemmas], dict.fromkeys(["source", *"abcdefgh"], 0.5), queries=list(lemmas))
    assert values("sweep", case) == pytest.approx(in_all_worlds_at_once(case), rel=1e-12)


def walk_case(seed):
    """Each node takes at most one of its arcs, perhaps only if it is not delayed."""
    rng = random.Random(seed)
    lemmas, p, groups = {node: [[]] * (node == 0) for node in range(5)}, {}, []
    for node in range(4):
        tail = node
        if rng.random() < 0.5:
            lemmas[tail := ("leaves", node)] = [[node, Not(("delayed", node))]]
            p["delayed", node] = 0.25
        groups.append([(node, head) for head in rng.sample(range(5), rng.randint(2, 3))])
        for arc in groups[-1]:
            p[arc] = 0.25
            lemmas[arc[1]].append([tail, arc])
    queries = rng.choice([[4], [Not(4)], list(range(5)), list(lemmas)])
    return GraphCase([lemmas], p, groups, rng.choice([None, None, [[3]], [[Not(2)]]]), queries)


@pytest.mark.parametrize("seed", range(40))
def test_choices_among_arcs_agree_with_enumeration(seed):
    if (truth := enumerated(case := walk_case(seed))) is not None:
        assert all(map(is_exact, values("tree", case), truth.values()))


RING = {
    node: [[("own", node)], *([other, (other, node)] for other in ((node + 1) % 4, (node - 1) % 4))]
    for node in range(4)
}
EQUAL = {event: 0.25 if event[0] == "own" else 0.5 for event in GraphCase([RING], {}).graph().events}


def test_two_equal_arcs_are_one_edge():
    case = GraphCase([RING], EQUAL, queries=list(RING))
    assert values("network", case) == pytest.approx(in_all_worlds_at_once(case), rel=1e-12)


@pytest.mark.parametrize(
    ("reader", "given"),
    [
        ([[(0, 1), (1, 0)]], None),
        ([[(0, 1), 0]], None),
        ([[Not((1, 0)), 1, 2]], None),
        ([[0]], [[(0, 1)], [2]]),
        ([[0, Not(1)], [2, 3]], [[0], [Not(2)]]),
    ],
)
def test_equal_arcs_stay_apart_where_that_could_be_told(reader, given):
    case = GraphCase([RING, {"reader": reader}], EQUAL, (), given, [*RING, "reader"])
    solved = case.graph().solve(case.p, case.queries)
    assert [result.value for result in solved.values()] == pytest.approx(in_all_worlds_at_once(case), rel=1e-12)


def test_an_arc_that_something_reads_or_that_is_in_a_group_keeps_its_event():
    named = RING | {1: [[("own", 1)], ["arc"], [2, (2, 1)]], "arc": [[0, (0, 1)]]}
    for case in (
        GraphCase([named, {"both": [["arc", 0, Not(("own", 0))]]}], EQUAL, queries=["both", "arc", 0]),
        GraphCase([RING], EQUAL, [[(0, 1), (2, 3)]], queries=list(RING)),
    ):
        solved = case.graph().solve(case.p, case.queries)
        assert all(is_exact(solved[query].value, truth) for query, truth in enumerated(case).items())


def test_circuits_and_explanations_keep_equal_arcs_apart():
    graph = GraphCase([RING], {}).graph()
    problem, other = graph.problem(0, EQUAL), EQUAL | {(1, 0): 0.9}
    (truth,) = in_all_worlds_at_once(GraphCase([RING], other, queries=[0]))
    assert pu.compile(problem).probability(other) == pytest.approx(truth, rel=1e-12)
    slopes = pu.compile(problem).gradient(EQUAL)
    assert slopes[1, 0] > 0.1 > abs(slopes[0, 1])


def test_equal_arcs_agree_with_enumeration_among_failing_nodes_and_other_premises():
    for seed in range(120):
        rng = random.Random(seed)
        lemmas = {node: [[("own", node)]] for node in range(4)} | {"passed": [[0, "up"]]}
        for edge in range(4):
            for tail, head in itertools.permutations(rng.sample(range(4), 2)):
                extra = rng.choice([[], [], [], ["shared"], [rng.randrange(4)]])
                lemmas[head].append([rng.choice([0, "passed"]) if tail == 0 else tail, (edge, tail), *extra])
        graph = GraphCase([lemmas], {}).graph()
        case = GraphCase([lemmas], dict.fromkeys(graph.events, 0.375), (), rng.choice([None, [[1], [2]]]), list(lemmas))
        assert values("bdd", case) == pytest.approx(in_all_worlds_at_once(case), rel=1e-11), seed
