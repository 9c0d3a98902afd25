"""What a link costs. A scenario has one link model, and all else asks it about links."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from planner.geometry.arrays import Floats, Ints
from planner.geometry.rulers import Ruler
from planner.geometry.surface import Surface
from planner.model.limits import MAX_RELAYS
from planner.model.places.sites import Sites
from planner.model.units import CostFormat, LengthFormat


class LinkModel(ABC):
    """The base of the models of a link's cost, which is positive and the same both ways.

    As in a plan, links index the stations and then some `relays`, which may be any sites.
    """

    show: CostFormat  # the unit of a cost, and the words for it
    link_budget: float | None  # the most that a link can cost and still work, if that is known
    reads_ground: ClassVar[bool]  # so each link takes time, and no ratio to the optimum holds
    most_relays: ClassVar[int]
    most_cost: ClassVar[float]  # that a limit may be
    floor_reason: ClassVar[str]  # for a bound that rests on `floor`; empty to keep its own
    near_ratio: ClassVar[float]  # of length, within which a link is nearly as good as another
    near_text: ClassVar[str]  # the same, in words

    @property
    @abstractmethod
    def ruler(self) -> Ruler: ...

    @abstractmethod
    def costs(self, relays: Sites, links: Ints, ceiling: float = math.inf) -> Floats:
        """Return the cost of each link, or NaN where it is unknown.

        A cost above `ceiling` may be given too low, but is still above it.
        """

    @abstractmethod
    def floor(self, length: float) -> float:
        """Return a cost that no link of this length, or a longer one, is below."""

    @abstractmethod
    def reach(self, cost: float) -> float:
        """Return a length that no link within this cost exceeds."""

    @abstractmethod
    def scaled(self, cost: float, ratio: float) -> float:
        """Return the cost of a like link that is `ratio` times as long."""

    @abstractmethod
    def ratio(self, cost: float, other: float) -> float:
        """Return the ratio by which `other` must be `scaled` to give `cost`."""

    def beyond_budget(self, cost: float) -> float:
        """Return by how much `cost` exceeds the link budget; 0 if it does not, or there is none."""
        return 0.0 if self.link_budget is None else max(cost - self.link_budget, 0.0)


@dataclass(frozen=True, eq=False)
class Distance(LinkModel):
    """The link model in which a link costs its length: Euclidean, rectilinear or geodesic."""

    metric: str
    surface: Surface
    show: LengthFormat
    stations: Floats
    link_budget = None
    reads_ground, most_relays, most_cost = False, MAX_RELAYS, math.inf
    floor_reason, near_ratio, near_text = "", 1.05, "5%"

    @property
    def ruler(self) -> Ruler:
        return self.surface.ruler(self.metric)

    def costs(self, relays: Sites, links: Ints, ceiling: float = math.inf) -> Floats:
        return self.ruler.link_lengths(np.concatenate([self.stations, relays.points]), links)

    def floor(self, length: float) -> float:
        return length

    def reach(self, cost: float) -> float:
        return cost

    def scaled(self, cost: float, ratio: float) -> float:
        return cost * ratio

    def ratio(self, cost: float, other: float) -> float:
        return cost / other if other else math.inf
