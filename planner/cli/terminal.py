"""Text for a terminal, which would obey any control character in a user's names."""

import json
import re
import sys
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
_NOT_ASCII = re.compile("[^\x00-\x7e]+")
_ASCII_FORMS = {"−": "-", "–": "-", "√": "sqrt", "ε": "epsilon", "…": "...", "±": "+/-", "µ": "u"}


def printable(text: str, encoding: str | None) -> str:
    """Control characters are spelled out, and so are the signs that `encoding` lacks."""
    text = text.replace("\N{NO-BREAK SPACE}", " ")
    for sign, plain in _ASCII_FORMS.items():
        if sign in text and not sign.encode(encoding or "utf-8", "ignore"):
            text = text.replace(sign, plain)
    return _CONTROL.sub(lambda found: repr(found[0])[1:-1], text)


def say(line: str = "") -> None:
    print(printable(line, getattr(sys.stdout, "encoding", None)))


def warn(message: str, kind: str = "note") -> None:
    if sys.stderr:
        with suppress(OSError):
            print(f"planner: {kind}: {printable(message, sys.stderr.encoding)}", file=sys.stderr)


def warn_all(notices: Iterable[str]) -> None:
    for notice in notices:
        warn(notice)


def say_table(rows: Sequence[Sequence[str]], right_aligned: Collection[int] = ()) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (
            cell.rjust(width) if index in right_aligned else cell.ljust(width)
            for index, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        say("  ".join(cells).rstrip())


def print_json(pieces: Iterable[str]) -> None:
    """In ASCII, which every console and pipe passes on unchanged."""
    for piece in pieces:
        sys.stdout.write(_NOT_ASCII.sub(lambda found: json.dumps(found[0])[1:-1], piece))
