"""How we compare with each field's own tool, on that field's own input.

    python -m benchmarks.fields engines --folder my-models --match trees/ hmm-

commands  `proofunion solve FILE` and `problog FILE`, from the start of the interpreter, on the *.pl files of --folder.
tasks     Whole commands that learn, find the likeliest world and sample, beside ProbLog's.
engines   Solving alone, in four fields:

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
import sys
import tempfile
from pathlib import Path

from ..contenders.fields import MOST_ROUNDS
from ..harness.output import Report, is_chosen, study
from ..inputs import cases
from .commands import commands, tasks
from .matches import CONTENDERS, Match
from .summary import summarise


def _played(report: Report, case: cases.Case, args: argparse.Namespace) -> Match:
    match = Match(case, args.limit, 1 if args.quick else MOST_ROUNDS)
    match.measure(contender for contender in CONTENDERS[case.field][: 1 if args.ours else None] if contender.installed)
    match.check()
    report.check(match.ours.status not in ("wrong", "failed"), f"{case.name}: {match.ours.detail}")
    print(f"{case.name}:", ", ".join(f"{label} {run}" for label, run in match.runs.items()), file=sys.stderr)
    return match


def engines(report: Report, args: argparse.Namespace) -> None:
    fields = [field for field in cases.FIELDS if field != cases.PROGRAMS or report.has("problog")]
    with tempfile.TemporaryDirectory() as scratch:
        if not args.folder:
            cases.write_generated(Path(scratch), args.seed, args.quick)
        found = (case for folder in args.folder or [Path(scratch)] for case in cases.load(folder))
        chosen = [case for case in found if case.field in fields and is_chosen(f"{case.field}/{case.name}", args)]
        if not chosen:
            raise SystemExit("no input is left to run")
        summarise(report, [_played(report, case, args) for case in chosen])


if __name__ == "__main__":
    sys.exit(study("fields", __doc__, [engines, commands, tasks]))
