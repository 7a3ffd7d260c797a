"""`proofunion fit`: learns the probabilities of a ProbLog program from examples."""

from __future__ import annotations

import argparse
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from .._base.display import printable
from .._base.spelling import option
from .options import Commands, add_command, add_json_option, add_limit_options
from .terminal import Exit, console, print_json, warn


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "fit",
        "learn the t(...) of a ProbLog program from examples, and print the learnt program",
        "model.pl examples.ev > learnt.pl",
        "model.pl monday.ev tuesday.ev --json",
    )
    parser.add_argument("model", metavar="MODEL", help="a ProbLog program, with t(_) or t(0.3) for what to learn")
    parser.add_argument("examples", metavar="EXAMPLES", nargs="+", help="evidence, with ----- between examples")
    add_json_option(parser)
    parser.add_argument(
        "--no-normalize", action="store_true", help="let the heads of an annotated disjunction sum to less than 1"
    )
    parser.add_argument("--seed", type=int, default=0, help="for the start of each t(_) (default 0)")
    parser.add_argument("--max-iterations", type=int, metavar="N", help="print what is reached after N steps")
    parser.add_argument("--threads", type=int, metavar="N", help="cores to use; the default is all of them")
    parser.add_argument("--encoding", metavar="NAME", help="such as cp1252 or utf-16 (default UTF-8)")
    parser.add_argument("--run-python", action="store_true", help="let the model load Python modules of its own")
    add_limit_options(parser, "print what is reached by then (default: converge within 60 s, or exit status 3)", "")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from .._formats.problog.learning import fit_program

    names = ("seed", "encoding", "run_python", "max_iterations", "time_limit", "memory_limit", "threads")
    options = {name: getattr(args, name) for name in names}
    with _progress() as progress, warnings.catch_warnings(action="ignore", category=UserWarning):  # it is said below
        found = fit_program(args.model, args.examples, normalize=not args.no_normalize, progress=progress, **options)
    if args.json:
        fields = {name: getattr(found, name) for name in ("log_likelihood", "converged", "iterations", "program")}
        print_json(fields | {"parameters": [parameter._asdict() for parameter in found.parameters]})
    elif sys.stdout.isatty():
        print(*map(printable, found.program.expandtabs().splitlines()), sep="\n")
    else:
        print(found.program, end="")
    if found.converged or args.time_limit is not None or found.iterations == args.max_iterations:
        return Exit.DONE
    warn(f"the fit has not converged in time; pass {option('time_limit')} for longer")
    return Exit.LIMIT


@contextmanager
def _progress() -> Iterator[Callable[[int, float], object] | None]:
    """The program usually goes to a file, so standard error alone decides."""
    if not sys.stderr.isatty():
        yield None
        return
    with console(stderr=True).status("grounding and compiling") as status:
        yield lambda iteration, value: status.update(f"iteration {iteration:,}: log-likelihood {value:.10g}")
