"""How each side is called and timed. These functions run in child processes, and import only what they need."""

import io
import json
import pickle
import shutil
import subprocess
import tempfile
from collections.abc import Callable
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from time import perf_counter
from typing import Any, NamedTuple
from xml.etree import ElementTree

from ..harness.children import UNTIMED_SECONDS, Facts, Values, allow, memory

OURS = "proofunion"
CONNECTED = "connected"  # the one query of a network
MOST_ROUNDS, _ENOUGH_SECONDS = 20, 0.5
_FEWEST_ROUNDS, _PATIENCE_SECONDS = 3, 1.5  # where preparing the input takes much longer than solving it
_SCRAM_READING_SECONDS = 2.0  # it is killed so long after the limit, which is on its own clock


class Task(NamedTuple):
    name: str
    text: str
    limit: float
    grounded: Path  # where `ground` leaves a program for the contenders that share it
    rounds: int = MOST_ROUNDS


class Round(NamedTuple):
    reading: float
    seconds: float
    values: Values


def best_round(one_round: Callable[[Task], Round], task: Task) -> Facts:
    """Repeats a short run, each time from a fresh input. The peak memory is that of the first."""
    start, rounds = perf_counter(), [one_round(task)]
    peak = memory("VmHWM")
    while len(rounds) < task.rounds and sum(done.seconds for done in rounds) < _ENOUGH_SECONDS:
        if len(rounds) >= _FEWEST_ROUNDS and perf_counter() - start > _PATIENCE_SECONDS:
            break
        rounds.append(one_round(task))
    reading, seconds = min(done.reading for done in rounds), min(done.seconds for done in rounds)
    return {"reading": reading, "seconds": seconds, "values": rounds[0].values, "peak": peak}


def _round(task: Task, read: Callable[[], Any], solve: Callable[[Any], Values]) -> Round:
    allow(UNTIMED_SECONDS)
    start = perf_counter()
    model = read()
    reading = perf_counter() - start
    allow(task.limit, reading=reading)
    start = perf_counter()
    values = solve(model)
    return Round(reading, perf_counter() - start, values)


def _exact(results: dict[Any, Any]) -> dict[Any, float]:
    if not all(result.exact for result in results.values()):
        raise ValueError("an answer is not exact")
    return {query: result.value for query, result in results.items()}


def ground(grounder: Callable[[Task], Callable[[], object]], task: Task) -> Facts:
    job = grounder(task)
    start = perf_counter()
    program = job()
    seconds = perf_counter() - start
    task.grounded.write_bytes(pickle.dumps(program))
    return {"reading": seconds}


def _our_grounder(task: Task) -> Callable[[], object]:
    from proofunion._formats.programs import ground_program
    from proofunion._formats.prolog import Source
    from proofunion._formats.reading import Reading

    return partial(ground_program, [Source(task.name, task.text)], "problog", Reading())


def _problog_grounder(task: Task) -> Callable[[], object]:
    from problog.formula import LogicFormula
    from problog.program import PrologString

    program = PrologString(task.text, source_root=str(Path(task.name).parent))
    return partial(LogicFormula.create_from, program, propagate_evidence=True)  # as its command does


def _our_program(task: Task) -> Round:
    from proofunion._formats.problog.ground_program import graph_of

    def solve(program: Any) -> Values:
        graph, p, queries = graph_of(program, task.name)
        values = _exact(graph.solve(p, queries.values()))
        return {query: values[lemma] for query, lemma in queries.items()}

    return _round(task, lambda: pickle.loads(task.grounded.read_bytes()), solve)


def _problog(backend: str, task: Task) -> Round:
    from problog import get_evaluatable
    from problog.evaluator import SemiringLogProbability  # its command's; the plain one takes rare evidence for none

    def solve(formula: Any) -> Values:
        values = get_evaluatable(backend).create_from(formula).evaluate(semiring=SemiringLogProbability())
        return {str(query): float(value) for query, value in values.items()}

    return _round(task, lambda: pickle.loads(task.grounded.read_bytes()), solve)


def aspmc(task: Task) -> Round:
    """The steps of `aspmc -m problog -c`, less a tree decomposition that serves only its statistics."""
    import_module("aspmc.main")  # it adds the logging level that the rest uses
    from aspmc.programs.problogprogram import ProblogProgram

    def solve(program: Any) -> Values:
        program.tpUnfold()
        program.td_guided_both_clark_completion(adaptive=False, latest=False)
        values = program.get_cnf().evaluate(strategy="flexible", preprocessing=False)
        return {query: float(value) for query, value in zip(program.get_queries(), values, strict=False)}

    return _round(task, partial(ProblogProgram, task.text, []), solve)


