"""What the commands' argument parsers share."""

from __future__ import annotations

import argparse
import re
from typing import Any, TypeAlias

Commands: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"

_BYTES = {"": 1, "k": 2**10, "m": 2**20, "g": 2**30, "t": 2**40}


def add_command(
    commands: Commands, name: str, summary: str, *examples: str, description: str | None = None
) -> argparse.ArgumentParser:
    """Add a subcommand. Each example is what follows `proofunion NAME` on a command line."""
    return commands.add_parser(
        name,
        help=summary,
        description=description or f"{summary[0].upper()}{summary[1:]}.",
        epilog="\n".join(["examples:", *(f"  proofunion {name} {example}".rstrip() for example in examples)]),
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,  # a later option would break the scripts that abbreviate an earlier one
    )


def add_json_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON, with every digit")


def add_limit_options(
    parser: argparse.ArgumentParser,
    time_help: str = "give up after this time (default 60)",
    scope: str = "for each query",
) -> None:
    limits = parser.add_argument_group("limits", scope)
    limits.add_argument("--time-limit", type=float, metavar="SECONDS", help=time_help)
    limits.add_argument("--memory-limit", type=_size, metavar="SIZE", help="bytes, or 500M, 2G (default 4G)")


def add_solve_options(parser: argparse.ArgumentParser) -> None:
    """Add the options of `Problem.solve`."""
    add_limit_options(
        parser,
        "print the best answer reached by then (default: exact within 60 s, or exit status 3)",
        "for each list of proofs, or for all queries of a proof graph together",
    )
    parser.add_argument(
        "--threads",
        type=_count,
        metavar="N",
        help="cores to use; the default is all of them",
    )
    method = parser.add_argument_group("method and accuracy")
    method.add_argument(
        "--method",
        type=_methods,
        metavar="NAME[,NAME...]",
        help="auto (default), inclusion-exclusion, ddnnf, sdd or sample; several are tried in order",
    )
    method.add_argument("--epsilon", type=float, help="accept this relative error")
    method.add_argument("--delta", type=float, help="chance of missing it (default 0.01); 0 allows no sampling")
    method.add_argument("--seed", type=int, help="seed for sampling (default 0)")


def add_decision_options(parser: argparse.ArgumentParser) -> None:
    decisions = parser.add_argument_group(
        "decisions",
        "a query stops once it is on one side of P, or out of the top; the others go on\n"
        "to the exact value, or to --epsilon; one --delta covers them all",
    )
    decisions.add_argument("--threshold", type=float, metavar="P", help="decide whether each query is likelier than P")
    decisions.add_argument("--top", type=_count, metavar="N", help="find the N likeliest queries; all share the limits")


def solve_options(args: argparse.Namespace) -> dict[str, Any]:
    """The options that were given, as keywords. Their defaults and ranges are the library's business."""
    names = ("method", "time_limit", "memory_limit", "epsilon", "delta", "seed", "threads", "threshold", "top")
    return {name: value for name in names if (value := getattr(args, name, None)) is not None}


def _methods(text: str) -> str | tuple[str, ...]:
    names = tuple(name.strip() for name in text.split(","))
    return names[0] if len(names) == 1 else names


def _count(text: str) -> int:
    if not re.fullmatch(r"0*[1-9][0-9]{0,8}", text.strip()):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number above 0")
    return int(text)


def _size(text: str) -> int:
    match = re.fullmatch(r"(\d{1,20}(?:\.\d*)?|\.\d+) ?(?:([kmgt])(?:i?b)?|b)?", text.strip().lower())
    if not match:
        raise argparse.ArgumentTypeError(f"{text!r} is not a size; write a number of bytes, or such as 500M or 2G")
    return int(float(match[1]) * _BYTES[match[2] or ""])
