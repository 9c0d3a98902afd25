"""Some of the sites that `Places` allow, with the trees and graphs of the links among them.

The search and the proofs know a link only through a `SitePool`. They use positions for nothing
but to try changes near each other, so any cost that is the same both ways can be plugged in.
"""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import NamedTuple

import numpy as np

from planner.geometry.arrays import Ints, Mask, as_pairs
from planner.geometry.tree.boruvka import joined_groups
from planner.geometry.tree.pruning import pruned
from planner.geometry.tree.spanning_tree import SpanningTree
from planner.solvers.control import Control
from planner.solvers.layout import Layout
from planner.solvers.problem import Bound, GapError
from planner.solvers.sites.graph import Graph
from planner.solvers.sites.places import Places
from planner.solvers.sites.relays import Network, Relays


class Choice(NamedTuple):
    """The cheapest tree over the stations and some sites, none of which is a dead end."""

    sites: Ints  # into `SitePool.sites`
    tree: SpanningTree  # stations first, then those sites; its lengths are costs


class SitePool(ABC):
    """A fixed list of sites. The methods that are not abstract are optional short cuts."""

    def __init__(
        self, places: Places, tree: SpanningTree, sites: Relays, required: Mask | None = None
    ) -> None:
        """Hold `sites`, and the `tree` of the fixed nodes. Only `required` ones must join."""
        self.places, self.stations, self.sites = places, places.fixed, sites
        self.required = np.ones(len(self.stations), bool) if required is None else required
        self.unaided = Choice(np.empty(0, np.int64), pruned(tree, self.required))

    @abstractmethod
    def spanning_tree(self, sites: Ints) -> SpanningTree:
        """Return the cheapest tree over the stations and these sites."""

    @abstractmethod
    def link_graph(self, limit: float, control: Control) -> Graph | None:
        """Return the graph of the links within `limit`; None on a stop, or if it is too large."""

    def search_graph(
        self, limit: float, arcs: int, used: Ints, rng: np.random.Generator, control: Control
    ) -> Graph | None:
        """Return the `link_graph`, or a sample of about `arcs` arcs with the `used` sites in it."""
        return self.link_graph(limit, control)

    def centred(self, choice: Choice) -> Choice:
        """Return `choice` with each relay on the free site that makes its worst link least."""
        return choice

    def with_spares(self, choice: Choice, spare: int) -> Choice | None:
        """Return `choice` with up to `spare` more relays on its worst links; None if none helps."""
        return None

    def bound_without_graph(self, control: Control, upper: float) -> Bound:
        """Return a bound that needs no list of the links. `upper` is the score of a known plan."""
        return Bound()

    @cached_property
    def on_every_site(self) -> Choice:
        """The choice that may use every site, which no budget can better."""
        return self.choice(np.arange(len(self.sites)))

    def choice(self, sites: Ints) -> Choice:
        """Return the cheapest tree over the stations and these sites, without its dead ends."""
        if not len(sites):
            return self.unaided
        kept = np.append(self.required, np.zeros(len(sites), bool))
        tree, count = pruned(self.spanning_tree(sites), kept), len(self.stations)
        kept[:count] = kept[tree.edges.ravel()] = True
        edges = (kept.cumsum() - 1)[tree.edges]
        return Choice(sites[kept[count:]], SpanningTree(edges, tree.lengths))

    def network(self, choice: Choice) -> Network:
        """Return `choice` as a network: its relays, its links and their costs."""
        return Network(self.sites[choice.sites], choice.tree.edges, choice.tree.lengths)

    def layout(self, choice: Choice) -> Layout:
        """Return `choice` as a layout in the problem's coordinates."""
        return self.places.layout(self.network(choice))

    def gap_error(self, limit: float) -> GapError:
        """Return the error for a `limit` that not even all the sites together meet."""
        cut_off, link = cut_off_by(self.on_every_site.tree, self.required, limit)
        ends = self.places.nodes(self.sites[self.on_every_site.sites])[link]
        return GapError(cut_off, as_pairs(ends), self.on_every_site.tree.longest)


def cut_off_by(tree: SpanningTree, required: Mask, limit: float) -> tuple[Ints, Ints]:
    """Return the stations that `limit` cuts off from the largest group, and its best link out.

    `required` says of each station whether it must be joined.
    """
    nodes, stations = max(int(tree.edges.max()) + 1, len(required)), np.flatnonzero(required)
    groups = joined_groups(nodes, tree.edges[tree.lengths <= limit])
    reached = groups == np.bincount(groups[stations]).argmax()
    leaving = np.flatnonzero(reached[tree.edges[:, 0]] != reached[tree.edges[:, 1]])
    return stations[~reached[stations]], tree.edges[leaving[tree.lengths[leaving].argmin()]]
