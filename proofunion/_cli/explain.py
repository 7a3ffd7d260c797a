"""`proofunion explain`: which events matter to each query, its likeliest proofs and its likeliest refutation."""

from __future__ import annotations

import argparse
import math
import os
import sys
import warnings
from dataclasses import fields, replace
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any, NamedTuple

from .._base.display import format_probability
from .._base.errors import InputError, LimitExceeded
from .._base.events import Event
from .._base.options import checked_options
from .._formats.atomic import atomic_path
from .._model.problem import Problem
from .inputs import add_input_arguments, read_input
from .likeliest import json_name, json_names, proofs_as_json
from .options import Commands, add_command, add_json_option, add_limit_options
from .terminal import Exit, print_json, print_table, say, warn

if TYPE_CHECKING:
    from .._analysis.explanation import Explanation

DESCRIPTION = """\
Show which events matter to a conclusion C, its likeliest proofs, and the
premises that are likeliest to fail together and leave no proof.

  Birnbaum      P(C | event) - P(C | not event)
  criticality   1 - P(C | not event) / P(C)
  posterior     P(event | C)
  RAW           P(C | event) / P(C), the risk achievement worth
  RRW           P(C) / P(C | not event), the risk reduction worth
  Shapley       with --shapley: the event's share of P(C)"""

_MEASURES = ("birnbaum", "criticality", "posterior", "raw", "rrw", "shapley")
_PICTURES = ("png", "svg", "pdf")
_MOST_PLOTTED = 8


class _Outcome(NamedTuple):
    query: str
    explanation: Explanation | None
    exact: bool = False
    error: str | None = None
    shares: dict[Event, float] | None = None


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "explain",
        "show which events matter, the likeliest proofs and the likeliest refutation",
        "proofs.dnf",
        "cut-sets.csv --probabilities events.csv --sort criticality --top 5",
        "queries.json --query alarm --plot alarm.png",
        "lineage.json --shapley --sort shapley",
        "proofs.dnf --json --time-limit 5",
        description=DESCRIPTION,
    )
    add_input_arguments(parser)
    add_json_option(parser)
    parser.add_argument("--shapley", action="store_true", help="add Shapley values; not with groups or evidence")
    parser.add_argument("--sort", choices=_MEASURES, type=str.lower, default="birnbaum", help="(default birnbaum)")
    parser.add_argument("--top", type=int, default=20, metavar="N", help="events in a table (default 20); JSON has all")
    parser.add_argument(
        "--plot", metavar="FILE", help="also draw the importances and shared events: .png, .svg or .pdf"
    )
    add_limit_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    if args.top < 1:
        raise InputError(f"--top is {args.top}; it must be at least 1")
    problems = read_input(args)
    picture = None if args.plot is None else _picture_format(args.plot, len(problems))
    args.shapley |= args.sort == "shapley"
    if args.shapley:
        _check_are_games(problems)
    outcomes = [_explain(query, problem, args) for query, problem in problems.items()]
    if args.json:
        print_json([_as_json(outcome, args.shapley) for outcome in outcomes])
    else:
        for position, outcome in enumerate(outcomes):
            if position:
                say()
            _print(outcome, args.top)
    sys.stdout.flush()
    for outcome in outcomes:
        if outcome.error:
            warn(f"{outcome.query}: {outcome.error}")
    if picture and (explained := {query: explanation for query, explanation, *_ in outcomes if explanation}):
        _plot(explained, args.plot, picture)
    return Exit.LIMIT if any(outcome.error for outcome in outcomes) else Exit.DONE


def _check_are_games(problems: dict[str, Problem]) -> None:
    """Before the work, which may be long."""
    from .._analysis.shares import check_is_game

    for query, problem in problems.items():
        try:
            check_is_game(problem)
        except InputError as error:
            raise InputError(f"{query}: {error}") from None


