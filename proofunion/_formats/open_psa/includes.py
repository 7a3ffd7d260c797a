"""Puts the content of local files in place of XInclude's `include` and of Open-PSA's own.

libxml2 could do the first, but sets no bound on files that include each other many times over.
"""

from __future__ import annotations

import os
import re
from pathlib import Path
from urllib.parse import unquote

from ..._base.errors import InputError
from ..._base.spelling import option
from ..reading import Reading
from ..text import Loaded, load, quote
from .document import FILE, ROOTS, Element, parse

MAX_REPEATED = 8 * 2**20  # bytes of files that were included before; these can multiply without bound
MAX_DEPTH = 40

_TAGS = ("include", "{http://www.w3.org/2001/XInclude}include", "{http://www.w3.org/2003/XInclude}include")
_LEAST_COST = 1000  # bytes that opening a file counts for
_POINTER = re.compile(r"xpointer\(((?:/(?:[A-Za-z][A-Za-z-]*+|\*|node\(\))){1,20})\)")


class Includer:
    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self._seen: set[str] = set()
        self._repeated = 0

    def model_in(self, file: Loaded) -> Element:
        """The root of a file's model, with all that it includes."""
        root = parse(file, self._reading.encoding)
        self._expand(root, (file.name,) if file.by_path else ())
        return root

    def _expand(self, root: Element, within: tuple[str, ...]) -> None:
        """`within` has the names of the files being included, from the model itself down to that of `root`."""
        for include in list(root.iter(*_TAGS)):
            name = _allowed_name(include, within)
            file = self._load(include, name)
            inner = parse(file, self._reading.encoding, is_included=True)
            self._expand(inner, (*within, name))
            for part in _pointed_at(include, inner):
                part.set(FILE, part.file)
                include.addprevious(part)
            include.getparent().remove(include)

    def _load(self, include: Element, name: str) -> Loaded:
        try:
            file = load(name)
        except InputError as error:
            raise include.fault(error) from None
        if (path := os.path.realpath(name)) in self._seen:
            self._repeated += max(len(file.data), _LEAST_COST)
        if self._repeated > MAX_REPEATED:
            raise include.fault(f"files are included again for more than {MAX_REPEATED >> 20} MiB, which is the limit")
        self._seen.add(path)
        self._reading.included.append(path)
        return file


def _allowed_name(include: Element, within: tuple[str, ...]) -> str:
    """Whoever uploads a model must not get to read other files, or to learn whether they exist."""
    if not within:
        raise include.fault("only a model that is given by its path may include files; pass that, or the files")
    written = include.required("file") if include.tag == "include" else _local_path(include)
    name = os.path.join(os.path.dirname(within[-1]), written)
    folder = os.path.realpath(os.path.dirname(within[0]))
    if "\0" in name or not Path(path := os.path.realpath(name)).is_relative_to(folder):
        mend = f"move it there, or pass it with {option('probabilities')}"
        raise include.fault(f"cannot include {quote(written)}, which is outside the model's folder; {mend}")
    if not os.path.isfile(path):
        raise include.fault(f"cannot include {quote(written)}: there is no such file")
    if path in map(os.path.realpath, within):
        raise include.fault(f"{quote(written)} includes itself")
    if len(within) > MAX_DEPTH:
        raise include.fault(f"includes are nested more than {MAX_DEPTH} deep, which is the limit")
    return name


def _local_path(include: Element) -> str:
    if include.word("parse") not in ("", "xml") or include.xpath("ancestor-or-self::*/@xml:base"):
        raise include.fault("an include is not supported with xml:base, or for anything but XML")
    address = re.sub(r"(?i)\Afile:(?://(?:localhost)?)?(?=/)", "", include.required("href"))
    if re.match(r"//|[\w+.-]+:", address):
        raise include.fault(f"{quote(include.word('href'))} is not a local file, and nothing is fetched; save a copy")
    return unquote(address)


def _pointed_at(include: Element, root: Element) -> list[Element]:
    pointer = include.word("xpointer") or "xpointer(/*)"
    if not (path := _POINTER.fullmatch(pointer)):
        raise include.fault("no pointer is supported other than a path of tags, such as xpointer(/opsa-mef/*)")
    if not (chosen := root.xpath(path[1].replace("node()", "*"))):
        raise include.fault(f"{quote(pointer)} points at nothing in {root.file}")
    return [part for element in chosen for part in (element if element.tag in ROOTS else [element])]
