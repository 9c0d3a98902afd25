"""How a variant differs from its scenario, beyond the question that it asks."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from planner.model.units import HeightFormat, counted
from planner.terrain.radio import Radio, radio_named

if TYPE_CHECKING:  # they need numpy, which the command line's help does without
    from planner.model.links.terrain import Terrain
    from planner.model.places.rules import Rules

HEIGHTS = {
    "station_height": "station antennas",
    "relay_height": "relay antennas",
    "surroundings": "surroundings",
}
SWITCHES = {  # each in words: off, and on
    "survive": ("need not survive", "survives a failure"),
    "relays_only": ("stations repeat", "only relays repeat"),
    "only_candidates": ("relays anywhere", "only candidate sites"),
}


@dataclass(frozen=True)
class Differences:
    """A variant's own radio, heights and rules. Where one is None, it has the scenario's."""

    radio: str | None = None  # a preset's name
    station_height: float | None = None
    relay_height: float | None = None
    surroundings: float | None = None
    max_hops: int | None = None  # 0 for no limit
    survive: bool | None = None
    relays_only: bool | None = None
    only_candidates: bool | None = None

    def radio_from(self, radio: Radio) -> Radio:
        """Return the variant's radio, given the scenario's."""
        return radio if self.radio is None else radio_named(self.radio)

    def terrain_from(self, terrain: Terrain) -> Terrain:
        """Return the variant's terrain, given the scenario's."""
        return replace(terrain, radio=self.radio_from(terrain.radio), **self._given(*HEIGHTS))

    def rules_from(self, rules: Rules) -> Rules:
        """Return the variant's rules, given the scenario's."""
        own = self._given(*SWITCHES)
        if self.max_hops is not None:
            own["max_hops"] = self.max_hops or None
        return replace(rules, **own) if own else rules

    def phrases(self, show: HeightFormat) -> list[str]:
        """Return each difference in a few words, for a label."""
        hops = counted(self.max_hops, "hop") if self.max_hops else "no hop limit"
        return [
            *([radio_named(self.radio).preset_label] if self.radio else []),
            *(f"{HEIGHTS[name]} {show(metres)}" for name, metres in self._given(*HEIGHTS).items()),
            *([] if self.max_hops is None else [hops]),
            *(SWITCHES[name][is_on] for name, is_on in self._given(*SWITCHES).items()),
        ]

    def _given(self, *names: str) -> dict[str, Any]:
        return {name: value for name in names if (value := getattr(self, name)) is not None}


NO_DIFFERENCES = Differences()
