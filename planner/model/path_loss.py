"""The link model on terrain, where a link costs what it loses."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from planner.errors import PlannerError
from planner.geometry.arrays import Floats, Ints, as_complex
from planner.geometry.rulers import Geodesic, Ruler
from planner.model.limits import MAX_LOSS, MAX_TERRAIN_RELAYS
from planner.model.link_model import LinkModel
from planner.model.reasons import Reason
from planner.model.sites import Sites
from planner.model.units import LossFormat
from planner.terrain.antennas import MAST, RECEIVING, SENDING, Antenna, Antennas, advantages
from planner.terrain.coverage import coverage
from planner.terrain.ground import Ground
from planner.terrain.links import LEAST_COST, ground_between, link_losses
from planner.terrain.profile import Profile
from planner.terrain.propagation import Propagation
from planner.terrain.radio import Radio
from planner.terrain.raster import Raster

_SLACK = 0.01  # dB; the model's lengths are not quite the geodesic's


@dataclass(frozen=True, eq=False)
class PathLoss(LinkModel):
    """A link's cost is its loss in dB, less the advantage that its ends' own radios give it.

    So every link has the same link budget, the usual radio's, and its margin is that less its cost.
    """

    elevation: Ground | None  # a scenario may ask for terrain before it has any
    radio: Radio
    stations: Sites
    candidates: Sites
    pins: Sites
    station_height: float
    relay_height: float
    show = LossFormat()
    reads_ground, most_relays, most_cost = True, MAX_TERRAIN_RELAYS, MAX_LOSS
    floor_reason, near_ratio, near_text = Reason.FREE_SPACE, 10 ** (1 / 20), "1 dB"

    @property
    def ground(self) -> Ground:
        if self.elevation is None:
            raise PlannerError("The terrain metric needs elevation. Add some, or plan by distance.")
        return self.elevation

    @property
    def ruler(self) -> Ruler:
        return Geodesic()

    @property
    def link_budget(self) -> float:  # type: ignore[override]
        return self.radio.max_loss

    @cached_property
    def wave(self) -> Propagation:
        return Propagation.at(self.radio.frequency)

    def costs(self, relays: Floats, links: Ints, ceiling: float = math.inf) -> Floats:
        return self.costs_between(self.antennas(relays), links, ceiling)

    def floor(self, length: float) -> float:
        return max(self.wave.free_space_loss(length) + self._least_excess, 0) if length else 0.0

    def reach(self, cost: float) -> float:
        return self.wave.free_space_reach(cost - self._least_excess)

    def scaled(self, cost: float, ratio: float) -> float:
        return cost + 20 * math.log10(ratio)

    def ratio(self, cost: float, other: float) -> float:
        return float(10 ** (min(cost - other, 2 * MAX_LOSS) / 20))

    def costs_between(self, antennas: Antennas, links: Ints, ceiling: float = math.inf) -> Floats:
        """Return the `costs` of links between any antennas."""
        better = advantages(antennas.equipment, links)
        most = ceiling + better.max(initial=0.0)
        return costs_of(link_losses(self.ground, self.wave, antennas, links, most), better)

    def losses(self, relays: Floats, links: Ints) -> Floats:
        """Return the loss of each link in dB, or NaN where the ground is unknown."""
        return link_losses(self.ground, self.wave, self.antennas(relays), links)

    def profile(self, relays: Floats, link: Ints) -> Profile:
        """Return the view from the side of the link between these two nodes."""
        ends, antennas = np.concatenate([self.stations.points, relays])[link], self.antennas(relays)
        loss = link_losses(self.ground, self.wave, antennas, link[None])[0]
        start, end = antennas.equipment[link, MAST].tolist()
        distances, heights = ground_between(self.ground, ends)
        return Profile(ends, (start, end), self.radio.frequency, distances, heights, float(loss))

    def coverage(
        self, site: Floats, equipment: Floats, radius: float, ceiling: float = math.inf
    ) -> Raster:
        """Return the `costs` of links from `site` to a usual station on each cell in `radius`."""
        one = Antenna(complex(*self.ground.cells_of(site[None])[0]), *equipment.tolist())
        other = Antenna(0j, *self._usual(self.station_height).tolist())
        return coverage(self.ground, self.wave, one, other, radius, ceiling)

    def antennas(self, relays: Floats) -> Antennas:
        """Return the antennas of the stations and then of these relays."""
        nodes = np.concatenate([self.stations.points, relays])
        return Antennas(as_complex(self.ground.cells_of(nodes)), self.equipment(relays))

    def equipment(self, relays: Floats) -> Floats:
        """Return a row for each station and then each relay, of which the first are the pins."""
        stations = _filled(self._own(self.stations), self._usual(self.station_height))
        return np.concatenate([stations, _filled(self.own_equipment(relays), self.usual_relay)])

    def own_equipment(self, relays: Floats) -> Floats:
        """Return what each relay has from its pin, or else its candidate site; NaN for the rest."""
        own = np.full((len(relays), 4), np.nan)
        if (sites := self.candidates.rows_at(relays)).max(initial=-1) >= 0:
            own[sites >= 0] = self._own(self.candidates)[sites[sites >= 0]]
        pinned = self._own(self.pins)[: len(relays)]
        own[: len(pinned)] = _filled(pinned, own[: len(pinned)])
        return own

    def relay_heights(self, relays: Floats) -> Floats:
        """Return the height above the ground of each relay's antenna."""
        return self.equipment(relays)[len(self.stations) :, MAST]

    def with_pin(self, relay: int, equipment: Floats) -> Floats:
        """Return rows of `equipment` with whatever this relay has of its own, if it is pinned."""
        return (
            _filled(self._own(self.pins)[relay], equipment) if relay < len(self.pins) else equipment
        )

    @cached_property
    def usual_relay(self) -> Floats:
        """The equipment of a relay that has nothing of its own."""
        return self._usual(self.relay_height)

    @cached_property
    def candidate_equipment(self) -> Floats:
        return _filled(self._own(self.candidates), self.usual_relay)

    def costs_as(self, other: "PathLoss") -> bool:
        """Return whether links between the stations and any relays cost the same in both."""
        return (
            self.elevation is other.elevation
            and self.wave == other.wave
            and np.array_equal(self.usual_relay, other.usual_relay)
            and self.station_height == other.station_height
            and self.stations.has_heights_of(other.stations)
        )

    def _usual(self, mast: float) -> Floats:
        return np.array([mast, 0.0, 0.0, 0.0])

    def _own(self, sites: Sites) -> Floats:
        """Return the equipment that sites have of their own, and NaN for the rest."""
        own = np.full((len(sites), 4), np.nan)
        own[:, MAST] = sites.heights()
        return own

    @cached_property
    def _least_excess(self) -> float:
        """The least by which any cost exceeds the loss in free space. It may be negative."""
        every = np.vstack(
            [self.equipment(self.pins.points), self.candidate_equipment, self.usual_relay]
        )
        # A link's weaker direction is no better than the mean of the two.
        greatest_advantage = float((every[:, SENDING] + every[:, RECEIVING]).max())
        return self.wave.correction - greatest_advantage - _SLACK


def costs_of(losses: Floats, advantages: Floats | float) -> Floats:
    return np.maximum(losses - advantages, LEAST_COST)


def _filled(own: Floats, usual: Floats) -> Floats:
    return np.where(np.isnan(own), usual, own)
