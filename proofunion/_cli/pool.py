"""`proofunion pool`: what each rule makes of two numbers, and which rule fits a table of past reports."""

from __future__ import annotations

import argparse
from bisect import bisect_left
from typing import TYPE_CHECKING, Any

from .._base.display import format_probability
from .._base.errors import InputError
from .._formats.numerals import parse_number
from .options import Commands, add_command, add_json_option
from .terminal import Exit, print_json, print_table, say, warn

if TYPE_CHECKING:
    from .._formats.forecasts import Forecasts
    from ..pooling._catalogue import Rule, Standing


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "pool",
        "combine two numbers by each pooling rule, or rank the rules on your data",
        "0.3 0.8",
        "0.3 0.8 --prior 0.1",
        "--score forecasts.csv",
        "--score log.csv --columns judge critic correct",
    )
    parser.add_argument("reports", nargs="*", type=_probability, metavar="P", help="two numbers from 0 to 1")
    add_json_option(parser)
    score = parser.add_argument_group("ranking")
    score.add_argument(
        "--score", metavar="FILE", help="a table with the columns p1, p2 and outcome; - is standard input"
    )
    score.add_argument("--columns", nargs=3, metavar=("FIRST", "SECOND", "OUTCOME"), help="if they have other names")
    score.add_argument("--encoding", metavar="NAME", help="such as cp1252 or utf-16 (default UTF-8)")
    rules = parser.add_argument_group("parameters of the rules")
    rules.add_argument(
        "--weights", nargs=2, type=_number, metavar="W", help="of average and log_odds (default 0.5 0.5)"
    )
    rules.add_argument(
        "--prior", type=_probability, metavar="P", help="of odds_pool, and of the odds bet at (default 0.5)"
    )
    rules.add_argument("--independence", type=_probability, metavar="A", help="of cumulation (default 0.5)")
    rules.add_argument("--shared", type=_probability, metavar="S", help="of gk (default 1)")
    rules.add_argument(
        "--on-conflict", choices=["half"], help="take total conflict as no information (default: it is undefined)"
    )
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from ..pooling._catalogue import catalogue

    if len(args.reports) != (2 if args.score is None else 0):
        raise InputError("give either two numbers, as in `proofunion pool 0.3 0.8`, or --score FILE")
    if args.score is None and (args.columns or args.encoding):
        raise InputError("--columns and --encoding describe the file of --score")
    if args.prior in (0, 1):
        raise InputError(f"--prior is {args.prior:g}; it must lie in (0, 1)")
    if args.weights and not min(args.weights) >= 0 < max(args.weights):
        raise InputError("--weights must not be negative, nor both 0")
    names = ("weights", "prior", "independence", "shared", "on_conflict")
    rules = catalogue(**{name: value for name in names if (value := getattr(args, name)) is not None})
    if args.score is None:
        _pool(rules, args)
    else:
        _score([rule for rule in rules if not rule.repeats_another], args)
    return Exit.DONE


def _pool(rules: list[Rule], args: argparse.Namespace) -> None:
    from ..pooling._catalogue import MEANINGS

    p1, p2 = args.reports
    for fault in dict.fromkeys(filter(None, (_fault(rule, p1, p2) for rule in rules))):
        warn(fault)
    if args.json:
        values = {(rule.inputs, rule.name): _value(rule, p1, p2) for rule in rules}
        print_json({inputs: {name: v for (i, name), v in values.items() if i == inputs} for inputs in MEANINGS})
        return
    for index, (inputs, meaning) in enumerate(MEANINGS.items()):
        columns = {"value": (p1, p2)}
        if inputs == "strengths":
            columns = {f"{a:g} for": (a, b) for a, b in ((p1, p2), (p2, p1))}
        rows = [
            (rule.name, *(_shown(_value(rule, *pair)) for pair in columns.values()), rule.exact_when)
            for rule in rules
            if rule.inputs == inputs
        ]
        if index:
            say()
        headers = ["rule", *columns, "right when"]
        print_table(headers, rows, title=f"If they are {meaning}", text_columns=(0, len(headers) - 1))


def _score(rules: list[Rule], args: argparse.Namespace) -> None:
    import numpy as np

    from .._formats.forecasts import read_forecasts
    from ..pooling._catalogue import ranking

    data = read_forecasts(args.score, columns=args.columns, encoding=args.encoding, warn=warn)
    first, second, outcomes = np.array([data.first, data.second, data.outcomes])
    pooled = {}
    for rule in rules:
        try:
            pooled[rule] = rule.apply(first, second)
        except InputError:
            warn(f"{rule.name} ({rule.inputs}) is not ranked: {_first_fault(rule, data)}")
    standings = ranking(pooled, outcomes, args.prior or 0.5)
    if args.json:
        print_json([standing._asdict() for standing in standings])
    else:
        _show_ranking(standings, data)


def _show_ranking(standings: list[Standing], data: Forecasts) -> None:
    first, second, outcome = data.columns
    count = len(data.outcomes)
    rows = [
        (s.rule, s.inputs, f"{s.growth:+z.4f}", f"{s.gap:z.4f}", f"{s.gap_error:.4f}", f"{s.brier:.4f}")
        for s in standings
    ]
    title = f"Reports {first!r} and {second!r}; outcome {outcome!r}, yes in {sum(data.outcomes):,.0f} of {count:,}"
    print_table(["rule", "reads them as", "growth", "gap", "±", "Brier"], rows, title=title, text_columns=(0, 1))
    say()
    say("Growth, and the gap to the best rule, are in bits a round.")
    say("± is the gap's standard error: a gap of less than twice that may be chance.")


def _value(rule: Rule, p1: float, p2: float) -> float | None:
    try:
        return float(rule.apply(p1, p2))
    except InputError:
        return None


def _shown(value: float | None) -> str:
    return "undefined" if value is None else format_probability(value, digits=4)


def _fault(rule: Rule, p1: Any, p2: Any) -> str | None:
    """Why the rule is undefined on these reports, if it is."""
    try:
        rule.apply(p1, p2)
    except InputError as error:
        return str(error).replace("on_conflict='half'", "--on-conflict half")
    return None


def _first_fault(rule: Rule, data: Forecasts) -> str:
    import numpy as np

    first, second = np.array([data.first, data.second])
    row = bisect_left(range(len(first)), True, key=lambda i: bool(_fault(rule, first[: i + 1], second[: i + 1])))
    return f"{data.name}, line {data.lines[row]}: {_fault(rule, first[row], second[row])}"


def _number(text: str) -> float:
    try:
        return parse_number(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def _probability(text: str) -> float:
    if not 0 <= (value := _number(text)) <= 1:
        raise argparse.ArgumentTypeError(f"{text} must lie in [0, 1]")
    return value + 0.0  # never -0.0
