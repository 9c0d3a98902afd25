"""A plan: the answer to a scenario."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from planner.geometry.arrays import NO_INDICES, Floats, Ints, Mask, frozen
from planner.geometry.surface import PLANE, Surface
from planner.model.goals.goal import Covered, Figures, Goal, PlanFigures
from planner.model.links.path_loss import costs_of
from planner.model.places.rules import RELAY_PREFIX
from planner.model.places.site_figures import HEIGHT, OwnFigures
from planner.model.places.sites import Names, Sites
from planner.model.places.stretches import Stretches
from planner.model.question import TERRAIN
from planner.terrain.forecast import Forecast
from planner.terrain.radio import Radio

# Lengths this close, relatively, are the same length.
TIE = 1e-9
MAX_TOLERANCE = 0.01  # a plan that is further above its bound is never called optimal


@dataclass(frozen=True, eq=False)
class Plan:
    """The relays and links that answer a scenario, with the bounds proven about them."""

    relays: Floats  # (m, 2): pinned relays, then other hubs, then those spaced along edges
    links: (
        Ints  # (l, 2): stations first, in input order, then relays; a tree, but for network rules
    )
    lengths: Floats  # of each link
    lower_bound: float  # proven: no plan with k relays (in range mode, with m) is shorter
    algorithm: str
    metric: str
    goal: Goal
    surface: Surface = PLANE
    seconds: float = 0.0
    fewest_relays: int | None = None  # range mode, proven: no plan meets the range with fewer
    bound_reason: str = ""  # the argument behind the bound, by its heading in the manual
    unaided: float = 0.0  # the bottleneck with no relays; 0 if unknown ground parts the stations
    steinerized: Figures = field(default_factory=Figures)  # of the ratio-2 plan
    guarantee: str = ""  # empty if none holds for this plan
    stopped: bool = False  # by the user
    cut_short: bool = False  # by the time limit, before the search had settled
    pinned: int = 0  # how many relays are pinned
    hubs: int = 0  # how many relays, the pinned among them, have a position of their own
    misplaced: Ints = field(default_factory=lambda: NO_INDICES)  # relays that break a rule
    notes: tuple[str, ...] = ()  # warnings for the user
    stats: Mapping[str, float] = field(default_factory=dict)  # such as "trees_solved"
    forecast: Forecast | None = None  # with elevation: what to expect of each link
    equipment: OwnFigures = field(default_factory=dict)  # the relays' own, where not the usual
    given_names: Names | None = None  # of the relays; None if they are R1, R2, ... in order
    broken: tuple[str, ...] = ()  # how it breaks the network rules, if its algorithm ignores them
    tolerance: float = 0.0  # the share by which a proof that it is optimal may fall short
    cover: Covered | None = None  # if its goal is to cover
    covered_bound: float | None = None  # proven: no plan with so many relays covers more
    masts: Floats | None = None  # if its goal buys: the height chosen for each node, or NaN
    site_prices: Floats | None = None  # with prices: at each node; infinite if no mast is so high
    price_bound: float | None = None  # proven: no plan that joins every station costs less
    left_out: Ints = field(default_factory=lambda: NO_INDICES)  # stations that it does not join
    fewest_left_out: int = 0  # proven: no plan within its means leaves out fewer
    # For each station that is left out, the cheapest way to it that was found: its price, its
    # relays and its higher masts. NaN where none was found, and None if none was sought.
    needs: Floats | None = None
    # Of a network as it stands: each station's `Groups.numbers`, how many of its first links were
    # heard, and all the links that work.
    group_numbers: Ints = field(default_factory=lambda: NO_INDICES)
    heard_links: int = 0
    working: Ints | None = None

    def __post_init__(self) -> None:
        for array in (self.relays, self.links, self.lengths, self.misplaced, self.losses):
            if array is not None:
                frozen(array)

    @cached_property
    def node_count(self) -> int:
        """The number of stations and relays together."""
        of_each = self.cover.adds if self.cover else self.masts
        return int(self.links.max(initial=0)) + 1 if of_each is None else len(of_each)

    @property
    def price(self) -> float | None:
        """The price of its relays and higher masts; None if it, or that of any mast, is unknown."""
        total = math.inf if self.site_prices is None else float(self.site_prices.sum())
        return float(f"{total:.13g}") if total < math.inf else None

    @cached_property
    def raised(self) -> Ints:
        """The stations whose masts are to be raised."""
        if self.masts is None:
            return NO_INDICES
        return np.flatnonzero(self.masts[: len(self.masts) - len(self.relays)] >= 0)

    def raising(self, stations: Sites) -> Sites:
        """Return the stations that it was made for, with the masts that it raises."""
        if self.masts is None or not len(self.raised):
            return stations
        if len(stations) + len(self.relays) != self.node_count:  # it is from before an edit
            return stations
        return stations.with_figure(HEIGHT, self.raised, self.masts[self.raised])

    @cached_property
    def is_heard(self) -> Mask:
        """For each link, whether it is known to work."""
        is_first = np.arange(len(self.links)) < self.heard_links
        return is_first | self.forecast.is_heard if self.forecast else is_first

    @property
    def alone(self) -> Ints:
        """The stations of a network as it stands that are in a group with no other."""
        numbers = self.group_numbers + 1
        return np.flatnonzero((numbers == 0) | (np.bincount(numbers)[numbers] == 1))

    def among_joined(self, links: Ints) -> Ints:
        """Return those of these links that end at no station that is left out."""
        return links[~np.isin(links, self.left_out).any(axis=1)] if len(self.left_out) else links

    @property
    def covered(self) -> float | None:
        """The share of the target that it covers, from 0 to 1, if that is its goal."""
        return self.cover.share if self.cover else None

    @property
    def dead_stretches(self) -> Stretches | None:
        """The stretches of a route that it does not cover, if that is its goal."""
        return self.cover.stretches if self.cover else None

    @cached_property
    def relay_sites(self) -> Sites:
        """The relays, each with its position, its name and its equipment."""
        return Sites(self.relays, self.given_names, RELAY_PREFIX, self.equipment)

    @property
    def relay_names(self) -> Names:
        return self.relay_sites.names

    def relay_name(self, index: int) -> str:
        return self.relay_sites.name(index)

    def node_name(self, stations: Sites, node: int) -> str:
        """Return the name of a node. As in `links`, the stations come first, then the relays."""
        count = len(stations)
        return stations.name(node) if node < count else self.relay_name(node - count)

    @property
    def on_terrain(self) -> bool:
        """Whether its links cost their path loss, and not their length."""
        return self.metric == TERRAIN

    @property
    def losses(self) -> Floats | None:
        """With elevation, the loss of each link in dB. It is NaN over unknown ground."""
        return self.forecast.losses if self.forecast else None

    @cached_property
    def costs(self) -> Floats:
        """The cost of each link in the plan's metric: the unit of the bottleneck and bounds."""
        return (
            costs_of(self.forecast.net_losses)
            if self.on_terrain and self.forecast
            else self.lengths
        )

    @cached_property
    def bottleneck(self) -> float:
        """The cost of the worst link; 0 if there are no links."""
        return float(self.costs.max(initial=0.0))

    @cached_property
    def total_length(self) -> float:
        return float(self.lengths.sum())

    @property
    def figures(self) -> Figures:
        """The numbers that its goal makes least or caps."""
        missed, price = 1 - self.cover.share if self.cover else 0, self.price or 0.0
        return Figures(self.bottleneck, len(self.relays), missed, price, len(self.left_out))

    @property
    def score(self) -> float:
        """The figure that its goal makes least."""
        return self.goal.score(self.figures)

    @property
    def bound(self) -> float:
        """The score that no plan is below."""
        missed = 0.0 if self.covered_bound is None else 1 - self.covered_bound
        least = self.lower_bound, self.fewest_relays or 0, missed, self.price_bound or 0.0
        return self.goal.score(Figures(*least, self.fewest_left_out))

    @property
    def attains_bound(self) -> bool:
        """Whether its score equals its proven bound, to within rounding."""
        return bool(self.score <= self.bound * (1 + TIE))

    @property
    def all_figures(self) -> PlanFigures:
        """The figures from which its goal puts it in words."""
        is_unknown = self.on_terrain and len(self.links) and not self.unaided
        return PlanFigures(
            self.figures,
            self.bound,
            self.attains_bound,
            self.lower_bound,
            math.nan if is_unknown else self.unaided,
            self.steinerized,
            self.pinned,
            len(self.links),
            self.cover,
            self.covered_bound,
        )

    @property
    def breaks_a_rule(self) -> bool:
        """Whether a relay stands where none may, or a network rule is broken."""
        return bool(len(self.misplaced) or self.broken)

    @property
    def optimal(self) -> bool:
        """Whether the plan keeps the rules and is proven to be the best possible."""
        within = 1 + min(self.tolerance, MAX_TOLERANCE) + TIE
        return bool(self.score <= self.bound * within) and not self.breaks_a_rule

    def with_bound(self, bound: float) -> "Plan":
        """Return the plan with a stronger bound on its score."""
        least, fewest, missed, price, left_out = self.goal.scoring(min(bound, self.score))
        return replace(
            self,
            lower_bound=max(least, self.lower_bound),
            fewest_relays=fewest or self.fewest_relays,
            covered_bound=1 - missed if missed else self.covered_bound,
            price_bound=price or self.price_bound,
            fewest_left_out=left_out or self.fewest_left_out,
        )

    @cached_property
    def is_junction(self) -> Mask:
        """For each relay, whether three or more links meet there."""
        degrees = np.bincount(self.links.ravel(), minlength=self.node_count)
        return degrees[self.node_count - len(self.relays) :] >= 3

    @cached_property
    def is_bottleneck(self) -> Mask:
        """For each link, whether it ties for worst, as far as a user could tell."""
        is_tied = (self.costs >= self.bottleneck * (1 - 1e-6)) & (self.lengths > 0)
        return is_tied & ~self.is_heard if self.goal.stands else is_tied

    def margins(self, radio: Radio) -> Floats | None:
        """Return the dB that each link has to spare with this radio; None without elevation."""
        return self.forecast.margins(radio) if self.forecast else None

    def grades(self, radio: Radio) -> Ints | None:
        """Return the `Grade` of each link with this radio; None without elevation."""
        return self.forecast.grades(radio) if self.forecast else None

    def nodes(self, stations: Floats) -> Floats:
        """Return the positions that `links` index: the stations, then the relays."""
        return np.concatenate([stations, self.relays])
