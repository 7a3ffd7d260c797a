"""What reading a table costs, beside walking its rows with the csv module, or fetching them from DuckDB.

    python -m benchmarks.tables

Each time is the least of many rounds, in which the two sides take turns. Reading includes building the `Problem`s.
"""

import argparse
import csv
import random
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import proofunion as pu

from .harness.output import Report, parser
from .harness.turns import race_calls, ratio_table
from .inputs import families
from .inputs.families import Instance


def walk(path: Path) -> None:
    with path.open(newline="") as file:
        for _ in csv.reader(file):
            pass


def _rows(instance: Instance, digits: int = 6, negated: bool = False) -> list[list[Any]]:
    proofs, p = instance
    spelled = {event: f"{'~' * (negated and event % 4 == 0)}event{event}" for event in p}
    rounded = {event: float(f"{value:.{digits}g}") for event, value in p.items()}
    return [[label, spelled[event], rounded[event]] for label, proof in enumerate(proofs) for event in proof]


def _race(report: Report, name: str, rows: list[list[Any]], quick: bool) -> tuple[float, float]:
    header = ["query", "proof", "event", "probability"][-len(rows[0]) :]
    quoting: Any = csv.QUOTE_NONNUMERIC if "quoted" in name else csv.QUOTE_MINIMAL
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "proofs.csv")
        with path.open("w", newline="") as file:
            csv.writer(file, quoting=quoting, lineterminator="\n").writerows([header, *rows])
        read = sum(len(proof) for problem in pu.read(path).values() for proof in problem.proofs)
        report.check(read == len(rows), f"{name}: read {read:,} of {len(rows):,} rows")
        return race_calls(lambda: pu.read(path), lambda: walk(path), quick)


def _answers(report: Report, count: int, quick: bool) -> dict[str, tuple[float, float]]:
    """Each has two proofs of two events, of which one is its own."""
    import duckdb

    database = duckdb.connect(config={"threads": 1})
    database.execute(f"""
        CREATE TABLE lineage AS
        SELECT 'answer' || a AS answer, proof, (hash(event) % 90 + 5) / 100 AS probability, event FROM (
            SELECT a, proof, if(own = 1, 'w' || (2 * a + proof), 'o' || (7 * a + proof * (a % 2)) % 5000) AS event
            FROM range({count}) x(a), range(2) y(proof), range(2) z(own) ORDER BY a, proof)
    """)

    def read() -> dict[str, pu.Problem]:
        return pu.read(database.sql("FROM lineage"))

    report.check(len(read()) == count, "some answers from DuckDB are missing")
    calls: dict[str, Any] = {"read": read, "read and solve": lambda: pu.solve_many(read(), threads=1)}
    return {
        name: race_calls(call, lambda: database.sql("FROM lineage").fetchall(), quick) for name, call in calls.items()
    }


def _tables(size: int, args: argparse.Namespace) -> dict[str, list[list[Any]]]:
    overlap = families.random_overlap(size, max(10, size // 100), 3, args.seed)
    shuffled = _rows(overlap)
    random.Random(args.seed).shuffle(shuffled)
    return {
        "fault tree": _rows(families.fault_tree(size, args.seed)),
        "random overlap": _rows(overlap),
        "the same, 17 digits": _rows(overlap, digits=17),
        "the same, a quarter negated": _rows(overlap, negated=True),
        "the same, rows shuffled": shuffled,
        "the same, in 100 queries": [[f"answer{row[0] % 100}", *row] for row in _rows(overlap)],
        "the same, quoted": _rows(overlap),
        "hierarchical join": _rows(families.star_join(size, args.seed)),
        "chain, with two new events a proof": _rows(families.chain(size, args.seed)),
    }


def main() -> int:
    args = parser(__doc__).parse_args()
    report = Report("tables", args)
    size = 300 if args.quick else 100_000
    times = {name: _race(report, name, rows, args.quick) for name, rows in _tables(size, args).items()}
    ratio_table(report, f"Reading a long CSV file of about {size:,} proofs", "csv.reader", times)
    if find_spec("duckdb"):
        count = size * 3 // 2
        ratio_table(report, f"{count:,} answers from DuckDB", "fetchall", _answers(report, count, args.quick))
    return report.finish()


if __name__ == "__main__":
    sys.exit(main())
