"""`fit` against ProbLog's `lfi` and by the number of examples; and how fast `sample` and `shapley` are.

The model is the smokers': stress and friends make people smoke, and smoking gives them asthma. An example says who
smokes and who has asthma. `lfi` runs with `sdd`, and its time includes grounding, as ours includes building the graph.
"""

import logging
import random
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from time import perf_counter
from typing import Any

import networkx as nx
import numpy as np

import proofunion as pu

from .harness.output import Report, Row, duration, parser, significant

TRUTH = {"stress": 0.3, "influences": 0.2, "asthma": 0.4}
RULES = """
t(0.5)::stress(X) :- person(X).
t(0.5)::influences(Y,X) :- friend(X,Y).
t(0.5)::asthma(X) :- smokes(X).
smokes(X) :- stress(X).
smokes(X) :- friend(X,Y), influences(Y,X), smokes(Y).
"""
ROUNDS = 5  # of `lfi`
WORLDS = 1_000_000
HIDDEN = 0.4  # of the values of a partial example


def friends(people: int, seed: int) -> Any:
    return nx.barabasi_albert_graph(people, 2, random.Random(seed)).to_directed()


def smokers(network: Any, given: Any = None) -> pu.ProofGraph:
    lemmas: dict[str, Any] = {}
    for x in network:
        lemmas[f"smokes({x})"] = [[("stress", x)], *([("influences", y, x), f"smokes({y})"] for y in network[x])]
        lemmas[f"asthma({x})"] = [[("asthma", x), f"smokes({x})"]]
    return pu.ProofGraph(lemmas, given=given)


def kinds(graph: pu.ProofGraph) -> dict[Any, str]:
    events: Any = graph.events
    return {event: event[0] for event in events}


def true_probabilities(graph: pu.ProofGraph) -> dict[Any, float]:
    return {event: TRUTH[kind] for event, kind in kinds(graph).items()}


def examples(network: Any, count: int, hidden: float, seed: int) -> list[dict[str, bool]]:
    graph, rng = smokers(network), random.Random(seed)
    worlds = pu.sample(graph, true_probabilities(graph), count, graph.lemmas, seed)
    return [{name: bool(holds[i]) for name, holds in worlds.items() if rng.random() >= hidden} for i in range(count)]


def by_fit(network: Any, rows: list[dict[str, bool]], tied: bool = True) -> pu.Fit:
    graph = smokers(network)
    return pu.fit(graph, dict.fromkeys(graph.events, 0.5), rows, kinds(graph) if tied else None)


def by_lfi(network: Any, rows: list[dict[str, bool]], rounds: int) -> dict[str, float]:
    from problog import get_evaluatable
    from problog.learning.lfi import run_lfi
    from problog.logic import Term
    from problog.program import PrologString

    logging.getLogger("problog_lfi").setLevel(logging.ERROR)
    facts = [*(f"person({x})." for x in network), *(f"friend({x},{y})." for x, y in network.edges)]
    terms = {name: Term.from_string(name) for name in set().union(*rows)}
    observed = [[(terms[name], value) for name, value in row.items()] for row in rows]
    program = PrologString("\n".join(facts) + RULES)
    _, weights, atoms, *_ = run_lfi(program, observed, max_iter=rounds, knowledge=get_evaluatable("sdd"))
    return {atom.functor: weight for atom, weight in zip(atoms, weights, strict=True)}


