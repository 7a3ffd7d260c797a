"""What a user of ProbLog or DeepProbLog waits for, with this engine and without.

    python -m benchmarks.problog_tasks [--limit SECONDS] [STUDY ...]

`commands` times whole commands: learning a noisy-or, the likeliest world of some parcels, and samples of smokers.
`deepproblog` times the loss and the backward pass of one example, in the programs that DeepProbLog ships.
"""

import contextlib
import importlib.util
import io
import math
import os
import random
import signal
import subprocess
import sys
import tempfile
from pathlib import Path
from time import perf_counter
from typing import Any

from .fitting import RULES, friends
from .harness.output import Report, duration, parser, significant

PARCELS = """
0.3::jam(P) :- between(1,{0},P).
0.1::lost(P) :- between(1,{0},P).
late(P) :- jam(P); lost(P).
evidence(late(P)) :- between(1,{0},P).
query(jam(_)).
"""
NETWORKS = {"mnist_net": 10, "net1": 10, "net2": 4}
TRAINED = {  # the program, the query, and whether DeepProbLog's own script sets `cache`
    "one-digit addition, no cache": ("minimal/addition.pl", "addition(a,b,7)", False),
    "one-digit addition": ("MNIST/models/addition.pl", "addition(a,b,7)", True),
    "the same, with a learnt noise": ("MNIST/models/noisy_addition.pl", "addition_noisy(a,b,7)", True),
    "two-digit addition": ("MNIST/models/addition.pl", "multi_addition([a,b],[c,d],87)", True),
    "formulas of three symbols": ("HWF/model.pl", "expression([a,b,c],6.0)", True),
}


def noisy_or(causes: int, faults: int, count: int, rng: random.Random) -> tuple[str, str]:
    """A model in which any cause may bring about any fault, and examples that observe them all."""
    strengths = [[rng.random() ** 4 for _ in range(causes)] for _ in range(faults)]
    rules = [f"t(0.3)::fault({f}) :- cause({c})." for f in range(faults) for c in range(causes)]
    examples = []
    for _ in range(count):
        present = [rng.random() < 0.25 for _ in range(causes)]
        spared = [0.95 * math.prod(1 - s for s, x in zip(row, present, strict=True) if x) for row in strengths]
        seen = {"cause": present, "fault": [rng.random() > chance for chance in spared]}
        examples.append("".join(f"evidence({k}({i}),{x}).\n".lower() for k in seen for i, x in enumerate(seen[k])))
    return "\n".join(["0.25::cause(_).", "t(0.1,F)::fault(F).", *rules]), "-----\n".join(examples)


def seconds_of(command: str, folder: Path, limit: float, report: Report) -> float:
    """Infinite past the limit. ProbLog's MaxSAT solver is a process of its own, so the whole group is killed."""
    start, words = perf_counter(), [sys.executable, "-m", *command.split()]
    with subprocess.Popen(words, stdout=subprocess.DEVNULL, cwd=folder, start_new_session=True) as child:
        try:
            report.check(child.wait(limit) == 0, f"{command} failed")
        except subprocess.TimeoutExpired:
            os.killpg(child.pid, signal.SIGKILL)
            return math.inf
    return perf_counter() - start


