"""Labels that may not be what they seem: marks of missing values, and numbers that have lost digits.

Either kind makes one label of several.
"""

from __future__ import annotations

import re
from collections.abc import Collection

from ..text import quote
from .columns import Columns
from .naming import option

# What R, pandas, databases and SAS write for a missing value; and what people write for no group.
_MISSING = {"NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NaT", "NULL", "null", "None", "\\N", ".", "?", "-"}
_NO_GROUP = {"na", "none", "nil", "no", "false", "missing", "--", "–", "—", *map(str.casefold, _MISSING)}
# Spreadsheets show numbers so from 1e11 on. `cell_of` gives 17 digits to a float that cannot hold every integer.
_ROUNDED = re.compile(
    r"^-?(?:\d(?:[.,]\d+[eE]\+?|[eE]\+)(?:1[1-9]|[2-9]\d)|\d\.\d{16}e\+\d+|(?:9\d{15}|\d{17,})\.0)$", re.MULTILINE
)
_WRITTEN = re.compile("(query,)?proof,event,probability(,group)?")  # by `convert`, whose files must open with any name


def check_labels(columns: Columns, role: str, labels: Collection[str]) -> None:
    """A missing proof is refused. An event or a query may really have such a name, and shows in the result."""
    grid = columns.table.grid
    joined = "\n".join(labels)
    if any(sign in joined for sign in "+.,") and (rounded := _ROUNDED.search(joined)):
        line = columns.line_of(role, rounded[0])
        doubt = f"the {role} {quote(rounded[0])} is a number that may have lost its last digits"
        doubt += f", which would make one {role} of several"
        if role not in ("event", "query") or not _WRITTEN.fullmatch(",".join(columns.table.header)):
            raise grid.error(
                line, f"{doubt}; export the column as text or as integers, or start its cells with a letter"
            )
        columns.warn(f"{grid.place(line)}: {doubt}; read it as a name")
    may_miss = role != "group" and any(mark[0] in joined for mark in _MISSING)  # far quicker, for numbered proofs
    if may_miss and (marks := _MISSING.intersection(labels)):
        line, mark = min((columns.line_of(role, mark), mark) for mark in marks)
        if role == "proof":
            raise grid.error(line, f"the proof {quote(mark)} may be a missing value; give each proof a label")
        columns.warn(f"{grid.place(line)}: read {quote(mark)} as the name of one {role}, and not as a missing value")


def check_groups(columns: Columns, members: dict[str, list[str]]) -> None:
    """`members` is by label. A group of one changes nothing."""
    if "group" not in columns.at:
        return
    shared = [label for label, events in members.items() if len(events) > 1]
    check_labels(columns, "group", shared)
    for label in shared:
        if label.casefold() in _NO_GROUP:
            raise columns.table.grid.error(
                columns.line_of("group", label),
                f'the group {quote(label)} may mean no group; if so, leave its cells empty (in R, with na = ""), '
                f"or pass {option('group')} for no groups at all; if it is a group, rename it",
            )
