"""The arguments that prove lower bounds. A plan stores an argument by its heading in the manual."""

from enum import StrEnum
from typing import Self

_SEPARATE_GAPS = "more separate gaps would each need a relay than there are relays"
_ALL_RULED_OUT = "every better choice of sites was ruled out"
_THESE_SITES = "on these sites"


class Reason(StrEnum):
    """An argument that proves a bound. Its value is its heading in the manual."""

    because: str  # the argument in one clause
    scope: str  # where relays stand for it to hold; empty for anywhere

    def __new__(cls, heading: str, because: str = "", scope: str = "") -> Self:
        reason = str.__new__(cls, heading)
        reason._value_, reason.because, reason.scope = heading, because, scope
        return reason

    NO_CHOICE = "Nothing to choose", "this case leaves nothing to choose"
    HALF_STEINERIZED = (
        "Half the steinerized bottleneck",
        "any plan can be redrawn as chains between stations, with links at most twice as long",
    )
    CLUSTERS = (
        "Too many clusters",
        "the stations would fall into more groups than those relays can join",
    )
    TOTAL_LENGTH = (
        "Too much length to cover",
        "there would be more distance to cover than the links add up to",
    )
    THREE_WAY = (
        "Three-way junctions are not enough",
        "any plan can be redrawn with three-way junctions and links √3 times as long, and no such "
        "plan exists",
    )
    EVERY_PLACEMENT = (
        "Every placement was tried",
        "every way to place the relays was tried or ruled out",
    )
    FULL_COMPONENTS = (
        "No full components fit together",
        "every way to join the stations was tried or ruled out",
    )
    MOATS = "Each moat needs a relay", _SEPARATE_GAPS
    ZONE = "A zone must be hopped", "some link must cross ground where no relay may stand"
    FREE_SPACE = (
        "Free space at least",
        "some link must be long enough to lose that much with no hill in its way",
    )
    EVERY_CELL = (
        "Every cell was tried",
        "the relay was tried on every cell of the elevation",
        "on this elevation's cells",
    )
    HOPS = (
        "The farthest station's hops",
        "the farthest station must reach a gateway, or else every other, within the hop limit",
    )
    WIDEST_GAP = (
        "One gap must be crossed",
        "some gap must be crossed with no optional repeater to help",
    )
    EVERY_SITE = (
        "Every site in use",
        "that gap remains even with a relay on every site",
        _THESE_SITES,
    )
    DUAL_ASCENT = "Gaps that each need a relay", _SEPARATE_GAPS, _THESE_SITES
    SITE_PROGRAM = "No choice of sites does better", _ALL_RULED_OUT, _THESE_SITES
    PRICED_PLACES = (
        "Places at a price",
        "even with no links to keep, so many of the sites do not reach more",
        _THESE_SITES,
    )
    SHARED_PRICES = (
        "Each gap has its price",
        "something must be bought at each of several gaps, and no purchase is counted twice",
        _THESE_SITES,
    )
    EVERY_CHOICE = "No choice of sites meets the rules better", _ALL_RULED_OUT, _THESE_SITES


# A file may name an argument that this release does not know.
REASONS: dict[str, Reason] = {reason.value: reason for reason in Reason}
