"""Parses JSON, but refuses what `json` would pass over: a key given twice, NaN, and a number that no float holds."""

from __future__ import annotations

import json
from itertools import accumulate
from typing import Any, TypeAlias

from .._base.errors import InputError
from .numerals import parse_number
from .text import error_at, quote

JsonPath: TypeAlias = tuple[str | int, ...]  # the keys and indices that lead to a value

MAX_DEPTH = 200

_STEPS = bytes.maketrans(b"[{]}", b"\x01\x01\xff\xff")
_OTHER_BYTES = bytes(set(range(256)) - set(b'[]{}"'))


def load_json(text: str, name: str) -> Any:
    """Parse `text`, which messages call `name`."""
    faults: list[ValueError] = []  # the hooks are not told where they are, so each fault stays in the document

    def to_object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(members := dict(pairs)) < len(pairs):
            seen: set[str] = set()
            for key, _ in pairs:
                if key in seen:
                    members[key] = ValueError("this key appears twice")
                    faults.append(members[key])
                seen.add(key)
        return members

    def to_number(written: str) -> float | ValueError:
        try:
            return value if 0 < (value := float(written)) <= 1 else parse_number(written)
        except ValueError as error:
            faults.append(error)
            return error

    if _is_too_deep(text):
        raise InputError(f"{name} is nested more than {MAX_DEPTH} deep, which is the limit")
    try:
        document = json.loads(text, object_pairs_hook=to_object, parse_float=to_number, parse_constant=to_number)
    except json.JSONDecodeError as error:
        rest = text[error.pos :].strip()[:20]
        found = f"column {error.colno} has {quote(rest)}" if rest else "the file may be truncated"
        raise error_at(
            name, error.lineno, f"not valid JSON: {error.msg.removesuffix(' at').lower()}; {found}"
        ) from None
    except (ValueError, RecursionError):
        raise InputError(f"{name} has a number too long, or nesting too deep, for Python to read") from None
    if faults:
        _refuse_faults(document, (), name)
    return document


def fault_at(name: str, path: JsonPath, cause: object) -> InputError:
    """An error that gives the path of a value, as in queries.wet[2]."""
    steps = (f".{key}" if isinstance(key, str) and key.isidentifier() else f"[{quote(key)}]" for key in path)
    return InputError(f"{name}, {''.join(steps).removeprefix('.')[:400]}: {cause}" if path else f"{name}: {cause}")


def _refuse_faults(value: Any, path: JsonPath, name: str) -> None:
    if isinstance(value, ValueError):
        raise fault_at(name, path, value)
    for key, part in value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ():
        if isinstance(part, dict | list | ValueError):
            _refuse_faults(part, (*path, key), name)


def _is_too_deep(text: str) -> bool:
    """`json` recurses on the C stack, which would end a host that has raised Python's limit on recursion."""
    data = text.encode(errors="replace").replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = data.translate(_STEPS, _OTHER_BYTES).replace(b'""', b"")
    outside_strings = b"".join(marks.split(b'"')[::2])
    return MAX_DEPTH + 1 in accumulate(memoryview(outside_strings).cast("b"))
