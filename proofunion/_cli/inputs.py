"""The input file of a command, and the options that say how to read it."""

from __future__ import annotations

import argparse
from typing import Any

from .._formats import FORMATS, read_problems
from .._formats.reading import ROLES, Reading, column_names
from .._problem import Problem
from .terminal import warn


class _Once(argparse.Action):
    """By default the last of two values would win, in silence."""

    def __call__(self, parser: Any, namespace: argparse.Namespace, value: Any, option: str | None = None) -> None:
        if (earlier := getattr(namespace, self.dest)) not in (None, value):
            raise argparse.ArgumentError(self, f"it is given twice, as {earlier} and as {value}; keep one")
        setattr(namespace, self.dest, value)


def add_input_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        metavar="FILE",
        help="weighted DNF, JSON, a table (CSV, TSV, .xlsx, Parquet), Open-PSA XML, GK output or a ProbLog program; "
        "plain, .gz or .xz; - is standard input",
    )
    group = parser.add_argument_group("input")
    group.add_argument(
        "--format", action=_Once, choices=FORMATS, type=str.lower, help="default: by content, then by suffix"
    )
    group.add_argument(
        "--probabilities",
        action="append",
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
    group.add_argument(
        "--encoding", action=_Once, metavar="NAME", help="such as cp1251, for a file that is not UTF-8 or UTF-16"
    )
    group.add_argument(
        "--mission-time", action=_Once, type=float, metavar="TIME", help="for failure rates, in their unit of time"
    )
    group.add_argument(
        "--query", action="append", metavar="NAME", help="only this query, gate or goal; may be repeated"
    )


def read_input(args: argparse.Namespace) -> dict[str, Problem]:
    """The queries that were asked for, by name. What the reader had to assume goes to standard error."""
    reading = Reading(
        format=args.format,
        probabilities=args.probabilities,
        columns=column_names({role: [name for own, name in args.column if own == role] for role, _ in args.column}),
        encoding=args.encoding,
        mission_time=args.mission_time,
        queries=tuple(args.query or ()),
        time_limit=getattr(args, "time_limit", None),
        warn=warn,
    )
    return read_problems(args.file, reading)


def _column(text: str) -> tuple[str, str]:
    role, sign, heading = text.partition("=")
    if not sign:
        raise argparse.ArgumentTypeError(f"{text!r} is not ROLE=HEADING, such as event=Name")
    return role.strip().lower(), heading
