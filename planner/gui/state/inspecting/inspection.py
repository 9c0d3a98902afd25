"""What is worked out about the subject, on workers: its profiles, and the shading round it."""

import time
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QObject, Signal

from planner.drawing.coverage import CoverageView, view_for
from planner.drawing.picture import Picture
from planner.drawing.rasters.shading import Shading
from planner.drawing.selection import Kind
from planner.drawing.wording.profile import LinkProfile
from planner.geometry.arrays import Floats, Ints
from planner.gui.state import kernels
from planner.gui.state.document import Document
from planner.gui.state.inspecting import shadings
from planner.gui.state.inspecting.subject import Subject
from planner.gui.state.latest import Latest
from planner.gui.state.runner import Runner
from planner.gui.state.tasks import Channel
from planner.model.plan import Plan
from planner.model.scenario import Scenario

MOST_PROFILES = 3
_SEARCH_UNDISTURBED = 2.5  # seconds between shadings of the plans that a search shows


class Profiles(NamedTuple):
    """The profiles to show for the selection: the worst few of its links."""

    worst: tuple[LinkProfile, ...] = ()  # the worst first
    links: int = 0  # of which those are a few
    of: Kind | None = None  # the subject's; None for the worst link of the whole plan


class Inspection(QObject):
    """Works out, on workers, the profiles and the shading for the selected site or link."""

    profiles_changed = Signal()
    shading_changed = Signal()
    spot_changed = Signal()
    failed = Signal(str)

    def __init__(self, document: Document, runner: Runner) -> None:
        super().__init__(document)
        self._document, self._runner = document, runner
        self.subject = Subject(document, runner)
        self.profiles: Profiles | None = None  # None without ground, or while they are closed
        self.shading: Shading | None = None
        self.spot: Floats | None = None  # the place that is pointed at on a profile
        self._covering, self._closed = False, True
        self._profiler = Latest(self, self.failed.emit)
        self._shader = Latest(self, self.failed.emit)
        self._shaded: object = None  # what the last shading that was asked for depends on
        self._chosen_view: CoverageView | None = None
        self._shaded_at = 0.0
        document.replaced.connect(lambda: self.choose_coverage(None))
        document.replaced.connect(lambda: self.show_profiles(False))
        self.subject.chosen.connect(self._start_afresh)
        self.subject.changed.connect(self._refresh)

    @property
    def busy(self) -> bool:
        return self._profiler.busy or self._shader.busy

    @property
    def is_profiling(self) -> bool:
        return self._profiler.busy

    @property
    def site_name(self) -> str:
        """The name of the selected site; empty unless exactly one site is selected."""
        subject, scenario = self.subject, self._document.scenario
        if subject.kind is Kind.CANDIDATE:
            return scenario.rules.candidates.name(subject.item)
        if subject.kind is Kind.STATION:
            return scenario.stations.name(subject.item)
        if subject.kind is Kind.RELAY and (plan := subject.plan):
            return plan.relay_name(subject.item)
        return ""

    def show_coverage(self, covering: bool) -> None:
        """Turn the shading of the selected site's coverage on or off."""
        if covering != self._covering:
            self._covering = covering
            self._drop_shading()
            self._shade()

    @property
    def coverage_view(self) -> CoverageView:
        """The way in which the whole network's coverage is shaded."""
        return view_for(self._document.scenario, self._chosen_view)

    def choose_coverage(self, view: CoverageView | None) -> None:
        """Choose how the whole network's coverage is shaded; None is the scenario's default."""
        self._chosen_view = view
        self._drop_shading()
        self._shade()

    def show_profiles(self, shown: bool) -> None:
        """Open or close the profiles. They start closed, and open when a link is selected."""
        self._closed = not shown
        self._profile()

    def point_at(self, spot: Floats | None) -> None:
        """Mark on the map the place that is pointed at on a profile; None removes the mark."""
        self.spot = spot
        self.spot_changed.emit()

    def _start_afresh(self) -> None:
        """For a new subject, drop the work and the shading of the last, and make its profiles."""
        self._closed &= not (self.subject.kind is Kind.LINK or self._document.selection.pair)
        self._profiler.drop()
        if self.coverage_view is CoverageView.NONE:  # or it would blink at every click
            self._drop_shading()
        self._profile()

    def _refresh(self) -> None:
        self._profile()
        self._shade()

    def _profile(self) -> None:
        """Work out on a worker the profiles of what is selected, or of the weakest link."""
        subject, scenario = self.subject, self._document.scenario
        shown = scenario.ground is not None and not self._closed
        kind = None if subject.kind is Kind.CANDIDATE else subject.kind
        # Just after a file is opened, the runner still answers for the one before it.
        outcome = self._runner.outcome
        fresh = outcome.plan if outcome and outcome.scenario.same_problem(scenario) else None
        plan = subject.plan if kind else fresh
        picture = Picture(scenario, fresh, selection=self._document.selection)
        if shown and picture.selected_pair:
            self._profiler.run(partial(_pair_profile, picture), self._show)
        elif shown and plan and len(plan.links):
            self._profiler.run(partial(_profiles, scenario, plan, kind, subject.item), self._show)
        elif not (shown and self._runner.busy and outcome):  # none is on its way
            self._profiler.drop()
            self._show(Profiles() if shown else None)
        if shown and self.profiles is None:
            self._show(Profiles())

    def _show(self, profiles: Profiles | None) -> None:
        """Keep these profiles, clear the spot pointed at, and emit `profiles_changed`."""
        if profiles is None and self.profiles is None:
            return
        self.profiles = profiles
        if self.spot is not None:
            self.point_at(None)
        self.profiles_changed.emit()

    def _shade(self) -> None:
        """Ask for the wanted shading: coverage, or where else the selected relay could stand."""
        subject, scenario, runner = self.subject, self._document.scenario, self._runner
        if self._covering and scenario.ground and (antenna := self._antenna()):
            place, equipment = antenna
            others = (
                scenario.terrain.station_height,
                scenario.terrain.surroundings,
                scenario.terrain.measurements,
                scenario.stations.heard,
            )
            key = *place, *equipment, id(scenario.ground), scenario.radio, others
            work = partial(shadings.coverage_of, scenario, self.site_name, place, equipment)
            self._request_shading(
                (key, self.site_name, scenario.unit), work, "Working out the coverage…"
            )
        elif self.coverage_view is not CoverageView.NONE:
            self._shade_network()
        elif subject.kind is not Kind.RELAY or scenario.goal.covers:
            self._drop_shading()
        elif subject.dragged:
            return  # it stays put, as the target of the drag
        elif not (plan := runner.plan):
            self._drop_shading()
        elif subject.is_in(plan) and not (runner.busy and self.shading):
            work = partial(shadings.alternatives_to, scenario, plan, subject.item)
            waiting = f"Finding where else {self.site_name} could stand…"
            self._request_shading((plan, scenario.unit, scenario.radio), work, waiting)

    def _shade_network(self) -> None:
        """Ask for the shading of the whole network's coverage, but seldom while a search runs."""
        subject, scenario, outcome = self.subject, self._document.scenario, self._runner.outcome
        fits = outcome and len(outcome.scenario.stations) == len(scenario.stations)
        plan = subject.plan if subject.dragged else outcome.plan if outcome and fits else None
        if plan is None or not len(scenario.stations) + len(plan.relays):
            if not self._runner.busy:
                self._drop_shading()
            return
        if not self._runner.busy:
            self._shaded_at = 0.0
        elif not subject.held:
            self._shaded_at = self._shaded_at or time.monotonic()
            if time.monotonic() < self._shaded_at + _SEARCH_UNDISTURBED:
                return
            self._shaded_at = time.monotonic()
        is_site = subject.kind in (Kind.STATION, Kind.RELAY) and not subject.held
        node = subject.item + len(scenario.stations) * (subject.kind is Kind.RELAY)
        asked = scenario, plan, self.coverage_view, node if is_site else None
        work = partial(shadings.network_coverage_of, *asked)
        self._request_shading(asked, work, "Working out the coverage…")

    def _antenna(self) -> tuple[Floats, Floats] | None:
        """Return the subject's position and equipment, if it is a site."""
        subject, model = self.subject, self._document.scenario.path_loss_in(self.subject.plan)
        if subject.kind is Kind.RELAY and (plan := subject.plan):
            sites, mast = plan.relay_sites, model.terrain.relay_height
        elif subject.kind is Kind.STATION:
            sites, mast = model.stations, model.terrain.station_height
        elif subject.kind is Kind.CANDIDATE:
            sites, mast = model.rules.candidates, model.terrain.relay_height
        else:
            return None
        return sites.points[subject.item], model.equipment_of(sites, mast)[subject.item]

    def _request_shading(
        self, key: object, work: Callable[[Channel], Shading], waiting: str
    ) -> None:
        """Start `work` unless its `key` is the last one asked for, and show `waiting` meanwhile."""
        if key != self._shaded:
            self._shaded = key
            self._shader.run(work, self._show_shading)
            if self.shading is None:
                self._show_shading(Shading(waiting))

    def _drop_shading(self) -> None:
        self._shaded = None
        self._shader.drop()
        if self.shading:
            self._show_shading(None)

    def _show_shading(self, shading: Shading | None) -> None:
        self.shading = shading
        self.shading_changed.emit()


