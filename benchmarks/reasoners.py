"""Reasoners: from a program's file to its answers beside ProbLog, and `lfi` against `sdd`.

    python -m benchmarks.reasoners [--programs PATH ...] [--cap SECONDS] [STUDY ...]

`answers` times `proofunion solve FILE` and `problog FILE`, each from the start of its interpreter. It counts the
processor time of all their threads and children, so it needs no idle machine. ProbLog is stopped at the cap, which
makes our lead a lower bound. `growth` reads ever more facts, all of which the query needs. `lfi` learns the two
parameters of eight smokers with both back ends.
"""

import math
import random
import resource
import statistics
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path
from time import perf_counter
from typing import Any
from unittest.mock import patch

import networkx as nx

import proofunion as pu

from .harness.output import Report, Row, duration, parser, significant
from .inputs import programs

STUDIES = ("answers", "growth", "lfi")
READING_SECONDS = 300
ROUNDS = 5  # of `lfi`

SMOKERS = """
t(0.5)::stress(X) :- person(X).
t(0.5)::sways(X,Y) :- friend(X,Y).
smokes(X) :- stress(X).
smokes(X) :- sways(Y,X), smokes(Y).
"""


def timed(call: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[Any, float]:
    start = perf_counter()
    return call(*arguments, **options), perf_counter() - start


def tree_of_facts(count: int, rng: random.Random) -> programs.Program:
    """Whether the root of a random tree reaches one of its leaves."""
    parents = [rng.randrange(max(0, node - 1000), node) for node in range(1, count + 1)]
    missed = [1.0] * (count + 1)
    leaves = set(range(count + 1)).difference(parents)
    for node, parent in reversed(list(enumerate(parents, 1))):
        missed[parent] *= 1 - 0.6 * (1 if node in leaves else 1 - missed[node])
    lines = [f"0.6::{'tip' if node in leaves else 'arc'}(n{parent},n{node})." for node, parent in enumerate(parents, 1)]
    rules = ["ends(X) :- tip(X,_).", "ends(X) :- arc(X,Y), ends(Y).", "query(ends(n0))."]
    return programs.Program(lines + rules, {"ends(n0)": 1 - missed[0]})


def command(words: list[str], cap: int) -> tuple[str | None, float]:
    """What `python -m WORDS` prints, or None if it fails or is stopped; and its seconds of processor time."""
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    limit = partial(resource.setrlimit, resource.RLIMIT_CPU, (cap, cap))
    done = subprocess.run([sys.executable, "-m", *words], capture_output=True, text=True, check=False, preexec_fn=limit)
    return None if done.returncode else done.stdout, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def least_of_three(words: list[str], cap: int) -> tuple[str | None, float]:
    runs = [command(words, cap)]
    while len(runs) < 3 and runs[0][1] < 0.3:
        runs.append(command(words, cap))
    return min(runs, key=lambda run: run[1])


def race(path: Path, cap: int, report: Report) -> Row:
    answer, ours = least_of_three(["proofunion", "solve", str(path)], READING_SECONDS)
    report.check(answer is not None, f"{path.stem}: no exact answer")
    printed, theirs = least_of_three(["problog", str(path)], cap)
    results = pu.solve_many(pu.read(path, time_limit=READING_SECONDS))
    for line in (printed or "").splitlines():
        query, _, value = line.strip().rpartition(":")
        agrees = query in results and math.isclose(results[query].value, float(value), rel_tol=1e-6, abs_tol=1e-9)
        report.check(agrees, f"{path.stem}: ProbLog differs on {query}")
    return {"program": path.stem, "ours": ours, "problog": theirs, "answered": printed is not None}


def study_answers(paths: list[Path], cap: int, report: Report) -> None:
    report.data["answers"] = rows = [race(path, cap, report) for path in paths]
    slow, quick = ([row for row in rows if (row["problog"] > 1) == is_slow] for is_slow in (True, False))
    means = [
        {side: statistics.geometric_mean(row[side] for row in some) for side in ("ours", "problog")}
        | {"program": f"mean of {len(some)} {title}", "answered": all(row["answered"] for row in some)}
        for title, some in (("over a second", slow), ("within a second", quick))
        if some
    ]
    report.table(
        "Processor time from the file to the answer; the means are geometric",
        ["program", "proofunion", "ProbLog", "lead"],
        (
            [
                row["program"],
                duration(row["ours"]),
                "> " * (not row["answered"]) + duration(row["problog"]),
                "> " * (not row["answered"]) + significant(row["problog"] / row["ours"]),
            ]
            for row in [*rows, *means]
        ),
    )


def study_growth(counts: list[int], folder: Path, seed: int, report: Report) -> None:
    report.data["growth"] = times = {}
    for count in counts:
        program = tree_of_facts(count, random.Random(seed))
        (path := folder / "tree.lp").write_text(program.text)
        problems, times[count] = timed(pu.read, path, time_limit=READING_SECONDS)
        for query, value in (program.values or {}).items():
            report.check(
                math.isclose(problems[query].solve().value, value, rel_tol=1e-9), f"{count} facts: wrong value"
            )
    report.table(
        "Reading through clingo",
        ["facts", "time", "times the last"],
        (
            [f"{count:,}", duration(seconds), significant(seconds / times[count // 10]) if count // 10 in times else ""]
            for count, seconds in times.items()
        ),
    )


def clocked(owner: Any, method: str, seconds: Counter[str], key: str) -> Any:
    """A context that adds up the time spent in a method."""
    original = getattr(owner, method)

    def call(*arguments: Any, **options: Any) -> Any:
        result, spent = timed(original, *arguments, **options)
        seconds.update({key: spent})
        return result

    return patch.object(owner, method, call)


def study_lfi(people: int, count: int, seed: int, report: Report) -> None:
    from problog.learning.lfi import LFIProblem
    from problog.logic import Constant, Term
    from problog.program import PrologString
    from problog.sdd_formula import SDD

    from proofunion.problog import Backend

    rng, friends = random.Random(seed), nx.DiGraph(nx.barabasi_albert_graph(people, 2, seed))
    facts = [f"person({node})." for node in friends] + [f"friend({one},{other})." for one, other in friends.edges]
    examples = []
    for _ in range(count):
        swayed = nx.DiGraph([edge for edge in friends.edges if rng.random() < 0.2])
        swayed.add_edges_from(("stress", node) for node in friends if rng.random() < 0.3)
        smokers = nx.descendants(swayed, "stress") if "stress" in swayed else set()
        examples.append([(Term("smokes", Constant(node)), node in smokers) for node in friends])
    rows: dict[str, Row] = {}
    report.data["lfi"] = rows
    for name, kind in ("sdd", SDD), ("proofunion", Backend):
        learner = LFIProblem(PrologString(SMOKERS + " ".join(facts)), examples, max_iter=ROUNDS, knowledge=kind)
        seconds = Counter[str]()
        with (
            clocked(kind, "create_from", seconds, "compiling"),
            clocked(learner, "_evaluate_examples", seconds, "evaluating"),
        ):
            _, whole = timed(learner.run)
        weights = [weight for index in range(learner.count) for _, weight in learner.get_weights(index)]
        rows[name] = {**seconds, "both": seconds.total(), "whole": whole, "weights": weights}
    same = all(map(math.isclose, rows["sdd"]["weights"], rows["proofunion"]["weights"]))
    report.check(same, "lfi: the back ends learn different weights")
    parts = ["compiling", "evaluating", "both", "whole"]
    report.table(
        f"lfi on {people} smokers: {count} examples, {ROUNDS} rounds",
        ["back end", *parts],
        [
            *([name, *(duration(row[part]) for part in parts)] for name, row in rows.items()),
            ["lead", *(significant(rows["sdd"][part] / rows["proofunion"][part]) for part in parts)],
        ],
    )


def main() -> int:
    options = parser(__doc__)
    options.add_argument("studies", nargs="*", metavar="STUDY", help=f"of {', '.join(STUDIES)}; default: all")
    options.add_argument("--programs", type=Path, nargs="+", metavar="PATH", help=".pl files, or folders of them")
    options.add_argument("--cap", type=int, default=5, metavar="SECONDS", help="for each run of ProbLog")
    args = options.parse_args()
    if unknown := set(studies := args.studies or STUDIES).difference(STUDIES):
        options.error(f"there is no study {min(unknown)}")
    report, rng = Report("reasoners", args), random.Random(args.seed)
    with tempfile.TemporaryDirectory() as scratch:
        if "answers" in studies:
            if not args.programs:
                tree, brackets, bayes = (100, 6, 6) if args.quick else (10_000, 40, 100)
                for family, size in (tree_of_facts, tree), (programs.brackets, brackets), (programs.bayes, bayes):
                    Path(scratch, f"{family.__name__}-{size}.pl").write_text(family(size, rng).text)
            places = args.programs or [Path(scratch)]
            paths = [path for place in places for path in (sorted(place.glob("*.pl")) if place.is_dir() else [place])]
            study_answers(paths, args.cap, report)
        if "growth" in studies:
            counts = [100, 1000] if args.quick else [10**4, 10**5, 10**6]
            study_growth(counts, Path(scratch), args.seed, report)
    if "lfi" in studies:
        study_lfi(*((4, 3) if args.quick else (8, 5)), args.seed, report)
    return report.finish()


if __name__ == "__main__":
    sys.exit(main())
