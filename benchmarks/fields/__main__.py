"""Our engine against each field's own tool, on that field's own input.

    python -m benchmarks.fields                                  # generated families
    python -m benchmarks.fields --folder my-models --jobs 2
    python -m benchmarks.fields --only 'hmm-*' networks --ours
    python -m benchmarks.fields --reuse earlier/fields.json      # only our side is run again

programs     From the ground program to all queries; for us that includes building the ProofGraph. The peer is the best
             of ProbLog's sdd, fsdd and ddnnf, set as its command sets them, and aspmc. Each tool grounds for itself.
             aspmc gets the program as written, though it does not parse `is` and ignores evidence.
fault trees  After reading. The peer is SCRAM's BDD by its own clock, the <products> of its report, with cut sets
             limited to order 1. The mean is over the trees where that exceeds 10 ms.
event trees  Likewise, summed over the sequences. SCRAM would also analyse every top gate, unasked, so it gets the
             model with a constant top above each fault tree.
networks     From the NetworkX graph to the chance that all terminals are connected. The peer is the better of
             Graphillion's greedy and bfs orders, on one thread. They start where it chooses; another starting node
             can be ten times as fast, or as slow.

We use method="auto" and the default budgets, and must be exact. Each run has a fresh process on one core, and its
process group is killed at the limit, which then counts as its time. On both sides a run is repeated from a fresh input
until it has taken 0.5 s, at most 20 times, and the least time counts. End-to-end times add grounding or reading, but no
imports; SCRAM's is that of its whole process, and ours on programs includes starting the process that grounds. Our
peak memory is that of the process that solves, with the interpreter and the input.

Every value is checked against the reference, or else between us and the peers, to the digits that each peer prints.
A peer with a wrong value has failed. The table names what nothing could check, and any peer that is not installed:
`pip install graphillion aspmc`, and `apt install scram`.

A folder holds *.pl, *.xml (Open-PSA) and *.json files, perhaps compressed, or folders that do. expected.json beside
them maps a file's name, without its suffix, to the value of each query. A network is
{"edges": [[a, b, probability], ...], "queries": [{"terminals": [a, b, ...], "value": 0.9}, ...]}; "value" is optional.
"""

import argparse
import json
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from fnmatch import fnmatchcase
from pathlib import Path
from queue import SimpleQueue

from ..contenders.fields import OURS
from ..harness.children import Run, cores
from ..harness.output import Report, parser
from ..inputs import cases
from ..inputs.cases import Case
from .matches import CONTENDERS, Match
from .summary import summarise


def _arguments() -> argparse.Namespace:
    options = parser(__doc__)
    add = options.add_argument
    add("--folder", type=Path, nargs="+", metavar="DIR", help="in place of the generated families")
    add("--only", nargs="+", default=["*"], metavar="PATTERN", help="names or fields, such as 'grid-*' or '*trees'")
    add("--limit", type=float, metavar="SECONDS", help="for each run (default: 10, or 3 with --quick)")
    add("--jobs", type=int, default=1, help="peers to run at once, each on its own core; we always run alone")
    add("--ours", action="store_true", help="run no peer")
    add("--reuse", type=Path, metavar="JSON", help="take the peers' runs from an earlier study, where it has them")
    add("--write", type=Path, metavar="DIR", help="only write the generated inputs there")
    args = options.parse_args()
    if args.limit is None:
        args.limit = 3.0 if args.quick else 10.0
    if not 1 <= args.jobs <= len(cores()):
        options.error(f"--jobs is {args.jobs}; it must lie between 1 and the number of cores, {len(cores())}")
    if not 0 < args.limit < float("inf"):
        options.error(f"--limit is {args.limit}; it must be a positive number")
    return args


def _chosen(found: list[Case], patterns: list[str]) -> list[Case]:
    def matches(case: Case, pattern: str) -> bool:
        return any(fnmatchcase(name, pattern) for name in (case.field, case.name, case.name.partition("/")[0]))

    for pattern in patterns:
        if not any(matches(case, pattern) for case in found):
            raise SystemExit(f"no input matches {pattern!r}; there are {', '.join(case.name for case in found)}")
    return [case for case in found if any(matches(case, pattern) for pattern in patterns)]


def _reuse(report: Report, matches: list[Match], path: Path, limit: float) -> None:
    """An input is recognised by its content."""
    try:
        earlier = json.loads(path.read_text())
        runs, its_limit = {case["digest"]: case["runs"] for case in earlier["cases"]}, earlier["limit"]
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise SystemExit(f"{path} is not the JSON of this study: {error!r}") from None
    if its_limit != limit:
        raise SystemExit(f"{path} was measured with --limit {its_limit:g}, not {limit:g}")
    for match in matches:
        peers = {label: run for label, run in runs.get(match.case.digest, {}).items() if label != OURS}
        match.runs |= {label: Run(**run | {"reused": True}) for label, run in peers.items()}
    report.data["reused_from"] = earlier["machine"]
    report.say(f"Runs marked * are from an earlier study, on {earlier['machine']['processor']}; so are their ratios.")


def _progress(match: Match) -> None:
    runs = ", ".join(f"{label} {run}" for label, run in match.runs.items())
    print(f"{match.case.name}: {runs}", file=sys.stderr, flush=True)


def _run_peers(matches: list[Match], jobs: int) -> None:
    free = SimpleQueue[int]()
    for core in cores()[-jobs:]:
        free.put(core)

    def run(match: Match) -> None:
        if due := [peer for peer in CONTENDERS[match.case.field] if peer.installed and peer.label not in match.runs]:
            core = free.get()
            try:
                match.measure(due, [core])
            finally:
                free.put(core)
            _progress(match)

    with ThreadPoolExecutor(jobs) as threads:
        list(threads.map(run, matches))


def _study(found: list[Case], args: argparse.Namespace) -> int:
    report, chosen = Report("fields", args), _chosen(found, args.only)
    matches = [Match(case, args.limit) for case in chosen if CONTENDERS[case.field][0].installed]
    if len(matches) < len(chosen):
        report.say("The programs are skipped: ProbLog, which grounds them for us too, is not installed.")
    if args.reuse:
        _reuse(report, matches, args.reuse, args.limit)
    for match in matches:
        match.measure(CONTENDERS[match.case.field][:1])
        _progress(match)
    if not args.ours:
        _run_peers(matches, args.jobs)
    report.data |= {"limit": args.limit, "jobs": args.jobs, "cases": []}
    for match in matches:
        match.check()
        case, runs = match.case, {label: asdict(run) for label, run in match.runs.items()}
        report.check(match.ours.status not in ("wrong", "failed"), f"{case.name}: {match.ours.detail}")
        row = {"field": case.field, "name": case.name, "digest": case.digest, "checked_against": match.witness}
        report.data["cases"].append(row | {"wrong": match.faults, "runs": runs})
    report.save()
    if matches:
        summarise(report, matches)
    return report.finish()


def main() -> int:
    args = _arguments()
    if args.write:
        cases.write_generated(args.write, args.seed, args.quick)
        return 0
    if args.folder:
        return _study([case for folder in args.folder for case in cases.load(folder)], args)
    with tempfile.TemporaryDirectory() as folder:
        cases.write_generated(Path(folder), args.seed, args.quick)
        return _study(cases.load(Path(folder)), args)


if __name__ == "__main__":
    sys.exit(main())
