"""Reasoners that call the engine: reading through clingo against ProbLog's grounder, and `lfi` against `sdd`.

    python -m benchmarks.reasoners [--programs DIR] [STUDY ...]

`reading` times `read` in both formats, child process included, and then the solving of all queries. `growth` reads ever
more facts, all of which the query needs. `lfi` learns the two parameters of eight smokers with both back ends.
"""

import math
import random
import sys
import tempfile
import warnings
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from time import perf_counter
from typing import Any
from unittest.mock import patch

import networkx as nx

import proofunion as pu

from .harness.output import Report, Row, duration, parser, significant
from .inputs import programs

STUDIES = ("reading", "growth", "lfi")
READING_SECONDS, SOLVING_SECONDS = 300, 10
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


def race_readers(path: Path, report: Report) -> Row:
    row: Row = {"program": path.stem}
    problems = {}
    for format in "problog", "clingo":
        with warnings.catch_warnings(action="ignore"):  # that ProbLog is slow
            problems[format], row[format] = timed(pu.read, path, format=format, time_limit=READING_SECONDS)
    ours, row["solving"] = timed(pu.solve_many, problems["clingo"], time_limit=SOLVING_SECONDS)
    row["queries"], row["exact"] = len(ours), sum(result.exact for result in ours.values())
    report.check(ours.keys() == problems["problog"].keys(), f"{path.stem}: the readers name different queries")
    seconds = SOLVING_SECONDS if row["exact"] == row["queries"] else 1
    for query, theirs in pu.solve_many(problems["problog"], time_limit=seconds).items():
        agree = query in ours and max(ours[query].lower, theirs.lower) <= min(ours[query].upper, theirs.upper) + 1e-12
        report.check(agree, f"{path.stem}: the readers differ on {query}")
    return row


def study_reading(paths: list[Path], report: Report) -> None:
    report.data["reading"] = rows = [race_readers(path, report) for path in paths]
    report.table(
        f"Reading, and then solving for at most {SOLVING_SECONDS} s",
        ["program", "through ProbLog", "through clingo", "lead", "solving", "exact", "file to answer"],
        (
            [
                row["program"],
                *(duration(row[format]) for format in ("problog", "clingo")),
                significant(row["problog"] / row["clingo"]),
                duration(row["solving"]),
                f"{row['exact']:,} of {row['queries']:,}",
                duration(row["clingo"] + row["solving"]),
            ]
            for row in rows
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
    options.add_argument("--programs", type=Path, metavar="DIR", help="read its *.pl files, in place of generated ones")
    args = options.parse_args()
    if unknown := set(studies := args.studies or STUDIES).difference(STUDIES):
        options.error(f"there is no study {min(unknown)}")
    if args.programs and not any(args.programs.glob("*.pl")):
        options.error(f"there are no .pl files in {args.programs}")
    report, rng = Report("reasoners", args), random.Random(args.seed)
    with tempfile.TemporaryDirectory() as scratch:
        if "reading" in studies:
            if not args.programs:
                tree, brackets, bayes = (100, 6, 6) if args.quick else (10_000, 40, 100)
                for family, size in (tree_of_facts, tree), (programs.brackets, brackets), (programs.bayes, bayes):
                    Path(scratch, f"{family.__name__}-{size}.pl").write_text(family(size, rng).text)
            study_reading(sorted((args.programs or Path(scratch)).glob("*.pl")), report)
        if "growth" in studies:
            counts = [100, 1000] if args.quick else [10**4, 10**5, 10**6]
            study_growth(counts, Path(scratch), args.seed, report)
    if "lfi" in studies:
        study_lfi(*((4, 3) if args.quick else (8, 5)), args.seed, report)
    return report.finish()


if __name__ == "__main__":
    sys.exit(main())
