"""What the questions beyond the value cost.

    python -m benchmarks.questions costs cut-sets --folder my-models

costs      `explain` and `compile` against `solve`, on the middle query of each input that is solved within a second.
cut-sets   The 100 likeliest cut sets of the Open-PSA files of --folder, beside SCRAM by its own clock. SCRAM has no
           count and does not rank, so it gets the order of the longest set that we return. The sets are not compared.
worlds     The likeliest world of a Bayesian network, and its most probable explanation, beside toulbar2 by its own
           clock. It gets the network's tables in the UAI format; for the world, each row is divided by its largest
           entry. The inputs are JSON files whose lemmas are VARIABLE=STATE, and whose one query is the evidence.
decisions  How much sooner a threshold or the best ten are known than every value. The problems are the candidate
           answers to one question on a knowledge graph, and each proof is a rule with three facts.
shapley    Shapley values, with compiling, of the queries that compile within a second.
sample     Worlds a second, of twelve smokers and of the files of --folder.

All run in this process, on one thread unless OMP_NUM_THREADS says otherwise.
"""

import argparse
import json
import math
import random
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from statistics import geometric_mean, median
from typing import Any

import proofunion as pu
from proofunion._base.events import event_and_sign
from proofunion._formats.text import read_text

from .contenders.bayes import bayesian_tables, by_toulbar2
from .harness.output import Report, duration, is_chosen, significant, study
from .harness.turns import clock
from .inputs import problems, smokers, trees, workloads

_GRACE = 0.005  # seconds added to the solve, below which a ratio would measure only Python
_CUT_SETS = 100


def _unless_stopped(question: Callable[..., Any], problem: pu.Problem, limit: float) -> Any:
    try:
        return question(problem, time_limit=limit)
    except pu.LimitExceeded:
        return None


