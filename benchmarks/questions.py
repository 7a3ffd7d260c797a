"""What the questions beyond the value cost: `explain` and `compile` against `solve`, and the likeliest against peers.

Each file gives its middle query; those that `solve` does not finish in a second are left out. Open-PSA files are
also given to SCRAM. toulbar2 gets the graphs of --models, which have no cycle, negation or vote, as weighted MaxSAT;
it may well be faster on a model's original tables. The peers' times are those that they report.
"""

import argparse
import math
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from time import perf_counter
from typing import Any

import proofunion as pu
from proofunion._base.events import event_and_sign

from .harness.output import Report, add_narrowing, duration, is_chosen, parser, significant, verdict
from .inputs import trees, workloads
from .inputs.stories import story

_GRACE = 0.005  # seconds added to the solve, below which a ratio would measure only Python
_CUT_SETS = 100


def timed(call: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[float, Any]:
    start, result = perf_counter(), None
    with suppress(pu.LimitExceeded):
        result = call(*arguments, **options)
    return perf_counter() - start, result


def problems(args: argparse.Namespace, suffix: str = "") -> Iterator[tuple[str, Path, pu.Problem]]:
    for path in args.files:
        if is_chosen(name := f"{path.parent.name}/{path.name.partition('.')[0]}", args) and suffix in path.name:
            queries = list(pu.read(path).values())
            yield name, path, queries[len(queries) // 2]


def against_solve(report: Report, args: argparse.Namespace) -> None:
    rows, ratios = [], dict[str, dict[str, float]](explain={}, compile={})
    for name, _, problem in problems(args):
        solving, result = timed(problem.solve, time_limit=1)
        if not result.exact:
            continue
        explaining, why = timed(pu.explain, problem, time_limit=args.limit)
        compiling, circuit = timed(pu.compile, problem, time_limit=args.limit)
        report.check(not why or math.isclose(why.value, result.value, rel_tol=1e-11), f"{name}: explain's value")
        is_whole = why and why.refutation_status != "unfinished" and (why.proofs or not why.value)
        state = "NOT WHOLE" if not is_whole else "uncertain" if any("likelier" in x for x in why.notes) else "certain"
        ratios["explain"][name], ratios["compile"][name] = (
            explaining / (solving + _GRACE),
            compiling / (solving + _GRACE),
        )
        rows.append([name, duration(solving), duration(explaining), state, duration(compiling) if circuit else "limit"])
        print(*rows[-1], sep=" | ", file=sys.stderr)  # a corpus takes minutes
    report.table("Against solve", ["input", "solve", "explain", "ranking", "compile"], rows)
    report.data["ratios"] = ratios
    for question, own in ratios.items() if rows else ():
        worst, mean = max(own, key=own.__getitem__), statistics.geometric_mean(own.values())
        report.say(
            f"{question} / (solve + 5 ms): {mean:.2f} in the geometric mean, {significant(own[worst])} on {worst}"
        )


def cut_sets(report: Report, args: argparse.Namespace) -> None:
    """SCRAM has no count, so it is given the order of the longest cut set that we return."""
    rows = []
    for name, path, problem in problems(args, ".xml") if shutil.which("scram") else ():
        ours, found = timed(pu.likeliest_proofs, problem, count=_CUT_SETS, time_limit=args.limit)
        if len(pu.read(path)) > 1 or not found.proofs:
            continue
        order = max(sum(event_and_sign(x)[1] for x in proof.premises) for proof in found.proofs)
        with tempfile.NamedTemporaryFile(suffix=".xml") as model:
            model.write(subprocess.check_output(["xz", "-dcf", path]))
            model.flush()
            command = ["scram", "--bdd", "--probability", "1", "--limit-order", str(order), model.name]
            try:
                text = subprocess.run(command, capture_output=True, text=True, timeout=args.limit, check=True).stdout
                theirs = duration(sum(map(float, re.findall(r"<(?:products|probability)>([^<]+)<", text))))
            except subprocess.TimeoutExpired:
                theirs = "limit"
        rows.append([name, duration(ours), found.certain, order, theirs])
    report.table(f"The {_CUT_SETS} likeliest cut sets", ["tree", "ours", "certain", "order", "SCRAM"], rows)


def _as_maxsat(graph: pu.ProofGraph, p: dict[Any, float]) -> str:
    """The likeliest world as weighted MaxSAT: a variable for each event, lemma and proof, in whole millionths."""
    number = {name: index for index, name in enumerate([*graph.events, *graph.lemmas], 1)}
    hard: list[list[int]] = []
    size = len(number)
    for lemma, proofs in [*graph.lemmas.items(), (None, graph.given)]:
        heads = range(size + 1, (size := size + len(proofs)) + 1)  # type: ignore[arg-type]
        hard.append([*heads, *([-number[lemma]] if lemma is not None else [])])
        hard += [[-head, number[x]] for head, proof in zip(heads, proofs, strict=True) for x in proof]  # type: ignore[arg-type]
    soft = []
    grouped = {member for group in graph.exclusive for member in group}
    for group in [*graph.exclusive, *([event] for event in graph.events if event not in grouped)]:
        members, rest = [number[event] for event in group], 1 - sum(p[event] for event in group)
        hard += [[-a, -b] for a in members for b in members if a < b]
        outcomes = [*(([-number[event]], p[event]) for event in group), (members, rest if rest > 1e-15 else 0)]
        hard += [clause for clause, chance in outcomes if not chance]
        soft += [(round(-1e6 * math.log(chance)), clause) for clause, chance in outcomes if 0 < chance < 1]
    top = sum(cost for cost, _ in soft) + 1
    lines = [f"{cost} {' '.join(map(str, clause))} 0" for cost, clause in [*soft, *((top, x) for x in hard)]]
    return "\n".join([f"p wcnf {size} {len(lines)} {top}", *lines, ""])


def worlds(report: Report, args: argparse.Namespace) -> None:
    """The query of each of `--models` becomes the evidence."""
    rows = []
    for path in args.models if shutil.which("toulbar2") else ():
        (problem,) = pu.read(path).values()
        whole = problem._graph
        graph = pu.ProofGraph(whole.lemmas, whole.exclusive, [[whole._names[problem._literal >> 1]]])
        p = dict(zip(problem._events, problem._formula.probabilities(), strict=True))
        ours, world = timed(pu.likeliest_world, graph, p, time_limit=args.limit)
        with tempfile.NamedTemporaryFile("w", suffix=".wcnf") as model:
            model.write(_as_maxsat(graph, p))
            model.flush()
            command = ["toulbar2", model.name, f"-timer={math.ceil(args.limit)}"]
            text = subprocess.run(command, capture_output=True, text=True, check=False).stdout
        theirs = re.search(r"Optimum: (\d+) .* and ([\d.]+) seconds", text)
        if world and theirs:
            report.check(abs(int(theirs[1]) / 1e6 + world.log_probability) < 1e-6 * len(p), f"{path.name}: the world")
        rows.append(
            [
                path.name.partition(".")[0],
                duration(ours) if world else "limit",
                duration(float(theirs[2])) if theirs else "limit",
            ]
        )
    report.table("The likeliest world", ["model", "ours", "toulbar2"], rows)


def stories(report: Report, args: argparse.Namespace) -> None:
    links, rows = 3 if args.quick else 10, []
    for relation, problem in enumerate(story(links, args.seed)[: 2 if args.quick else 4]):
        seconds, found = timed(pu.likeliest_proofs, problem, count=100, time_limit=1)
        rows.append([relation, len(found.proofs), found.certain, duration(seconds)])
    report.table(f"100 proofs on a story of {links} links", ["relation", "proofs", "certain", "time"], rows)
    report.say(verdict("100 proofs, or all, within a second", all(row[1] == 100 or row[2] for row in rows)))


def main() -> int:
    parts = {part.__name__: part for part in (against_solve, cut_sets, worlds, stories)}
    options = parser(__doc__)
    options.add_argument("files", nargs="*", type=Path, metavar="FILE", help="default: generated ones")
    options.add_argument("--models", nargs="+", type=Path, default=[], metavar="FILE", help="for toulbar2")
    options.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    add_narrowing(options, 10)
    args = options.parse_args()
    warnings.simplefilter("ignore")
    pu.explain([[0]], [0.5]), pu.compile([[0]])  # their imports
    with tempfile.TemporaryDirectory() as folder:
        if not args.files:
            workloads.write_generated(Path(folder), args.seed, args.quick)
            for name, text in trees.suite(args.seed, args.quick).items():
                Path(folder, f"{name}.xml").write_text(text)
            args.files = sorted(path for path in Path(folder).rglob("*.*") if path.stem != "expected")
        return Report("questions", args).run([parts[name] for name in args.parts], args)


if __name__ == "__main__":
    sys.exit(main())
