"""The `proofunion` command. Each subcommand is a module with `register(commands)` and `run(args)`."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Sequence
from importlib import import_module

from .._base.errors import InputError, LimitExceeded, ProofUnionError
from .._base.spelling import options_as_flags
from .._base.version import __version__
from .terminal import Exit, warn, whole_output

COMMANDS = ("demo", "solve", "compare", "explain", "likeliest", "count", "convert", "fit", "pool", "worlds")

EPILOG = """\
examples:
  proofunion demo
  proofunion solve proofs.dnf
  proofunion solve --help

exit status: 0 done, 2 bad input, 3 a limit was hit"""


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    try:
        with whole_output(), options_as_flags():
            return _run(sys.argv[1:] if argv is None else argv)
    except KeyboardInterrupt:
        warn("interrupted")
        return Exit.INTERRUPTED
    except BrokenPipeError:
        return Exit.BROKEN_PIPE
    except InputError as error:
        warn(f"error: {error}")
        return Exit.BAD_INPUT
    except LimitExceeded as error:
        warn(str(error))
        return Exit.LIMIT
    except MemoryError:
        warn("out of memory")
        return Exit.LIMIT
    except (ProofUnionError, OSError) as error:
        warn(f"error: {error}")
        return Exit.FAILED


def _run(argv: Sequence[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="proofunion",
        description="The probability that at least one of several overlapping proofs holds.",
        epilog=EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"proofunion {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    # A command does not pay for the imports of the others.
    for name in argv[:1] if argv and argv[0] in COMMANDS else COMMANDS:
        import_module(f".{name}", __name__).register(commands)
    try:
        args = parser.parse_args(argv or ["--help"])
    except SystemExit as stop:
        return int(stop.code or 0)
    return int(args.run(args))
