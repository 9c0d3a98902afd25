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

_LONGEST_NAME = 100

Record = tuple[Element, tuple[str, ...]]


def records(
    source: Source, tags: Collection[str], folders: Collection[str] = ()
) -> Iterator[Record]:
    """Yield each outermost element with one of `tags`, and the names of the `folders` it is in.

    All tags are in lower case, without prefix. An outermost document is the file, and no folder.
    """
    from defusedxml import DefusedXmlException
    from defusedxml.expatreader import create_parser

    parser, handler = create_parser(), _Handler(tags, folders)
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
    def __init__(self, tags: Collection[str], folders: Collection[str]) -> None:
        super().__init__()
        self.pending_chars = 0  # read since an element last ended outside a record
        self._tags, self._folder_tags = tags, folders
        self._folders: dict[int, str] = {}  # the names of those that are open, by depth
        self._done: list[Record] = []
        self._builder: TreeBuilder | None = None
        self._open: list[str] = []
        self._record_depth = self._elements = 0

    def take(self) -> list[Record]:
        done, self._done = self._done, []
        return done

    def startElement(self, name: str, attrs: AttributesImpl) -> None:
        """Open an element: note a folder, or build on the record that it starts or is part of."""
        tag = name.rpartition(":")[2].lower()
        self._open.append(tag)
        if len(self._open) > MAX_NESTING:
            raise PlannerError(f"The XML is nested more than {MAX_NESTING} deep.")
        if self._builder is None:
            if tag in self._folder_tags and (tag != "document" or len(self._open) > 2):
                self._folders[len(self._open)] = ""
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
        elif (depth := len(self._open) - 1) in self._folders and self._open[-1] == "name":
            self._folders[depth] = (self._folders[depth] + content).lstrip()[:_LONGEST_NAME]

    def endElement(self, name: str) -> None:
        """Close an element, and list the record with its folders' names if that ends it."""
        tag = self._open.pop()
        if self._builder is not None:
            element = self._builder.end(tag)
            if len(self._open) >= self._record_depth:
                return
            self._done.append((element, tuple(map(str.strip, self._folders.values()))))
            self._builder = None
        self._folders.pop(len(self._open) + 1, None)
        self.pending_chars = 0
