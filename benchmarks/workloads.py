"""Workloads from other people's benchmarks, or generated ones of their kinds, each beside the best way known.

    python -m benchmarks.workloads
    python -m benchmarks.workloads --folder my-workloads --match bayes near-tree --analyse

bayes      All marginals of a Bayesian network, with its evidence and without. The peer is pyAgrum's lazy propagation
           on one thread, within 4 GiB.
recursive  All queries of a graph. On near-tree-*, the peer is aspmc, which spends a second on each of its tree
           decompositions however small the graph. biomine-* and sparse-* are also solved with each probability
           changed in its seventh digit, so that no two arcs are equal and the reference still serves.
lineage    Each query alone. The peer is our own listing of its proofs, and solving that list.
programs   All queries of a ProbLog program, after grounding. None are generated: benchmarks.fields has those.

Each side is timed after reading, in a child process on one core, which is killed at the limit. That then counts as its
time. Short solves are repeated, and the least time counts. We have the default options. Where they give no answer, a
second run with a time limit shows how far we get. Peak memory includes the interpreter and the input.

Values are checked against expected.json and the peer or, with neither, against 16,384 drawn worlds. A mismatch is
reported at the end, and sets the exit status. With --analyse, each case that takes under a second is also compiled, and
its most uncertain query explained; both must give the same values.

A folder has the four kinds as folders, of JSON files or programs, perhaps compressed; --write shows the form. Its
expected.json maps KIND/STEM or KIND/FILE to {"values": {query: value}}, with "worlds" if those are frequencies.
"""

import argparse
import io
import json
import math
import random
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import asdict
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

import proofunion as pu
from proofunion._formats.text import read_text

from .contenders import workloads as jobs
from .harness.children import Facts, Run, Values, run_child
from .harness.output import Report, add_narrowing, is_chosen, mebibytes, parser, significant, verdict
from .inputs import problems, workloads
from .inputs.workloads import BAYES, KINDS, LINEAGE, PROGRAMS, RECURSIVE, Document
from .references import worlds

_PRECISION, _PERTURBATION, _PERTURBED_PRECISION = 1e-9, 1e-7, 1e-5  # relative
_ANALYSED_SECONDS = 1.0


class Peer(NamedTuple):
    label: str
    module: str
    target: str
    is_met: Callable[[float, float], bool]  # by our time and the peer's


_PEERS = {
    BAYES: Peer("pyAgrum", "pyagrum", "not behind", lambda ours, theirs: ours <= theirs),
    RECURSIVE: Peer("aspmc", "aspmc", "≥ 20×", lambda ours, theirs: 20 * ours <= theirs),
    LINEAGE: Peer("as a list", "proofunion", "≤ 3 × list + 20 ms", lambda ours, theirs: ours <= 3 * theirs + 0.02),
}


class Case(NamedTuple):
    name: str
    problems: problems.Problems
    document: Document  # empty for a program
    expected: Facts
    peer_job: Callable[[float], Facts] | None = None
    precision: float = _PRECISION


class Outcome(NamedTuple):
    name: str
    queries: int
    ours: Run
    peer: Run | None
    so_far: str
    witnesses: list[str]
    analyses: dict[str, Run]

    @property
    def ratio(self) -> float | None:
        """A peer that failed says nothing about speed."""
        if self.peer and (self.peer.solved or (self.peer.status == "time-out" and self.ours.solved)):
            return self.peer.seconds / self.ours.seconds
        return None


def _problems(document: Document) -> problems.Problems:
    return pu.read(io.StringIO(json.dumps(document)), format="json")


