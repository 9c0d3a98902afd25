"""Where else a relay could stand.

Without the relay the network falls into parts. A place will do if, from there, some site of each
part is within the ceiling: the limit or, with a budget, a little above the bottleneck. Under
network rules not any site will do, so the relay keeps its own links, and its distance from others.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from planner.geometry.arrays import Floats, Ints, Mask
from planner.model.plan import TIE, Plan
from planner.model.scenario import Scenario
from planner.stopping import NEVER, Stop
from planner.terrain.raster import Raster


@dataclass(frozen=True, eq=False)
class Alternatives(Raster):
    """The cost of the relay's worst link if it stood in each cell; NaN where that will not do."""

    ceiling: float = 0.0
    site_costs: Floats = field(default_factory=lambda: np.empty(0))  # on each candidate site


def ceiling_for(scenario: Scenario, plan: Plan) -> float:
    """Return the most that a moved relay's link may cost: the limit, or near the bottleneck."""
    model = scenario.link_model_for(plan.metric)
    near = model.scaled(plan.bottleneck, model.near_ratio)
    return scenario.goal.limit_or(near) * (1 + TIE)


def alternatives(
    scenario: Scenario,
    plan: Plan,
    relay: int,
    at_least: float = 0.0,
    stop: Stop = NEVER,
) -> Alternatives:
    """Return where one of the plan's relays could stand, under a ceiling of `at_least` so much."""
    from planner.studies.reach import ByDistance, ByTerrain  # scipy is slow to import

    node, ceiling = len(scenario.stations) + relay, max(ceiling_for(scenario, plan), at_least)
    kind = ByTerrain if plan.on_terrain else ByDistance
    network = scenario.network_rules
    parts = _neighbours(plan, node) if network else _parts(plan, node)
    reach = kind(scenario, plan, node, parts, ceiling, stop)
    rules = scenario.rules
    area = replace(scenario, rules=replace(rules, only_candidates=False)).allowed_area()

    def worst_links(points: Floats, on_sites: bool = False) -> Floats:
        costs = reach.worst_links(points, on_sites)
        costs[~(costs <= ceiling)] = np.nan
        within = np.flatnonzero(costs <= ceiling)
        costs[within[area.in_zone(points[within])]] = np.nan
        if network and network.separation:
            costs[within[_crowded(plan, relay, points[within], network.separation)]] = np.nan
        return costs

    candidates = rules.candidates
    costs = worst_links(candidates.points, on_sites=True)
    if rules.only_candidates:
        grid, sites = reach.grid(), np.flatnonzero(costs <= ceiling)
        values, cells = np.full(grid.values.shape, np.nan), grid.cells_of(candidates.points[sites])
        columns, rows = cells.round().clip(0, grid.size - 1).astype(int)[grid.holds(cells)].T
        np.fmin.at(values, (rows, columns), costs[sites][grid.holds(cells)])
        found = replace(grid, values=values.astype(np.float32))
    else:
        found = reach.survey(worst_links)
    return Alternatives(found.values, found.transform, found.crs, ceiling, costs)


def _crowded(plan: Plan, relay: int, points: Floats, separation: float) -> Mask:
    """Return which points are within `separation` of a relay other than `relay`."""
    from scipy.spatial import KDTree

    others, points = map(plan.surface.in_space, (np.delete(plan.relays, relay, axis=0), points))
    return np.asarray(KDTree(others).query(points)[0] < separation * (1 - TIE))


def _neighbours(plan: Plan, node: int) -> list[Ints]:
    """Return the nodes that `node` links to, each as a part of its own."""
    return list(np.setdiff1d(plan.links[(plan.links == node).any(axis=1)], [node])[:, None])


def _parts(plan: Plan, node: int) -> list[Ints]:
    """Return the nodes of each part that `node` joins, the smallest part first."""
    from scipy.sparse import coo_array, csgraph

    own, count = (plan.links == node).any(axis=1), int(plan.links.max(initial=node)) + 1
    starts, ends = plan.links[~own].T
    graph = coo_array((np.ones(len(starts), bool), (starts, ends)), shape=(count, count))
    labels = csgraph.connected_components(graph, directed=False)[1]
    joined = np.setdiff1d(labels[plan.links[own]], labels[node])
    return sorted((np.flatnonzero(labels == label) for label in joined), key=len)
