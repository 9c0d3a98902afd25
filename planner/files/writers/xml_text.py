"""Text and numbers as XML allows them."""

import re

import numpy as np

XML_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'

_ESCAPES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "\r": "&#13;"})
_IN_ATTRIBUTES = str.maketrans({'"': "&quot;", "\n": "&#10;", "\t": "&#9;"})
_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def escaped(text: str) -> str:
    """Return the text as XML content, with markup escaped and forbidden characters replaced."""
    return without_forbidden(text).translate(_ESCAPES)


def without_forbidden(text: str) -> str:
    """Return the text with U+FFFD for each control character that XML has no way to write."""
    return _FORBIDDEN.sub("\ufffd", text)


def quoted(text: str) -> str:
    """Return the text as an XML attribute's value, escaped and in quotes."""
    return f'"{escaped(text).translate(_IN_ATTRIBUTES)}"'


def decimal(number: float) -> str:
    """Return a number with every digit and no exponent, which the GPX schema forbids."""
    text = repr(number)
    return np.format_float_positional(number, trim="0") if "e" in text else text
