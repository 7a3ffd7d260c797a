"""Learning probabilities: by `fit`, and by ProbLog and DeepProbLog with our engine and without."""

import argparse
import contextlib
import io
import logging
import math
from functools import partial
from pathlib import Path
from time import perf_counter

import proofunion as pu

from ..harness.output import Report, duration, significant
from ..harness.turns import clock
from ..inputs import smokers

ROUNDS = 5  # of `lfi`
HIDDEN = 0.4  # of the values of a partial example
NETWORKS = {"mnist_net": 10, "net1": 10, "net2": 4}
TRAINED = {  # the program, the query, and whether DeepProbLog's own script sets `cache`
    "one-digit addition, no cache": ("minimal/addition.pl", "addition(a,b,7)", False),
    "one-digit addition": ("MNIST/models/addition.pl", "addition(a,b,7)", True),
    "the same, with a learnt noise": ("MNIST/models/noisy_addition.pl", "addition_noisy(a,b,7)", True),
    "two-digit addition": ("MNIST/models/addition.pl", "multi_addition([a,b],[c,d],87)", True),
    "formulas of three symbols": ("HWF/model.pl", "expression([a,b,c],6.0)", True),
}


def fit(report: Report, args: argparse.Namespace) -> None:
    people, counts = (4, (1000,)) if args.quick else (12, (1000, 10_000))
    network, rows = smokers.friends(people, args.seed), []
    graph = smokers.graph_of(network)
    for tied, hidden in (True, 0), (True, HIDDEN), (False, 0), (False, HIDDEN):
        cells = []
        for count in counts:
            examples, kinds = smokers.examples(network, count, hidden, args.seed), smokers.kinds(graph)
            start = dict.fromkeys(graph.events, 0.5)
            seconds, fitted = clock(partial(pu.fit, graph, start, examples, kinds if tied else None))
            report.check(fitted.converged, f"the fit to {count:,} examples did not converge")
            cells.append(f"{duration(seconds)}, {fitted.iterations} steps")
        if tied:
            error = max(abs(fitted.parameters[kind] - truth) for kind, truth in smokers.TRUTH.items())
            report.check(error < 3 / counts[-1] ** 0.5, f"the fit {fitted.parameters} is far from {smokers.TRUTH}")
        rows.append([len(fitted.parameters), f"{hidden:.0%}", *cells])
    report.table(f"{people} smokers", ["parameters", "hidden", *(f"{count:,} examples" for count in counts)], rows)


def lfi(report: Report, args: argparse.Namespace) -> None:
    if not report.has("problog"):
        return
    from problog.learning.lfi import run_lfi
    from problog.logic import Term
    from problog.program import PrologString
    from problog.sdd_formula import SDD

    from proofunion.problog import Backend

    logging.getLogger("problog_lfi").setLevel(logging.ERROR)
    network = smokers.friends(3 if args.quick else 8, args.seed)
    rows = smokers.examples(network, 5, 0, args.seed)
    examples = [[(Term.from_string(name), value) for name, value in row.items() if "smokes" in name] for row in rows]
    model = "\n".join(line for line in smokers.program(network).splitlines() if "asthma" not in line)
    (ours, found), (theirs, expected) = (
        clock(partial(run_lfi, PrologString(model), examples, max_iter=ROUNDS, knowledge=kind))
        for kind in (Backend, SDD)
    )
    report.check(all(map(partial(math.isclose, abs_tol=1e-9), found[1], expected[1])), "lfi learns other weights")
    report.say(
        f"lfi on {len(network)} smokers takes {duration(ours)} with our back end, and {duration(theirs)} with sdd."
    )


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


def deepproblog(report: Report, args: argparse.Namespace) -> None:
    if not report.has("torch", "deepproblog"):
        return
    from proofunion.deepproblog import install

    count, programs = (2, dict([*TRAINED.items()][:2])) if args.quick else (20, TRAINED)
    theirs = {name: trained(*case, count) for name, case in programs.items()}
    install()
    rows = []
    for name, case in programs.items():
        (seconds, loss), (their_seconds, their_loss) = trained(*case, count), theirs[name]
        report.check(math.isclose(loss, their_loss, rel_tol=1e-5), f"{name}: the losses differ")
        rows.append([name, duration(seconds), duration(their_seconds), significant(their_seconds / seconds)])
    report.table("One example, forward and backward", ["program", "proofunion", "DeepProbLog", "ratio"], rows)
