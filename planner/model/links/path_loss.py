"""The link model on terrain, where a link costs what it loses."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from planner.errors import PlannerError
from planner.geometry.arrays import NO_INDICES, Floats, Ints, Points, as_complex
from planner.geometry.rulers import Geodesic, Ruler
from planner.model.limits import MAX_LOSS, MAX_TERRAIN_RELAYS
from planner.model.links.evidence import heard_as_measured
from planner.model.links.link_model import LinkModel
from planner.model.links.terrain import Terrain
from planner.model.places import site_figures
from planner.model.places.rules import Rules
from planner.model.places.site_figures import GAIN, HEIGHT, POWER, RADIO_FIGURES, SENSITIVITY
from planner.model.places.sites import BLUR, HEARD_AT, Sites
from planner.model.reasons import Reason
from planner.model.units import LossFormat
from planner.terrain.antennas import (
    MAST,
    RECEIVING,
    SENDING,
    SURROUNDINGS,
    TERM,
    Antenna,
    Antennas,
    advantages,
    clutter_loss,
)
from planner.terrain.blur import losses_in_cells
from planner.terrain.calibration import NO_MEASURED_LINKS, Calibration, MeasuredLinks
from planner.terrain.coverage import coverage
from planner.terrain.forecast import Forecast
from planner.terrain.ground import Ground
from planner.terrain.links import LEAST_COST, ground_between, link_losses
from planner.terrain.measurements import Measurements
from planner.terrain.profile import Profile
from planner.terrain.propagation import BLOCKED, Propagation
from planner.terrain.radio import Radio
from planner.terrain.raster import Raster

_SLACK = 0.01  # dB; the model's lengths are not quite the geodesic's
_BEYOND_THE_CEILING = 30.0  # dB, up to which losses count in the mean over a blurred cell


@dataclass(frozen=True, eq=False)
class PathLoss(LinkModel):
    """The link model in which a link costs its loss in dB, less the advantage of its radios.

    The advantage is what its ends' own radios give it over the usual one. So every link has the
    same link budget, the usual radio's, and its margin is that less its cost.
    Between dishes, a link whose path is not clear costs `BLOCKED` more.
    A link that was heard works, so it costs no more than the link budget.
    """

    terrain: Terrain  # it may lack ground, since a scenario can ask for terrain before it has any
    stations: Sites
    rules: Rules  # for their pins and candidate sites
    as_built: Sites | None = None  # the stations before a plan raised their masts
    show = LossFormat()
    reads_ground, most_relays, most_cost = True, MAX_TERRAIN_RELAYS, MAX_LOSS
    floor_reason, near_ratio, near_text = Reason.FREE_SPACE, 10 ** (1 / 20), "1 dB"

    @property
    def ground(self) -> Ground:
        """The elevation. It raises PlannerError if there is none."""
        if self.terrain.ground is None:
            raise PlannerError("The terrain metric needs elevation. Add some, or plan by distance.")
        return self.terrain.ground

    @property
    def radio(self) -> Radio:
        return self.terrain.radio

    @property
    def ruler(self) -> Ruler:
        return Geodesic()

    @property
    def link_budget(self) -> float:  # type: ignore[override]
        return self.radio.max_loss

    @cached_property
    def wave(self) -> Propagation:
        """The conditions of propagation for the radio, with the offset that was learnt."""
        correction = self.calibration.correction if self.learns else 0.0
        return Propagation.at(self.radio.frequency, correction, self.radio.aimed)

    @property
    def learns(self) -> bool:
        """Whether any link was tried: measured, heard, or found not to work."""
        return bool(len(self.terrain.measurements) or len(self.stations.heard))

    @cached_property
    def evidence(self) -> Measurements:
        """The measured links, and then the stations' heard ones."""
        stations, measured = self.as_built or self.stations, self.terrain.measurements
        if not len(stations.heard):
            return measured
        equipment = self.equipment_of(stations, self.terrain.station_height)
        then = stations.numbers_in(HEARD_AT)
        equipment[:, MAST] = np.where(np.isnan(then), equipment[:, MAST], then)
        heard = heard_as_measured(stations, equipment, self.radio)
        return Measurements(np.concatenate([measured.table, heard.table]))

    @cached_property
    def calibration(self) -> Calibration:
        """What is learnt from the `evidence`. It reads the ground: not for the GUI thread."""
        ends = self.evidence.ends.reshape(-1, 2)
        around = self.sites_at(ends).figure(site_figures.SURROUNDINGS, self.terrain.surroundings)
        blurs = np.append(self.stations.blurs, 0.0)[self.stations.rows_at(ends)]
        of_ends = around.tobytes(), blurs.tobytes()
        return _calibration(self.ground, self.evidence, self.radio.frequency, *of_ends)

    @cached_property
    def fixed_sites(self) -> Sites:
        """The stations, then the pins, then the candidate sites, each with its antenna's height."""
        every, rules = Sites.of(), self.rules
        for sites, usual in (
            (self.stations, self.terrain.station_height),
            (rules.pinned_relays, self.terrain.relay_height),
            (rules.candidates, self.terrain.relay_height),
        ):
            bare = Sites(sites.points, sites.names, own_figures=sites.own_figures)
            every = every.extended(bare.with_figures({HEIGHT: sites.heights(usual)}))
        return every

    def sites_at(self, points: Floats) -> Sites:
        """Return these points with the figures of any of the `fixed_sites` that stands on one."""
        rows, figures = self.fixed_sites.rows_at(points), self.fixed_sites.own_figures
        return Sites(points).with_figures(
            {each: np.where(rows >= 0, values[rows], np.nan) for each, values in figures.items()}
        )

    def costs(self, relays: Sites, links: Ints, ceiling: float = math.inf) -> Floats:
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
        losses, entries = self._losses(antennas, links, ceiling + better.max(initial=0.0))
        return costs_of(losses - better - self._allowances(entries, losses - better))

    def losses(self, relays: Sites, links: Ints) -> Floats:
        """Return the loss of each link in dB, or NaN where the ground is unknown."""
        return self.forecast(relays, links).losses

    def forecast(self, relays: Sites, links: Ints, ceiling: float = math.inf) -> Forecast:
        """Return what to expect of these links. One that costs over `ceiling` may lose more."""
        antennas = self.antennas(relays)
        one, other = antennas.equipment[links[:, 0]].T, antennas.equipment[links[:, 1]].T
        there, back = one[SENDING] + other[RECEIVING], other[SENDING] + one[RECEIVING]
        sensitivities = np.append(self.stations.figure(SENSITIVITY), relays.figure(SENSITIVITY))
        better = np.minimum(there, back)
        losses, entries = self._losses(
            antennas, links, ceiling := ceiling + better.max(initial=0.0)
        )
        is_blocked = (losses >= BLOCKED) & self.radio.aimed
        losses, shifts, variances = losses - BLOCKED * is_blocked, *np.zeros((2, len(links)))
        if BLUR in self.stations.columns:
            blurs = np.append(self.stations.blurs, np.zeros(len(relays)))[links]
            rows = np.flatnonzero(blurs.any(axis=1) & (entries < 0) & (losses <= ceiling))
            ends = np.concatenate([self.stations.points, relays.points])[links[rows]]
            equipment, most = antennas.equipment[links[rows]], ceiling + _BEYOND_THE_CEILING
            means, variances[rows] = losses_in_cells(
                self.ground, self.wave, ends, equipment, blurs[rows], most
            )
            shifts[rows] = means - losses[rows]
        return Forecast(
            losses,
            better,
            sensitivities[np.where(there <= back, links[:, 1], links[:, 0])],
            entries >= 0,
            np.append(self._measured.sides > 0, False)[entries],
            is_blocked,
            np.append(self._measured.heard, False)[entries],
            np.append(self._measured.sides < 0, False)[entries],
            self._allowances(entries, losses - better),
            shifts,
            variances,
        )

    def profile(self, relays: Sites, link: Ints) -> Profile:
        """Return the view from the side of the link between these two nodes."""
        ends = np.concatenate([self.stations.points, relays.points])[link]
        masts, surroundings = self.equipment(relays)[link][:, [MAST, SURROUNDINGS]].T.tolist()
        return Profile(
            ends,
            tuple(masts),
            tuple(surroundings),
            self.radio.frequency,
            *ground_between(self.ground, ends),
            self.forecast(relays, link[None]),
        )

    @cached_property
    def measured_cells(self) -> Points:
        """The cells of the `fixed_sites` that were tried. An antenna there counts as the site."""
        if not self.learns:
            return np.empty(0, complex)
        fixed = as_complex(self.ground.cells_of(self.fixed_sites.points))
        return np.intersect1d(self.calibration.links.ends, fixed)

    def measured_among(self, rows: Points, columns: Points) -> Ints:
        """Return the (m, 2) pairs of one of `rows` and one of `columns` that were measured."""
        if not len(ends := self._measured.ends):
            return NO_INDICES.reshape(0, 2)
        from scipy.sparse import csr_array  # slow to import

        def at_ends(cells: Points, end: int) -> csr_array:
            """Return a matrix of the measured links by the cells at one of their ends."""
            spots = np.unique(np.append(ends[:, end], cells), return_inverse=True)[1]
            on_spots = csr_array((np.ones(len(spots)), (np.arange(len(spots)), spots)))
            return on_spots[: len(ends)] @ on_spots[len(ends) :].T

        there, back = (at_ends(rows, end).T @ at_ends(columns, 1 - end) for end in (0, 1))
        return np.column_stack((there + back).nonzero()).astype(np.int64)

    def coverage(
        self,
        site: Floats,
        equipment: Floats,
        radius: float,
        ceiling: float = math.inf,
        receiver: Floats | None = None,
        step: int | None = None,
    ) -> Raster:
        """Return the `costs` of links from `site` to each cell in `radius`, or to every `step`-th.

        On each stands the equipment `receiver`, or else a usual station.
        """
        receiver = (
            self.usual_equipment(self.terrain.station_height) if receiver is None else receiver
        )
        (equipment,) = self._with_terms(site[None], equipment[None].copy())
        one = Antenna(complex(*self.ground.cells_of(site[None])[0]), *equipment.tolist())
        other = Antenna(0j, *receiver.tolist())
        return coverage(self.ground, self.wave, one, other, radius, ceiling, step)

    def antennas(self, relays: Sites) -> Antennas:
        """Return the antennas of the stations and then of these relays."""
        nodes = np.concatenate([self.stations.points, relays.points])
        return Antennas(as_complex(self.ground.cells_of(nodes)), self.equipment(relays))

    def equipment(self, relays: Sites) -> Floats:
        """Return a row of equipment for each station and then each relay, with what was learnt."""
        kinds = (self.stations, self.terrain.station_height), (relays, self.terrain.relay_height)
        return np.concatenate(
            [
                self._with_terms(sites.points, self.equipment_of(sites, mast))
                for sites, mast in kinds
            ]
        )

    def equipment_on(self, sites: Sites, relay: int) -> Floats:
        """Return the equipment that one of a plan's relays would have on each of these sites."""
        for figure, values in self.rules.pins.own_figures.items():
            if relay < len(values) and not np.isnan(values[relay]):
                sites = sites.with_figures({figure: np.full(len(sites), values[relay])})
        return self._with_terms(sites.points, self.equipment_of(sites, self.terrain.relay_height))

    def usual_equipment(self, mast: float) -> Floats:
        """Return the equipment of a site that has no figure of its own."""
        return np.array([mast, self.terrain.surroundings, 0.0, 0.0, 0.0])

    @cached_property
    def usual_relay(self) -> Floats:
        """The row of equipment of a relay that has no figure of its own."""
        return self.usual_equipment(self.terrain.relay_height)

    @property
    def relay_advantage(self) -> float:
        """The dB by which a usual relay loses less to its surroundings than a usual station."""
        heights = self.terrain.station_height, self.terrain.relay_height
        station, relay = (
            clutter_loss(self.wave, each, self.terrain.surroundings) for each in heights
        )
        return max(station - relay, 0.0)

    @cached_property
    def candidate_equipment(self) -> Floats:
        """A row of equipment for a relay on each candidate site."""
        return self.equipment(self.rules.candidates)[len(self.stations) :]

    def has_costs_of(self, other: "PathLoss") -> bool:
        """Return whether links cost the same in both, given that their rules are the same."""
        every = self.stations, self.rules.pins, self.rules.candidates
        own_radios = any(each in sites.own_figures for sites in every for each in RADIO_FIGURES)
        return (
            self.terrain.ground is other.terrain.ground
            and self.radio.frequency == other.radio.frequency
            and self.radio.aimed == other.radio.aimed
            and (self.radio == other.radio or not (own_radios or self.learns))
            and np.array_equal(self.usual_relay, other.usual_relay)
            and self.terrain.station_height == other.terrain.station_height
            and self.stations.has_figures_of(other.stations)
            and self.stations.heard == other.stations.heard
            and all(
                self.stations.columns.get(it) is other.stations.columns.get(it)
                for it in (BLUR, HEARD_AT)
            )
            and self.terrain.measurements == other.terrain.measurements
        )

    def equipment_of(self, sites: Sites, usual_mast: float) -> Floats:
        """Return a row of equipment for each of these sites, with its own figures and no term."""
        table, radio = np.tile(self.usual_equipment(usual_mast), (len(sites), 1)), self.radio
        if sites.own_figures:
            table[:, MAST] = sites.heights(usual_mast)
            table[:, SURROUNDINGS] = sites.figure(
                site_figures.SURROUNDINGS, self.terrain.surroundings
            )
            table[:, SENDING] = self.powers_of(sites) - radio.power
            table[:, SENDING] += sites.figure(GAIN, radio.transmit_gain) - radio.transmit_gain
            table[:, RECEIVING] = radio.sensitivity - sites.figure(SENSITIVITY, radio.sensitivity)
            table[:, RECEIVING] += sites.figure(GAIN, radio.receive_gain) - radio.receive_gain
        return table

    def powers_of(self, sites: Sites) -> Floats:
        """Return each site's power in dBm: its own, or else the radio's with that site's gain."""
        own, radio = sites.figure(POWER), self.radio
        if GAIN not in sites.own_figures:
            return np.nan_to_num(own, nan=radio.power)
        return np.where(
            np.isnan(own), radio.powers_with(sites.figure(GAIN, radio.transmit_gain)), own
        )

    def _with_terms(self, points: Floats, equipment: Floats) -> Floats:
        """Return the `equipment` of sites at these points, once their learnt terms are in it."""
        if self.learns and self.terrain.ground:
            cells = as_complex(self.ground.cells_of(points))
            equipment[:, TERM] = self.calibration.terms_at(cells) * np.isin(
                cells, self.measured_cells
            )
        return equipment

    def _losses(self, antennas: Antennas, links: Ints, ceiling: float) -> tuple[Floats, Ints]:
        """Return each link's loss in dB, predicted or measured, and its measured entry or -1."""
        losses = link_losses(self.ground, self.wave, antennas, links, ceiling)
        if not len(self._measured.ends):
            return losses, np.full(len(links), -1)
        entries = self._measured.rows_of(antennas.cells[links])
        rows = np.flatnonzero(entries >= 0)
        # What was measured holds, whether or not the path looks clear.
        exact = link_losses(self.ground, self.wave._replace(aimed=False), antennas, links[rows])
        learnt = self.wave.correction + antennas.equipment[links[rows], TERM].sum(axis=1)
        losses[rows] = self._measured.applied(entries[rows], exact, learnt)
        return losses, entries

    def _allowances(self, entries: Ints, net_losses: Floats) -> Floats:
        """Return the dB by which each link is over the link budget, if it was heard; else 0."""
        is_heard = np.append(self._measured.heard, False)[entries]
        return np.where(is_heard, np.maximum(net_losses - self.link_budget, 0.0), 0.0)

    @cached_property
    def _fixed_antennas(self) -> Antennas:
        sites = self.fixed_sites
        equipment = self._with_terms(sites.points, self.equipment_of(sites, 0.0))
        return Antennas(as_complex(self.ground.cells_of(sites.points)), equipment)

    @cached_property
    def _measured(self) -> MeasuredLinks:
        """The measured links between `fixed_sites`, which alone use their own measurements."""
        if not self.learns:
            return NO_MEASURED_LINKS
        links = self.calibration.links
        return links.take(np.isin(links.ends, self.measured_cells).sum(axis=1) == 2)

    @cached_property
    def _least_excess(self) -> float:
        """The least by which any cost exceeds the loss in free space. It may be negative."""
        every = np.vstack(
            [self.equipment(self.rules.pinned_relays), self.candidate_equipment, self.usual_relay]
        )
        # A link's weaker direction is no better than the mean of the two.
        of_sites = 2 * every[:, TERM] - every[:, SENDING] - every[:, RECEIVING]
        excess = self.wave.correction + float(of_sites.min())
        if len(self._measured.ends):
            antennas, points = self._fixed_antennas, self.fixed_sites.points
            links = self.measured_among(antennas.cells, antennas.cells)
            lengths = np.maximum(self.ruler.link_lengths(points, links), 1.0)
            free = self.wave.free_space_loss(1.0) + 20 * np.log10(lengths)
            excess = min(excess, float((self.costs_between(antennas, links) - free).min()))
        return excess - _SLACK


def costs_of(net_losses: Floats) -> Floats:
    """Return the costs of links with these net losses: the same, but at least `LEAST_COST`."""
    return np.maximum(net_losses, LEAST_COST)


@lru_cache(maxsize=2)
def _calibration(
    ground: Ground, measurements: Measurements, frequency: float, *of_ends: bytes
) -> Calibration:
    """Return the calibration by these measurements. It is cached, as few edits change it."""
    surroundings, blurs = (np.frombuffer(each).reshape(-1, 2) for each in of_ends)
    return Calibration.of(ground, measurements, frequency, surroundings, blurs)
