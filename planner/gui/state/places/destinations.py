"""What a few typed words may mean: a position, a site or a town. It runs on a worker."""

import math
from collections.abc import Iterator, Mapping
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from planner.drawing.selection import Kind, Selection
from planner.files.readers.positions import parse_position
from planner.geometry.arrays import Floats
from planner.geometry.globe.longitudes import wrapped
from planner.geometry.globe.towns import Lines, towns
from planner.geometry.surface import GLOBE, PLANE, Surface
from planner.gui.state.places.name_index import NameIndex, folded
from planner.model.places.sites import Sites
from planner.model.plan import Plan
from planner.model.scenario import Scenario

_MOST = 30  # of sites of each kind, and of towns
_BLOCK = 2000  # names
_VALLEY, _NEAR_A_TOWN = 16_000.0, 50_000.0  # metres
_CITY, _NEAR = 100_000, 1.0  # people, and degrees of latitude from them


class Destination(NamedTuple):
    """A place that Go to can move the view to."""

    name: str
    detail: str
    place: Floats
    surface: Surface
    span: float = 0.0  # metres to have in view; 0 keeps the scale
    site: Selection | None = None


class Finder:
    """Searches one scenario's sites, and the world's towns, for what is typed in Go to."""

    def __init__(self, scenario: Scenario, plan: Plan | None) -> None:
        self._scenario, rules = scenario, scenario.rules
        self._sites = {
            Kind.STATION: scenario.stations,
            Kind.RELAY: plan.relay_sites if plan else rules.pins,
            Kind.CANDIDATE: rules.candidates,
        }
        self.on_earth = scenario.geographic or scenario.is_blank  # which can still become a map

    def find(self, text: str) -> list[Destination]:
        """Return the positions, sites and towns that `text` may mean, the likeliest first."""
        found, key = list(self._positions(text.strip())), folded(" ".join(text.split())).strip()
        if self.on_earth:
            _town_indexes()  # even for no text, so that they are ready for the first letter
        if key:
            found += self._sites_named(key)
            found += map(_town, _towns_named(key)) if self.on_earth else ()
        return found

    def _positions(self, text: str) -> Iterator[Destination]:
        """Yield the places that `text` gives as coordinates: on the earth, or on the plane."""
        if self.on_earth and (position := parse_position(text, True)):
            x, y = position
            name = f"{abs(y):.5f}° {'NS'[y < 0]}, {abs(x):.5f}° {'EW'[x < 0]}"
            place = np.array(position)
            town = towns().nearest(place, _NEAR_A_TOWN)
            near = town is not None and f"near {towns().names[town]} · {towns().region(town)}"
            yield Destination(name, near or "On the map", place, GLOBE, _VALLEY)
        if not self._scenario.geographic and (position := parse_position(text, False)):
            name = f"x {position[0]:.12g}, y {position[1]:.12g}"
            yield Destination(name, "On the plane", np.array(position), PLANE)

    @cached_property
    def _indexes(self) -> Mapping[Kind, NameIndex]:
        return {kind: NameIndex(_blocks(sites)) for kind, sites in self._sites.items()}

    def _sites_named(self, key: str) -> list[Destination]:
        """Return the sites whose names match `key`: whole, then by their start, then by a word."""
        found: dict[tuple[Kind, int], None] = {}
        for match in (NameIndex.named, NameIndex.starting, NameIndex.with_word):
            for kind, index in self._indexes.items():
                found |= {(kind, row): None for row in match(index, key)[:_MOST].tolist()}
        return [
            Destination(
                self._sites[kind].name(row),
                kind.value.capitalize(),
                self._sites[kind].points[row],
                self._scenario.surface,
                site=Selection(kind, np.array([row])),
            )
            for kind, row in list(found)[:_MOST]
        ]


def _blocks(sites: Sites) -> Iterator[str]:
    """Yield the sites' names in blocks of text, one name to a line."""
    for first in range(0, len(sites), _BLOCK):
        rows = range(first, min(first + _BLOCK, len(sites)))
        yield "".join(" ".join(sites.name(row).split()) + "\n" for row in rows)


@cache
def _town_indexes() -> list[NameIndex]:
    def index(lines: Lines) -> NameIndex:
        return NameIndex(lines.between(row, row + _BLOCK) for row in range(0, len(lines), _BLOCK))

    return [index(lines) for lines in (towns().names, towns().aliases, towns().region_names)]


def _towns_named(key: str) -> list[int]:
    """Return the towns that match `key`: whole names before parts of names, and largest first.

    The last words of `key` may name a region.
    """
    known, (names, aliases, regions) = towns(), _town_indexes()
    words = key.split()[:12]
    for count in range(len(words), 0, -1):
        name, where = " ".join(words[:count]), " ".join(words[count:])
        if not len(within := np.append(regions.starting(where), regions.with_word(where))):
            continue
        whole, found = np.append(names.named(name), known.aliased[aliases.named(name)]), []
        for matches in (whole, names.starting(name), names.with_word(name)):
            rows = np.unique(matches[np.isin(known.regions[matches], within)])
            found += rows[np.argsort(-known.populations[rows], kind="stable")[:_MOST]].tolist()
        if found:
            return list(dict.fromkeys(found))[:_MOST]
    return []


def _town(row: int) -> Destination:
    """Return the town in this row of the gazetteer as a destination."""
    known = towns()
    people, place = int(known.populations[row]), known.points[row]
    details = (
        known.region(row),
        _near_city_text(row),
        f"{people:,} people" if people else "",
    )
    span = _VALLEY + 15 * math.sqrt(people)
    return Destination(known.names[row], " · ".join(filter(None, details)), place, GLOBE, span)


def _near_city_text(town: int) -> str:
    """Return "near" and the city of a town's own region that weighs most there, if there is one.

    This tells apart a country's towns of one name.
    """
    known = towns()
    place, people = known.points[town], known.populations[town]
    first, end = np.searchsorted(known.points[:, 1], (place[1] - _NEAR, place[1] + _NEAR))
    cities = first + np.flatnonzero(known.populations[first:end] >= _CITY)
    cities = cities[known.regions[cities] == known.regions[town]]
    if people >= _CITY or not len(cities):
        return ""
    east, north = (known.points[cities] - place).T
    apart = np.hypot(wrapped(east) * math.cos(math.radians(place[1])), north)
    pull = known.populations[cities] / (apart + _NEAR / 20) ** 2 * (apart < _NEAR)
    return f"near {known.names[int(cities[pull.argmax()])]}" if pull.any() else ""
