"""How a cell spells an event or its negation; and the names and labels that may not be what they seem."""

from __future__ import annotations

import re
from collections.abc import Iterable

from ..text import quote

SIGNS = "'~¬/\\"  # a cell that starts with none of these spells its event as it is
NO_PROOF = "(none)"  # in the proof column: the row only states an event

_NEGATIONS = re.compile(r"(?:(?:~|\\\+|¬)\s*+)*+")
_SIGN = r"(?:[=+\-@~¬/]|\\\+)"
_LIKE_NEGATION = r"(?i:not[\s(]|[!−-](?!\Z))"
# What R, pandas, databases and SAS write for a missing value; and what people write for no group.
_MISSING = r"(?:NA|N/A|n/a|#N/A|<NA>|NaN|nan|NaT|NULL|null|None|\\N|[.?-])\Z"
_NO_GROUP = re.compile(rf"{_MISSING}|(?:none|nil|missing|no|false|[nf0–—]|0\.0|--|-1|yes|true)\Z", re.IGNORECASE)
# Spreadsheets show numbers so from 1e11 on. `cell_of` gives 17 digits to a float that cannot hold every integer.
_ROUNDED = (
    r"-?(?:\d[.,]\d++[eE]\+?(?:0?[7-9]|[1-9]\d++)|\d[eE]\+(?:1[1-9]|[2-9]\d)|\d\.\d{16}e\+\d++"
    r"|(?:9\d{15}|\d{17,}+)\.0)\Z"
)
_DOUBTFUL_LABEL = re.compile(rf"\Z|{_MISSING}|{_ROUNDED}")
_UNUSUAL_STARTS = frozenset(SIGNS + "nN!−-#<.?0123456789")
_UNUSUAL = re.compile(rf"\Z|['~¬/\\]|{_LIKE_NEGATION}|{_MISSING}|{_ROUNDED}")
# Spreadsheets mark text with an apostrophe. It is ours only where needed, so that the name 'a b' keeps its own.
_BEFORE_SIGN = re.compile(rf"'*+{_SIGN}")
_LIKE_FORMULA = re.compile(rf"'*+\s*+(?:{_SIGN}|[＝＋－＠])")
_NEEDS_MARK = re.compile(rf"{_LIKE_FORMULA.pattern}|'*+(?:{_LIKE_NEGATION}|{_MISSING}|{_ROUNDED})")


def mark_as_text(text: str) -> str:
    """The cell for `text`, which no spreadsheet runs as a formula."""
    return f"'{text}" if _LIKE_FORMULA.match(text) else text


def escaped(name: str) -> str:
    """The cell that is read as `name`, without a doubt."""
    return f"'{name}" if _NEEDS_MARK.match(name) else name


def unescaped(cell: str, *, signs_only: bool = False) -> str:
    """Files that earlier versions wrote have an apostrophe of ours before `signs_only`."""
    return cell[1:] if cell.startswith("'") and (_BEFORE_SIGN if signs_only else _NEEDS_MARK).match(cell) else cell


def unusual(cells: Iterable[str]) -> list[str]:
    """Each once. Any other cell is simply a name."""
    candidates = [cell for cell in cells if not cell or cell[0] in _UNUSUAL_STARTS]
    return list(filter(_UNUSUAL.match, dict.fromkeys(candidates)))


def split_negation(cell: str) -> tuple[str, bool]:
    """The cell after any leading ~ or \\+, and whether it says that the event occurs."""
    signs = match[0] if (match := _NEGATIONS.match(cell)) else ""
    return cell[len(signs) :], sum(map(signs.count, "~+¬")) % 2 == 0


def seems_to_negate(cell: str) -> str | None:
    """The event, for a cell like `not a`, `not(a)`, `!a` or `-a`."""
    match = re.match(_LIKE_NEGATION, cell)
    return match and cell[match.end() :].removesuffix(")" if match[0].endswith("(") else "").strip()


def name_or_negation(cell: str, event: str) -> str:
    name, negation = quote(escaped(cell))[1:-1], quote(f"~{event}")[1:-1]
    return f"{quote(cell)} may be a name or a negation; write {name} for the name, or {negation} for the negation"


def doubt_about(role: str, cell: str) -> str | None:
    """A missing value, or a number that has lost digits, would make one label of several."""
    if not _DOUBTFUL_LABEL.match(cell):
        return None
    if not cell:
        return f"the {role} is empty; fill it in on every row, and delete a row that is only a total or a note"
    cause, mend = "may be a missing value", "fill it in"
    if re.match(_ROUNDED, cell):
        cause, mend = "is a number that may have lost its last digits", "export the column as text or as integers"
    return f"the {role} {quote(cell)} {cause}; {mend}, or write '{cell[:80]} if that is its name"


def doubtful_labels(labels: Iterable[str]) -> list[str]:
    return list(filter(_DOUBTFUL_LABEL.match, unusual(labels)))


def may_mean_no_group(label: str) -> bool:
    return bool(_NO_GROUP.match(label))
