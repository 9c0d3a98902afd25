"""Why a search under the rules found no plan, and what would give one."""

import math
from bisect import bisect_left

import numpy as np

from planner.geometry.arrays import NO_INDICES
from planner.geometry.rounding import TOLERANCE
from planner.model.limits import MAX_HOPS
from planner.solvers.problem import UnmetRulesError
from planner.solvers.sites.network.demands import demand_of
from planner.solvers.sites.network.mesh import NOBODY
from planner.solvers.sites.network.needed_links import full_mesh
from planner.solvers.sites.network.settling import Settler
from planner.solvers.sites.relays import Network

_MOST_RELAYS_TRIED = 3


def over_budget(
    settler: Settler, budget: int, rng: np.random.Generator, known: int
) -> UnmetRulesError:
    """Return the error for a budget that no links meet. `known` relays would do, unless it is 0."""
    for more in range(budget + 1, min(budget + 1 + _MOST_RELAYS_TRIED, known or 10**9)):
        if any(settler.settled(relays, math.inf) for relays in settler.proposer.starts(more, rng)):
            return UnmetRulesError(NO_INDICES, relays=more)
    return UnmetRulesError(NO_INDICES, relays=known)


def beyond_limit(
    settler: Settler, like: Network, limit: float, least: float, rng: np.random.Generator
) -> UnmetRulesError:
    """Return the error for a limit that was not met. No number of relays gets below `least`."""
    places, rules, fixed = settler.places, settler.rules, len(settler.places.fixed)
    sites = settler.spread_out(settler.pool(like, limit, rng))
    links = places.linked(sites, limit, settler.stop).links
    mesh = full_mesh(rules, fixed, fixed + len(sites), links)
    demand = demand_of(mesh, 0)
    error = UnmetRulesError(
        mesh.unserved[: demand.unserved].copy(), fragile=demand.failed != NOBODY
    )

    def is_enough(hops: int) -> bool:
        return not demand_of(mesh._replace(max_hops=hops), 0).within_hops

    if demand.within_hops and is_enough(MAX_HOPS):
        error.hops = bisect_left(range(MAX_HOPS), True, lo=1, key=is_enough)
    aim = max(limit, least * (1 + 2 * TOLERANCE))
    sites = settler.spread_out(settler.pool(like, aim, rng))
    error.limit = settler.least_worst(sites, aim)
    return error