def _profiles(
    scenario: Scenario, plan: Plan, kind: Kind | None, item: int, channel: Channel
) -> Profiles:
    """Return the profiles of a link, of a site's worst links, or else of the plan's worst link.

    A site's profiles all start from that site.
    """
    kernels.require_terrain(scenario, channel.stop)
    model, nodes = scenario.path_loss_in(plan), plan.nodes(scenario.stations.points)
    if kind is None and plan.forecast:
        item = int(plan.forecast.net_losses.argmax())  # an unknown one, if there is one
    if kind is None or kind is Kind.LINK:
        links = plan.links[[item]]
        links = links[:, _west_first(nodes[links[0]])]
    else:
        node = item + len(scenario.stations) * (kind is Kind.RELAY)
        others = np.setdiff1d(plan.links[(plan.links == node).any(axis=1)], [node])
        links = np.column_stack([np.full(len(others), node), others])
    costs = np.nan_to_num(model.costs(plan.relay_sites, links), nan=np.inf)
    name = partial(plan.node_name, scenario.stations)
    relays, show = plan.relay_sites, scenario.height_format
    worst = [
        LinkProfile.of(model, relays, np.array(link), (name(link[0]), name(link[1])), show)
        for link in links[np.argsort(-costs, kind="stable")[:MOST_PROFILES]].tolist()
    ]
    return Profiles(tuple(worst), len(links), kind)


def _pair_profile(picture: Picture, channel: Channel) -> Profiles:
    """Return the profile between the two selected sites, whether or not a plan links them."""
    kernels.require_terrain(picture.scenario, channel.stop)
    stations, relays = len(picture.scenario.stations), picture.relays
    nodes, places, names = [], [], []
    for kind, index in picture.selected_pair:
        places.append(picture.sites(kind).points[index])
        names.append(picture.sites(kind).name(index))
        if kind is Kind.CANDIDATE:  # as one more relay, which has the site's figures there
            site = picture.scenario.path_loss.sites_at(places[-1][None])
            index, relays = len(relays), relays.extended(site)
        nodes.append(index + stations * (kind is not Kind.STATION))
    one, other = _west_first(np.array(places)).tolist()
    link, model = np.array([nodes[one], nodes[other]]), picture.scenario.path_loss_in(picture.plan)
    ends, show = (names[one], names[other]), picture.scenario.height_format
    return Profiles((LinkProfile.of(model, relays, link, ends, show),), 1, Kind.LINK)


def _west_first(ends: Floats) -> Ints:
    """Return the order of two ends in which a profile has them as the map does."""
    return ends[:, 0].argsort(kind="stable")
