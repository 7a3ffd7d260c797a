"""`explain` on graphs, against enumerated worlds and sets of premises."""

import json
import math
from fractions import Fraction

import pytest
from graph_oracle import enumerated, graph_cases
from graphs import chain, grid, is_proved, minimal_proofs, opposite
from hypothesis import assume, given, settings

import proofunion as pu
from proofunion import Not
from proofunion._cli import main
from proofunion._engine.forcing import forced


def near(truth, slack=0):
    return pytest.approx(math.nan if truth is None else float(truth), rel=1e-10, abs=float(slack), nan_ok=True)


def chance(case, premises, **changes):
    """Of these events and lemmas together, given the evidence."""
    case = case._replace(strata=[*case.strata, {"all": [list(premises)]}], queries=["all"], **changes)
    return (enumerated(case) or {}).get("all")


def conditioned(case, event, occurs):
    p = {e: Fraction(x) for e, x in case.p.items()}
    for other in next((group for group in case.exclusive if event in group), ()):
        p[other] = 0 if occurs or case.p[event] == 1 else p[other] / (1 - Fraction(case.p[event]))
    return chance(case, case.queries[-1:], p=p | {event: int(occurs)})


def explained(case):
    """The last query's explanation and value."""
    problem, value = case.graph().problem(case.queries[-1], case.p), chance(case, case.queries[-1:])
    if value is None:
        with pytest.raises(pu.InputError, match="evidence is impossible"):
            pu.explain(problem)
    assume(value is not None and all(x == 0 or x > 1e-100 for x in case.p.values()))
    explanation = pu.explain(problem)
    assert set(explanation.events) == set(problem.events)
    return explanation, value


def check_measures(case):
    explanation, value = explained(case)
    assert explanation.value == near(value)
    for event, found in explanation.events.items():
        on, off = conditioned(case, event, True), conditioned(case, event, False)
        assert found.probability == near(chance(case, [event]))
        assert found.birnbaum == near(None if None in (on, off) else on - off, 1e-12 * max(on or 0, off or 0))
        assert found.posterior == near(chance(case, [event, case.queries[-1]]) / value if value else None)
        assert found.raw == near(on / value if value and on is not None else None)
        defined = value and off is not None
        assert found.criticality == near(1 - off / value if defined else None, 1e-12)
        assert found.rrw == near((value / off if off else math.inf) if defined else None)


@given(graph_cases(events=5))
def test_measures_agree_with_enumeration(case):
    check_measures(case)
    with forced("junction-tree"):
        check_measures(case)


def check_proofs_and_refutation(case):
    found, _ = explained(case)
    query = case.queries[-1]
    truth = {proof: chance(case, proof) for proof in minimal_proofs(case, [[query]])}
    availabilities = [proof.availability for proof in found.proofs]
    assert availabilities == [near(x) for x in sorted(truth.values(), reverse=True)[:10] if x]
    assert availabilities == [near(truth[frozenset(proof.premises)]) for proof in found.proofs]

    best = max((chance(case, cut) for cut in minimal_proofs(case, [[opposite(query)]])), default=0)
    assert found.refutation_status == ("found" if best else "impossible")
    if best:
        assumed, ungrouped = set(map(opposite, found.refutation)), case._replace(exclusive=())
        assert found.refutation_probability == near(best) == chance(case, assumed)
        assert is_proved(ungrouped, [[opposite(query)]], assumed)
        assert not any(is_proved(ungrouped, [[opposite(query)]], assumed - {spare}) for spare in assumed)


@settings(max_examples=2 * settings.default.max_examples)
@given(graph_cases(events=5))
def test_proofs_and_refutation_agree_with_enumeration(case):
    check_proofs_and_refutation(case)


def test_a_vote_with_far_too_many_proofs():
    p = [0.2 + 0.001 * i for i in range(100)]
    found = pu.explain(pu.ProofGraph({"vote": pu.AtLeast(40, [[i] for i in range(100)])}).problem("vote", p))
    assert found.proofs[0].premises == tuple(range(60, 100))
    assert found.proofs[1].premises == (59, *range(61, 100))
    assert (len(found.proofs), found.refutation, found.notes) == (10, set(range(61)), ())


def test_a_grid_has_its_shortest_paths_and_smallest_cut():
    graph, p, corner = grid(6)
    found = pu.explain(graph.problem(corner, p), time_limit=60)
    assert [proof.availability for proof in found.proofs] == [near(0.7**10)] * 10
    assert (len(found.refutation), found.refutation_probability) == (2, near(0.09))


def markov_chain(steps):
    """Two states, each seen as itself more often than not. The evidence is that state 1 was seen throughout."""
    lemmas = {("at", 0, 0): [[]], ("at", 0, 1): []}
    p = {}
    for t in range(1, steps + 1):
        p |= {("stay", t, 0): 0.9, ("stay", t, 1): 0.6, ("shows", t, 0): 0.05, ("shows", t, 1): 0.8}
        lemmas["seen", t] = [[("at", t, s), ("shows", t, s)] for s in (0, 1)]
        for s in (0, 1):
            lemmas["at", t, s] = [[("at", t - 1, s), ("stay", t, s)], [("at", t - 1, 1 - s), Not(("stay", t, 1 - s))]]
    return pu.ProofGraph(lemmas, given=[[("seen", t) for t in range(1, steps + 1)]]).problem(("at", steps, 1), p)


def test_unlikely_evidence_finds_the_path_that_fits_it_but_does_not_vouch_for_it():
    found = pu.explain(markov_chain(30))
    assert set(found.proofs[0].premises) == {Not(("stay", 1, 0)), *(("stay", t, 1) for t in range(2, 31))}
    assert found.refutation_status == "found"
    assert found.notes == ("a likelier proof may exist", "a likelier refutation may exist")


def test_the_commands_take_many_queries_of_a_graph(tmp_path, capsys):
    program = (
        "0.5::e(1,2). 0.5::e(2,3). 0.5::e(3,1). 0.5::e(1,3). r(1). r(Y) :- r(X), e(X,Y). query(r(2)). query(r(3))."
    )
    pytest.importorskip("problog")
    (tmp_path / "ring.pl").write_text(program)
    assert main(["explain", str(tmp_path / "ring.pl"), "--json"]) == 0
    two, three = json.loads(capsys.readouterr().out)
    assert (two["value"], two["refutation"], three["value"]) == (0.5, ["e(1,2)"], 0.625)
    assert [set(proof["premises"]) for proof in three["proofs"]] == [{"e(1,3)"}, {"e(1,2)", "e(2,3)"}]
    assert main(["compare", str(tmp_path / "ring.pl"), "--json"]) == 0
    assert [answer["estimates"]["bounded-sum"] for answer in json.loads(capsys.readouterr().out)] == [0.5, 0.75]


def test_the_events_of_a_long_series_share_a_pass_over_the_circuit():
    graph, p, last = chain(40_000)
    graph = pu.ProofGraph({**graph.lemmas, "either": [[last], [40_000]]})
    found = pu.explain(graph.problem("either", [*p, 1e-9]))
    assert found.events[123].rrw == near(found.value / 1e-9)
    assert [len(proof.premises) for proof in found.proofs] == [40_000, 1]
