"""How a message names an option: as a keyword to a Python caller, and as a flag to a user of the command."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

in_command = ContextVar("in_command", default=False)
_FLAGS = {"columns": "column", "queries": "query"}  # each may be repeated, and takes one


@contextmanager
def options_as_flags() -> Iterator[None]:
    """Within this block, and in this thread, `option` spells flags."""
    token = in_command.set(True)
    try:
        yield
    finally:
        in_command.reset(token)


def option(keyword: str, value: object = None) -> str:
    """What to pass: `mission_time=24` or `--mission-time 24`. With no value, `mission_time=` or `--mission-time`."""
    if not in_command.get():
        return f"{keyword}={'' if value is None else repr(value)}"
    import shlex

    flag = "--" + _FLAGS.get(keyword, keyword).replace("_", "-")
    if isinstance(value, Mapping):
        pairs = [(key, item) for key, own in value.items() for item in (own if isinstance(own, list) else [own])]
        return " ".join(f"{flag} {key}={shlex.quote(str(item)) if item else ''}" for key, item in pairs)
    return flag if value is None or value is True else f"{flag} {shlex.quote(str(value))}"