def timed(function: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """The median."""
    times = []
    for _ in range(repeats):
        start = perf_counter()
        result = function()
        times.append(perf_counter() - start)
    return float(np.median(times)), result


def against_lfi(args: Any, report: Report) -> None:
    network = friends(3, args.seed)
    rows = examples(network, 50, 0, args.seed)
    ours, theirs = by_fit(network, rows).parameters, by_lfi(network, rows, 10_000)
    report.check(all(abs(ours[kind] - theirs[kind]) < 1e-3 for kind in TRUTH), f"we fit {ours}, and lfi {theirs}")

    people = 3 if args.quick else 6
    network = friends(people, args.seed)
    rows = examples(network, 100, 0, args.seed)
    seconds, fit = timed(partial(by_fit, network, rows), 5)
    their_seconds, _ = timed(partial(by_lfi, network, rows, ROUNDS))
    report.check(fit.converged, "the fit did not converge")
    report.data["lfi"] = {"people": people, "seconds": seconds, "lfi_seconds": their_seconds}
    report.table(
        f"{people} smokers and 100 examples",
        ["fit, to convergence", f"lfi, {ROUNDS} rounds", "ratio"],
        [[duration(seconds), duration(their_seconds), significant(their_seconds / seconds)]],
    )


def by_examples(args: Any, report: Report) -> None:
    people, counts = (4, (100, 1000)) if args.quick else (12, (1000, 10_000))
    network, table = friends(people, args.seed), []
    report.data["examples"] = []
    for tied, hidden in (True, 0), (True, HIDDEN), (False, 0), (False, HIDDEN):
        cells = []
        for count in counts:
            seconds, fit = timed(partial(by_fit, network, examples(network, count, hidden, args.seed), tied))
            report.check(fit.converged, f"the fit to {count:,} examples did not converge")
            row = {"tied": tied, "hidden": hidden, "examples": count, "seconds": seconds, "iterations": fit.iterations}
            report.data["examples"].append(row)
            cells.append(f"{duration(seconds)}, {fit.iterations} steps")
        if tied:
            error = max(abs(fit.parameters[kind] - truth) for kind, truth in TRUTH.items())
            report.check(error < 3 / counts[-1] ** 0.5, f"the fit {fit.parameters} is far from {TRUTH}")
        table.append([len(fit.parameters), f"{hidden:.0%}", *cells])
    report.table(f"{people} smokers", ["parameters", "hidden", *(f"{count:,} examples" for count in counts)], table)


def sampling(args: Any, report: Report) -> None:
    network, count = friends(4 if args.quick else 12, args.seed), 10_000 if args.quick else WORLDS
    models = {
        "smokers": smokers(network),
        "smokers, all with asthma": smokers(network, [[f"asthma({x})" for x in network]]),
    }
    files = {
        name: {lemma: graph.problem(lemma, true_probabilities(graph)) for lemma in graph.lemmas}
        for name, graph in models.items()
    }
    rows: list[Row] = []
    for name, problems in (files | {path.name: pu.read(path) for path in args.sample}).items():
        seconds, worlds = timed(partial(pu.sample, problems, None, count, seed=args.seed))
        error = max(abs(worlds[query].mean() - result.value) for query, result in pu.solve_many(problems).items())
        report.check(error < 3 / count**0.5, f"{name}: a frequency is off by {error:.2g}")
        rows.append({"model": name, "names": len(worlds), "seconds": seconds})
    report.data["sampling"] = rows
    report.table(
        f"{count:,} worlds",
        ["model", "names", "worlds a second"],
        ([row["model"], row["names"], f"{count / row['seconds']:,.0f}"] for row in rows),
    )


def sharing(path: Path, report: Report) -> None:
    problems = pu.read(path)
    rows: list[Row] = []
    for name, problem in problems.items():
        try:
            compiling, circuit = timed(partial(pu.compile, problem, time_limit=1))
        except pu.LimitExceeded:
            continue
        seconds, shares = timed(partial(pu.shapley, problem))
        whole = circuit.probability(problem.probabilities) - circuit.probability(dict.fromkeys(shares, 0))
        report.check(abs(sum(shares.values()) - whole) < 1e-12, f"{name}: the shares do not sum to the value")
        rows.append({"query": name, "events": len(shares), "compile_seconds": compiling, "seconds": seconds})
    report.data.setdefault("shapley", {})[path.name] = rows
    if times := [row["seconds"] for row in rows]:
        report.table(
            f"Shapley values, with compiling, of the {len(rows)} of {len(problems)} queries that compile in 1 s",
            ["file", "most events", "median", "longest"],
            [[path.name, f"{max(row['events'] for row in rows):,}", *map(duration, np.quantile(times, [0.5, 1]))]],
        )


STUDIES = {"lfi": against_lfi, "examples": by_examples, "sample": sampling}


def main() -> int:
    options = parser(__doc__)
    options.add_argument("--studies", nargs="*", choices=STUDIES, default=list(STUDIES), help="default: all")
    options.add_argument("--sample", nargs="+", type=Path, default=[], metavar="FILE", help="also draw their queries")
    options.add_argument("--shapley", nargs="+", type=Path, default=[], metavar="FILE", help="share out their queries")
    args = options.parse_args()
    report = Report("fitting", args)
    for study in args.studies:
        STUDIES[study](args, report)
    for path in args.shapley:
        sharing(path, report)
    return report.finish()


if __name__ == "__main__":
    sys.exit(main())
