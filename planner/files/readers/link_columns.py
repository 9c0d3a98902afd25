"""Which column of a table of links holds what, by the headings."""

import re
from typing import NamedTuple

from planner.files.readers import antenna_heights
from planner.files.readers.headings import meaning, words_of

SENDER = frozenset(("a", "1", "tx", "from", "sender", "transmitter", "start", "src", "source"))
RECEIVER = frozenset(("b", "2", "rx", "to", "receiver", "end", "dst", "dest", "destination"))
GATEWAYS = frozenset(("gateway", "gw", "gtw", "gwaddr", "observer"))  # they listen
FIXED = GATEWAYS | {"repeater", "base", "station", "site", "node", "path"}  # in a drive test
_OF_A_POSITION = frozenset(("deg", "degrees", "dd", "wgs", "84", "gps"))
_UNIT = "(?:in)?(?:dbm?|dbw|m?w|[kmg]?hz)?"
_AS_HEARD = "(?:measured|median|mean|avg|last|rx|received?|lora|channel|packet|pkt|uplink)*"
# Of a heading's words, run together.
_KINDS = {
    kind: re.compile(f"(?:{pattern}){_UNIT}")
    for kind, pattern in {
        "loss": "(?:measured|median|mean|path|basic|transmission)*(?:loss|attenuation)|pl",
        "signal": f"{_AS_HEARD}(?:rssi?|signal(?:strength|level|rssi)?|level)"
        "|(?:rx|received)(?:power)?(?=dbm)|(?:rx|received)power|prx|(?=dbm)",
        "snr": f"{_AS_HEARD}(?:l?snr|signal(?:to)?noise(?:ratio)?)",
        "works": "works?|worked|working|heard|received|ok|(?:ping)?success",
        "power": "(?:tx|transmit|sender)?(?:power|pwr)|ptx",
        "frequency": "freq(?:uency)?|f?(?=[mg]hz)",
        "hop_limit": "hoplimit",
        "hop_start": "hopstart",
        "hops": "hops(?:away|used|taken)?|hopcount",
        "via_mqtt": "(?:via)?mqtt",
        "relay_node": "relaynode",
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
    def has_one_position(self) -> bool:
        axes = [it.axis for it in map(meaning, self.headings) if it and it.sureness > 1]
        return sorted(axes) in (["x", "y"], ["xy"], ["yx"]) and not self.has_positions

    @property
    def has_ends(self) -> bool:
        is_named = all(end.name is not None for end in self.ends)
        return self.has_positions or self.has_one_position or is_named


def link_columns(headings: list[str], fixed_side: int | None = None) -> LinkColumns:
    """Return which columns hold each end of a link and its levels, going by the headings.

    In a drive test, the end on the `fixed_side` has no position: 0 if it sends, or else 1.
    """
    words = list(map(words_of, headings))
    ends = _positions_by_mark(words) if fixed_side is None else []
    if fixed_side is not None:
        ends = [(set(), None, None)]
        ends.insert(fixed_side, (set(FIXED | (SENDER, RECEIVER)[fixed_side]), None, None))
    ends = ends or [(set(SENDER), None, None), (set(RECEIVER), None, None)]
    by_kind = _kinds(headings, {*ends[0][0], *ends[1][0], *GATEWAYS})
    # A level may carry the name of the end that heard it.
    level = by_kind.get("signal", by_kind.get("snr"))
    if fixed_side is None and level is not None and ends[0][0] & set(words[level]):
        ends.reverse()
    marks = [mark for mark, _, _ in ends]
    for usual in ((SENDER, RECEIVER), (RECEIVER, SENDER)):  # the ends may be called by any of these
        if marks[0] & usual[0] or marks[1] & usual[1]:
            marks = [marks[0] | usual[0], marks[1] | usual[1]]
            break

    def end(side: int) -> EndColumns:
        # An end whose position has no mark, as in lat beside to_lat, has all the unmarked columns.
        mark, other = marks[side], marks[1 - side] - marks[side]
        own = [
            at
            for at, its in enumerate(map(set, words))
            if (its & mark or not ends[side][0]) and not its & other
        ]
        return EndColumns(*ends[side][1:], *_end_columns(words, own, mark, other), frozenset(own))

    return LinkColumns(headings, (end(0), end(1)), by_kind)


def _kinds(headings: list[str], marks: set[str]) -> dict[str, int]:
    """Return the column of each of `_KINDS`. A share, such as "Loss (%)", is none of them."""
    found: dict[str, int] = {}
    for at, heading in sorted(enumerate(headings), key=lambda it: "channel" in it[1].casefold()):
        words = words_of(re.sub(r"^\S*\.(?=[a-z])", "", heading))  # less the keys that it is under
        whole, unmarked = "".join(words), "".join(word for word in words if word not in marks)
        unmarked = whole if unmarked == "dbm" else unmarked  # tx_dbm is no signal
        kinds = [kind for kind, pattern in _KINDS.items() if pattern.fullmatch(whole)]
        kinds += [kind for kind in ("signal", "snr") if _KINDS[kind].fullmatch(unmarked)]
        if kinds and "%" not in heading:
            found.setdefault(kinds[0], at)
    return found


def _positions_by_mark(words: list[list[str]]) -> list[tuple[set[str], int | None, int | None]]:
    """Return the words that mark each end, with its longitude and latitude; or else nothing."""
    axes: dict[frozenset[str], dict[str, int]] = {}
    wholes = {}
    for at, own in enumerate(words):
        if (sense := meaning(" ".join(own))) and sense.axis in ("x", "y") and sense.degrees:
            rest = sense.rest[:-1] if own[-1] in (*"nsew",) and len(own) > 2 else sense.rest
            axes.setdefault(frozenset(rest) - _OF_A_POSITION, {}).setdefault(sense.axis, at)
        elif sense and sense.axis not in ("x", "y") and (mark := (SENDER | RECEIVER) & set(own)):
            wholes[mark] = {"x": at, "y": at}
    ends = [(set(mark), it["x"], it["y"]) for mark, it in (axes or wholes).items() if len(it) == 2]
    ends.sort(key=lambda end: bool(end[0] & RECEIVER) - bool(end[0] & SENDER))
    return [*ends] if len(ends) == 2 else []


def _end_columns(
    words: list[list[str]], columns: list[int], mark: set[str], other: set[str]
) -> tuple[int | None, int | None, int | None]:
    """Return which of an end's own `columns` have its name, its height and its gain."""
    gains = [at for at, own in enumerate(words) if "gain" in own and not other.intersection(own)]
    found = {"gain": min(gains, key=lambda at: at not in columns, default=None)}
    for at in columns:
        text = " ".join(word for word in words[at] if word not in mark)
        if antenna_heights.height_rank(text) or antenna_heights.is_bare_height(text):
            found.setdefault("height", at)
        elif words[at] and text in ("", "name", "site", "station", "node", "site name"):
            found.setdefault("name", at)
    return found.get("name"), found.get("height"), found.get("gain")