def _our_tree(task: Task) -> Round:
    from proofunion import read, solve_many

    return _round(task, lambda: read(io.StringIO(task.text), format="open-psa"), lambda tree: _exact(solve_many(tree)))


def _sequences_only(text: str) -> bytes:
    """Beside an event tree SCRAM would analyse every top gate, unasked. So each fault tree gets a top that is false."""
    root = ElementTree.fromstring(text)
    for tree in root.findall("define-fault-tree") if root.find("define-event-tree") is not None else ():
        if gates := tree.findall("define-gate"):
            top = ElementTree.SubElement(tree, "define-gate", name="unasked-top", role="private")
            formula = ElementTree.SubElement(top, "and")
            ElementTree.SubElement(formula, "constant", value="false")
            formula.extend(ElementTree.Element("gate", name=gate.attrib["name"]) for gate in gates)
    return bytes(ElementTree.tostring(root))


def _scram(task: Task) -> Round:
    allow(UNTIMED_SECONDS)
    with tempfile.NamedTemporaryFile(suffix=".xml") as model:
        Path(model.name).write_bytes(_sequences_only(task.text))
        command = ["scram", "--bdd", "--probability", "1", "--limit-order", "1", model.name]
        allow(task.limit + _SCRAM_READING_SECONDS)
        start = perf_counter()
        run = subprocess.run(command, capture_output=True, text=True, check=False)
        whole = perf_counter() - start
    allow(UNTIMED_SECONDS)
    if run.returncode:
        raise RuntimeError(" ".join(run.stderr.split()) or f"status {run.returncode}")
    report = ElementTree.fromstring(run.stdout)
    asked = "[@initiating-event]" if report.find("results/initiating-event") is not None else ""
    seconds = sum(float(clock.text or "") for clock in report.iterfind(f".//calculation-time{asked}/products"))
    results = report.iterfind(f"results/sum-of-products{asked}")
    return Round(whole - seconds, seconds, {top.attrib["name"]: float(top.attrib["probability"]) for top in results})


def _network(task: Task, reliability: Callable[[Any, list[Any]], float]) -> Round:
    import networkx as nx

    def read() -> tuple[Any, list[Any]]:
        network, graph = json.loads(task.text), nx.Graph()
        graph.add_weighted_edges_from(network["edges"], weight="probability")
        if graph.number_of_edges() < len(network["edges"]):
            raise ValueError("the network has parallel edges, which Graphillion does not take")
        return graph, network["terminals"]

    return _round(task, read, lambda network: {CONNECTED: reliability(*network)})


def _our_network(task: Task) -> Round:
    from proofunion import connection_problem

    def reliability(graph: Any, terminals: list[Any]) -> float:
        return _exact({"": connection_problem(graph, terminals[0], terminals[1:]).solve()})[""]

    return _network(task, reliability)


def _graphillion(order: str, task: Task) -> Round:
    from graphillion import GraphSet, Universe

    def reliability(graph: Any, terminals: list[Any]) -> float:
        p = {(a, b): probability for a, b, probability in graph.edges(data="probability")}
        Universe.set_universe(list(p), traversal=order)
        return float(GraphSet.reliability(p, terminals))

    return _network(task, reliability)


class Contender(NamedTuple):
    label: str
    one_round: Callable[[Task], Round]
    needs: str = OURS  # a module or a command
    precision: float = 1e-9  # relative
    grounder: Callable[[Task], Callable[[], object]] | None = None

    @property
    def installed(self) -> bool:
        return bool(shutil.which(self.needs) if self.needs == "scram" else find_spec(self.needs))


# Ours comes first. ProbLog prints eight digits, and SCRAM six.
ON_PROGRAMS = [
    Contender(OURS, _our_program, "problog", grounder=_our_grounder),
    *(
        Contender(f"ProbLog {backend}", partial(_problog, backend), "problog", 1e-7, _problog_grounder)
        for backend in ("sdd", "fsdd", "ddnnf")
    ),
    Contender("aspmc", aspmc, "aspmc"),
]
ON_TREES = [Contender(OURS, _our_tree), Contender("SCRAM", _scram, "scram", 5.1e-6)]
ON_NETWORKS = [
    Contender(OURS, _our_network),
    *(Contender(f"Graphillion {order}", partial(_graphillion, order), "graphillion") for order in ("greedy", "bfs")),
]
