"""`proofunion convert`: write proofs in another format, or export them for other tools."""

from __future__ import annotations

import argparse
import os
from collections.abc import Iterator
from contextlib import suppress
from stat import S_ISREG

from .._base.errors import InputError, LimitExceeded
from .._formats import read_problems
from .._formats.atomic import write_text
from .._formats.dnf import write_dnf
from .._formats.json_writer import write_json
from .._formats.recognition import suffix_of
from .._formats.table.writer import write_table
from .._formats.text import display_name, quote
from .._model.problem import Problem
from .inputs import add_input_arguments, reading_of
from .options import Commands, add_command
from .terminal import Exit, print_file, warn

TARGETS = ("json", "dnf", "csv", "tsv", "cnf", "sdd")
EXPORTS = ("cnf", "sdd")


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "convert",
        "write proofs as JSON, DNF or a table, or export them as CNF or SDD",
        "proofs.dnf proofs.json",
        "cut-sets.csv proofs.dnf.xz --probabilities events.csv",
        "proofs.json - --to csv",
        "queries.json alarm.cnf --query alarm",
    )
    add_input_arguments(parser)
    parser.add_argument("output", metavar="OUTPUT", help="written whole or not at all; - is standard output")
    parser.add_argument("--to", choices=TARGETS, type=str.lower, help="default: by the suffix of OUTPUT")
    parser.add_argument(
        "--vtree", metavar="FILE", help="where an SDD's vtree goes; default: beside it, if that is free"
    )
    parser.add_argument(
        "--drop-caveats", action="store_true", help="convert although the reader's caveats cannot be written"
    )
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    target = args.to or suffix_of(args.output)[1:]
    if target not in TARGETS:
        raise InputError(f"cannot tell the format from the name {quote(args.output)}; pass --to {'|'.join(TARGETS)}")
    if target in EXPORTS and (args.output == "-" or args.output.lower().endswith((".gz", ".xz"))):
        raise InputError(f"{target.upper()} is exported to a plain file only")
    if args.vtree and (target != "sdd" or args.vtree == "-"):
        raise InputError("--vtree names the second file of an SDD")
    problems = read_problems(args.files, reading := reading_of(args))
    for output in filter(None, (args.output, args.vtree)):
        _check_is_no_input(output, [*args.files, *reading.supplies, *reading.included])
    _check_caveats(problems, args.drop_caveats)
    if any(problem.initiating_frequency is not None for problem in problems.values()):
        warn("no frequency is written; each query is a sequence given its initiating event")

    if target == "sdd":
        from .._formats.sdd import vtree_beside, write_sdd

        if not args.vtree and os.path.lexists(beside := vtree_beside(args.output)):
            raise InputError(f"{beside} exists; to replace it, or to put the vtree elsewhere, name a file with --vtree")
        write_sdd(_only(problems, target), args.output, args.vtree)
    elif target == "cnf":
        from .._formats.cnf import write_cnf

        write_cnf(_only(problems, target), args.output)
    elif args.output == "-":
        print_file("".join(_text(problems, target)), encoding="utf-8")  # all first: a refusal must leave a pipe empty
    else:
        write_text(args.output, _text(problems, target))
    return Exit.DONE


def _check_is_no_input(output: str, inputs: list[str]) -> None:
    """The files are compared, not their names, which links and the shell's redirections would get round."""
    for name in inputs:
        with suppress(OSError):
            read, written = os.stat(0 if name == "-" else name), os.stat(1 if output == "-" else output)
            if os.path.samestat(read, written) and S_ISREG(read.st_mode):
                raise InputError(f"the output {output} would replace {display_name(name)}, an input; name another file")


def _text(problems: dict[str, Problem], target: str) -> Iterator[str]:
    try:
        if target == "json":
            yield from write_json(problems)
        elif target == "dnf":
            yield from write_dnf(_only(problems, target), warn)
        else:
            yield from write_table(problems, "\t" if target == "tsv" else ",")
    except LimitExceeded as limit:
        raise LimitExceeded(
            str(limit), None, limit.cause, f"{target.upper()} must list the proofs, and JSON need not"
        ) from None


def _only(problems: dict[str, Problem], target: str) -> Problem:
    if len(problems) > 1:
        example = quote(next(iter(problems)))
        raise InputError(f"{target.upper()} holds one query, not {len(problems)}; choose one, as in --query {example}")
    return next(iter(problems.values()))


def _check_caveats(problems: dict[str, Problem], drop: bool) -> None:
    """Without its caveats, a converted problem would look surer than it is."""
    for query, problem in problems.items():
        for note in problem._caveats.notes:
            if not drop:
                raise InputError(f"query {quote(query)} would lose a caveat (--drop-caveats accepts that): {note}")
            warn(f"dropped from query {quote(query)}: {note}")
