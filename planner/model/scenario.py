"""The scenario: everything that the user has said."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from planner.errors import PlannerError, brief
from planner.geometry.arrays import NO_INDICES, Floats, Ints, frozen
from planner.geometry.rulers import Ruler
from planner.geometry.surface import PLANE, Surface
from planner.model.goals.goal import Goal
from planner.model.limits import MAX_EAST_NORTH_STRETCH, MAX_VARIANTS
from planner.model.links.link_model import Distance, LinkModel
from planner.model.links.offers import prices_at
from planner.model.links.path_loss import PathLoss
from planner.model.links.terrain import Terrain
from planner.model.places.backdrop import Backdrop
from planner.model.places.network_rules import NetworkRules
from planner.model.places.rules import Rules
from planner.model.places.separation import usual_separation
from planner.model.places.shapes import outside
from planner.model.places.sites import NO_ROLE, Role, Sites
from planner.model.places.target import Receiver, Target
from planner.model.plan import Plan
from planner.model.question import TERRAIN, Question, cost_format
from planner.model.units import CostFormat, HeightFormat, LengthFormat, and_more
from planner.terrain.antennas import MAST
from planner.terrain.ground import Ground
from planner.terrain.radio import (
    Radio,
)

if TYPE_CHECKING:
    from planner.geometry.zones.allowed_area import AllowedArea

NEAR_A_WAY = 200.0  # metres


@dataclass(frozen=True)
class Scenario:
    """One immutable planning problem: the stations, the question, the rules and the terrain."""

    stations: Sites = field(default_factory=Sites.of)
    question: Question = field(default_factory=Question)
    surface: Surface = PLANE
    unit: str = ""  # of coordinates on a plane; on a map, the unit that lengths are shown in
    rules: Rules = field(default_factory=Rules)
    variants: tuple[Question, ...] = ()
    backdrop: Backdrop | None = None
    description: str = ""
    terrain: Terrain = field(default_factory=Terrain)
    target: Target | None = None  # what there is to cover
    receiver: Receiver = field(default_factory=Receiver)

    def __post_init__(self) -> None:
        if self.unit == "":
            object.__setattr__(self, "unit", self.surface.usual_unit)
        units = self.surface.units
        if not isinstance(self.unit, str) or self.unit not in units:
            choices = ", ".join(map(repr, units))
            raise PlannerError(f"unit must be one of {choices}, not {brief(self.unit)}.")
        if len(self.variants) > MAX_VARIANTS:
            raise PlannerError(f"A scenario holds at most {MAX_VARIANTS} variants.")
        object.__setattr__(self, "question", self.in_setting(self.question))
        object.__setattr__(self, "variants", tuple(map(self.in_setting, self.variants)))
        self.surface.require_holds(self.stations.points, "Station")
        self.surface.require_holds(self.rules.candidates.points, "Candidate site")
        self.surface.require_holds(self.rules.pins.points, "Pinned relay")
        if self.geographic:
            if self.target:
                self.target.require_on_earth()
            if self.backdrop:
                raise PlannerError("Only a planar scenario can have a picture behind it.")
        elif self.ground or self.rules.on_land or len(self.terrain.measurements):
            what = "Keeping relays on land" if self.rules.on_land else "A measured link"
            what = "Elevation" if self.ground else what
            raise PlannerError(f"{what} needs stations on a map, and these are on a plane.")

    def in_setting(self, question: Question) -> Question:
        """Return a question whose goal knows what it needs of this scenario, such as its prices."""
        goal = question.goal.in_setting(self, question.network_rules)
        return question if goal is question.goal else replace(question, goal=goal)

    def with_terrain(self, **fields: Any) -> Self:
        """Return the scenario with these fields of its terrain changed."""
        return replace(self, terrain=replace(self.terrain, **fields))

    def asking(self, **fields: Any) -> Self:
        """Return the scenario with these fields of its question changed."""
        return replace(self, question=self.question.with_fields(**fields))

    @property
    def goal(self) -> Goal:
        """What a plan is to achieve."""
        return self.question.goal

    @property
    def ground(self) -> Ground | None:
        """The elevation, if there is some."""
        return self.terrain.ground

    @property
    def radio(self) -> Radio:
        """The radio of every site that has no figures of its own."""
        return self.terrain.radio

    @property
    def geographic(self) -> bool:
        """Whether it is on a map, where x is longitude, y is latitude and lengths are metres."""
        return self.surface.geographic

    @property
    def is_blank(self) -> bool:
        """Whether nothing has a position yet."""
        rules = self.rules
        sites = len(self.stations) + len(rules.candidates) + len(rules.pins)
        shapes = rules.zones or rules.within or self.target
        return not (
            sites or shapes or self.backdrop or self.ground or len(self.terrain.measurements)
        )

    @property
    def planned_places(self) -> Floats:
        """The places that a plan spans: the stations or, to cover, every place."""
        return self.every_place if self.goal.covers else self.stations.points

    @property
    def wants_plan(self) -> bool:
        """Whether there is anything to join or to cover."""
        return len(self.stations) > 1 or self.goal.covers

    @property
    def is_slow(self) -> bool:
        """Whether only a search among sites can answer it, so that even a first plan takes time."""
        return self.link_model.reads_ground or self.goal.covers or self.goal.buys

    @property
    def has_network(self) -> bool:
        """Whether there are stations with ways between them, whose hops and failures count."""
        return len(self.stations) > 1 and self.goal.needs_links

    @property
    def has_weak_points(self) -> bool:
        """Whether one site's failure could cut a station off, or cost some cover."""
        return self.has_network or self.goal.covers

    @cached_property
    def connectivity_subproblem(self) -> "Scenario | None":
        """The scenario of only joining its sites, if it covers and has several to join first."""
        question = self.question
        required = np.count_nonzero(self.traffic != Role.STANDING)
        required += len(self.rules.pins) * (required > 1 or Role.STANDING not in self.traffic)
        if not (question.goal.covers and question.goal.needs_links and required > 1):
            return None
        return self.asking(cover=False, seconds=question.pace / 4)

    @property
    def coverage_refusal(self) -> str:
        """The reason that coverage cannot be worked out here; empty if it can."""
        return (
            ""
            if self.ground or self.question.link_range
            else "Coverage needs elevation, or a range."
        )

    @property
    def receiver_equipment(self) -> Floats:
        """The receiver's row of equipment: as `terrain/antennas.py` lays it out."""
        return np.asarray(self.path_loss.equipment_of(self.receiver.as_site, 0.0)[0])

    @property
    def way_distance(self) -> float:
        """How near to a way relays must stand."""
        rules = self.rules
        if rules.within and rules.within.lines and not (self.geographic or rules.within_distance):
            raise PlannerError(
                "On a plane, say how near to a line relays stand (--within-distance)."
            )
        return rules.within_distance or NEAR_A_WAY

    @property
    def fixed_points(self) -> Floats:
        """The stations, then the pinned relays."""
        stations, pins = self.stations.points, self.rules.pins.points
        return np.concatenate([stations, pins]) if len(pins) else stations

    @property
    def every_place(self) -> Floats:
        """All that elevation should reach: the sites, the target and the measured links."""
        ends = self.terrain.measurements.ends.reshape(-1, 2)
        target = [self.target.extent] if self.target else []
        return np.concatenate([self.fixed_points, self.rules.candidates.points, ends, *target])

    @property
    def has_roles(self) -> bool:
        """Whether any station does something other than repeat."""
        is_plain = self.stations.own_roles is None and self.usual_role is Role.REPEATS
        return self.rules.relays_only or (not is_plain and bool(self.traffic.any()))

    @cached_property
    def traffic(self) -> Ints:
        """Each station's `Role`, once the rules and the radio's firmware have had their say."""
        roles = self.stations.roles
        roles = np.where(roles == NO_ROLE, self.usual_role, roles)
        return frozen(np.where((roles == Role.REPEATS) & self.rules.relays_only, Role.END, roles))

    @property
    def gateways(self) -> Ints:
        """The indices of the stations that are gateways."""
        roles = self.stations.own_roles
        return NO_INDICES if roles is None else np.flatnonzero(roles == Role.GATEWAY)

    @property
    def usual_role(self) -> Role:
        """What a station does that was given no role."""
        firmware = self.radio.firmware
        return Role.END if firmware and not firmware.stations_repeat else Role.REPEATS

    @cached_property
    def network_rules(self) -> NetworkRules | None:
        """The network rules in force; None if a tree meets them, as with a lone gateway."""
        rules = self.rules
        asked = rules.relays_only or rules.survive or rules.max_hops
        in_force = self.question.network_rules and self.goal.needs_links
        if not (in_force and (asked or self.has_roles)):
            return None
        separation = self.separation if rules.survive else 0.0
        network = NetworkRules(self.traffic, rules.max_hops, rules.survive, separation)
        return network if asked or network.constrain or network.standing.any() else None

    @property
    def rules_in_force(self) -> NetworkRules:
        """The network rules or, if there are none or they are set aside, just the gateways."""
        gateways = self.stations.roles == Role.GATEWAY
        return self.network_rules or NetworkRules(np.where(gateways, Role.GATEWAY, Role.REPEATS))

    def rules_for(self, plan: Plan) -> NetworkRules | None:
        """Return the network rules that a plan is held to, which ask nothing for those left out."""
        leaves_out = self.goal.leaves_out
        return self.rules_in_force.without(plan.left_out) if leaves_out else self.network_rules

    def stations_to_join(self, under_rules: bool) -> int:
        """Return how many stations there are, less the optional repeaters if rules count."""
        standing = np.count_nonzero(self.stations.roles == Role.STANDING) if under_rules else 0
        return len(self.stations) - int(standing)

    @property
    def separation(self) -> float:
        """How far apart relays must stand, to survive a failure."""
        relays, link_range = self.goal.budget_or(0), self.question.link_range or math.inf
        return self.rules.separation or usual_separation(
            self.planned_places, self.surface, relays, link_range
        )

    @cached_property
    def link_model(self) -> LinkModel:
        """What a link costs, in the question's metric."""
        return self.link_model_for(self.question.metric)

    def link_model_for(self, metric: str) -> LinkModel:
        """Return the model of what a link costs in `metric`."""
        if metric == TERRAIN:
            return self.path_loss
        return Distance(metric, self.surface, self.length_format, self.stations.points)

    @cached_property
    def path_loss(self) -> PathLoss:
        """The link model on terrain. With elevation it judges the links of plans in any metric."""
        return PathLoss(self.terrain, self.stations.told_apart, self.rules)

    def path_loss_in(self, plan: Plan | None) -> PathLoss:
        """Return the link model on terrain, with the stations' masts as a plan has them."""
        model = self.path_loss
        stations = plan.raising(model.stations) if plan else model.stations
        if stations is model.stations:
            return model
        return replace(model, stations=stations, as_built=model.stations)

    @property
    def ruler(self) -> Ruler:
        """The measure of lengths in the question's metric."""
        return self.link_model.ruler

    @property
    def length_format(self) -> LengthFormat:
        """The format that writes lengths in the scenario's unit."""
        return LengthFormat.on(self.surface, self.unit)

    @property
    def height_format(self) -> HeightFormat:
        """The format that writes heights: in feet if lengths are in miles, and else in metres."""
        return self.length_format.heights

    @property
    def cost_format(self) -> CostFormat:
        """The format that writes a bottleneck, a bound or a limit in the question's metric."""
        return self.link_model.show

    def format_for(self, metric: str) -> CostFormat:
        """Return the format that writes costs in `metric`."""
        return cost_format(metric, self.length_format)

    def allowed_area(self) -> "AllowedArea":
        """Return where relays may stand, given the zones, sea, ways and candidate sites."""
        from planner.geometry.zones.allowed_area import AllowedArea  # shapely is slow to import
        from planner.terrain.sea import sea_round

        rules = self.rules
        barred = [sea_round(self.planned_places, self.ground)] if rules.on_land else []
        barred += [outside(rules.within, self.way_distance, self.surface)] if rules.within else []
        barred += [rules.keep_out] if rules.zones or not barred else []
        candidates = rules.candidates.points if rules.only_candidates else None
        return AllowedArea(barred, candidates, self.surface)

    def misplaced(self, relays: Floats) -> Ints:
        """Return the indices of the relays that stand where none may."""
        if not (self.rules.restrict_area and len(relays)):
            return NO_INDICES
        return np.flatnonzero(~self.allowed_area().allows(relays))

    def first_breach(self, relays: Sites, excused: Ints = NO_INDICES) -> str:
        """Return in words the first misplaced relay that is not `excused`; empty if none is."""
        misplaced = np.setdiff1d(self.misplaced(relays.points), excused)
        if not len(misplaced):
            return ""
        first, where = relays.points[misplaced[:1]], "on no candidate site"
        if self.allowed_area().in_zone(first)[0]:
            inland = replace(self.rules, on_land=False)
            causes = {
                "inside a keep-out zone": replace(inland, within=None),
                "away from the land and the roads that are allowed": inland,
                "in the sea": self.rules,
            }
            where = next(
                cause
                for cause, rules in causes.items()
                if replace(self, rules=rules).allowed_area().in_zone(first)[0]
            )
        return f"relay {relays.name(int(misplaced[0]))} stands {where}"

    def equipped(self, plan: Plan) -> Plan:
        """Return the plan with the equipment that its relays have here, on any masts it chose."""
        chosen = None if plan.masts is None else plan.masts[len(self.stations) :]
        return replace(plan, equipment=self.rules.equipped(plan.relays, chosen).own_figures)

    def judged(self, plan: Plan) -> Plan:
        """Return the plan with its links' forecast and its sites' prices, if there is ground."""
        forecast = prices = None
        if self.ground:
            model = self.path_loss_in(plan)
            forecast = model.forecast(plan.relay_sites, plan.links)
            if self.terrain.prices:
                heights = model.equipment(plan.relay_sites)[:, [MAST]]
                prices = prices_at(self.path_loss, plan.relays, heights)[:, 0]
        return replace(plan, forecast=forecast, site_prices=prices)

    def node_names(self, nodes: Ints) -> str:
        """Return the names of the first five of these `fixed_points`, for a message."""
        count, pins = len(self.stations), self.rules.pins
        names = [self.stations.name(n) if n < count else pins.name(n - count) for n in nodes[:5]]
        return and_more(names, len(nodes))

    def rectilinear_refusal(self) -> str:
        """Return why the rectilinear metric cannot be used here; empty if it can."""
        points = self.every_place if self.goal.covers else self.fixed_points
        if not len(self.planned_places):
            return ""
        if self.surface.chart(points, "rectilinear").stretch <= MAX_EAST_NORTH_STRETCH:
            return ""
        return (
            "These stations are too far apart for the rectilinear metric: a degree east differs by "
            f"more than {MAX_EAST_NORTH_STRETCH - 1:.0%} across them, so they share no east-north "
            "grid. Use the Euclidean metric."
        )

    def same_problem(self, other: "Scenario") -> bool:
        """Return whether a plan for this fits `other` too. Quick: it may miss equal copies."""
        return self.same_placement_problem(other) and self.is_judged_like(other)

    def is_judged_like(self, other: "Scenario") -> bool:
        """Return whether the same links would have the same losses and prices in `other`."""
        return self._has_losses_of(other) and self.terrain.prices == other.terrain.prices

    def same_placement_problem(self, other: "Scenario") -> bool:
        """Return whether a plan for this fits `other` too, once its links are judged again."""
        return self.question == other.question and self.has_setting_of(other)

    def has_setting_of(self, other: "Scenario") -> bool:
        """Return whether `other` has the same of all that this scenario's question depends on."""
        return (
            self.stations.points is other.stations.points
            and self.surface is other.surface
            and self.rules == other.rules
            and self.stations.has_roles_of(other.stations)
            and self.stations.heard == other.stations.heard
            and self.usual_role is other.usual_role
            and (self.ground is other.ground or not self.rules.on_land)
            and (not self.link_model.reads_ground or self._has_losses_of(other))
            and (not self.goal.chooses_masts or self.terrain.prices == other.terrain.prices)
            and (not self.goal.covers or self._has_audience_of(other))
        )

    def _has_audience_of(self, other: "Scenario") -> bool:
        same = np.array_equal(self.receiver_equipment, other.receiver_equipment)
        return self.target is other.target and (same or not self.link_model.reads_ground)

    def _has_losses_of(self, other: "Scenario") -> bool:
        return self.ground is other.ground and (
            self.ground is None or self.path_loss.has_costs_of(other.path_loss)
        )
