"""XML, with line numbers and without entities."""

import re
from dataclasses import dataclass, field
from xml.sax import SAXParseException
from xml.sax.handler import ContentHandler
from xml.sax.xmlreader import AttributesImpl, Locator

from defusedxml import DefusedXmlException, sax

from gaco_fleet.parsing.limits import MAX_DEPTH, MAX_VALUES
from gaco_fleet.parsing.source import Source
from gaco_fleet.parsing.value import Value

_DECLARATION = re.compile(r"\s*<\?xml\s[^>]*\?>")


@dataclass(slots=True)
class Element:
    """`tag` has no namespace prefix. `attributes` is a mapping, and knows the line for errors."""

    tag: str
    attributes: Value
    children: list["Element"] = field(default_factory=list)
    pieces: list[str] = field(default_factory=list)

    @property
    def text(self) -> Value:
        return self.attributes.replaced("".join(self.pieces).strip() or None)

    def all(self, tag: str) -> list["Element"]:
        return [child for child in self.children if child.tag == tag]

    def first(self, tag: str) -> "Element | None":
        return next((child for child in self.children if child.tag == tag), None)


def parse_xml(text: str, source: Source) -> Element:
    # The text is decoded already, so the encoding that it declares no longer holds.
    if declaration := _DECLARATION.match(text):
        text = "\n" * declaration[0].count("\n") + text[declaration.end() :]
    if text.count("<") + text.count("=") > MAX_VALUES:
        raise source.error(f"more than the limit of {MAX_VALUES:,} values")
    tree = _XmlBuilder(source)
    try:
        sax.parseString(text.encode(), tree)
    except SAXParseException as error:
        raise source.error(f"not valid XML: {error.getMessage()}", error.getLineNumber()) from None
    except DefusedXmlException:
        raise tree.here().error("XML entities and external references are not allowed") from None
    return tree.open[0].children[0]


class _XmlBuilder(ContentHandler):
    def __init__(self, source: Source) -> None:
        super().__init__()
        self.open = [Element("", Value(None, source))]
        self._source = source
        self._position = Locator()

    def here(self, data: dict[str, str] | None = None, place: str = "") -> Value:
        return Value(data, self._source, place, self._position.getLineNumber())

    def setDocumentLocator(self, locator: Locator) -> None:  # noqa: N802
        self._position = locator

    def startElement(self, name: str, attrs: AttributesImpl) -> None:  # noqa: N802
        if len(self.open) > MAX_DEPTH:
            raise self.here().error(f"nested deeper than the limit of {MAX_DEPTH}")
        tag = name.rpartition(":")[2]
        element = Element(tag, self.here(dict(attrs.items()), tag))
        self.open[-1].children.append(element)
        self.open.append(element)

    def endElement(self, name: str) -> None:  # noqa: N802
        self.open.pop()

    def characters(self, content: str) -> None:
        if self.open[-1].pieces or not content.isspace():
            self.open[-1].pieces.append(content)