def commands(args: Any, report: Report) -> None:
    causes, examples, parcels, worlds = (2, 5, 3, 10) if args.quick else (15, 1000, 500, 10_000)
    network = friends(3 if args.quick else 8, args.seed)
    facts = [*(f"person({x})." for x in network), *(f"friend({x},{y})." for x, y in network.edges)]
    files = dict(zip(("faults.pl", "faults.ev"), noisy_or(causes, 4, examples, random.Random(args.seed)), strict=True))
    files["parcels.pl"] = PARCELS.format(parcels)
    files["smokers.pl"] = "\n".join([RULES.replace("t(0.5)", "0.3"), *facts, "evidence(asthma(0)). query(smokes(_))."])
    pairs = {f"learning from {examples:,} examples": ("proofunion fit", "problog lfi", "faults.pl faults.ev")}
    pairs[f"mpe, {parcels} parcels"] = "proofunion.problog", "problog", "mpe parcels.pl"
    pairs[f"sample, {worlds:,} worlds"] = "proofunion.problog", "problog", f"sample -N {worlds} smokers.pl"
    with tempfile.TemporaryDirectory() as scratch:
        for name, text in files.items():
            Path(scratch, name).write_text(text)
        report.data["commands"] = times = {
            task: [seconds_of(f"{program} {rest}", Path(scratch), args.limit, report) for program in programs]
            for task, (*programs, rest) in pairs.items()
        }
    late = f"over {args.limit:g} s"
    rows = ([task, *(duration(x) if x < math.inf else late for x in pair)] for task, pair in times.items())
    report.table("Whole commands", ["task", "proofunion", "ProbLog"], rows)


def trained(file: str, text: str, cache: bool, count: int) -> tuple[float, float]:
    """The seconds for each example after the first, and the sum of their losses. The networks are linear."""
    import deepproblog
    import torch
    from deepproblog.engines import ExactEngine
    from deepproblog.model import Model
    from deepproblog.network import Network
    from deepproblog.query import Query
    from deepproblog.train import TrainObject
    from problog.logic import Constant, Term

    torch.manual_seed(0)
    torch.set_num_threads(1)
    modules = {name: torch.nn.Sequential(torch.nn.Linear(64, n), torch.nn.Softmax(-1)) for name, n in NETWORKS.items()}
    networks = [Network(module, name, batching=True) for name, module in modules.items()]
    model = Model(Path(deepproblog.__file__).parent / "examples" / file, networks)
    with contextlib.redirect_stdout(io.StringIO()):
        model.set_engine(ExactEngine(model), cache=cache)
    model.add_tensor_source("image", {(Constant(i),): image for i, image in enumerate(torch.rand(count + 4, 64))})
    images = [Term("tensor", Term("image", Constant(i))) for i in range(count + 4)]
    goal, trainer, loss = Term.from_string(text), TrainObject(model), model.solver.semiring.cross_entropy
    first, *rest = (Query(goal, dict(zip(map(Term, "abcd"), images[i:], strict=False))) for i in range(count + 1))
    trainer.get_loss([first], loss)
    start, total = perf_counter(), sum(trainer.get_loss([query], loss) for query in rest)
    return (perf_counter() - start) / count, total


def deep(args: Any, report: Report) -> None:
    from proofunion.deepproblog import install

    count = 2 if args.quick else 20
    theirs = {name: trained(*case, count) for name, case in TRAINED.items()}
    install()
    rows = []
    for name, case in TRAINED.items():
        (seconds, loss), (their_seconds, their_loss) = trained(*case, count), theirs[name]
        report.check(math.isclose(loss, their_loss, rel_tol=1e-5), f"{name}: the losses differ")
        report.data.setdefault("deepproblog", {})[name] = [seconds, their_seconds]
        rows.append([name, duration(seconds), duration(their_seconds), significant(their_seconds / seconds)])
    report.table("One example, forward and backward", ["program", "proofunion", "DeepProbLog", "ratio"], rows)


def main() -> int:
    studies = {"commands": commands} | ({"deepproblog": deep} if importlib.util.find_spec("deepproblog") else {})
    options = parser(__doc__)
    options.add_argument("studies", nargs="*", metavar="STUDY", help=f"of {', '.join(studies)}; default: all")
    options.add_argument("--limit", type=float, default=60, metavar="SECONDS", help="for one command (default: 60)")
    args = options.parse_args()
    if unknown := set(args.studies).difference(studies):
        options.error(f"there is no study {min(unknown)}, or it needs DeepProbLog")
    report = Report("problog_tasks", args)
    for study in args.studies or studies:
        studies[study](args, report)
    return report.finish()


if __name__ == "__main__":
    sys.exit(main())
