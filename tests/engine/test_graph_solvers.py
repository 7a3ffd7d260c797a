"""The solvers for graphs, at the edges of their ranges. tests/net has the usual cases."""

import random
from fractions import Fraction
from functools import partial

import pytest
from net import families
from net.results import judge, solved
from net.worlds import Oracle
from oracle import is_exact

import proofunion as pu
from proofunion._engine.forcing import forced, winners


def test_a_hidden_markov_model_under_evidence_that_underflows():
    steps, stay, hit = 1500, Fraction(7, 8), (Fraction(1, 4), Fraction(1, 16))
    lemmas, p = {("on", 0): [["start"]]}, {"start": 0.5}
    on = off = Fraction(1, 2)
    for t in range(1, steps + 1):
        lemmas["on", t] = [[("on", t - 1), ("stay", t)], [pu.Not(("on", t - 1)), ("flip", t)]]
        lemmas["seen", t] = [[("on", t), ("hit", t)], [pu.Not(("on", t)), ("noise", t)]]
        p |= {("stay", t): stay, ("flip", t): 1 - stay, ("hit", t): hit[0], ("noise", t): hit[1]}
        on, off = (on * stay + off * (1 - stay)) * hit[0], (on * (1 - stay) + off * stay) * hit[1]
    graph = pu.ProofGraph(lemmas, given=[[("seen", t) for t in range(1, steps + 1)]])
    results = graph.solve(p, [("on", 1), ("on", steps), pu.Not(("on", steps))])
    assert is_exact(results["on", steps].value, on / (on + off))
    assert is_exact(results[pu.Not(("on", steps))].value, off / (on + off))


def test_the_negation_of_what_nearly_always_holds_keeps_its_digits():
    ring = {node: [[("own", node)], [(node + 1) % 9, ("link", node)]] for node in range(9)}
    p = {(kind, node): 1 - 2.0**-40 for kind in ("own", "link") for node in range(9)}
    (result,) = pu.ProofGraph(ring).solve(p, [pu.Not(0)]).values()
    rare, truth = Fraction(1, 2**40), Fraction(1, 2**40)
    for _ in range(8):
        truth = rare * (rare + (1 - rare) * truth)
    assert is_exact(result.value, truth)


def test_a_pass_for_the_questions_of_a_long_network_agrees_with_a_pass_for_each():
    rng = random.Random(0)
    lemmas = {node: [[("own", node)]] * (node < 2) for node in range(70)}
    for edge, (a, b) in enumerate([*((i, i + 1) for i in range(69)), *(rng.sample(range(70), 2) for _ in range(7))]):
        lemmas[a].append([b, ("edge", edge)])
        lemmas[b].append([a, ("edge", edge)])
    graph = pu.ProofGraph(lemmas)
    p = {event: rng.uniform(0.1, 0.9) for event in graph.events}
    with forced("network"):
        together = graph.solve(p)
    for query, result in together.items():
        assert winners(result) == {"network"}
        assert result.value == pytest.approx(graph.problem(query, p).solve().value, rel=2e-12, abs=0)


def test_cut_points_with_too_many_leaves_for_the_first_pass():
    case = families.generate(partial(families.tangled_tree, width=120), random.Random(0))
    names = [x for x in case.lemmas if x[:2] in ("g2", "g3")]
    case.lemmas["top"] = [[a, "~" + b, c] for a, b, c in zip(names, names[1:], names[2:], strict=False)]
    case.queries = ["top", "~top"]
    with forced("cutpoints"):
        judge(results := solved(case), Oracle(case))
    assert winners(results["top"]) == {"cutpoints"}


@pytest.mark.parametrize(
    ("family", "sizes"),
    [
        (families.dense_cycles, range(30_000, 200_000, 2500)),
        (families.tangled_tree, [kibibytes << 10 for kibibytes in (64, 128, 256, 512, 1024, 2048)]),
    ],
)
def test_memory_may_run_out_at_any_step(family, sizes):
    case = families.generate(family, random.Random(1))
    oracle = Oracle(case)
    for size in sizes:
        judge(results := solved(case, memory_limit=size, time_limit=0.01, delta=1e-9), oracle)
    assert results
