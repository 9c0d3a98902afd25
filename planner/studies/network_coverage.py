"""What a whole plan covers: for each cell, the best link from a receiver to a site that serves."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from planner.errors import PlannerError
from planner.geometry.arrays import Floats, Ints, Mask
from planner.model.judging.audience import serving
from planner.model.plan import Plan
from planner.model.scenario import Scenario
from planner.stopping import NEVER, Stop
from planner.terrain.antennas import RECEIVING, SENDING
from planner.terrain.raster import Raster, Values

MOST_ON_TERRAIN, MOST_BY_DISTANCE = 300, 100_000  # sites
_CELLS = 200_000  # of the result on terrain, at the most
_SIDE = 560  # cells across it by distance
_EXACT = 1.25e-5  # of a length; a chord of 100 km is so much shorter than its arc
_MOST_KEPT = 120  # sites' own rasters


@dataclass(frozen=True, eq=False)
class NetworkCoverage:
    """For each cell, a receiver's best link to the network, and the site that it goes to."""

    costs: Raster  # of the best link; infinite above the limit, and NaN where that is not known
    servers: NDArray[np.int32]  # the node that it goes to; -1 where there is none
    is_only: Mask  # no other node is within the limit
    limit: float
    on_terrain: bool


def network_coverage(scenario: Scenario, plan: Plan, stop: Stop = NEVER) -> NetworkCoverage:
    """Return what a plan covers: on any terrain, unless the plan is to cover by distance."""
    question, points = scenario.question, plan.nodes(scenario.stations.points)
    nodes = np.flatnonzero(serving(scenario, plan.links, len(points)))
    nodes = nodes[~np.isin(nodes, plan.left_out)]
    on_terrain = bool(scenario.ground) and (question.on_terrain or not question.goal.covers)
    if len(nodes) > (most := MOST_ON_TERRAIN if on_terrain else MOST_BY_DISTANCE):
        raise PlannerError(f"Coverage is worked out for up to {most:,} sites that repeat.")
    if not on_terrain:
        return _by_distance(scenario, points, nodes)
    model, ground = scenario.path_loss_in(plan), scenario.path_loss.ground
    limit, equipment = question.max_loss or model.link_budget, model.equipment(plan.relay_sites)
    step = math.ceil(math.sqrt(ground.values.size / _CELLS))
    best = np.full(ground.values[::step, ::step].shape, np.inf, np.float32)
    servers, counts = np.full(best.shape, -1, np.int32), np.zeros(best.shape, np.int32)
    unknown, receiver = np.isnan(ground.values[::step, ::step]), scenario.receiver_equipment
    kept = _kept_rasters(ground, model.wave, receiver.tobytes(), limit, step)
    for node in nodes.tolist():
        stop.check()
        key = points[node].tobytes() + equipment[node].tobytes()
        costs = kept.pop(key, None)
        if costs is None:
            costs = _site_costs(scenario, points[node], equipment[node], limit, step)
        kept[key] = costs
        if len(kept) > _MOST_KEPT:
            kept.pop(next(iter(kept)), None)
        servers[costs < best] = node
        best, counts, unknown = (
            np.fmin(best, costs),
            counts + (costs <= limit),
            unknown | np.isnan(costs),
        )
    best[unknown & (counts == 0)] = np.nan
    return NetworkCoverage(ground.part(best, 0, 0, step), servers, counts == 1, limit, True)


@lru_cache(maxsize=1)
def _kept_rasters(*conditions: object) -> dict[bytes, Values]:
    """Return the cache of each site's costs under these conditions: a drag moves only one."""
    return {}


def _site_costs(
    scenario: Scenario, site: Floats, equipment: Floats, limit: float, step: int
) -> Values:
    """Return one site's costs on every `step`-th cell of the whole ground."""
    model, ground = scenario.path_loss, scenario.path_loss.ground
    receiver = scenario.receiver_equipment
    reach = model.reach(limit + max(receiver[SENDING], receiver[RECEIVING], 0))
    costs: Values = np.full(ground.values[::step, ::step].shape, np.nan, np.float32)
    own = model.coverage(site, equipment, 1.1 * reach, limit, receiver, step)
    left, top = np.round(ground.cells_of(own.points_of(np.zeros((1, 2))))[0] / step).astype(int)
    costs[top : top + own.values.shape[0], left : left + own.values.shape[1]] = own.values
    # Beyond its reach in free space, the ground need not be known.
    rows, columns = np.arange(len(costs))[:, None], np.arange(costs.shape[1])
    (x, y), (width, height) = ground.cells_of(site[None])[0], ground.cell_sides
    beyond = np.hypot((columns * step - x) * width, (rows * step - y) * height) > reach
    costs[(costs > limit) | (beyond & np.isnan(costs))] = np.inf
    return costs


def _by_distance(scenario: Scenario, points: Floats, nodes: Ints) -> NetworkCoverage:
    """Return a raster of the distance to the nearest of `nodes` in range, and which that is."""
    limit, surface, ruler = scenario.goal.limit, scenario.surface, scenario.ruler
    shown = surface.gathered(np.concatenate([points, scenario.every_place]))
    reach = surface.extent_of(1.02 * limit, shown)
    low, high = surface.confined_box(shown.min(axis=0) - reach, shown.max(axis=0) + reach)
    grid, middle = Raster.over(low, high, _SIDE, surface.crs), (low + high) / 2
    empty, index = grid.values, KDTree(ruler.embedded(points[nodes], middle))
    cells = grid.points_of(np.indices(empty.shape)[::-1].reshape(2, -1).T.astype(float))
    # Where the index's distances are not quite the true ones, the few nearest are measured again.
    is_rough = ruler.nearest_tries > 1 or surface.chord(limit) < (1 - _EXACT) * limit
    search = 4 if is_rough else 2, 0, ruler.norm, ruler.embedding_error * limit
    lengths, found = index.query(ruler.embedded(cells, middle), *search)
    if is_rough:
        at, rank = np.nonzero(np.isfinite(lengths))
        lengths[at, rank] = ruler.lengths(cells[at], points[nodes[found[at, rank]]])
    lengths[lengths > limit] = np.inf
    best = np.take_along_axis(found, lengths.argmin(axis=1)[:, None], 1).reshape(empty.shape)
    counts = np.isfinite(lengths).sum(axis=1).reshape(empty.shape)
    servers = np.where(counts > 0, np.append(nodes, -1)[best], -1).astype(np.int32)
    costs = replace(grid, values=lengths.min(axis=1).reshape(empty.shape).astype(np.float32))
    return NetworkCoverage(costs, servers, counts == 1, limit, False)