def _explain(query: str, problem: Problem, args: argparse.Namespace) -> _Outcome:
    from .._analysis.caveats import NOT_EXACT
    from .._analysis.explanation import explain_problem
    from .._analysis.shares import shares_of
    from .._base.limits import Limits

    limits = Limits(checked_options(time_limit=args.time_limit, memory_limit=args.memory_limit))
    shares, errors = None, []
    try:
        if args.shapley:
            shares = shares_of(problem, Limits(limits.options._replace(seconds=limits.options.seconds / 2)))
    except LimitExceeded as error:
        errors.append(f"no Shapley values, which get half the time: {error}")
    try:
        explanation = explain_problem(problem, limits)
    except LimitExceeded as error:
        advice = "`proofunion solve --time-limit` can still estimate the value, and `proofunion likeliest` rank proofs"
        return _Outcome(query, None, error=f"{error}; {advice}")
    exact = NOT_EXACT not in explanation.notes
    # As with `solve`, who sets a time limit takes what there is by then.
    if explanation.refutation_status == "unfinished" and args.time_limit is None:
        errors.append("no refutation was reached")
    return _Outcome(query, _sorted(explanation, args.sort, shares), exact, "; ".join(errors) or None, shares)


def _sorted(explanation: Explanation, measure: str, shares: dict[Event, float] | None) -> Explanation:
    def rank(item: tuple[Event, object]) -> float:
        size: float = abs((shares or {}).get(item[0], 0) if measure == "shapley" else getattr(item[1], measure))
        return math.inf if math.isnan(size) else -size

    return replace(explanation, events=dict(sorted(explanation.events.items(), key=rank)))


def _print(outcome: _Outcome, top: int) -> None:
    from .._analysis.explanation.tables import tables

    if (explanation := outcome.explanation) is None:
        say(f"{outcome.query}: not explained", style="bold")
        return
    value = format_probability(explanation.value, explanation.log_value)
    say(f"{outcome.query}: probability {'' if outcome.exact else '~'}{value}", style="bold")
    for note in explanation.notes:
        say(f"note: {note}", style="yellow")
    for table in tables(explanation, top, outcome.shares):
        say()
        print_table(table.headers, table.rows, title=table.title)


def _as_json(outcome: _Outcome, with_shares: bool) -> dict[str, Any]:
    from .._analysis.explanation import Explanation, Importance
    from .._analysis.explanation.tables import failed_premises

    head = {"query": outcome.query, "exact": outcome.exact, "error": outcome.error}
    if (found := outcome.explanation) is None:
        return head | dict.fromkeys([*(field.name for field in fields(Explanation)), "refutation_probability"])
    measures = [field.name for field in fields(Importance)]
    return head | {
        "value": found.value,
        "log_value": found.log_value,
        "events": [
            {"event": json_name(event), **{measure: _number(getattr(importance, measure)) for measure in measures}}
            | ({"shapley": outcome.shares and outcome.shares[event]} if with_shares else {})
            for event, importance in found.events.items()
        ],
        "proofs": proofs_as_json(found.proofs),
        "refutation": None if found.refutation is None else json_names(failed_premises(found)),
        "refutation_probability": found.refutation_probability,
        "refutation_log_probability": found.refutation_log_probability,
        "refutation_status": found.refutation_status,
        "notes": found.notes,
    }


def _number(value: float) -> float | str:
    """JSON has no infinity, and null already stands for what is undefined."""
    return {math.inf: "Infinity", -math.inf: "-Infinity"}.get(value, value)


def _picture_format(path: str, queries: int) -> str:
    """Checked before the work, which may be long."""
    if not find_spec("matplotlib"):
        raise InputError("--plot needs matplotlib; install it, or the extra proofunion[plot]")
    if (suffix := os.path.splitext(path)[1][1:].lower()) not in _PICTURES:
        raise InputError(f"--plot is {path!r}; it must end in .png, .svg or .pdf")
    if queries > _MOST_PLOTTED:
        raise InputError(f"--plot draws at most {_MOST_PLOTTED} queries, not {queries:,}; choose them with --query")
    return suffix


def _plot(explanations: dict[str, Explanation], path: str, picture: str) -> None:
    from .._analysis.explanation.plot import save_plot

    with warnings.catch_warnings(record=True) as caught, atomic_path(path) as draft:
        warnings.simplefilter("always", UserWarning)
        save_plot(explanations, draft, picture)
    if any("missing from" in str(warning.message) for warning in caught):
        warn(f"{path}: the font lacks some characters of the names; set font.family in matplotlibrc")
