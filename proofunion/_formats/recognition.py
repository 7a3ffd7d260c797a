"""Tells a file's format from how it starts and, failing that, from its suffix."""

from __future__ import annotations

import os
import re

from .._base.errors import InputError
from .._base.spelling import option
from .dnf import HEADER_START
from .text import Loaded, is_xml

_HEAD = 2**14  # characters that tell the format
_SUFFIXES = {".dnf": "dnf", ".cnf": "dnf", ".json": "json", ".csv": "csv", ".tsv": "csv"}
_SUFFIXES |= {".pl": "problog", ".lp": "clingo"}
_JSON = re.compile(r'\s*+(?:\{\s*+["}]|\[\s*+[\[{"\]])')
_GK = r'(?m)^[ \t]*+\{\s*+"(?:result|error)"\s*+:|^result: |gk_raw_proofs_v'
_GK_KEY = r'"(?:result|error)"\s*+:\s*+"|gk_raw_proofs_v'
_PROBLOG = r"(?m)^[ \t]*+(?:[\d./e-]++[ \t]*+::|query\(.*\)\.)"
_GALILEO = r'(?m)^[ \t]*+toplevel[ \t]++(?:"[^"\n]*+"|\w++)[ \t]*+;'
_BIF = r"(?m)^(?:network|variable)[ \t]++[^{\n]*+\s*+\{"
_AS_OPEN_PSA = "which is not read; export the tree as Open-PSA XML, or its cut sets as a table"


def suffix_of(name: str) -> str:
    """The suffix that tells the format: ".dnf" of "proofs.DNF.xz"."""
    return os.path.splitext(name.lower().removesuffix(".gz").removesuffix(".xz"))[1]


def is_open_psa(file: Loaded) -> bool:
    return is_xml(file) or (suffix_of(file.name) == ".xml" and file.data.lstrip().startswith(b"<"))


def format_of(text: str, name: str, has_table_options: bool) -> str:
    """Of any text but XML."""
    head, by_suffix = text[:_HEAD], _SUFFIXES.get(suffix_of(name))
    if HEADER_START.search(head):
        return "dnf"
    if _JSON.match(head) and not (by_suffix == "csv" and has_table_options):
        return "gk" if re.search(_GK_KEY, head) and not re.search(r'"version"\s*+:', text) else "json"
    if by_suffix in ("csv", "problog", "clingo"):
        return by_suffix
    if re.search(_GK, head):
        return "gk"
    _refuse_foreign(text, name)
    if has_table_options or _is_table(head):
        return "csv"
    if re.search(_PROBLOG, head):
        mend = f"to run it, pass {option('format', 'problog')}"
        raise InputError(f"{name} looks like a ProbLog program, which can run code; {mend}")
    if by_suffix or head.startswith(("c ", "c\n")):
        return by_suffix or "dnf"
    raise InputError(
        f"cannot tell the format of {name}: weighted DNF has a line 'p dnf EVENTS PROOFS'; a table has the columns "
        f"proof, event and probability, or comes with {option('probabilities')} or {option('columns')}"
    )


def _refuse_foreign(text: str, name: str) -> None:
    """Formats that are not read, and that the reader of tables or of programs might take for its own."""
    suffix = suffix_of(name)
    if suffix == ".gkp":
        mend = "read what `gk FILE -rawproofs -maxproofs 1000 -outformat json` prints"
        raise InputError(f"{name} is a program for GK, not its proofs; {mend}")
    if suffix == ".dft" or re.search(_GALILEO, text[:_HEAD]):
        raise InputError(f"{name} is a fault tree in the Galileo format, {_AS_OPEN_PSA}")
    if suffix == ".ftp" or "\nENDTREE" in text:
        raise InputError(f"{name} is a fault tree in the FTAP format, {_AS_OPEN_PSA}")
    if suffix == ".bif" or re.search(_BIF, text[:_HEAD]):
        raise InputError(f"{name} is a Bayesian network in the BIF format, which is not read; write it in ProbLog")


def _is_table(head: str) -> bool:
    from .table.proofs import is_long_table

    return is_long_table(head)
