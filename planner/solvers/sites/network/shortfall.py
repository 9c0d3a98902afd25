"""Why the rules were not met, and what would meet them."""

import math

import numpy as np

from planner.geometry.arrays import NO_INDICES
from planner.geometry.rounding import TOLERANCE
from planner.solvers.problem import UnmetRulesError
from planner.solvers.sites.network.demands import UNREACHED, demand_of
from planner.solvers.sites.network.mesh import NOBODY
from planner.solvers.sites.network.needed_links import Network, full_mesh
from planner.solvers.sites.network.rounds import Rounds

_MOST_RELAYS_TRIED = 3


def over_budget(rounds: Rounds, budget: int, rng: np.random.Generator) -> UnmetRulesError:
    """When no links, however long, will do."""
    siting = rounds.siting
    for more in range(budget + 1, budget + 1 + _MOST_RELAYS_TRIED):
        if any(rounds.settled(relays, math.inf) for relays in siting.starts(more, rng)):
            return UnmetRulesError(NO_INDICES, relays=more)
    return UnmetRulesError(NO_INDICES)


def beyond_limit(
    rounds: Rounds, model: Network, limit: float, least: float, rng: np.random.Generator
) -> UnmetRulesError:
    """`least` is a bound on the worst link for any number of relays."""
    siting, rules, fixed = rounds.siting, rounds.rules, len(rounds.siting.fixed)
    sites = rounds.spread_out(rounds.pool(model, limit, rng))
    mesh = full_mesh(rules, fixed, fixed + len(sites), siting.linked(sites, limit).links)
    demand = demand_of(mesh, 0)
    error = UnmetRulesError(
        mesh.unserved[: demand.unserved].copy(), fragile=demand.failed != NOBODY
    )
    if demand.within_hops and (hops := int(mesh.depths[: len(rules.ends)].max())) < UNREACHED:
        error.hops = hops
    aim = max(limit, least * (1 + 2 * TOLERANCE))
    sites = rounds.spread_out(rounds.pool(model, aim, rng))
    error.limit = rounds.least_worst(sites, aim)
    return error