def costs(report: Report, args: argparse.Namespace) -> None:
    pu.explain([[0]], [0.5]), pu.compile([[0]])  # their imports
    rows, ratios = [], dict[str, dict[str, float]](explain={}, compile={})
    for name, queries in problems.chosen(report, args):
        problem = list(queries.values())[len(queries) // 2]
        solving, result = clock(partial(problem.solve, time_limit=1))
        if not result.exact:
            continue
        explaining, why = clock(partial(_unless_stopped, pu.explain, problem, args.limit))
        compiling, circuit = clock(partial(_unless_stopped, pu.compile, problem, args.limit))
        report.check(not why or math.isclose(why.value, result.value, rel_tol=1e-11), f"{name}: explain's value")
        is_whole = why and why.refutation_status != "unfinished" and (why.proofs or not why.value)
        state = "not whole" if not is_whole else "uncertain" if any("likelier" in x for x in why.notes) else "certain"
        ratios["explain"][name] = explaining / (solving + _GRACE)
        ratios["compile"][name] = compiling / (solving + _GRACE)
        rows.append([name, duration(solving), duration(explaining), state, duration(compiling) if circuit else "limit"])
        print(*rows[-1], sep=" | ", file=sys.stderr)  # a corpus takes minutes
    report.table("Against solve", ["input", "solve", "explain", "ranking", "compile"], rows)
    for question, own in ratios.items() if rows else ():
        worst, mean = max(own, key=own.__getitem__), geometric_mean(own.values())
        report.say(f"{question} / (solve + 5 ms): {mean:.2f} in the geometric mean, {own[worst]:.3g} on {worst}")


def _by_scram(model: Path, order: int, limit: float) -> str:
    command = ["scram", "--bdd", "--probability", "1", "--limit-order", str(order), str(model)]
    try:
        text = subprocess.run(command, capture_output=True, text=True, timeout=limit, check=True).stdout
    except subprocess.TimeoutExpired:
        return "limit"
    return duration(sum(map(float, re.findall(r"<(?:products|probability)>([^<]+)<", text))))


def cut_sets(report: Report, args: argparse.Namespace) -> None:
    paths = {name: path for folder in args.folder for name, path in problems.files(folder).items()}
    texts = {name: read_text(path) for name, path in paths.items() if ".xml" in path.suffixes}
    rows, has_scram = [], report.has("scram")
    with tempfile.TemporaryDirectory() as scratch:
        for name, text in (texts if args.folder else trees.suite(args.seed, args.quick)).items():
            (model := Path(scratch, "model.xml")).write_text(text, encoding="utf-8")
            if not is_chosen(name, args) or len(tops := list(pu.read(model).values())) > 1:
                continue
            ours, found = clock(partial(pu.likeliest_proofs, tops[0], count=_CUT_SETS, time_limit=args.limit))
            order = max([1, *(sum(event_and_sign(x)[1] for x in proof.premises) for proof in found.proofs)])
            theirs = _by_scram(model, order, args.limit) if has_scram else ""
            rows.append([name, duration(ours), found.certain, order, theirs])
    report.table(f"The {_CUT_SETS} likeliest cut sets", ["tree", "proofunion", "certain", "order", "SCRAM"], rows)


def _networks(args: argparse.Namespace) -> dict[str, workloads.Document]:
    if not args.folder:
        rng = random.Random(args.seed)
        network = workloads.bayesian_network(workloads.pedigree(20 if args.quick else 400, rng), rng)
        return {"pedigree": network | {"queries": {"evidence": network["given"]}}}
    paths = {name: path for folder in args.folder for name, path in problems.files(folder).items()}
    return {name: json.loads(read_text(path)) for name, path in paths.items() if is_chosen(name, args)}


def worlds(report: Report, args: argparse.Namespace) -> None:
    if not report.has("toulbar2"):
        return
    rows = []
    for name, network in _networks(args).items():
        ((observed,),) = network["queries"].values()
        lemmas, groups, p = network["lemmas"], network["exclusive"], network["events"]
        states, tables = bayesian_tables(network)
        valued = {variable: [[f"{variable}={state}"] for state in states[variable]] for variable in states}
        explained = pu.ProofGraph(lemmas | valued | {"all": [[*observed, *valued]]}, groups).problem("all", p)
        ours = {
            "world": partial(_log_of_world, pu.ProofGraph(lemmas, groups, [observed]), p, args.limit),
            "explanation": partial(_log_of_explanation, explained, args.limit),
        }
        rows.append([name])
        for question, ask in ours.items():
            seconds, found = clock(ask)
            peer = by_toulbar2(states, tables, observed, args.limit, whole_world=question == "world")
            agree = found is None or peer is None or math.isclose(found, peer.log_probability, abs_tol=2e-3)
            report.check(agree, f"{name}: the likeliest {question} has the logarithm {found}, and toulbar2's {peer}")
            rows[-1] += ["limit" if found is None else duration(seconds), duration(peer.seconds) if peer else "limit"]
    report.table("Beside toulbar2", ["network", "world", "toulbar2", "explanation", "toulbar2"], rows)


def _log_of_world(graph: pu.ProofGraph, p: dict[str, float], limit: float) -> float | None:
    with suppress(pu.LimitExceeded):
        return pu.likeliest_world(graph, p, time_limit=limit).log_probability
    return None


def _log_of_explanation(problem: pu.Problem, limit: float) -> float | None:
    found = pu.likeliest_proofs(problem, count=1, time_limit=limit)
    return found.proofs[0].log_availability if found.certain else None


def _candidates(count: int, seed: int) -> list[pu.Problem]:
    rng = random.Random(seed)
    p: dict[Any, float] = {("rule", rule): rng.uniform(0.01, 0.15) for rule in range(60)}
    p |= {fact: rng.uniform(0.1, 0.6) for fact in range(600)}
    sizes = [min(4000, 3 + int(rng.lognormvariate(5, 1.2))) for _ in range(count)]
    return [
        pu.Problem([[("rule", rng.randrange(60)), *rng.sample(range(600), 3)] for _ in range(size)], p)
        for size in sizes
    ]


def decisions(report: Report, args: argparse.Namespace) -> None:
    count, epsilon = (15, 0.05) if args.quick else (250, 0.002)
    solve = partial(pu.solve_many, _candidates(count, args.seed), epsilon=epsilon, seed=args.seed)
    whole, values = clock(solve)
    rows = [["every value", duration(whole), ""]]
    questions: list[dict[str, Any]] = [{"top": 10}, {"threshold": 0.9}, {"threshold": 0.5}]
    for question in questions:
        seconds, results = clock(partial(solve, **question))
        agree = all(a.lower <= b.upper and b.lower <= a.upper for a, b in zip(results, values, strict=True))
        report.check(agree, f"{question}: the certain bounds of two runs exclude each other")
        rows.append([str(question), duration(seconds), significant(whole / seconds)])
    report.table(f"{count} candidates, epsilon={epsilon}", ["question", "time", "gain"], rows)


def shapley(report: Report, args: argparse.Namespace) -> None:
    rows = []
    for name, queries in problems.chosen(report, args):
        times = []
        for query, problem in queries.items():
            if not problem.exclusive and not problem.given and (circuit := _unless_stopped(pu.compile, problem, 1)):
                seconds, shares = clock(partial(pu.shapley, problem))
                whole = circuit.probability(problem.probabilities) - circuit.probability(dict.fromkeys(shares, 0))
                report.check(abs(sum(shares.values()) - whole) < 1e-12, f"{name}, {query}: the sum of the shares")
                times.append(seconds)
        if times:
            rows.append([name, f"{len(times)} of {len(queries)}", duration(median(times)), duration(max(times))])
    report.table("Shapley values", ["input", "queries", "median", "longest"], rows)


def sample(report: Report, args: argparse.Namespace) -> None:
    network, count = smokers.friends(4 if args.quick else 12, args.seed), 10_000 if args.quick else 1_000_000
    graphs = {
        "smokers": smokers.graph_of(network),
        "smokers, all with asthma": smokers.graph_of(network, [[f"asthma({x})" for x in network]]),
    }
    models = {name: graph.problems(smokers.true_probabilities(graph), graph.lemmas) for name, graph in graphs.items()}
    rows = []
    for name, queries in [*models.items(), *problems.of_paths(report, args.folder, args)]:
        seconds, worlds = clock(partial(pu.sample, queries, None, count, seed=args.seed))
        error = max(abs(worlds[query].mean() - result.value) for query, result in pu.solve_many(queries).items())
        report.check(error < 3 / count**0.5, f"{name}: a frequency is off by {error:.2g}")
        rows.append([name, len(worlds), significant(count / seconds)])
    report.table(f"{count:,} worlds", ["model", "names", "worlds a second"], rows)


if __name__ == "__main__":
    sys.exit(study("questions", __doc__, [costs, cut_sets, worlds, decisions, shapley, sample]))