def _cases(name: str, path: Path, read: problems.Problems, expected: Facts, seed: int) -> Iterator[Case]:
    kind, _, stem = name.partition("/")
    document = {} if kind == PROGRAMS else json.loads(read_text(path))
    if kind == BAYES:
        yield Case(name, read, document, expected, partial(jobs.by_agrum, document))
        if document.get("given"):
            prior = {key: value for key, value in document.items() if key != "given"}
            yield Case(f"{name}, prior", _problems(prior), prior, {}, partial(jobs.by_agrum, prior))
    elif kind == LINEAGE:
        for query, problem in read.items():
            yield Case(
                f"{name}, {query}", {query: problem}, document, expected, partial(jobs.as_list, {query: problem})
            )
    else:
        is_near_tree = kind == RECURSIVE and stem.startswith("near-tree-")
        yield Case(name, read, document, expected, partial(jobs.by_aspmc, document) if is_near_tree else None)
    if kind == RECURSIVE and stem.startswith(("biomine-", "sparse-")):
        rng = random.Random(seed)
        events = {event: p * (1 - _PERTURBATION * rng.random()) for event, p in document["events"].items()}
        perturbed = document | {"events": events}
        yield Case(f"{name}, perturbed", _problems(perturbed), perturbed, expected, precision=_PERTURBED_PRECISION)


def _compare(report: Report, case: Case, values: Values, witness: str, reference: Values, drawn: int = 0) -> list[str]:
    """The witness, if it has any of these queries. `drawn` is the number of worlds behind a sampled reference."""

    def agrees(query: str) -> bool:
        if drawn:
            return worlds.is_plausible(values[query], reference[query], drawn)
        return math.isclose(values[query], reference[query], rel_tol=case.precision, abs_tol=1e-15)

    shared = [query for query in values if query in reference]
    if wrong := [query for query in shared if not agrees(query)]:
        first = f"{wrong[0]} is {values[wrong[0]]!r}, against {reference[wrong[0]]!r}"
        report.check(False, f"{case.name}: {len(wrong)} of {len(shared)} values differ from {witness}; {first}")
    return [witness + " (DIFFERS)" * bool(wrong)] if shared else []


def _study(report: Report, case: Case, args: argparse.Namespace) -> Outcome:
    def run(job: Callable[[float], Facts]) -> Run:
        return Run.within(args.limit, run_child(partial(job, args.limit)))

    ours = run(partial(jobs.ours, case.problems))
    values, so_far = ours.values, ""
    if ours.status in ("time-out", "refused"):
        facts = run_child(partial(jobs.ours_so_far, case.problems, args.limit))
        report.check(facts["status"] == "solved", f"{case.name}, with a time limit: {facts.get('detail', 'no answer')}")
        values = facts.get("values", {})
        so_far = f"{len(values)} exact, widest interval {facts.get('widest', math.nan):.2g}"
    has_peer = case.peer_job and not args.ours and find_spec(_PEERS[case.name.partition("/")[0]].module)
    peer = run(case.peer_job) if case.peer_job and has_peer else None

    compare = partial(_compare, report, case, values)
    witnesses = compare("the reference", case.expected.get("values", {}), case.expected.get("worlds", 0))
    witnesses += compare("the peer", peer.values) if peer else []
    if values and case.document and not witnesses:
        witnesses = compare("sampling", worlds.frequencies(case.document, args.seed), worlds.WORLDS)

    analyses = {}
    if args.analyse and ours.solved and ours.seconds < _ANALYSED_SECONDS:
        query = min(values, key=lambda query: abs(values[query] - 0.5))
        analyses["compile"] = run(partial(jobs.compiled, case.problems))
        analyses["explain"] = run(partial(jobs.explained, query, case.problems[query]))
    for label, own in ({"solve": ours} | analyses).items():
        report.check(own.status != "failed", f"{case.name}, {label}: {own.detail}")
        compare(label, own.values)
    report.check(ours.solved or not args.quick, f"{case.name}: no answer")
    print(f"{case.name}: {ours}" + (f", peer {peer}" if peer else ""), file=sys.stderr, flush=True)
    return Outcome(case.name, len(case.problems), ours, peer, so_far, witnesses, analyses)


