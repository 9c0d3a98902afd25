"""How to get to a place on the map, in words: from a town, and from a road if any is known."""

import math
from typing import NamedTuple

from planner.geometry.arrays import Floats
from planner.geometry.globe.geodesy import bearings_and_lengths
from planner.geometry.globe.towns import towns
from planner.model.scenario import Scenario

_POINTS = ["north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west"]
_FARTHEST_TOWN, _BY_THE_ROAD = 100_000.0, 15.0  # metres


class Offset(NamedTuple):
    """Where a place lies from another."""

    start: Floats
    distance: float
    direction: str

    @classmethod
    def between(cls, start: Floats, end: Floats) -> "Offset":
        """Return the distance and the point of the compass from `start` to `end`."""
        (bearing,), (distance,) = bearings_and_lengths(start[None], end[None])
        return cls(start, float(distance), _POINTS[round(bearing / 45) % 8])


def nearest_road(scenario: Scenario, place: Floats) -> Offset | None:
    """Return where a place lies from the roads for relays, or else the route; None with neither."""
    for shapes in (scenario.rules.within, scenario.target and scenario.target.shapes):
        if shapes and shapes.lines:
            return Offset.between(shapes.nearest_on_lines(place[None], scenario.surface)[0], place)
    return None


def position_text(place: Floats) -> str:
    """Return a latitude and a longitude as they are typed into a phone's map."""
    return f"{place[1]:z.5f}, {place[0]:z.5f}"


def access_sentences(scenario: Scenario, place: Floats, road: Offset | None) -> list[str]:
    """Return sentences on where a place is, and how far it is from a town and from its road."""
    show, heights = scenario.length_format, scenario.height_format
    ground = scenario.path_loss.ground
    height = float(ground.at(place[None])[0])
    above = "" if math.isnan(height) else f" The ground is {heights.whole(height)} above the sea."
    sentences = [f"It is at {position_text(place)}.{above}"]
    if (town := towns().nearest(place, _FARTHEST_TOWN)) is not None:
        way, name = Offset.between(towns().points[town], place), towns().names[town]
        sentences.append(f"It lies {show(way.distance, 2)} {way.direction} of {name}.")
    if road is None:
        return sentences
    if road.distance < _BY_THE_ROAD:
        return [*sentences, "It is by the road."]
    climb = height - float(ground.at(road.start[None])[0])
    slope = f", {heights.whole(abs(climb))} {'up' if climb > 0 else 'down'}hill"
    walk = f"{show(road.distance, 2)} {road.direction}{slope if abs(climb) >= 1 else ''}"
    return [*sentences, f"Leave the road at {position_text(road.start)}, and go {walk}."]
