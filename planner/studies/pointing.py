"""Whether a station at some place would connect to a plan, which stays as it is."""

import math
from typing import NamedTuple

import numpy as np

from planner.errors import PlannerError
from planner.geometry.arrays import Floats, Ints
from planner.model.judging.links_today import judged_untried
from planner.model.places.groups import Groups
from planner.model.places.site_figures import HEIGHT
from planner.model.places.sites import Sites
from planner.model.plan import Plan
from planner.model.scenario import Scenario
from planner.terrain.forecast import HOPELESS, chance_of_all

MASTS = (3.0, 5.0, 8.0, 10.0, 12.0, 15.0, 20.0, 25.0, 30.0)  # metres, unless there are prices
_MOST_TRIED = 60  # sites, the likeliest


class Connection(NamedTuple):
    """What a station at some place would reach, with its antenna at one height."""

    height: float
    chance: float  # that it has a link to the network
    nodes: Ints  # those that it should reach, the likeliest first, as in the plan's links
    chances: Floats  # of the link to each


class Pointed(NamedTuple):
    """The answer for one place: with the usual antenna, and with the lowest mast that would do."""

    place: Floats
    usual: Connection
    enough: Connection | None  # None if no mast would do
    tallest: float  # of the masts that were tried


def pointed_at(scenario: Scenario, plan: Plan, place: Floats) -> Pointed:
    """Return how a new station at `place` would connect to the sites that repeat in a plan."""
    model, terrain = scenario.path_loss_in(plan), scenario.terrain
    if np.isnan(model.ground.at(place[None])[0]):
        raise PlannerError("That place has no elevation.")
    on_offer = list(map(scenario.height_format.usual_mast, MASTS))
    on_offer = [mast.height for mast in terrain.prices.masts] if terrain.prices else on_offer
    heights = np.unique(np.maximum([terrain.station_height, *on_offer], terrain.station_height))
    at_place = Sites(np.tile(place, (len(heights), 1))).with_figures({HEIGHT: heights})
    relays, first = plan.relay_sites.extended(at_place), len(scenario.stations) + len(plan.relays)
    nodes, limit = _serving(scenario, plan), scenario.question.max_loss or model.link_budget

    def links_from(mast: int, nodes: Ints) -> Ints:
        return np.column_stack([np.full(len(nodes), first + mast), nodes])

    costs = model.costs(relays, links_from(len(heights) - 1, nodes), limit + HOPELESS)
    nodes = nodes[np.nan_to_num(costs, nan=math.inf).argsort(kind="stable")[:_MOST_TRIED]]

    def connection(mast: int) -> Connection:
        forecast, should_work = judged_untried(model, limit, relays, links_from(mast, nodes))
        chances = forecast.chances(model.radio)
        reached = np.flatnonzero(should_work)[np.argsort(-chances[should_work], kind="stable")]
        chance = chance_of_all(forecast, model.radio, np.zeros_like(nodes))
        return Connection(float(heights[mast]), chance, nodes[reached], chances[reached])

    enough = next((each for each in map(connection, range(len(heights))) if len(each.nodes)), None)
    return Pointed(place, connection(0), enough, float(heights[-1]))


def _serving(scenario: Scenario, plan: Plan) -> Ints:
    """Return the nodes that repeat, and are joined to the plan's network."""
    nodes, rules = len(scenario.stations) + len(plan.relays), scenario.rules_in_force
    is_joined = Groups.of(rules, plan.links, nodes).numbers == 0
    return np.flatnonzero(rules.passes(nodes) & (is_joined | (not scenario.goal.needs_links)))