def _row(outcome: Outcome, peer: Peer | None) -> dict[str, object]:
    ours, theirs = outcome.ours, outcome.peer
    row: dict[str, object] = {"input": outcome.name.partition("/")[2], "queries": f"{outcome.queries:,}"}
    row |= {"proofunion": ours, "our peak": mebibytes(ours.peak)}
    if peer and theirs:
        row |= {peer.label: theirs, "its peak": mebibytes(theirs.peak)}
        if outcome.ratio:
            met = ours.solved and peer.is_met(ours.seconds, theirs.seconds)
            row["ratio"] = f"{'≥ ' * (not theirs.solved)}{'≤ ' * (not ours.solved)}{significant(outcome.ratio)}×"
            row["target"] = verdict(peer.target, met) if met or theirs.solved else "needs a longer limit"
    row |= {"with a time limit": outcome.so_far} if outcome.so_far else {}
    return row | outcome.analyses | {"checked against": ", ".join(outcome.witnesses) or "nothing"}


def _summarise(report: Report, kind: str, outcomes: list[Outcome]) -> None:
    peer = _PEERS.get(kind)
    rows = [_row(outcome, peer) for outcome in outcomes]
    headers = list({header: None for row in sorted(rows, key=len, reverse=True) for header in row})
    report.table(kind.capitalize(), headers, ([row.get(header, "") for header in headers] for row in rows))
    lines = [f"We solve {sum(outcome.ours.solved for outcome in outcomes)} of {len(outcomes)}."]
    if peer and not find_spec(peer.module):
        lines.append(f"{peer.label} is not installed, and was skipped.")
    if ratios := {outcome.name: outcome.ratio for outcome in outcomes if outcome.ratio}:
        mean, least = geometric_mean(ratios.values()), min(ratios, key=ratios.__getitem__)
        lines.append(f"The peer's time over ours is {significant(mean)} in the geometric mean of {len(ratios)},")
        lines.append(f"and least on {least}: {significant(ratios[least])}.")
    failed = (outcome for outcome in outcomes if outcome.peer and outcome.peer.detail)
    report.say(" ".join(lines) + "".join(f"\n- {x.name}, the peer: {x.peer and x.peer.detail}" for x in failed))


def _run_folder(folder: Path, args: argparse.Namespace) -> int:
    paths = {name: path for name, path in problems.files(folder).items() if is_chosen(name, args)}
    by_kind = {kind: [name for name in paths if name.startswith(f"{kind}/")] for kind in KINDS}
    if not any(by_kind.values()):
        raise SystemExit(f"no input is left to run; they must be in folders named {', '.join(KINDS)}")
    listed = folder / "expected.json"
    try:
        references = json.loads(listed.read_text()) if listed.exists() else {}
    except ValueError as error:
        raise SystemExit(f"{listed}: {error}") from None
    report = Report("workloads", args)
    report.data |= {"limit": args.limit, "cases": []}
    for kind, names in by_kind.items():
        outcomes = []
        for name in names:
            expected = references.get(name) or references.get(f"{kind}/{paths[name].name}", {})
            if read := problems.read(report, name, paths[name]):
                outcomes += [
                    _study(report, case, args) for case in _cases(name, paths[name], read, expected, args.seed)
                ]
        for outcome in outcomes:
            runs = {"ours": outcome.ours, "peer": outcome.peer} | outcome.analyses
            facts = {"name": outcome.name, "so_far": outcome.so_far, "checked_against": outcome.witnesses}
            report.data["cases"].append(facts | {label: asdict(run) for label, run in runs.items() if run})
        if outcomes:
            _summarise(report, kind, outcomes)
            report.save()
    return report.finish()


def main() -> int:
    options = parser(__doc__)
    add_narrowing(options, limit=10)
    options.add_argument("--folder", type=Path, metavar="DIR", help="in place of the generated inputs")
    options.add_argument("--ours", action="store_true", help="run no peer")
    options.add_argument("--analyse", action="store_true", help="also try compile and explain")
    options.add_argument("--write", type=Path, metavar="DIR", help="only write the generated inputs there")
    args = options.parse_args()
    if args.folder:
        return _run_folder(args.folder, args)
    with tempfile.TemporaryDirectory() as folder:
        workloads.write_generated(args.write or Path(folder), args.seed, args.quick)
        return 0 if args.write else _run_folder(Path(folder), args)


if __name__ == "__main__":
    sys.exit(main())
