"""The one place where bytes become text: sizes, encodings, and reading piece by piece.

Python keeps its interpreter lock for the whole of one call into C, so a large file is only ever
handled in pieces. That keeps the window alive while a worker thread reads.
"""

import codecs
import io
import re
import stat
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, Self

from planner.errors import PlannerError
from planner.files.limits import MAX_FILE_BYTES, MAX_LINE_CHARS, MAX_PIPE_BYTES
from planner.files.parsing.code_pages import guess_code_page

Progress = Callable[[float], None]  # takes the fraction done; may raise to cancel

_PIECE_BYTES = 1 << 18
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["'](?!(?i:[\w.-]*utf))([\w.-]+)""")
_STRAY_BYTES = "planner-stray-bytes"
_CONTROL = re.compile("[\x00-\x08\x0e-\x19]")


@dataclass
class Source:
    """An open file or pasted text, which can be read as text in whatever encoding it has."""

    file: IO[bytes]
    size: int
    given_encoding: str | None = None
    progress: Progress = lambda _: None
    path: Path | None = None  # None for a pipe or pasted text
    name: str = ""  # as the user or an archive gave it
    depth: int = 0  # the archives that it was inside

    def __post_init__(self) -> None:
        self.notices: list[str] = []
        self.guessed = False  # whether the encoding was
        self._on_error = "replace"
        self.head = self.file.read(4096)

    @classmethod
    def of_text(cls, text: str) -> Self:
        data = text.encode("utf-8", "replace")
        return cls(io.BytesIO(data), len(data), "utf-8")

    @cached_property
    def encoding(self) -> str:
        """The encoding that a byte-order mark, the user or the XML states, or else a guess."""
        for mark, encoding in _MARKS:
            if self.head.startswith(mark):
                return encoding
        if self.given_encoding:
            return self.checked_encoding(self.given_encoding)
        even, odd = self.head[0::2].count(0), self.head[1::2].count(0)
        if max(even, odd) > len(self.head) / 8 + 4 * min(even, odd):
            return "utf-16-be" if even > odd else "utf-16-le"
        if len(_CONTROL.findall(self.head.decode("latin-1"))) > len(self.head) / 50 + 1:
            raise PlannerError("It is not text, nor any kind of file that the planner reads.")
        foreign = self._first_piece_not_utf8()
        if foreign is None:
            return "utf-8"
        declared = _DECLARED.match(self.head)
        if declared and _is_text_encoding(encoding := declared[1].decode("ascii")):
            return encoding
        self.guessed = True
        if _mostly_utf8(foreign):
            self.notices.append("Some bytes are not UTF-8, and were read as cp1252.")
            self._on_error = _STRAY_BYTES
            return "utf-8"
        self.note_guess(encoding := guess_code_page(foreign))
        return encoding

    @staticmethod
    def checked_encoding(name: str) -> str:
        """Return `name` if it is the name of a text encoding, and refuse it otherwise."""
        if not _is_text_encoding(name):
            raise PlannerError(f"There is no text encoding {name!r}.")
        return name

    def note_guess(self, encoding: str) -> None:
        """Add the notice that the text was read in a guessed `encoding`."""
        self.notices.append(
            f"The text is not UTF-8, and was read as {encoding}. If names look wrong, give the "
            "encoding (--encoding)."
        )

    @contextmanager
    def on_disk(self) -> Iterator[Path]:
        """Yield a path to the content, for a library that needs one. A pipe is written out."""
        if self.path:
            yield self.path
            return
        with TemporaryDirectory(prefix="planner-") as folder:
            with (path := Path(folder, "piped")).open("wb") as file:
                file.writelines(self._byte_pieces())
            yield path

    @cached_property
    def start(self) -> str:
        """The first piece of the text, without leading blanks, which is enough to tell its kind."""
        return next(filter(None, map(str.lstrip, self.pieces(report=False))), "")

    def pieces(self, report: bool = True) -> Iterator[str]:
        """Yield the text in pieces, from its beginning. Use only one such iterator at a time."""
        decoder = codecs.getincrementaldecoder(self.encoding)(self._on_error)
        done, damaged = 0, False
        for data in self._byte_pieces():
            try:
                text = decoder.decode(data)
            except UnicodeError:
                raise PlannerError(f"It is not {self.encoding} text.") from None
            damaged = damaged or "\ufffd" in text
            yield text.lstrip("\ufeff") if not done else text
            done += len(data)
            if report:
                self.progress(min(done / max(self.size, 1), 1.0))
        if damaged and report:
            self.notices.append("Some characters are damaged, and show as \ufffd.")

    def lines(self) -> Iterator[str]:
        """Return the lines of the text with their line endings, which may be of any kind."""
        return chain.from_iterable(io.StringIO(text, newline="") for text in self._whole_lines())

    def count_lines(self) -> int:
        """Return the number of lines (0 in UTF-16), without disturbing a read that is under way."""
        position, feeds, returns, last = self.file.tell(), 0, 0, b"\n"
        for last in self._byte_pieces():
            feeds += last.count(b"\n")
            returns += last.count(b"\r")
        self.file.seek(position)
        if "\n".encode(self.encoding).endswith(b"\0") or self.encoding.endswith("be"):
            return 0  # there, these bytes are also parts of letters
        return max(feeds, returns) + (not last.endswith((b"\n", b"\r")))

    def _whole_lines(self) -> Iterator[str]:
        """Yield the text in pieces that each end at the end of a line."""
        held = ""
        for piece in self.pieces():
            held += piece
            # A last carriage return is held back, since a line feed may follow it.
            cut = max(held.rfind("\n"), held.rfind("\r", 0, -1)) + 1
            if len(held) - cut > MAX_LINE_CHARS:
                raise PlannerError(f"A line is past the limit of {MAX_LINE_CHARS:,} characters.")
            if cut:
                yield held[:cut]
                held = held[cut:]
        yield held

    def _byte_pieces(self) -> Iterator[bytes]:
        self.file.seek(0)
        while data := self.file.read(_PIECE_BYTES):
            yield data

    def _first_piece_not_utf8(self) -> bytes | None:
        """Return the first piece of the file that is not valid UTF-8; None if all of it is."""
        decoder = codecs.getincrementaldecoder("utf-8")()
        data = b""
        try:
            for data in self._byte_pieces():
                decoder.decode(data)
            decoder.decode(b"", final=True)
        except UnicodeDecodeError:
            return data
        return None


