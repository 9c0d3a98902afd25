"""Numbers, angles and pairs of them, in the forms that people type. None means "not one"."""

import re
import unicodedata
from typing import NamedTuple

from planner.errors import PlannerError
from planner.files.spreadsheet import unguarded

_SIGNS = str.maketrans(
    dict.fromkeys("−–—‐‑‒﹣", "-")
    | dict.fromkeys("º˚ᵒ⁰∘度도", "°")
    | dict.fromkeys("′’‘´`ʹʼ分분", "'")
    | dict.fromkeys("″”“ʺ˝¨秒초", '"')
    | dict.fromkeys("\0\x1a\ufeff\u200b\u200e\u200f\u202a\u202cÂ")  # Â: ° decoded twice
    | {"٫": "."}
)
_ASCII_NOISE = re.compile("[`\0\x1a]")

_PLAIN = re.compile(r"[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|nan|inf|infinity)", re.I)
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(r"([-+]?[1-9]\d{0,2}([ .,'])\d{3}(?:\2\d{3})*)(?:(?!\2)([.,])(\d*))?")
_NEGATIVE = re.compile(r"\(([\d.,' ]+)\)|([\d.,' ]+)-|- ([\d.,' ]+)")

_WORDS = {
    "N": r"north|norte|nord|с\.? ?ш\.?|北[纬緯]|북위",
    "S": r"south|sur|sul|s[uü]d|ю\.? ?ш\.?|南[纬緯]|남위",
    "W": r"west|oeste|ouest|ovest|з\.? ?д\.?|西[经經経]|서경",
    "E": r"east|leste|este?|oo?st|ø|в\.? ?д\.?|[东東][经經経]|동경",
    "°": r"degrees?|deg\.?|(?<=\d)[do*^~?\ufffd](?= ?\d)|(?<=\d)d",
    '"': r"sec\.?|''|(?<=\d)(?-i:s)(?= ?[NSEW]$)",
    "'": r"min\.?|(?<=\d)m",
}
_WORD = re.compile("|".join(f"({pattern})" for pattern in _WORDS.values()), re.I)
_LETTERED_SECONDS = re.compile(r"(\dm ?[\d.,]+)s")
_PART = r"(\d+(?:[.,]\d*)?|[.,]\d+)"
_ANGLE = re.compile(
    rf"""([NSEWOL])?[ :]?([-+])?\ ?{_PART}\ ?(°)?
    (?: (?:\ ?([NSEW])\ ?|(?<=[°\ ])[ ]?|[-:]\ ?){_PART}\ ?'?
        (?: (?:(?<=['\ ])[ ]?|[-:]\ ?){_PART}\ ?["']? )?
    )?
    [ -]?([NSEWOL])?\.?""",
    re.X | re.I,
)

# 5E1 is fifty, where 5E01 is five degrees and a minute east.
_EXPONENT = re.compile(r" ?[-+]?\d+(?:e\d+|E\d) ?")

_TWO_DECIMALS = re.compile(r"(-?[0-9]+\.[0-9]+)(?:, ?| )(-?[0-9]+\.[0-9]+)")
_WKT_POINT = re.compile(r"(?:SRID=0;)?(?:MULTI)?POINT ?Z?M? ?\(+(\S+) +([^\s)]+)[^(]*\)", re.I)
_PAIR_SPLITS = tuple(
    re.compile(pattern)
    for pattern in (
        r" ?[;/|] ?",
        r" ?, ",
        r"(?<=[NSEWO])[ ,]?(?=[-\d])",
        r"[ ,]?(?=[NSEW])",
        " ",
        ",",
    )
)
_LONGEST_CELL = 100


class AmbiguousMarkError(PlannerError):
    """A number such as 1,234 can be read in two ways, and nothing says which is meant."""

    def __init__(self, text: str) -> None:
        super().__init__(
            f"In {text}, the mark may be a decimal mark or a thousands separator. Give the decimal "
            "mark (--decimal)."
        )


class Angle(NamedTuple):
    """An angle that was read from text, with what its form shows about it."""

    degrees: float
    hemisphere: str = ""  # N, S, E, W or O, if it had a letter
    marked: bool = False  # it has a letter or a degree sign, so it is surely an angle
    sexagesimal: bool = False

    @property
    def axis(self) -> str:
        """The axis, "x" or "y", that the hemisphere's letter implies; empty if it has none."""
        return self.hemisphere and ("y" if self.hemisphere in "NS" else "x")


def plain(text: str) -> str:
    """Return `text` with typographic signs, wide digits and odd spaces made ASCII."""
    if not text.isascii() or _ASCII_NOISE.search(text):
        text = unicodedata.normalize("NFKC", text.translate(_SIGNS))
    text = " ".join(text.split())
    return unguarded(text).strip("'") if text.startswith(("'", "=")) else text


def number(text: str, mark: str | None = ",") -> float | None:
    """Return the number in `text`, or None. The decimal `mark` only decides forms such as 1,234."""
    if len(text) > _LONGEST_CELL:
        return None
    text = plain(text).removesuffix("m").rstrip()
    if negative := _NEGATIVE.fullmatch(text):
        text = "-" + negative[negative.lastindex or 0].strip()
    text = text.lstrip("([").rstrip("])")
    if either := _EITHER_WAY.fullmatch(text):
        if mark is None and either[1] == ",":
            raise AmbiguousMarkError(text)
        return float(text.replace(either[1], "." if either[1] == (mark or ".") else ""))
    if _PLAIN.fullmatch(pointed := text.replace(",", ".")) and pointed.isascii():
        return float(pointed)
    if grouped := _GROUPED.fullmatch(text):
        return float(f"{grouped[1].replace(grouped[2], '')}.{grouped[4] or 0}")
    return None


