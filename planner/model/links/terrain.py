"""All that decides what a link loses and what its masts cost, but for the sites' own figures."""

from dataclasses import dataclass

from planner.model.prices import PriceList
from planner.terrain.ground import Ground
from planner.terrain.measurements import NO_MEASUREMENTS, Measurements
from planner.terrain.radio import (
    MAX_ANTENNA_HEIGHT,
    MAX_SURROUNDINGS,
    UNCHOSEN_RADIO,
    USUAL_SURROUNDINGS,
    Radio,
    checked_figure,
)

_HEIGHTS = {  # each with its label and its greatest value
    "station_height": ("A station's antenna height", MAX_ANTENNA_HEIGHT),
    "relay_height": ("A relay's antenna height", MAX_ANTENNA_HEIGHT),
    "surroundings": ("The height of the surroundings", MAX_SURROUNDINGS),
}


@dataclass(frozen=True)
class Terrain:
    """The ground, the radio, the usual antenna heights, the measured links and the prices.

    The ground is optional, since a radio may be chosen before it and outlasts its removal.
    """

    ground: Ground | None = None  # with it, links are judged on the terrain too
    radio: Radio = UNCHOSEN_RADIO
    station_height: float = 5.0  # of an antenna, in metres above the ground, unless it has its own
    relay_height: float = 10.0
    surroundings: float = USUAL_SURROUNDINGS  # metres of trees and houses, likewise
    measurements: Measurements = NO_MEASUREMENTS
    prices: PriceList | None = None

    def __post_init__(self) -> None:
        for name, (label, most) in _HEIGHTS.items():
            object.__setattr__(self, name, checked_figure(getattr(self, name), label, 0, most, "m"))
