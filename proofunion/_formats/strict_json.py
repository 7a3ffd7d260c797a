"""JSON that says one thing only: no duplicate keys, no NaN, bounded nesting, and a line number for every fault."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from itertools import accumulate
from typing import Any, NoReturn, TypeAlias

from .._base.errors import InputError
from .numerals import parse_number
from .text import error_at, line_of, quote

Route: TypeAlias = tuple[str | int, ...]  # the keys and indices that lead to a value

MAX_DEPTH = 200

_TOKEN = re.compile(r'("(?:[^"\\]++|\\.)*+")(\s*+:)?|[\[\]{}]|[^\s\[\]{},:"]++', re.DOTALL)
_STEPS = bytes.maketrans(b"[{]}", b"\x01\x01\xff\xff")
_OTHER_BYTES = bytes(set(range(256)) - set(b'[]{}"'))


def load_json(text: str, name: str) -> Any:
    """Parse `text`, which messages call `name`."""
    try:
        if _too_deep(text):
            raise ValueError(f"nested more than {MAX_DEPTH} deep, which is the limit")
        return json.loads(text, object_pairs_hook=_object, parse_float=parse_number, parse_constant=_refuse)
    except json.JSONDecodeError as error:
        raise error_at(name, error.lineno, f"not valid JSON: {_explain(error)}") from None
    except (ValueError, RecursionError) as error:
        raise _find_fault(text, name) or InputError(f"{name}: {error}") from None


def line_at(text: str, route: Route) -> int:
    """The line on which the value at `route` starts. Slow: for messages."""
    wanted = list(route)
    return next((line_of(text, token.start()) for at, token in _values(text) if at == wanted), 1)


def _too_deep(text: str) -> bool:
    """Checked before parsing, because the parser recurses on the C stack."""
    data = text.encode(errors="replace").replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = data.translate(_STEPS, _OTHER_BYTES).replace(b'""', b"")
    outside_strings = b"".join(marks.split(b'"')[::2])
    return MAX_DEPTH + 1 in accumulate(memoryview(outside_strings).cast("b"))


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        raise ValueError("a key appears twice")
    return members


def _refuse(constant: str) -> NoReturn:
    raise ValueError(f"{constant} is not a number")


def _explain(error: json.JSONDecodeError) -> str:
    before, rest = error.doc[: error.pos].rstrip(), error.doc[error.pos :].strip()
    if error.msg.startswith("Illegal trailing comma"):  # since Python 3.13, which points at the comma itself
        before, rest = ",", rest[1:].lstrip()
    if not rest or error.msg.startswith("Unterminated"):
        return "the text ends too soon; the file may be truncated"
    if before.endswith(",") and rest[0] in "]}":
        return f"a comma before {rest[0]}"
    if rest.startswith(("//", "/*", "#")):
        return "JSON has no comments"
    return f"{error.msg.removesuffix(' at').lower()} at column {error.colno}, where it has {quote(rest[:20])}"


def _find_fault(text: str, name: str) -> InputError | None:
    """Find what the parser's hooks refused; they are not told where they are."""
    keys: list[dict[str | int, int]] = []  # of each open container, with their offsets
    for route, token in _values(text):
        del keys[len(route) :]
        try:
            if route and isinstance(key := route[-1], str):
                first = keys[-1].setdefault(key, token.start())
                if first != token.start():
                    raise ValueError(f"appears twice (first on line {line_of(text, first)})")
            if token[0] in "[{":
                keys.append({})
                if len(keys) > MAX_DEPTH:
                    raise ValueError(f"nested more than {MAX_DEPTH} deep, which is the limit")
            elif token[0][0] in "-0123456789NI":
                parse_number(token[0])
        except ValueError as error:
            owner = f"key {quote(route[-1])}: " if route and isinstance(route[-1], str) else ""
            return error_at(name, line_of(text, token.start()), f"{owner}{error}")
    return None


def _values(text: str) -> Iterator[tuple[list[str | int], re.Match[str]]]:
    """The route and the first token of every value, in the order of the text. The route is one list, reused."""
    route: list[str | int] = []
    for token in _TOKEN.finditer(text):
        if token[0] in "]}":
            del route[-1:]
        elif token[2]:
            try:
                route[-1:] = [json.loads(token[1])]
            except ValueError:
                return
        else:
            if route and isinstance(route[-1], int):
                route[-1] += 1
            yield route, token
            if token[0] in "[{":
                route.append(-1)
