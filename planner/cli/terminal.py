"""Text for a terminal, which would obey any control character in a user's names."""

import json
import re
import shutil
import sys
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress

from planner.errors import Caution

_BAR = 12  # characters
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
_NOT_ASCII = re.compile("[^\x00-\x7e]+")
_ASCII_FORMS = {"−": "-", "–": "-", "√": "sqrt", "ε": "epsilon", "…": "...", "±": "+/-", "µ": "u"}


def printable(text: str, encoding: str | None) -> str:
    """Return the text with control characters, and signs that `encoding` lacks, spelled out."""
    text = text.replace("\N{NO-BREAK SPACE}", " ")
    for sign, plain in _ASCII_FORMS.items():
        if sign in text and not sign.encode(encoding or "utf-8", "ignore"):
            text = text.replace(sign, plain)
    return _CONTROL.sub(lambda found: repr(found[0])[1:-1], text)


def say(line: str = "") -> None:
    """Print a line to standard output, made `printable`."""
    print(printable(line, getattr(sys.stdout, "encoding", None)))


def warn(message: str, kind: str = "note") -> None:
    """Print "planner: kind: message" to standard error, if that can be written to."""
    if sys.stderr:
        with suppress(OSError):
            print(f"planner: {kind}: {printable(message, sys.stderr.encoding)}", file=sys.stderr)


def warn_all(notices: Iterable[str]) -> None:
    """Print each notice to standard error: a `Caution` as a warning, and others as notes."""
    for notice in notices:
        warn(notice, "warning" if isinstance(notice, Caution) else "note")


@contextmanager
def noticing() -> Iterator[list[str]]:
    """Give a list whose notices are then printed, also before an error, which they may explain."""
    notices: list[str] = []
    try:
        yield notices
    finally:
        warn_all(notices)


@contextmanager
def progress_line() -> Iterator[Callable[[str, float | None], None]]:
    """Give a function that shows progress on one line, which is then erased; in a terminal only."""
    shown = 0

    def rewrite(line: str) -> None:
        nonlocal shown
        if (line or shown) and sys.stderr and sys.stderr.isatty():
            line = printable(line, sys.stderr.encoding)[: shutil.get_terminal_size().columns - 1]
            with suppress(OSError):
                print(f"\r{line:<{shown}}", end="" if line else "\r", file=sys.stderr, flush=True)
            shown = len(line)

    try:
        yield lambda text, share: rewrite(f"[{'#' * round(_BAR * (share or 0)):<{_BAR}}] {text}")
    finally:
        rewrite("")


def say_table(rows: Sequence[Sequence[str]], right_aligned: Collection[int] = ()) -> None:
    """Print rows in aligned columns. `right_aligned` holds the indices of columns."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (
            cell.rjust(width) if index in right_aligned else cell.ljust(width)
            for index, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        say("  ".join(cells).rstrip())


def print_json(pieces: Iterable[str]) -> None:
    """Print pieces of JSON in ASCII, which every console and pipe passes on unchanged."""
    for piece in pieces:
        sys.stdout.write(_NOT_ASCII.sub(lambda found: json.dumps(found[0])[1:-1], piece))
