"""The input file of a command, and the options that say how to read it."""

from __future__ import annotations

import argparse

from .._base.errors import InputError
from .._formats import FORMATS, read_problems
from .._formats.reading import Reading
from .._formats.text import display_name, quote
from .._problem import Problem
from .terminal import warn

_LISTED = 10


def add_input_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        metavar="FILE",
        help="weighted DNF, JSON, a table (CSV, TSV, .xlsx, Parquet), GK output or a ProbLog program; "
        "plain, .gz or .xz; - is standard input",
    )
    group = parser.add_argument_group("input")
    group.add_argument("--format", choices=FORMATS, type=str.lower, help="default: by content, then by suffix")
    group.add_argument("--probabilities", metavar="FILE", help="a table of events and their probabilities or rates")
    group.add_argument("--encoding", metavar="NAME", help="such as cp1251, for a file that is not UTF-8 or UTF-16")
    group.add_argument("--mission-time", type=float, metavar="TIME", help="for failure rates, in their unit of time")
    group.add_argument("--query", action="append", metavar="NAME", help="only this query; may be repeated")


def read_input(args: argparse.Namespace) -> dict[str, Problem]:
    """The queries that were asked for, by name. What the reader had to assume goes to standard error."""
    reading = Reading(
        format=args.format,
        probabilities=args.probabilities,
        encoding=args.encoding,
        mission_time=args.mission_time,
        warn=warn,
    )
    problems = read_problems(args.file, reading)
    for query in args.query or ():
        if query not in problems:
            names = ", ".join(map(quote, list(problems)[:_LISTED])) + (", ..." if len(problems) > _LISTED else "")
            raise InputError(f"{display_name(args.file)} has no query {quote(query)}; it has {names}")
    return {query: problems[query] for query in args.query} if args.query else problems
