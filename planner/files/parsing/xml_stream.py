"""XML of any size, one record at a time, with entities refused and namespaces ignored.

Ignoring namespaces is deliberate: real files have the wrong one, none, or an undeclared prefix.
"""

from collections.abc import Collection, Iterator
from xml.etree.ElementTree import Element, TreeBuilder
from xml.sax import SAXParseException
from xml.sax.handler import ContentHandler
from xml.sax.xmlreader import AttributesImpl

from planner.errors import PlannerError
from planner.files.limits import MAX_NESTING, MAX_RECORD_ELEMENTS, MAX_VALUE_CHARS
from planner.files.parsing.source import Source


def records(source: Source, tags: Collection[str]) -> Iterator[Element]:
    """Each outermost element with one of `tags`. All tags are in lower case, without prefix."""
    from defusedxml import DefusedXmlException
    from defusedxml.expatreader import create_parser

    parser, handler = create_parser(), _Handler(tags)
    parser.setContentHandler(handler)
    blank_lines, started = 0, False
    try:
        for piece in source.pieces():
            if not started:  # nothing may come before the declaration
                text = piece.lstrip()
                blank_lines += piece.count("\n", 0, len(piece) - len(text))
                piece, started = text, bool(text)
            handler.pending_chars += len(piece)
            if handler.pending_chars > MAX_VALUE_CHARS:
                raise PlannerError(
                    f"An element is past the limit of {MAX_VALUE_CHARS:,} characters."
                )
            parser.feed(piece)
            yield from handler.take()
        parser.close()
        yield from handler.take()
    except SAXParseException as error:
        line = (error.getLineNumber() or 0) + blank_lines
        cause = error.getMessage().replace("no element found", "it ends too soon")
        raise PlannerError(f"The XML is damaged at line {line:,}: {cause}.") from None
    except DefusedXmlException:
        raise PlannerError(
            "The XML defines entities or refers to outside files, which is refused for safety."
        ) from None


class _Handler(ContentHandler):
    def __init__(self, tags: Collection[str]) -> None:
        super().__init__()
        self.pending_chars = 0  # read since an element last ended outside a record
        self._tags = tags
        self._done: list[Element] = []
        self._builder: TreeBuilder | None = None
        self._open: list[str] = []
        self._record_depth = self._elements = 0

    def take(self) -> list[Element]:
        done, self._done = self._done, []
        return done

    def startElement(self, name: str, attrs: AttributesImpl) -> None:
        tag = name.rpartition(":")[2].lower()
        self._open.append(tag)
        if len(self._open) > MAX_NESTING:
            raise PlannerError(f"The XML is nested more than {MAX_NESTING} deep.")
        if self._builder is None:
            if tag not in self._tags:
                return
            self._builder, self._record_depth, self._elements = TreeBuilder(), len(self._open), 0
        self._elements += 1
        if self._elements > MAX_RECORD_ELEMENTS:
            raise PlannerError(f"An element is past the limit of {MAX_RECORD_ELEMENTS:,} parts.")
        self._builder.start(tag, dict(attrs.items()))

    def characters(self, content: str) -> None:
        if self._builder is not None:
            self._builder.data(content)

    def endElement(self, name: str) -> None:
        tag = self._open.pop()
        if self._builder is not None:
            element = self._builder.end(tag)
            if len(self._open) >= self._record_depth:
                return
            self._done.append(element)
            self._builder = None
        self.pending_chars = 0
