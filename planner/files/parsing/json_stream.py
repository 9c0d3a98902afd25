"""JSON of any size, read without ever holding all of it as Python objects.

The parser is the standard library's, since msgspec's needs the whole text in one call, refuses NaN
and half characters, and takes the last of two fields of one name in silence.
"""

import json
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple, NoReturn

from planner.errors import PlannerError, brief
from planner.files.limits import MAX_NESTING, MAX_VALUE_CHARS

_WINDOW = 1 << 17  # characters parsed in one call
_BLANK = re.compile(r"[ \t\r\n\x1a\x1e]*")
_QUICK = json.JSONDecoder()
# Each call back into Python lets other threads run, which one huge value would otherwise stall.
_YIELDING = json.JSONDecoder(parse_float=lambda text: float(text), parse_int=lambda text: int(text))


class Packer(NamedTuple):
    """A rule that turns a long list into something compact, batch by batch, as it is read."""

    pack: Callable[[list[Any], int], Any]  # takes a batch of items, and how many came before them
    limit: int  # on the number of items


class Packed:
    """A long list that has been read, held as what its `Packer` made of each batch."""

    # Not a dataclass, which msgspec would build from any JSON object that stood in its place.
    def __init__(self) -> None:
        self.count = 0
        self._parts: list[Any] = []
        self._error: PlannerError | None = None

    def add(self, items: list[Any], packer: Packer) -> None:
        """Pack the next batch of the list's items."""
        # The complaint waits: a field further on, such as the version, may explain it better.
        if items and not self._error:
            try:
                self._parts.append(packer.pack(items, self.count))
            except PlannerError as error:
                self._error = error
        self.count += len(items)

    def raise_any_error(self) -> None:
        """Raise the error of the first batch that could not be packed, if there was one."""
        if self._error:
            raise self._error

    @property
    def parts(self) -> list[Any]:
        """Return the packed batches, or raise the error of the first that could not be packed."""
        self.raise_any_error()
        return self._parts


def load_json(pieces: Iterator[str], packers: Mapping[str, Packer]) -> Any:
    """Return the value of a JSON text. A list at a dotted path in `packers` comes back `Packed`."""
    reader = _Reader(pieces, packers)
    document = reader.at_path("")
    if reader.peek():
        reader.fail("more text follows the end")
    return document


def is_json_lines(start: str) -> bool:
    """Return whether a text's first line is a whole JSON value, and another follows."""
    first, _, rest = start.lstrip("\x1e").partition("\n")
    if not rest.lstrip().startswith(("{", "[")):
        return False
    try:
        _QUICK.decode(first)
    except (ValueError, RecursionError):
        return False
    return True


def json_lines(pieces: Iterator[str]) -> Iterator[Any]:
    """Yield the values of JSON Lines, or of a sequence by RFC 7464."""
    reader = _Reader(pieces, {})
    while reader.peek():
        yield reader.at_path("")