def shown_mark(text: str) -> str:
    """Return the decimal mark that a number proves by its form alone, or "" if it proves none."""
    text = plain(text)
    marks = [sign for sign in text if sign in ".,"]
    if not marks or _EITHER_WAY.fullmatch(text) or number(text) is None:
        return ""
    if len(marks) > 1 and len(set(marks)) == 1:
        return "." if marks[0] == "," else ","
    return marks[-1]


def angle(text: str, o_is_east: bool = False) -> Angle | None:
    """Return the angle in `text`, as decimal degrees or degrees, minutes and seconds, or None.

    O is west in the Romance languages, and east in German and Dutch.
    """
    if len(text) > _LONGEST_CELL:
        return None
    found = _ANGLE.fullmatch(text) or _ANGLE.fullmatch(_with_signs(text))
    if not found or (found[5] and _EXPONENT.fullmatch(text)):
        return _bare_angle(text)
    before, sign, whole, degree_sign, between, minutes, seconds, after = found.groups("")
    letter = (before + between + after).upper().replace("L", "E")
    if len(letter) > 1 or not (letter or degree_sign or "-" not in text.strip()[1:]):
        return _bare_angle(text)  # not a date, such as 12-05-20
    if not (letter or degree_sign) and re.match(r"\d{3}", minutes):
        return _bare_angle(text)  # thousands, as in 722 000
    if letter and not minutes:
        whole, minutes, seconds = _unpacked(whole)
    if minutes and not (whole.isdigit() and (minutes.isdigit() or not seconds)):
        return _bare_angle(text)
    value = float(whole.replace(",", "."))
    if minutes:
        arc_minutes, arc_seconds = (
            float(part.replace(",", ".")) for part in (minutes, seconds or "0")
        )
        if arc_minutes > 60 or arc_seconds > 60:
            return None
        value += arc_minutes / 60 + arc_seconds / 3600
    negative = sign == "-" or letter in ("S", "W") or (letter == "O" and not o_is_east)
    return Angle(-value if negative else value, letter, bool(letter or degree_sign), bool(minutes))


def _bare_angle(text: str) -> Angle | None:
    value = number(text, "," if "," in text else ".")
    return None if value is None else Angle(value)


def _with_signs(text: str) -> str:
    """Return `text` with words and look-alikes turned into the letters and signs of `_ANGLE`."""
    signs = list(_WORDS)
    text = _LETTERED_SECONDS.sub(r'\1"', plain(text))
    text = _WORD.sub(lambda word: signs[(word.lastindex or 1) - 1], text)
    return re.sub(r"""(["'°])([.,]\d+)(?=\D*$)""", r"\2\1", text)  # as in 25".98


def _unpacked(digits: str) -> tuple[str, str, str]:
    """Split DDMMSS or DDMM.mm, as aviation and GPS receivers write them before a letter."""
    length = len(re.split("[.,]", digits)[0])
    if length in (6, 7):
        return digits[: length - 4], digits[length - 4 : length - 2], digits[length - 2 :]
    if length in (4, 5):
        return digits[: length - 2], digits[length - 2 :], ""
    return digits, "", ""


class Pair(NamedTuple):
    """The two values of a position that was written in one cell, still as text."""

    first: str
    second: str
    x_first: bool = False  # its form says so: WKT, or KML's longitude,latitude,height


def pair(text: str) -> Pair | None:
    """Return the two values in a cell that holds a whole position, or None for any other."""
    if "\n(" in text:  # an address, with its position on the last line
        text = text[text.rindex("\n(") :]
    if len(text) > 2 * _LONGEST_CELL:
        return None
    if usual := _TWO_DECIMALS.fullmatch(text):
        return Pair(usual[1], usual[2])
    text = plain(text)
    if point := _WKT_POINT.fullmatch(text):
        return Pair(point[1], point[2], True)
    text = text.strip("()[]{} ")
    if text.count('"') == 2 and text.startswith('"'):
        text = text.strip('"')
    for splitter in _PAIR_SPLITS:
        parts = [part for part in splitter.split(text) if part]
        in_kml = len(parts) == 3 and splitter.pattern == ","
        if in_kml and all("." in part and angle(part) for part in parts[:2]):
            return Pair(parts[0], parts[1], True)
        if len(parts) == 2 and all(map(angle, parts)):
            return Pair(parts[0], parts[1])
    halves = text.split(" ")
    middle = len(halves) // 2
    first, second = " ".join(halves[:middle]), " ".join(halves[middle:])
    if "°" in first and "°" in second and angle(first) and angle(second):
        return Pair(first, second)
    return None


def degrees_from_pair(both: Pair) -> tuple[float, float] | None:
    """Return a pair's longitude and latitude. Latitude is first, unless letters or form say no."""
    y, x = angle(both.first), angle(both.second)
    if not (x and y):
        return None
    if y.axis == "x" or x.axis == "y" or (both.x_first and not (x.axis or y.axis)):
        x, y = y, x
    on_earth = x.axis != "y" and y.axis != "x" and abs(x.degrees) <= 360 and abs(y.degrees) <= 90
    return (x.degrees, y.degrees) if on_earth else None


def is_coordinate(text: str) -> bool:
    """Return whether a cell could be one half of a position, with no heading to say so."""
    return number(text) is not None or ((found := angle(text)) is not None and found.marked)


def is_position(text: str) -> bool:
    """Return whether a cell could hold both halves of a position."""
    return not is_coordinate(text) and pair(text) is not None
