"""The links that radios would use, whether or not they are the plan's own.

With elevation, a link works if it is within the loss limit, or else the link budget. Without, it
does if it is no longer than the range, or else the plan's bottleneck. Dishes have only their own.
"""

import numpy as np
from scipy.spatial import KDTree

from planner.geometry.arrays import NO_INDICES, Ints
from planner.model.links.link_model import LinkModel
from planner.model.plan import TIE, Plan
from planner.model.scenario import Scenario
from planner.stopping import NEVER, Stop

MAX_SITES, _MAX_PAIRS = 2_500, 200_000
_AT_ONCE = 10_000  # links between chances to stop


def working_limit(scenario: Scenario, plan: Plan) -> tuple[LinkModel, float]:
    """Return the link model that tells whether a link works, and the most that it may cost."""
    if scenario.ground:
        return scenario.path_loss_in(plan), scenario.question.max_loss or scenario.radio.max_loss
    return scenario.link_model, max(plan.goal.limit_or(0.0), plan.bottleneck)


def working_links(scenario: Scenario, plan: Plan, stop: Stop = NEVER) -> Ints | None:
    """Return the links among the plan's sites that are within the `working_limit`.

    It is None if too many sites are within reach of each other.
    """
    model, limit = working_limit(scenario, plan)
    if plan.working is not None:
        return plan.among_joined(plan.working)
    if scenario.radio.aimed:
        costs = plan.forecast.net_losses if plan.forecast else np.zeros(len(plan.links))
        return np.sort(plan.links[costs <= limit * (1 + TIE)], axis=1)
    points = plan.nodes(scenario.stations.points)
    tree = KDTree(plan.surface.in_space(points))
    if tree.count_neighbors(tree, reach := 1.001 * model.reach(limit)) > 2 * _MAX_PAIRS:
        return None
    # Far from the origin, lengths from coordinates may be a hair above the plan's own.
    found = [NO_INDICES.reshape(0, 2) if scenario.ground else np.sort(plan.links, axis=1)]
    pairs, limit = (
        plan.among_joined(tree.query_pairs(reach, output_type="ndarray").astype(np.int64)),
        limit * (1 + TIE),
    )
    for first in range(0, len(pairs), _AT_ONCE):
        stop.check()
        some = pairs[first : first + _AT_ONCE]
        found.append(some[model.costs(plan.relay_sites, some, limit) <= limit])
    return np.unique(np.concatenate(found), axis=0)
