"""The input file of a command, and the options that say how to read it."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from typing import Any

from .._formats import FORMATS, read_problems
from .._formats.reading import ROLES, Reading, column_names
from .._model.problem import Problem
from .terminal import warn


class _Values:
    """An option's type, which sees each of its values. Of a repeated option, argparse keeps only the last."""

    def __init__(self, convert: Callable[[str], Any] = str, *, may_differ: bool = False) -> None:
        self.seen: list[Any] = []
        self._convert, self._may_differ = convert, may_differ
        self.__name__ = convert.__name__  # for argparse's messages

    def __call__(self, text: str) -> Any:
        self.seen.append(value := self._convert(text))
        if not self._may_differ and len(set(self.seen)) > 1:
            raise argparse.ArgumentTypeError(f"it is given twice, as {self.seen[0]} and as {value}; keep one")
        return value


def add_input_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files",
        nargs="+",
        metavar="FILE",
        help="weighted DNF, JSON, a table (CSV, TSV, .xlsx, Parquet), Open-PSA XML, GK output or a ProbLog program; "
        "plain, .gz or .xz; - is standard input; several files make one program",
    )
    group, supplies = parser.add_argument_group("input"), _Values(may_differ=True)
    parser.set_defaults(supplies=supplies.seen)
    group.add_argument("--format", choices=FORMATS, type=_Values(str.lower), help="default: by content, then by suffix")
    group.add_argument(
        "--probabilities",
        type=supplies,
        metavar="FILE",
        help="a table of events' probabilities or rates, or a further Open-PSA file; may be repeated",
    )
    group.add_argument(
        "--column",
        action="append",
        type=_column,
        default=[],
        metavar="ROLE=HEADING",
        help=f"the column of either table that gives the {', '.join(ROLES[:-1])} or {ROLES[-1]}; "
        "ROLE= says that none does; may be repeated",
    )
    group.add_argument("--encoding", type=_Values(), metavar="NAME", help="such as cp1252 or utf-16 (default UTF-8)")
    group.add_argument(
        "--mission-time", type=_Values(float), metavar="TIME", help="for failure rates, in their unit of time"
    )
    group.add_argument(
        "--query", action="append", metavar="NAME", help="only this query, gate or goal; may be repeated"
    )
    group.add_argument("--run-python", action="store_true", help="let a ProbLog program load Python modules of its own")


def read_input(args: argparse.Namespace, files: list[str] | None = None) -> dict[str, Problem]:
    """The queries that were asked for, by name. `files` gains the name of each file that was read."""
    reading = Reading(
        format=args.format,
        probabilities=args.supplies,
        columns=column_names({role: [name for own, name in args.column if own == role] for role, _ in args.column}),
        encoding=args.encoding,
        mission_time=args.mission_time,
        queries=tuple(args.query or ()),
        time_limit=getattr(args, "time_limit", None),
        run_python=args.run_python,
        warn=warn,
    )
    problems = read_problems(args.files, reading)
    if files is not None:
        files += [*args.files, *args.supplies, *reading.included]
    return problems


def _column(text: str) -> tuple[str, str]:
    role, sign, heading = text.partition("=")
    if not sign:
        raise argparse.ArgumentTypeError(f"{text!r} is not ROLE=HEADING, such as event=Name")
    return role.strip().lower(), heading
