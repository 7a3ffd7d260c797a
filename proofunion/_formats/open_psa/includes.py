"""Puts the content of local files in place of XInclude's `include` and of Open-PSA's own."""

from __future__ import annotations

import os
import re
from urllib.parse import unquote

from ..._base.errors import InputError
from ..reading import Reading
from ..text import quote, read_text
from .document import MAX_DEPTH, ROOTS, Element, parse

MAX_REPEATED = 8 * 2**20  # characters of files that were included before; these can multiply without bound

_XINCLUDE = ("http://www.w3.org/2001/XInclude", "http://www.w3.org/2003/XInclude")
_LEAST_COST = 1000  # characters that opening a file counts for
_PATH = re.compile(r"xpointer\(((?:/(?:[\w.-]+|\*|node\(\)))+)\)")


class Includer:
    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self._seen: set[str] = set()
        self._repeated = 0

    def model_in(self, text: str, name: str, *, by_path: bool) -> Element:
        """The root of a file's model. Only a file that was given by its path may name others."""
        root = parse(text, name)
        if "include" in text:
            self._expand(root, {}, (os.path.realpath(name),) if by_path else (), 1)
        return root

    def _expand(self, parent: Element, context: dict[str, str], within: tuple[str, ...], depth: int) -> None:
        """`context` has the attributes for XML itself, such as name spaces; `within`, the files being included."""
        if depth > MAX_DEPTH:
            raise parent.fault(f"with the included files, nested more than {MAX_DEPTH} deep, which is the limit")
        context, children = _context_in(parent, context), []
        for child in parent.children:
            prefix, _, tag = child.tag.rpartition(":")
            own = _context_in(child, context) if tag == "include" else {}
            if own.get(f"xmlns:{prefix}" if prefix else "xmlns") in _XINCLUDE:
                children += self._included(child, _local_path(child, own), within, depth)
            elif child.tag == "include":
                children += self._included(child, child["file"], within, depth)
            else:
                self._expand(child, context, within, depth + 1)
                children.append(child)
        parent.children = children

    def _included(self, include: Element, relative: str, within: tuple[str, ...], depth: int) -> list[Element]:
        if not within:  # whoever uploads a model must not get to read other files
            raise include.fault("only a model that is given by its path may include files; pass that, or the files")
        name = os.path.join(os.path.dirname(include.file), relative)
        if "\0" in name or not os.path.isfile(name):
            raise include.fault(f"cannot include {quote(name)}: there is no such file")
        if (path := os.path.realpath(name)) in within:
            raise include.fault(f"{quote(name)} includes itself")
        try:
            text = read_text(name, encoding=self._reading.encoding)
        except InputError as error:
            raise include.fault(error) from None
        self._repeated += max(len(text), _LEAST_COST) * (path in self._seen)
        if self._repeated > MAX_REPEATED:
            raise include.fault(
                f"files are included again for more than {MAX_REPEATED // 2**20} MiB, which is the limit"
            )
        self._seen.add(path)
        document = Element("", {}, name, 0)
        document.children = [parse(text, name, is_whole=False)]
        self._expand(document, {}, (*within, path), depth + 1)
        chosen = _pointed_at(include, document)
        return [part for element in chosen for part in (element.children if element.tag in ROOTS else [element])]


def _context_in(element: Element, outer: dict[str, str]) -> dict[str, str]:
    own = {key: value for key, value in element.attributes.items() if key.startswith("xml")}
    return outer | own if own else outer


def _local_path(include: Element, context: dict[str, str]) -> str:
    if include.get("parse") not in ("", "xml") or "xml:base" in context:
        raise include.unsupported("with xml:base, or for anything but XML")
    address = re.match(r"(?i)(?:file:(?://(?:localhost)?)?(?=/))?(.*)", include["href"], re.DOTALL)
    if not address or address[1].startswith("//") or re.match(r"[\w+.-]+:", address[1]):
        raise include.fault(f"{quote(include['href'])} is not a local file, and nothing is fetched; save a copy")
    return unquote(address[1])


def _pointed_at(include: Element, document: Element) -> list[Element]:
    if not (pointer := include.get("xpointer")):
        return document.children
    if not (path := _PATH.fullmatch(pointer)):
        raise include.unsupported("with a pointer other than a path of tags, such as xpointer(/opsa-mef/*)")
    chosen = [document]
    for step in path[1].split("/")[1:]:
        chosen = [child for element in chosen for child in element.children if step in ("*", "node()", child.tag)]
    if not chosen:
        raise include.fault(f"{quote(pointer)} points at nothing in {document.file}")
    return chosen