class _Reader:
    def __init__(self, pieces: Iterator[str], packers: Mapping[str, Packer]) -> None:
        self._pieces, self._packers = pieces, packers
        self._text, self._at, self._lines_before = "", 0, 0

    def at_path(self, path: str) -> Any:
        """Read the value at this dotted path, packing any long list in it that has a packer."""
        prefix = f"{path}." if path else ""
        if self.peek() == "[" and path in self._packers:
            return self._packed(path)
        if self.peek() == "{" and any(name.startswith(prefix) for name in self._packers):
            return self._members(prefix)
        return self._value()

    def peek(self) -> str:
        """Return the next character that is not blank, or nothing at the end."""
        while True:
            if blank := _BLANK.match(self._text, self._at):
                self._at = blank.end()
            if self._at < len(self._text) or not self._fill(1):
                return self._text[self._at : self._at + 1]

    def fail(self, cause: str, at: int | None = None) -> NoReturn:
        line = self._lines_before + self._text.count("\n", 0, self._at if at is None else at) + 1
        raise PlannerError(f"The JSON is damaged at line {line:,}: {cause}.")

    def _fill(self, wanted: int) -> bool:
        """Have `wanted` characters ready, or all that are left. False if none could be added."""
        ready = len(self._text) - self._at
        more = []
        while ready < wanted and (piece := next(self._pieces, None)) is not None:
            more.append(piece)
            ready += len(piece)
        if more:
            self._lines_before += self._text.count("\n", 0, self._at)
            self._text, self._at = "".join([self._text[self._at :], *more]), 0
        return bool(more)

    def _take(self, expected: str) -> str:
        """Consume and return the next character, which must be one of `expected`."""
        found = self.peek()
        if not found:
            self.fail("it ends too soon")
        if found not in expected:
            self.fail(f"{' or '.join(map(repr, expected))} is missing before {found!r}")
        self._at += 1
        return found

    def _members(self, prefix: str) -> dict[str, Any]:
        """Read an object and return its members. `prefix` is its path in the document."""
        members: dict[str, Any] = {}
        self._take("{")
        if self.peek() == "}":
            self._take("}")
            return members
        while True:
            if self.peek() == "}":
                self.fail("a comma follows the last field")
            if self.peek() != '"':
                self._take('"')
            key = self._value()
            if key in members:
                self.fail(f"the field {brief(key)} appears twice")
            self._take(":")
            members[key] = self.at_path(prefix + key) if key else self._value()
            if self._take(",}") == "}":
                return members

    def _packed(self, path: str) -> Packed:
        """Read the list at `path` in batches, each of which its packer makes into arrays."""
        packed, packer = Packed(), self._packers[path]
        self._take("[")
        more = self.peek() != "]"
        while more:
            packed.add(self._batch(), packer)
            if packed.count > packer.limit:
                where = path or "The list"
                raise PlannerError(f"{where} is past the limit of {packer.limit:,} rows.")
            more = self.peek() != "]" and self._take(",]") == ","
        self._take("]")
        return packed

    def _batch(self) -> list[Any]:
        """Return one or more items, leaving the comma or bracket after the last."""
        closer = {"{": "}", "[": "]"}.get(self.peek(), "")
        self._fill(_WINDOW)
        start = self._at
        # Cut after what may be an item's end. The piece parses only if it really is one.
        cut = self._text.rfind(f"{closer},", start, start + _WINDOW)
        if cut > start:
            try:
                items, end = _QUICK.raw_decode(f"[{self._text[start : cut + len(closer)]}]")
            except (ValueError, RecursionError):
                items = []
            if items:
                self._at = start + end - 2
                return list(items)
        items = [self._value()]
        while len(items) < 1000 and self.peek() == ",":
            self._at += 1
            items.append(self._value())
        return items

    def _value(self) -> Any:
        """Read and return one whole value, taking in more of the file as that needs."""
        if not self.peek():
            self.fail("it ends too soon")
        self._fill(_WINDOW)
        while True:
            ready = len(self._text) - self._at
            try:
                value, end = _YIELDING.raw_decode(self._text, self._at)
            except json.JSONDecodeError as error:
                cut_short = error.pos > len(self._text) - 10 or "Unterminated" in error.msg
                if cut_short and ready >= MAX_VALUE_CHARS:
                    self.fail(f"one value is past the limit of {MAX_VALUE_CHARS:,} characters")
                if not (cut_short and self._fill(min(3 * ready, MAX_VALUE_CHARS))):
                    self.fail(_cause(error), error.pos)
            except RecursionError:
                self.fail(f"it is nested more than {MAX_NESTING} deep")
            except ValueError:
                self.fail("a number has thousands of digits")
            else:
                # A number may go on in the next piece.
                if end < len(self._text) - 2 or not self._fill(ready + 3):
                    self._at = end
                    return value


def _cause(error: json.JSONDecodeError) -> str:
    """Return in words what is wrong with the JSON at this error."""
    found = error.doc[error.pos : error.pos + 12].partition("\n")[0]
    if "Unterminated" in error.msg or not re.search(r"[,\]}]", error.doc[error.pos :][:1000]):
        return "it ends too soon"
    return f"{error.msg[0].lower()}{error.msg[1:].removesuffix(' at')}, at {found!r}"
