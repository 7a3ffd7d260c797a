"""How far we get on other people's workloads, or on generated ones of their kinds.

    python -m benchmarks.workloads --folder my-workloads --match bayes/ models/

All queries of an input are solved together, with the default options. An input is named by its folder and its stem,
and any folder will do, such as models, lineage or programs. Two have a peer:

bayes      All marginals of a Bayesian network, with its evidence and without. The peer is pyAgrum's lazy propagation
           on one thread, within 4 GiB.
recursive  On near-tree-*, the peer is aspmc, which spends a second on each of its tree decompositions however small the
           graph. biomine-* and sparse-* are also solved with each probability changed in its seventh digit, so that no
           two arcs are equal and the reference still serves.

Each side is timed after reading, in a child process on one core, which is killed at the limit. That then counts as its
time. Short solves are repeated, and the least time counts. Where we give no answer, a second run with a time limit
shows how far we get. Peak memory includes the interpreter and the input.

Values are checked against the peer, and against expected.json beside the folders. That maps FOLDER/STEM or
FOLDER/FILE to {"values": {query: value}}, with "worlds" if those are frequencies. Generated inputs are also checked
against 16,384 drawn worlds, unless they have evidence.
"""

import argparse
import io
import json
import math
import random
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

import proofunion as pu
from proofunion._formats.text import read_text

from .contenders import workloads as jobs
from .harness.children import Facts, Run, Values, run_child
from .harness.output import Report, is_chosen, mebibytes, significant, study
from .inputs import problems, workloads
from .inputs.workloads import BAYES, RECURSIVE, Document
from .references import worlds

_PRECISION, _PERTURBATION, _PERTURBED_PRECISION = 1e-9, 1e-7, 1e-5  # relative
_PEERS = {BAYES: "pyagrum", RECURSIVE: "aspmc"}


class Case(NamedTuple):
    name: str
    problems: problems.Problems
    expected: Facts
    peer_job: Callable[[float], Facts] | None = None
    precision: float = _PRECISION


def _problems(document: Document) -> problems.Problems:
    return pu.read(io.StringIO(json.dumps(document)), format="json")


def _expected(name: str, path: Path, args: argparse.Namespace) -> Facts:
    if not args.folder:
        document = json.loads(path.read_text())
        drawn = {} if document.get("given") else worlds.frequencies(document, args.seed)
        return {"values": drawn, "worlds": worlds.WORLDS}
    listed = path.parents[1] / "expected.json"
    references = json.loads(listed.read_text()) if listed.exists() else {}
    return dict(references.get(name) or references.get(f"{path.parent.name}/{path.name}", {}))


def _cases(name: str, path: Path, read: problems.Problems, args: argparse.Namespace) -> Iterator[Case]:
    case = Case(name, read, _expected(name, path, args))
    if name.startswith(f"{BAYES}/"):
        document = json.loads(read_text(path))
        yield case._replace(peer_job=partial(jobs.by_agrum, document))
        if document.get("given"):
            prior = {key: value for key, value in document.items() if key != "given"}
            yield Case(f"{name}, prior", _problems(prior), {}, partial(jobs.by_agrum, prior))
    elif name.startswith(f"{RECURSIVE}/near-tree-"):
        yield case._replace(peer_job=partial(jobs.by_aspmc, json.loads(read_text(path))))
    else:
        yield case
    if name.startswith((f"{RECURSIVE}/biomine-", f"{RECURSIVE}/sparse-")):
        document, rng = json.loads(read_text(path)), random.Random(args.seed)
        events = {event: p * (1 - _PERTURBATION * rng.random()) for event, p in document["events"].items()}
        perturbed = _problems(document | {"events": events})
        yield Case(f"{name}, perturbed", perturbed, case.expected, precision=_PERTURBED_PRECISION)


