"""XML as a tree of elements that know their lines, without the labels and attributes that only document a model."""

from __future__ import annotations

import re
from collections.abc import Iterator
from xml.parsers import expat

from ..._base.errors import InputError
from ..numerals import parse_number
from ..text import error_at, line_of, quote

MAX_DEPTH = 200
ROOTS = ("opsa-mef", "open-psa")  # the standard's, and that of models written for XFTA

_DOCUMENTATION = ("label", "attributes")
_ATTRIBUTES = {"name", "role", "type", "unit", "model", "level", "direction", "event-tree", "functional-event"}
_OWN_ATTRIBUTES = {  # on any other element, these would seem to say something that is not read
    **dict.fromkeys(("float", "int", "bool", "constant"), ("value",)),
    **dict.fromkeys(("path", "test-functional-event"), ("state",)),
    "atleast": ("min",),
    "cardinality": ("min", "max"),
}
_ENTITY = re.compile(r"&(?!(?:amp|lt|gt|quot|apos);)[\w.:-]++;")
_NO_ENTITIES = "entities and other declarations in a DOCTYPE are not read; write them out, as `xmllint --noent` does"
_TRUTH = {"true": True, "1": True, "false": False, "0": False}


class Element:
    __slots__ = ("attributes", "children", "file", "line", "tag")

    def __init__(self, tag: str, attributes: dict[str, str], file: str, line: int) -> None:
        self.tag, self.attributes, self.file, self.line = tag, attributes, file, line
        self.children: list[Element] = []

    def __getitem__(self, attribute: str) -> str:
        if not (value := self.get(attribute)):
            raise self.fault(f'<{self.tag}> lacks its attribute "{attribute}"')
        return value

    def get(self, attribute: str) -> str:
        return self.attributes.get(attribute, "").strip()

    def parts(self, least: int = 0, most: int | None = None) -> list[Element]:
        """The children of an element that is put to use, so that nothing in it may be passed over."""
        if not _ATTRIBUTES.issuperset(self.attributes):
            own = _OWN_ATTRIBUTES.get(self.tag, ())
            for attribute in self.attributes:
                if not (attribute in own or attribute in _ATTRIBUTES or ":" in attribute):
                    raise self.fault(f"<{self.tag}> has the unknown attribute {quote(attribute)}")
        count = len(self.children)
        if count < least or (most is not None and count > most):
            wanted = least if least == most else f"at least {least}" if count < least else f"at most {most}"
            raise self.fault(f"<{self.tag}> holds {count} element{'s' * (count != 1)}; it must hold {wanted}")
        return self.children

    def only_part(self) -> Element:
        return self.parts(1, 1)[0]

    def descendants(self) -> Iterator[Element]:
        pending = self.children[::-1]
        while pending:
            yield (element := pending.pop())
            pending += element.children[::-1]

    def number(self, attribute: str) -> float:
        try:
            return parse_number(self[attribute])
        except ValueError as error:
            raise self.fault(f"<{self.tag}>: {error}") from None

    def count(self, attribute: str) -> int:
        if (number := self.number(attribute)) < 0 or not number.is_integer():
            raise self.fault(f"<{self.tag}> has {attribute} {number:g}; it must be a whole number, 0 or more")
        return int(number)

    def truth(self, tag: str = "constant") -> bool:
        if self.tag != tag:
            raise self.fault(f'expected <{tag} value="true"/> or "false", not <{self.tag}>')
        self.parts(0, 0)
        if (value := _TRUTH.get(self["value"].lower())) is None:
            raise self.fault(f"<{tag}> has the value {quote(self['value'])}; it must be true or false")
        return value

    def fault(self, cause: object) -> InputError:
        return error_at(self.file, self.line, cause)

    def line_from(self, other: Element) -> str:
        """Where it stands, for a message about the other."""
        return f"line {self.line}" + f" of {self.file}" * (self.file != other.file)

    def unsupported(self, role: str) -> InputError:
        return self.fault(f"<{self.tag}> is not supported {role}, and to pass over it could change the answer")


def parse(text: str, file: str, *, is_whole: bool = True) -> Element:
    """The root element. Expat, unlike ElementTree on top of it, tells the lines and the declarations.

    A file that is not a whole model may have any root.
    """
    body = text.lstrip()
    lines_before = line_of(text, len(text) - len(body)) - 1
    parser = expat.ParserCreate()
    unclosed = [Element("", {}, file, 0)]
    documentation_depth = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal documentation_depth
        element = Element(tag, attributes, file, lines_before + parser.CurrentLineNumber)
        if len(unclosed) > MAX_DEPTH:
            raise element.fault(f"nested more than {MAX_DEPTH} deep, which is the limit")
        if documentation_depth or tag in _DOCUMENTATION:
            documentation_depth += 1
        else:
            unclosed[-1].children.append(element)
        unclosed.append(element)

    def end(tag: str) -> None:
        nonlocal documentation_depth
        documentation_depth -= bool(documentation_depth)
        unclosed.pop()

    def characters(data: str) -> None:
        if not documentation_depth and not data.isspace() and (unclosed[1].tag in ROOTS or not is_whole):
            raise unclosed[-1].fault(f"<{unclosed[-1].tag}> holds the text {quote(data.strip())}; only <label> may")

    def doctype(name: str, system: str | None, public: str | None, has_declarations: bool) -> None:
        if has_declarations:
            raise error_at(file, lines_before + parser.CurrentLineNumber, _NO_ENTITIES)
        if system and (entity := _ENTITY.search(text)):  # Expat would drop it, as perhaps declared elsewhere
            raise error_at(file, line_of(text, entity.start()), _NO_ENTITIES)

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = characters, doctype
    try:
        parser.Parse(body, True)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        if len(unclosed) > 1 and cause in (expat.errors.XML_ERROR_NO_ELEMENTS, expat.errors.XML_ERROR_UNCLOSED_TOKEN):
            cause = "the text ends too soon; the file may be truncated"
        raise error_at(file, lines_before + error.lineno, f"not valid XML: {cause}") from None
    if not unclosed[0].children or (is_whole and unclosed[0].children[0].tag not in ROOTS):
        raise error_at(file, lines_before + 1, "this XML is no Open-PSA model, whose outermost element is <opsa-mef>")
    return unclosed[0].children[0]
