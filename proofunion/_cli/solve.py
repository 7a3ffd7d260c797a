"""`proofunion solve`: the probability of each query in a file."""

from __future__ import annotations

import argparse
from typing import Any

from .._base.errors import InputError
from .answers import Answer, answer_all, decisions, print_answers, report_errors
from .inputs import add_input_arguments, read_input
from .options import Commands, add_command, add_decision_options, add_json_option, add_solve_options, solve_options
from .terminal import print_csv, print_json, say

_CSV_HEADER = (
    *("query", "value", "exact", "lower", "upper", "interval_lower", "interval_upper"),
    *("log_value", "method", "notes", "error"),
)
_CSV_WORDS = {True: "true", False: "false"}


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "solve",
        "compute the probability that at least one proof holds",
        "proofs.dnf",
        "queries.json --json",
        "cut-sets.xlsx --probabilities rates.csv --mission-time 8760 --csv",
        "plant.xml --mission-time 8760",
        "program.pl --query 'path(a,b)'",
        "proofs.dnf.xz --method inclusion-exclusion,sdd --steps",
        "network.json --negate",
        "hard.dnf --time-limit 2",
        "hard.dnf --epsilon 0.01 --delta 0.05",
        "candidates.json --top 10 --epsilon 0.01",
        "- < proofs.dnf",
    )
    add_input_arguments(parser)
    add_json_option(parser)
    parser.add_argument("--csv", action="store_true", help="print CSV, a query a row, with every digit")
    parser.add_argument(
        "--negate", action="store_true", help="give the probability that no proof holds, to twelve digits however small"
    )
    parser.add_argument("--steps", action="store_true", help="also show what ran, with its work and time")
    add_solve_options(parser)
    add_decision_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    if args.csv and (args.json or args.steps):
        raise InputError(f"--csv cannot go with {'--json' if args.json else '--steps'}")
    problems = read_input(args)
    if args.negate:
        problems = {f"not {query}": problem.negated() for query, problem in problems.items()}
    answers = answer_all(problems, solve_options(args))
    decided = decisions(answers, args.threshold, args.top)
    further: list[dict[str, Any]] = [{key: decided[key][place] for key in decided} for place in range(len(answers))]
    if args.json:
        steps = map(_steps_as_json, answers) if args.steps else [{}] * len(answers)
        print_json([answer.as_json() | own | plan for answer, own, plan in zip(answers, further, steps, strict=True)])
    elif args.csv:
        frequencies = max((list(answer.frequencies()) for answer in answers), default=[])
        rows = (
            [*_as_row(answer), *map(answer.frequencies().get, frequencies), *map(_CSV_WORDS.get, own.values())]
            for answer, own in zip(answers, further, strict=True)
        )
        print_csv([[*_CSV_HEADER, *frequencies, *decided], *rows])
    else:
        print_answers(answers, args.delta, decided)
        if args.steps:
            for answer in answers:
                _print_steps(answer)
    return report_errors(answers)


def _as_row(answer: Answer) -> list[object]:
    from .._formats.table.names import mark_as_text

    result, error = answer.result, "" if answer.error is None else str(answer.error)
    numbers = [result.value, str(result.exact).lower(), result.lower, result.upper, *result.interval, result.log_value]
    return [mark_as_text(answer.query), *numbers, *map(mark_as_text, (result.method, "; ".join(result.notes), error))]


def _steps_as_json(answer: Answer) -> dict[str, Any]:
    return {"steps": [step._asdict() for step in answer.result.steps]}


def _print_steps(answer: Answer) -> None:
    say()
    say(f"Steps for {answer.query}", style="bold")
    for step in answer.result.steps:
        say(step)
