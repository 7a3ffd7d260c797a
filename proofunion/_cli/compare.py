"""`proofunion compare`: each query's union beside the shortcuts."""

from __future__ import annotations

import argparse
import math
from dataclasses import asdict, fields
from typing import Any

from .._analysis.comparison import Shortcuts, take_shortcuts
from .._base.display import format_probability
from .._base.errors import LimitExceeded
from .._base.result import Result, format_value
from .._model.problem import Problem
from .answers import Answer, answer_all, print_answers, report_errors
from .inputs import add_input_arguments, read_input
from .options import Commands, add_command, add_json_option, add_solve_options, solve_options
from .terminal import print_json, print_table, say

_ROUNDING = 1e-12


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "compare",
        "set the union beside pairwise folds, noisy-or, max and the bounded sum",
        "proofs.dnf",
        "queries.json --json",
        "hard.dnf --time-limit 2",
    )
    add_input_arguments(parser)
    add_json_option(parser)
    add_solve_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    problems = read_input(args)
    compared = [_compare(problems[answer.query], answer, args) for answer in answer_all(problems, solve_options(args))]
    if args.json:
        print_json([answer.as_json() | _as_json(shortcuts, answer.result) for answer, shortcuts in compared])
    else:
        for position, (answer, shortcuts) in enumerate(compared):
            if position:
                say()
            print_answers([answer], args.delta)
            if shortcuts:
                say()
                print_shortcuts(shortcuts, answer.result)
    return report_errors(answer for answer, _ in compared)


def print_shortcuts(shortcuts: Shortcuts, result: Result) -> None:
    """A table of the shortcuts, with their errors against `result`."""
    rows = []
    for name, estimate in shortcuts.estimates.items():
        reordered = " to ".join(format_probability(end, digits=6) for end in shortcuts.reordered.get(name, ()))
        rows.append([name, format_probability(estimate, digits=6), *_errors(estimate, result), reordered])
    print_table(["shortcut", "estimate", "error", "relative", "reordered"], rows)
    if shortcuts.orders > 1:
        tried = f"all {shortcuts.orders:,} orders"
        if not shortcuts.all_orders:
            tried = f"the given order and {shortcuts.orders - 1:,} seeded shuffles"
        say(f"reordered: lowest and highest over {tried} of the proofs")
    if math.isnan(result.value):
        say(f"there are no errors to show, since only {format_value(result)} is known of the value", style="yellow")
    elif not result.exact:
        say(f"errors are measured against {format_value(result)}, which is NOT EXACT", style="yellow")
    elif result.value == 0 and math.isfinite(result.log_value):
        say("the shortcuts work in floats, which underflow here", style="yellow")


def _errors(estimate: float, result: Result) -> tuple[str, str]:
    """The absolute and the relative error, as printed."""
    error, mark = estimate - result.value, "" if result.exact else "~"
    if math.isnan(error) or (result.value == 0 and (math.isfinite(result.log_value) or not result.exact)):
        return "", ""
    if abs(error) <= _ROUNDING * result.value:
        return f"{mark}0", f"{mark}0%"
    percent = 100 * error / result.value if result.value else math.inf
    return f"{mark}{error:+.3g}", f"{mark}{percent:+.{3 if abs(percent) < 999 else 6}g}%"


def _compare(problem: Problem, answer: Answer, args: argparse.Namespace) -> tuple[Answer, Shortcuts | None]:
    try:
        limits = {"time_limit": args.time_limit, "memory_limit": args.memory_limit}
        return answer, take_shortcuts(problem, seed=args.seed or 0, **limits)
    except LimitExceeded as error:
        return answer._replace(error=answer.error or error), None


def _as_json(shortcuts: Shortcuts | None, result: Result) -> dict[str, Any]:
    if shortcuts is None:
        return dict.fromkeys([*(field.name for field in fields(Shortcuts)), "errors"])
    errors = {name: estimate - result.value for name, estimate in shortcuts.estimates.items()}
    return asdict(shortcuts) | {"errors": errors}