def _compare(report: Report, case: Case, values: Values, witness: str, reference: Values, drawn: int = 0) -> list[str]:
    """The witness, if it has any of these queries. `drawn` is the number of worlds behind a sampled reference."""

    def agrees(query: str) -> bool:
        if drawn:
            return worlds.is_plausible(values[query], reference[query], drawn)
        return math.isclose(
            values[query], reference[query], rel_tol=case.precision, abs_tol=0 if reference[query] else 1e-15
        )

    shared = [query for query in values if query in reference]
    if wrong := [query for query in shared if not agrees(query)]:
        first = f"{wrong[0]} is {values[wrong[0]]!r}, against {reference[wrong[0]]!r}"
        report.check(False, f"{case.name}: {len(wrong)} of {len(shared)} values differ from {witness}; {first}")
    return [witness + " (DIFFERS)" * bool(wrong)] if shared else []


def _measure(report: Report, case: Case, has_peer: bool, args: argparse.Namespace) -> tuple[list[object], float | None]:
    """A row of the table, and the peer's time over ours. A peer that failed says nothing about speed."""

    def run(job: Callable[[float], Facts]) -> Run:
        return Run.within(args.limit, run_child(partial(job, args.limit)))

    ours = run(partial(jobs.ours, case.problems))
    report.check(ours.solved if args.quick else ours.status != "failed", f"{case.name}: {ours.status} {ours.detail}")
    values, outcome = ours.values, str(ours)
    if ours.status in ("time-out", "refused"):
        facts = run_child(partial(jobs.ours_so_far, case.problems, args.limit))
        report.check(facts["status"] == "solved", f"{case.name}, with a time limit: {facts.get('detail', 'no answer')}")
        values = facts.get("values", {})
        outcome = f"{len(values)} exact, widest interval {facts.get('widest', math.nan):.2g}"
    peer = run(case.peer_job) if case.peer_job and has_peer else None
    compare = partial(_compare, report, case, values)
    witnesses = compare("the reference", case.expected.get("values", {}), case.expected.get("worlds", 0))
    witnesses += compare("the peer", peer.values) if peer else []
    ratio = (
        peer.seconds / ours.seconds if peer and (peer.solved or (peer.status == "time-out" and ours.solved)) else None
    )
    print(f"{case.name}: {outcome}", *([f"peer {peer}", peer.detail] if peer else []), file=sys.stderr)
    row: list[object] = [case.name, f"{len(case.problems):,}", outcome, mebibytes(ours.peak), peer or ""]
    return [*row, significant(ratio) if ratio else "", ", ".join(witnesses) or "nothing"], ratio


def _kind(report: Report, kind: str, paths: dict[str, Path], args: argparse.Namespace) -> None:
    has_peer = kind in _PEERS and not args.ours and report.has(_PEERS[kind])
    outcomes = [
        _measure(report, case, has_peer, args)
        for name, path in paths.items()
        if name.startswith(f"{kind}/") and (read := problems.read(report, name, path))
        for case in _cases(name, path, read, args)
    ]
    headers = ["input", "queries", "proofunion", "our peak", _PEERS.get(kind, "peer"), "ratio", "checked against"]
    report.table(kind.capitalize(), headers, (row for row, _ in outcomes))
    if ratios := [ratio for _, ratio in outcomes if ratio]:
        mean, least = significant(geometric_mean(ratios)), significant(min(ratios))
        report.say(f"The peer's time over ours is {mean} in the geometric mean of {len(ratios)}, and {least} at least.")


def solve(report: Report, args: argparse.Namespace) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        if not args.folder:
            workloads.write_generated(Path(scratch), args.seed, args.quick)
        found = (item for folder in args.folder or [Path(scratch)] for item in problems.files(folder).items())
        if not (paths := {name: path for name, path in found if is_chosen(name, args)}):
            raise SystemExit("no input is left to run")
        for kind in dict.fromkeys(name.partition("/")[0] for name in paths):
            _kind(report, kind, paths, args)
            report.save()


if __name__ == "__main__":
    sys.exit(study("workloads", __doc__, [solve]))
