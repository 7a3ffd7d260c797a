"""How a cell spells an event or its negation."""

from __future__ import annotations

import re
from collections.abc import Collection

from ..text import Warn, quote

SIGNS = "~\\¬/'"  # a cell that starts with none of these is just a name
_NEGATION = re.compile(r"(?:~|\\\+|¬)\s*")
_FOREIGN_NEGATION = re.compile(r"\n((?:[nN][oO][tT][^\S\n]|[!-])[^\S\n]*)(.*)")
# Spreadsheets mark text with an apostrophe. It is ours only before a sign, so that the name 'a b' keeps its own.
_NEEDS_MARK = re.compile(r"'*(?:[=+\-@~¬/]|\\\+)")


def mark_as_text(name: str) -> str:
    """The cell for `name`, which neither a spreadsheet runs as a formula nor we read as a negation."""
    return f"'{name}" if _NEEDS_MARK.match(name) else name


def unmark(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _NEEDS_MARK.match(cell) else cell


def split_negation(cell: str) -> tuple[str, bool]:
    """The cell after any leading ~ or \\+, and whether it says that the event occurs."""
    occurs, start = True, 0
    while sign := _NEGATION.match(cell, start):
        occurs, start = not occurs, sign.end()
    return cell[start:], occurs


def ambiguous_slash(cell: str) -> str:
    name, negation = quote(mark_as_text(cell))[1:-1], quote(f"~{cell[1:]}")[1:-1]
    return f"{quote(cell)} may be a name or a negation; write {name} for the name, or {negation} for the negation"


def foreign_negation(cell: str, names: Collection[str]) -> str:
    """A hint for an unknown name that may be meant to negate one of the `names`."""
    match = _FOREIGN_NEGATION.fullmatch(f"\n{cell}")
    return f"; to negate {quote(match[2])}, write {quote('~' + match[2])}" if match and match[2] in names else ""


def check_foreign_negations(names: Collection[str], file: str, warn: Warn) -> None:
    """Beside `a`, the names `not a`, `!a` and `-a` may be meant to negate it."""
    for sign, rest in _FOREIGN_NEGATION.findall("\n" + "\n".join(names)):
        if rest in names and sign + rest in names:
            warn(f"{file}: read {quote(sign + rest)} as an event of its own; for a negation, write {quote('~' + rest)}")
            return
