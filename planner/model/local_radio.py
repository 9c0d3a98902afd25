"""The radio that a scenario starts with: Meshtastic's, for the country that it lies in."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from planner.geometry.arrays import Floats
from planner.geometry.globe.towns import towns
from planner.terrain.ground import Ground
from planner.terrain.presets import PRESET_OF_COUNTRY, preset_of_continent
from planner.terrain.radio import Radio, radio_named

_VOTERS = 15  # points whose countries are looked up
_FARTHEST_TOWN = 500_000.0  # metres; beyond it, a point is in no known country


class LocalRadio(NamedTuple):
    """The radio that was chosen for a place, and any doubt about it."""

    radio: Radio
    doubt: str  # a sentence on why the radio is only a guess; empty if it is the country's own


def local_radio(points: Floats, ground: Ground | None = None) -> LocalRadio:
    """Return the radio for the country that most of these points lie in, by their nearest towns.

    Only those on any `ground` count. It reads the list of towns: not for the GUI thread.
    """
    if ground:
        points = points[ground.holds(ground.cells_of(points))]
        points = points if len(points) else ground.points_of(ground.size[None] / 2)
    voters, known = points[:: len(points) // _VOTERS + 1], towns()
    nearest = [known.nearest(point, _FARTHEST_TOWN) for point in voters]
    countries = Counter(known.country(town) for town in nearest if town is not None)
    code, name = countries.most_common(1)[0][0] if countries else ("", "this place")
    if code in PRESET_OF_COUNTRY:
        return LocalRadio(radio_named(PRESET_OF_COUNTRY[code]), "")
    guess = radio_named(preset_of_continent(float(np.median(voters[:, 0]))))
    return LocalRadio(guess, f"Meshtastic has no region for {name}.")
