"""One circuit for the problems of a file."""

import json
import pickle
from pathlib import Path

import networkx as nx
import pytest
from graph_oracle import enumerated, graph_cases
from hypothesis import assume, given
from oracle import brute_force, cases, is_exact

import proofunion as pu
from proofunion import Not
from proofunion._model.problem import with_caveats

ROOT = Path(__file__).parents[2]
LAWN = pu.ProofGraph({"wet": [["rain"], ["hose"]], "slippery": [["wet", "tiles"]], "other": [["unused"]]})
P = {"hose": 0.25, "rain": 0.5, "tiles": 0.5, "unused": 0.5}


def check(problems):
    circuit = pu.compile(problems)
    p = {event: x for problem in problems.values() for event, x in problem.probabilities.items()}
    assert circuit.queries == tuple(problems)
    assert set(circuit.events) == p.keys()
    values = pickle.loads(pickle.dumps(circuit)).probability(p)
    assert values == pytest.approx({name: problem.solve().value for name, problem in problems.items()}, rel=1e-11)
    return values


@given(graph_cases())
def test_the_problems_of_a_graph_agree_with_enumeration_also_from_copies_of_it(case):
    assume((truth := enumerated(case)) is not None)
    graph = case.graph()
    for source in (lambda: graph), case.graph:
        values = check({repr(query): source().problem(query, case.p) for query in case.queries[-4:]})
        assert all(is_exact(values[repr(q)], truth[q]) for q in case.queries[-4:] if not 0 < truth[q] < 1e-300)


@given(cases())
def test_so_do_lists(case):
    assume(brute_force(*case) is not None)
    parts = {"all": case.proofs, "even": case.proofs[::2], "odd": case.proofs[1::2]}
    values = check({name: pu.Problem(proofs, case.p, **case.options) for name, proofs in parts.items()})
    assert all(is_exact(values[name], brute_force(proofs, *case[1:])) for name, proofs in parts.items())


@pytest.mark.filterwarnings("ignore:the circuit takes")
@pytest.mark.parametrize(
    "path",
    [
        *(f"examples/{name}" for name in ("cooling.csv", "network.pl", "three-proofs.dnf")),
        "examples/reach-proofs.json",
        "tests/data/gk/open-query.json",
    ],
)
def test_it_takes_what_the_readers_return(path):
    if path.endswith(".pl"):
        pytest.importorskip("problog")
    assert check(pu.read(ROOT / path))


def test_it_takes_fault_trees_and_event_trees():
    assert check(pu.read(ROOT / "examples/cooling.xml", mission_time=720))
    assert len(check(pu.read(ROOT / "tests/data/open-psa/plant.xml", mission_time=720))) > 1


def test_lists_graphs_and_networks_share_their_events():
    network = nx.cycle_graph(4)
    nx.set_edge_attributes(network, 0.75, "probability")
    twin = pu.ProofGraph({"wet": [["rain", "hose"]]})
    problems = {"list": pu.Problem([["rain"]], P), "wet": LAWN.problem("wet", P), "twin": twin.problem("wet", P)}
    problems |= {"same": problems["wet"], "event": LAWN.problem(Not("tiles"), P)}
    check(problems | {(0, end): pu.connection_problem(network, 0, end) for end in (1, 2)})


def test_a_readers_caveats_name_the_query():
    noted = with_caveats(pu.Problem([["rain"]], P), notes=("there may be more proofs",))
    with pytest.warns(UserWarning, match="the circuit takes the proofs of .* as they stand") as caught:
        pu.compile({"wet": noted})
    assert caught[0].filename == __file__
    with pytest.raises(pu.InputError, match=r"the proofs of 'true .*' are in doubt"):
        pu.compile(pu.read(ROOT / "tests/data/gk/six-decimals.json"))


@pytest.mark.parametrize("lemmas", [{}, {"lemmas": {"x": [["a"]]}}])
def test_a_file_whose_queries_differ_in_their_evidence_is_refused(lemmas, tmp_path):
    queries = {"one": {"proofs": [["a"]], "given": [["b"]]}, "two": {"proofs": [["a"]], "given": [["a"], ["b"]]}}
    document = {"version": 2, "events": {"a": 0.5, "b": 0.5}, "queries": queries} | lemmas
    (tmp_path / "two.json").write_text(json.dumps(document))
    with pytest.raises(pu.InputError, match="'one' and 'two' have different evidence"):
        pu.compile(pu.read(tmp_path / "two.json"))


def seeing(wet):
    return pu.ProofGraph({"wet": wet}, given=[["wet"]]).problem("rain", P)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([{"a": seeing([["rain"]]), "b": seeing([["rain"], ["hose"]])}], "different evidence"),
        ([{"a": seeing([["rain"]]), "b": LAWN.problem("wet", P)}], "different evidence"),
        (
            [{"a": pu.Problem([["rain"]], P, [["rain", "hose"]]), "b": LAWN.problem("wet", P)}],
            "'a' and 'b' differ on the group of event 'rain'",
        ),
        ([{"a": LAWN.problem("wet", P), "b": [["rain"]]}], r"'b' is \[\['rain'\]\], not a Problem"),
        ([{"a": LAWN.problem("wet", P)}, (), [["rain"]]], "leave out `given`"),
        ([{}], "proofs must be a list of proofs"),
    ],
)
def test_what_has_no_meaning_is_refused(arguments, message):
    with pytest.raises(pu.InputError, match=message):
        pu.compile(*arguments)
