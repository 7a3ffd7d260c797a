"""`proofunion count`: how many of a file's queries hold."""

from __future__ import annotations

import argparse
import re

from .._base.display import format_probability
from .._base.errors import InputError
from .._formats.queries import no_such_query
from .inputs import add_input_arguments, read_input
from .options import Commands, add_command, add_json_option, add_limit_options
from .terminal import Exit, print_json, print_table

_LEAST_SHOWN = 1e-12  # in the table, of the likeliest count


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "count",
        "give the chance that exactly 0, 1, 2, ... of the queries hold",
        "answers.csv",
        "network.pl --query 'reached(X)' --json",
        "plant.xml --amount pump=3 --amount valve=1",
    )
    add_input_arguments(parser)
    parser.add_argument(
        "--amount",
        action="append",
        type=_amount,
        metavar="QUERY=N",
        help="sum these whole numbers in place of counting, and leave the other queries out; may be repeated",
    )
    add_json_option(parser)
    add_limit_options(parser, scope="for the whole computation")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from .._analysis.counting import distribution

    amounts = dict(args.amount or ())
    if len(amounts) < len(args.amount or ()):
        raise InputError("--amount names a query twice")
    args.query = args.query or list(amounts)  # so that an amount may name any gate or goal
    problems = read_input(args)
    for query in amounts.keys() - problems.keys():
        raise no_such_query("the input", query, problems)
    asked = {query: problems[query] for query in amounts or problems}
    chances = distribution(asked, None, amounts or None, time_limit=args.time_limit, memory_limit=args.memory_limit)
    at_least = chances[::-1].cumsum()[::-1]
    at_least /= at_least[0]  # which rounding leaves a little off 1
    if args.json:
        print_json({"queries": list(asked), "exactly": chances.tolist(), "at_least": at_least.tolist()})
    else:
        shown = (chances > _LEAST_SHOWN * chances.max()).nonzero()[0].tolist()
        rows = [[str(k), format_probability(chances.item(k)), format_probability(at_least.item(k))] for k in shown]
        print_table(["sum" if amounts else "count", "exactly", "at least"], rows)
    return Exit.DONE


def _amount(text: str) -> tuple[str, int]:
    if not (match := re.fullmatch(r"(.+)=([0-9]{1,18})", text)):
        raise argparse.ArgumentTypeError(f"{text!r} is not a query with a whole number, such as pump=3")
    return match[1], int(match[2])
