"""The input file of a command, and the options that say how to read it."""

from __future__ import annotations

import argparse

from .._formats import FORMATS, read_problems
from .._formats.reading import Reading
from .._problem import Problem
from .terminal import warn


def add_input_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        metavar="FILE",
        help="weighted DNF, JSON, a table (CSV, TSV, .xlsx, Parquet), Open-PSA XML, GK output or a ProbLog program; "
        "plain, .gz or .xz; - is standard input",
    )
    group = parser.add_argument_group("input")
    group.add_argument("--format", choices=FORMATS, type=str.lower, help="default: by content, then by suffix")
    group.add_argument(
        "--probabilities", metavar="FILE", help="a table of events' probabilities or rates; or a second Open-PSA file"
    )
    group.add_argument("--encoding", metavar="NAME", help="such as cp1251, for a file that is not UTF-8 or UTF-16")
    group.add_argument("--mission-time", type=float, metavar="TIME", help="for failure rates, in their unit of time")
    group.add_argument("--query", action="append", metavar="NAME", help="only this query or gate; may be repeated")


def read_input(args: argparse.Namespace) -> dict[str, Problem]:
    """The queries that were asked for, by name. What the reader had to assume goes to standard error."""
    reading = Reading(
        format=args.format,
        probabilities=args.probabilities,
        encoding=args.encoding,
        mission_time=args.mission_time,
        queries=tuple(args.query or ()),
        time_limit=getattr(args, "time_limit", None),
        warn=warn,
    )
    return read_problems(args.file, reading)