def _mostly_utf8(data: bytes) -> bool:
    """Return whether only a few bytes are not UTF-8, as when another editor added a line."""
    text = data.decode("utf-8", "replace")  # legacy text is seldom UTF-8 by chance
    stray = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - stray >= 2 * stray


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_STRAY_BYTES, _as_cp1252)


def _is_text_encoding(name: str) -> bool:
    try:
        b"text".decode(name, "replace")
    except (LookupError, ValueError):
        return False
    return "escape" not in name.lower()


@contextmanager
def opened(
    path: Path, encoding: str | None = None, progress: Progress | None = None
) -> Iterator[Source]:
    """Open a file as a `Source`. Any failure inside becomes a `PlannerError` that names it."""
    path = Path(path)
    label, progress = path.name or str(path), progress or (lambda _: None)
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise PlannerError("It is a folder, not a file.")
        if status.st_size > MAX_FILE_BYTES:
            raise PlannerError(
                f"It has {status.st_size:,} bytes, past the limit of {MAX_FILE_BYTES:,}."
            )
        with path.open("rb") as file:
            if stat.S_ISREG(status.st_mode):
                yield Source(file, status.st_size, encoding, progress, path, path.name)
                return
            data = file.read(MAX_PIPE_BYTES + 1)
        if len(data) > MAX_PIPE_BYTES:
            raise PlannerError(f"It is past the limit of {MAX_PIPE_BYTES:,} bytes for a pipe.")
        yield Source(io.BytesIO(data), len(data), encoding, progress, name=path.name)
    except OSError as error:
        raise PlannerError(f"Could not read {path}: {error.strerror or error}.") from error
    except MemoryError:
        raise PlannerError(f"{label}: There is not enough memory to read it.") from None
    except PlannerError as error:
        error.args = (f"{label}: {error}",)
        raise
