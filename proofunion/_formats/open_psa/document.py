"""XML elements that know their place, without the labels and attributes that only document a model."""

from __future__ import annotations

import re

from lxml import etree

from ..._base.display import printable
from ..._base.errors import InputError
from ..._base.spelling import option
from ..numerals import parse_number
from ..text import Loaded, error_at, quote, text_of

ROOTS = ("opsa-mef", "open-psa")  # the standard's, and that of models written for XFTA
FILE = "{proofunion}file"  # an attribute of the outermost elements that come from each file
MAX_NAME = 1000

_MOST_ATTRIBUTES = 20
_ATTRIBUTES = {"name", "role", "type", "model", "level", "direction", "event-tree", "functional-event"}
_OWN_ATTRIBUTES = {  # on any other element, these would seem to say something that is not read
    **dict.fromkeys(("float", "int"), ("value", "unit")),
    **dict.fromkeys(("bool", "constant"), ("value",)),
    **dict.fromkeys(("define-parameter", "parameter", "system-mission-time", "mission-time"), ("unit",)),
    **dict.fromkeys(("path", "test-functional-event"), ("state",)),
    "atleast": ("min",),
    "cardinality": ("min", "max"),
}
_TRUTH = {"true": True, "1": True, "false": False, "0": False}
_LATE_DECLARATION = re.compile(rb"\A(?:\xef\xbb\xbf)*+(\s*+)(<\?xml[^>]*+>)")


class Element(etree.ElementBase):
    tag: str
    sourceline: int

    @property
    def file(self) -> str:
        return next(str(element.get(FILE)) for element in (self, *self.iterancestors()) if element.get(FILE))

    @property
    def name(self) -> str:
        return self.required("name")

    def word(self, attribute: str) -> str:
        value: str = self.get(attribute, "")
        if len(value) > MAX_NAME:
            raise self.fault(f"the {attribute} has more than {MAX_NAME:,} characters, which is the limit")
        return value.strip()

    def required(self, attribute: str) -> str:
        if not (value := self.word(attribute)):
            raise self.fault(f'<{self.tag}> lacks its attribute "{attribute}"')
        return value

    def parts(self, least: int = 0, most: int | None = None) -> list[Element]:
        """The children of an element that is put to use, so that nothing in it may be passed over."""
        if len(attributes := self.keys()) > _MOST_ATTRIBUTES:
            raise self.fault(f"<{self.tag}> has more than {_MOST_ATTRIBUTES} attributes, which is the limit")
        for attribute in attributes:
            if not (attribute in _ATTRIBUTES or attribute in _OWN_ATTRIBUTES.get(self.tag, ()) or "{" in attribute):
                raise self.fault(f"<{self.tag}> has the unknown attribute {quote(attribute)}")
        count = len(self)
        if count < least or (most is not None and count > most):
            wanted = least if least == most else f"at least {least}" if count < least else f"at most {most}"
            raise self.fault(f"<{self.tag}> holds {count} element{'s' * (count != 1)}; it must hold {wanted}")
        return self[:] if count else []

    def only_part(self) -> Element:
        return self.parts(1, 1)[0]

    def section(self, *tags: str) -> Element:
        """The one child that has one of the tags."""
        sections = [part for part in self.parts() if part.tag in tags]
        if len(sections) != 1:
            raise self.fault(f"<{self.tag}> must hold one <{tags[0]}>, not {len(sections)}")
        return sections[0]

    def number(self, attribute: str) -> float:
        text = self.required(attribute)
        try:
            return parse_number(text)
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
        if (value := _TRUTH.get(self.required("value").lower())) is None:
            raise self.fault(f"<{tag}> has the value {quote(self.word('value'))}; it must be true or false")
        return value

    def fault(self, cause: object) -> InputError:
        return error_at(self.file, self.sourceline, cause)

    def line_from(self, other: Element) -> str:
        """Where it stands, for a message about the other."""
        return f"line {self.sourceline}" + f" of {self.file}" * (self.file != other.file)

    def unsupported(self, role: str) -> InputError:
        return self.fault(f"<{self.tag}> is not supported {role}, and to pass over it could change the answer")


def parse(file: Loaded, encoding: str | None, *, is_included: bool = False) -> Element:
    """The root element. An included file is not quoted until it is known to hold a model, or a part of one."""
    encoding = file.encoding or encoding
    data = text_of(file.data, file.name, encoding).encode(errors="replace") if encoding else file.data
    parser = etree.XMLParser(
        encoding=encoding and "utf-8", resolve_entities=False, no_network=True, remove_comments=True, remove_pis=True
    )
    parser.set_element_class_lookup(etree.ElementDefaultClassLookup(element=Element))
    try:
        root: Element = etree.fromstring(_LATE_DECLARATION.sub(rb"\2\1", data), parser)
    except etree.XMLSyntaxError as error:
        raise error_at(file.name, error.lineno, "not valid XML" + ("" if is_included else _why(error))) from None
    tree = root.getroottree()
    if tree.docinfo.doctype and (parser.error_log or re.search(b"<!(ENTITY|ATTLIST)", etree.tostring(tree))):
        cause = "entities and other declarations in a DOCTYPE are not read; write them out, as `xmllint --noent` does"
        raise error_at(file.name, root.sourceline, cause)
    if namespace := root.nsmap.get(None):
        for element in root.iter(f"{{{namespace}}}*"):
            element.tag = element.tag.rpartition("}")[2]
    root.set(FILE, printable(file.name))
    if root.tag == "BIF" and not is_included:
        raise root.fault("this is a Bayesian network in the BIF format, which is not read; write it in ProbLog")
    if not (root.tag in ROOTS or (is_included and root.tag.startswith(("define-", "model-data")))):
        raise root.fault("this XML is no Open-PSA model, whose outermost element is <opsa-mef>")
    etree.strip_elements(root, "label", "attributes", with_tail=False)
    if etree.tostring(root, method="text", encoding=str).strip():
        _refuse_text(root)
    return root


def _why(error: etree.XMLSyntaxError) -> str:
    if "encoding" in error.msg.lower():
        return f": {error.msg}; name the file's encoding, as in {option('encoding', 'cp1252')}"
    return ": nested more than 256 deep, which is the limit" if "Excessive depth" in error.msg else f": {error.msg}"


def _refuse_text(root: Element) -> None:
    for element in root.iter():
        if text := "".join(filter(None, [element.text, *(part.tail for part in element)])).strip():
            raise element.fault(f"<{element.tag}> holds the text {quote(text)}; only <label> may")
