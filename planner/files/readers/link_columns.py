"""Which column of a table of links holds what, by the headings."""

import re
from typing import NamedTuple

from planner.files.readers import antenna_heights
from planner.files.readers.headings import meaning, words_of

_SENDER = frozenset(("a", "1", "tx", "from", "sender", "transmitter", "start", "src", "source"))
_RECEIVER = frozenset(("b", "2", "rx", "to", "receiver", "end", "dst", "dest", "destination"))
_OF_A_POSITION = frozenset(("deg", "degrees", "dd", "wgs", "84", "gps"))
_UNIT = "(?:in)?(?:dbm?|dbw|m?w|[kmg]?hz)?"
# Of a heading's words, run together.
_KINDS = {
    kind: re.compile(f"(?:{pattern}){_UNIT}")
    for kind, pattern in {
        "loss": "(?:measured|median|mean|path|basic|transmission)*(?:loss|attenuation)|pl",
        "signal": "(?:measured|median|mean|rx|received?)*(?:rssi?|signal(?:strength|level)?|level)"
        "|(?:rx|received)(?:power)?(?=dbm)|(?:rx|received)power|prx|(?=dbm)",
        "snr": "(?:rx)?snr",
        "works": "works?|worked|working|heard|received|ok|success",
        "power": "(?:tx|transmit|sender)?(?:power|pwr)|ptx",
        "frequency": "freq(?:uency)?|f?(?=[mg]hz)",
        "hop_limit": "hoplimit",
        "hop_start": "hopstart",
        "hops": "hops(?:away|used|taken)?|hopcount",
        "via_mqtt": "(?:via)?mqtt",
        "payload": "payload",
    }.items()
}


class EndColumns(NamedTuple):
    """The columns about one end of a link. Each is None if the table lacks it."""

    longitude: int | None
    latitude: int | None
    name: int | None
    height: int | None
    gain: int | None
    own: frozenset[int] = frozenset()  # all the columns that are about this end


class LinkColumns(NamedTuple):
    """The columns of a table in which each row is a link between two ends."""

    headings: list[str]
    ends: tuple[EndColumns, EndColumns]  # the sender first
    by_kind: dict[str, int]  # the others, under the keys of `_KINDS`

    @property
    def has_levels(self) -> bool:
        return not self.by_kind.keys().isdisjoint(("loss", "signal", "snr", "works"))

    @property
    def has_positions(self) -> bool:
        return all(end.longitude is not None for end in self.ends)

    @property
    def has_ends(self) -> bool:
        return self.has_positions or all(end.name is not None for end in self.ends)


def link_columns(headings: list[str]) -> LinkColumns:
    """Return which columns hold each end of a link and its levels, going by the headings."""
    words = [re.findall(r"[^\W\d]+|\d+", " ".join(words_of(each))) for each in headings]
    by_kind: dict[str, int] = {}
    for at, own in enumerate(words):
        kinds = (kind for kind, pattern in _KINDS.items() if pattern.fullmatch("".join(own)))
        if kind := next(kinds, None):
            by_kind.setdefault(kind, at)
    pairs = _position_pairs(words)
    marks = [set(mark) for mark in pairs] or [set(_SENDER), set(_RECEIVER)]
    if marks[0] & _SENDER or marks[1] & _RECEIVER:  # the ends may be called by any of these
        marks = [marks[0] | _SENDER, marks[1] | _RECEIVER]
    positions = list(pairs.values()) or [(None, None)] * 2
    # An end whose position has no mark, as in lat beside to_lat, has all the unmarked columns.
    plain = [not mark for mark in pairs] or [False, False]
    one, other = (
        EndColumns(
            *positions[side],
            *_end_columns(words, marks[side], marks[1 - side]),
            frozenset(
                at
                for at, own in enumerate(map(set, words))
                if (plain[side] or own & marks[side]) and not own & (marks[1 - side] - marks[side])
            ),
        )
        for side in (0, 1)
    )
    return LinkColumns(headings, (one, other), by_kind)


def _position_pairs(words: list[list[str]]) -> dict[frozenset[str], tuple[int | None, int | None]]:
    """Return both ends' longitude and latitude by the words that mark the end, or else nothing."""
    axes: dict[frozenset[str], dict[str, int]] = {}
    for at, own in enumerate(words):
        if (sense := meaning(" ".join(own))) and sense.axis in ("x", "y") and sense.degrees:
            axes.setdefault(frozenset(sense.rest) - _OF_A_POSITION, {}).setdefault(sense.axis, at)
    marks = [mark for mark, found in axes.items() if len(found) == 2]
    if len(marks) != 2:
        return {}
    marks.sort(key=lambda mark: bool(mark & _RECEIVER) - bool(mark & _SENDER))
    return {mark: (axes[mark]["x"], axes[mark]["y"]) for mark in marks}


def _end_columns(
    words: list[list[str]], mark: set[str], other: set[str]
) -> tuple[int | None, int | None, int | None]:
    """Return the columns of the name, the height and the gain of the end that `mark` marks."""
    found: dict[str, int] = {}
    for at, own in enumerate(words):
        is_its = bool((mark - other).intersection(own)) or not (mark or other.intersection(own))
        text = " ".join(word for word in own if word not in mark)
        if "gain" in own and (is_its or not other.intersection(own)):
            found["gain"] = at if is_its else found.get("gain", at)
        elif is_its and (antenna_heights.height_rank(text) or antenna_heights.is_bare_height(text)):
            found.setdefault("height", at)
        elif is_its and own and text in ("", "name", "site", "station", "node", "site name"):
            found.setdefault("name", at)
    return found.get("name"), found.get("height"), found.get("gain")
