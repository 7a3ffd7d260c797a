"""The input file of a command, and the options that say how to read it."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from typing import Any

from .._formats import FORMATS, read_problems
from .._formats.reading import ROLES, Reading, column_names
from .._model.problem import Problem
from .terminal import warn


class _Once:
    """The type of an option that has one value. Of several, argparse would keep the last in silence."""

    def __init__(self, convert: Callable[[str], Any] = str) -> None:
        self._convert, self._first = convert, None
        self.__name__ = convert.__name__  # for argparse's messages

    def __call__(self, text: str) -> Any:
        value = self._convert(text)
        if self._first not in (None, value):
            raise argparse.ArgumentTypeError(f"it is given twice, as {self._first} and as {value}; keep one")
        self._first = value
        return value


def add_input_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files",
        nargs="+",
        metavar="FILE",
        help="weighted DNF, JSON, a table (CSV, TSV, .xlsx, Parquet), Open-PSA XML, GK output or a ProbLog program; "
        "plain, .gz or .xz; - is standard input; several files make one program",
    )
    group = parser.add_argument_group("input")
    group.add_argument("--format", choices=FORMATS, type=_Once(str.lower), help="default: by content, then by suffix")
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
    group.add_argument("--encoding", type=_Once(), metavar="NAME", help="such as cp1252 or utf-16 (default UTF-8)")
    group.add_argument(
        "--mission-time", type=_Once(float), metavar="TIME", help="for failure rates, in their unit of time"
    )
    group.add_argument(
        "--query", action="append", metavar="NAME", help="only this query, gate or goal; may be repeated"
    )
    group.add_argument("--run-python", action="store_true", help="let a ProbLog program load Python modules of its own")


def read_input(args: argparse.Namespace) -> dict[str, Problem]:
    """The queries that were asked for, by name."""
    return read_problems(args.files, reading_of(args))


def reading_of(args: argparse.Namespace) -> Reading:
    return Reading(
        format=args.format,
        probabilities=args.probabilities,
        columns=column_names({role: [name for own, name in args.column if own == role] for role, _ in args.column}),
        encoding=args.encoding,
        mission_time=args.mission_time,
        queries=tuple(args.query or ()),
        time_limit=getattr(args, "time_limit", None),
        run_python=args.run_python,
        evidence_suffices=getattr(args, "world", False),
        warn=warn,
    )


def _column(text: str) -> tuple[str, str]:
    role, sign, heading = text.partition("=")
    if not sign:
        raise argparse.ArgumentTypeError(f"{text!r} is not ROLE=HEADING, such as event=Name")
    return role.strip().lower(), heading
