"""Places on terrain: the centre of any allowed cell, or the candidate sites."""

from abc import abstractmethod
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from planner.geometry.arrays import Floats, Ints, Mask, Points, as_complex, as_pairs
from planner.geometry.globe.geodesy import earth_centred
from planner.geometry.zones.allowed_area import AllowedArea
from planner.model.links.path_loss import PathLoss
from planner.solvers.sites.places import Places
from planner.solvers.sites.relays import NO_PLACES, Network, Relays
from planner.solvers.sites.terrain.cells import allowed_cells, block_tops, climb_all
from planner.solvers.sites.terrain.tables import KNOWN, CostTables
from planner.stopping import Stop
from planner.terrain.antennas import Antennas, joined


class TerrainPlaces(Places):
    """Where relays may stand when a link costs its path loss. A place is a cell: column + i row."""

    link_model: PathLoss
    most_cost = KNOWN
    table_name: str | None = None  # to keep all costs by, for a search whose pool changes slowly

    def __init__(self, model: PathLoss) -> None:
        self.link_model = model
        self.ground, self.tables = model.ground, CostTables(model)
        self.fixed_antennas = model.antennas(model.rules.pinned_relays)
        self.fixed = self.fixed_antennas.cells

    def antennas(self, relays: Relays) -> Antennas:
        """Return the antennas of these relays: each one's mast, with the radio of its place."""
        places = relays["place"].copy()
        return Antennas(places, self._equipment_at(places)).on_masts(relays["height"])

    def with_fixed(self, relays: Relays) -> Antennas:
        """Return the antennas of the fixed nodes, and then of these relays."""
        return joined(self.fixed_antennas, self.antennas(relays))

    def equipment(self, relays: Relays) -> Floats:
        return self.with_fixed(relays).equipment

    def linked(self, sites: Relays, limit: float, stop: Stop) -> Network:
        ceiling, fixed = min(limit, KNOWN), self.fixed_antennas
        to_fixed, among = self.costs_of(sites, ceiling, stop)
        own = self.tables.between(fixed, fixed, ceiling, "fixed", stop)
        costs = np.block([[own, to_fixed.T], [to_fixed, among]])
        links = np.argwhere(np.triu(np.isfinite(costs), 1))
        return Network(sites, links, costs[*links.T])

    def costs(self, sites: Relays, heights: Floats, links: Ints, ceiling: float) -> Floats:
        antennas = self.with_fixed(sites).take(np.arange(len(heights)).repeat(heights.shape[1]))
        return self.link_model.costs_between(antennas.on_masts(heights.ravel()), links, ceiling)

    def has_link(self, sites: Relays, relays: Relays, limit: float, stop: Stop) -> Mask:
        costs = self.tables.between(self.antennas(sites), self.with_fixed(relays), limit, stop=stop)
        return np.asarray(np.isfinite(costs).any(axis=1))

    def costs_of(
        self, sites: Relays, ceiling: float, stop: Stop, lower_among: float = 0.0
    ) -> tuple[Floats, Floats]:
        """Return the costs from each site to the fixed nodes, and to the other sites.

        A cost above `ceiling` is infinite. Between two sites, that is `lower_among` dB lower.
        """
        antennas, between, name = self.antennas(sites), self.tables.between, self._table_name(sites)
        to_fixed = between(antennas, self.fixed_antennas, ceiling, name and (name, "fixed"), stop)
        return to_fixed, between(antennas, antennas, ceiling - lower_among, name, stop)

    def places_of(self, points: Floats) -> Points:
        return as_complex(self.ground.cells_of(points))

    def in_space(self, places: Points) -> Floats:
        return earth_centred(self.ground.points_of(as_pairs(places)))

    def _table_name(self, sites: Relays) -> str | None:
        """Return the name by which to keep the tables of these sites, if they will come again."""
        is_most = self.candidates is not None and 2 * len(sites) > len(self.candidates)
        return self.table_name or ("candidates" if is_most else None)

    @abstractmethod
    def _equipment_at(self, places: Points) -> Floats:
        """Return a new table, with the row of equipment that each of these places prescribes."""


class OpenGround(TerrainPlaces):
    """Places on terrain where a relay may stand at the centre of any allowed cell."""

    def __init__(self, model: PathLoss, area: AllowedArea | None, on_land: Floats) -> None:
        super().__init__(model)
        self.allowed = allowed_cells(self.ground, area, on_land, model.measured_cells)

    def near(self, places: Points, climb: int = 0) -> Points:
        found = np.round(places[np.isfinite(places)])
        climb_all(self.ground.values, self.allowed, found, climb)
        return found[~np.isnan(found)]

    def summits(self, low: Floats, high: Floats, block: int) -> Points:
        """Return the highest allowed cell of each square block between two corners, in cells."""
        low_cell, high_cell = (
            corner.clip(0, self.ground.size).astype(np.int64) for corner in (low, high)
        )
        return block_tops(self.ground.values, self.allowed, low_cell, high_cell, block)

    def points_of(self, places: Points) -> Floats:
        return self.ground.points_of(as_pairs(places))

    def _equipment_at(self, places: Points) -> Floats:
        return np.tile(self.link_model.usual_relay, (len(places), 1))


class CandidateSites(TerrainPlaces):
    """Places on terrain where a relay may stand only on a usable candidate site."""

    candidates: Points

    def __init__(self, model: PathLoss, area: AllowedArea) -> None:
        super().__init__(model)
        points = model.rules.candidates.points
        usable = np.flatnonzero(~area.in_zone(points) & ~np.isnan(self.ground.at(points)))
        # In the order of their cells. A site that is listed twice has the antenna of the first.
        self.candidates, firsts = np.unique(self.places_of(points[usable]), return_index=True)
        self._points = points[usable[firsts]]
        self._equipment = model.candidate_equipment[usable[firsts]]

    def rows_of(self, places: Points) -> Ints:
        """Return the index in `candidates` of each of these places."""
        return np.searchsorted(self.candidates, places)

    def near(self, places: Points, climb: int = 0) -> Points:
        places = places[np.isfinite(places)]
        if not (len(self.candidates) and len(places)):
            return NO_PLACES
        return np.asarray(self.candidates[self._index.query(as_pairs(places))[1]])

    def points_of(self, places: Points) -> Floats:
        return self._points[self.rows_of(places)]

    def _equipment_at(self, places: Points) -> Floats:
        return self._equipment[self.rows_of(places)]

    @cached_property
    def _index(self) -> KDTree:
        return KDTree(as_pairs(self.candidates))


def terrain_places(model: PathLoss, area: AllowedArea | None, on_land: Floats) -> TerrainPlaces:
    """Return the area's candidate sites, or else open ground. The points `on_land` are not sea."""
    if area and area.candidates is not None:
        return CandidateSites(model, area)
    return OpenGround(model, area, on_land)
