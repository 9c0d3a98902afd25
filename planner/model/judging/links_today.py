"""The links that work among a scenario's stations and pins today."""

import math

import numpy as np

from planner.errors import PlannerError
from planner.geometry.arrays import NO_INDICES, Floats, Ints, Mask
from planner.model.limits import MAX_PREDICTED_SITES
from planner.model.links.path_loss import PathLoss
from planner.model.places.sites import Sites
from planner.model.scenario import Scenario
from planner.stopping import NEVER, Stop
from planner.terrain.forecast import HOPELESS, Forecast, link_chances
from planner.terrain.measurements import mostly_failed

_AT_ONCE = 200_000  # links between chances to stop


def tried_links(scenario: Scenario) -> tuple[Ints, Mask]:
    """Return each link that was tried between two stations or pins, once, and whether it works."""
    model = scenario.path_loss
    evidence, nodes = model.evidence, model.stations.extended(Sites(scenario.rules.pins.points))
    ends = np.sort(nodes.rows_at(evidence.ends.reshape(-1, 2)).reshape(-1, 2))
    kept = (ends[:, 0] >= 0) & (ends[:, 0] < ends[:, 1])
    if scenario.ground:  # without, no radio has been chosen
        kept &= evidence.in_band(model.radio.frequency)
    links, numbers = np.unique(ends[kept], axis=0, return_inverse=True)
    works, radio = ~mostly_failed(numbers.ravel(), evidence.failed[kept]), model.radio
    if scenario.ground:  # a level may have been measured that this radio could not hear
        bearable = radio.max_loss + radio.fade_margin + radio.noise
        works &= model.costs(scenario.rules.pinned_relays, links) <= bearable
    return links, works


def predicted_links(scenario: Scenario, tried: Ints, stop: Stop = NEVER) -> tuple[Ints, Floats]:
    """Return the links among the stations and pins that were not `tried` and should work.

    Each has a rank, which is lower for a surer link. With no limit on links, none is predicted.
    """
    points, found = scenario.fixed_points, [NO_INDICES.reshape(0, 2)]
    model, pins, limit = scenario.link_model, scenario.rules.pinned_relays, scenario.goal.limit
    if limit == math.inf or scenario.radio.aimed:  # a dish has only the link that it points along
        return found[0], np.empty(0)
    nodes = np.arange(len(points))
    if model.reads_ground:
        nodes = np.flatnonzero(~np.isnan(scenario.path_loss.ground.at(points)))
    if len(nodes) > MAX_PREDICTED_SITES:
        raise PlannerError(
            f"Links are predicted among up to {MAX_PREDICTED_SITES:,} sites, not {len(nodes):,}. "
            "Leave out those that are far from your own."
        )
    for first in range(0, len(nodes), step := _AT_ONCE // max(len(nodes), 1)):
        stop.check()
        one, other = np.nonzero(nodes[first : first + step, None] < nodes)
        pairs = np.column_stack([nodes[first + one], nodes[other]])
        found.append(pairs[model.costs(pins, pairs, limit) <= limit])
    links = np.concatenate(found)
    links = links[~np.isin(links @ (len(points), 1), tried @ (len(points), 1))]
    if not model.reads_ground:
        return links, model.costs(pins, links)
    forecast, should_work = judged_untried(scenario.path_loss, limit, pins, links)
    return links[should_work], -forecast.chances(scenario.radio)[should_work]


def judged_untried(
    model: PathLoss, limit: float, relays: Sites, links: Ints
) -> tuple[Forecast, Mask]:
    """Return the forecast of links that nobody has tried, and whether each should work.

    It should if it is within the limit, unless a blurred end makes it less likely than a link that
    is just at the limit.
    """
    radio = model.radio
    forecast = model.forecast(relays, links, limit + radio.fade_margin + HOPELESS)
    least = link_chances(radio.max_loss + radio.fade_margin - limit)
    is_sure = (forecast.blur_variances == 0) | (forecast.chances(radio) >= least)
    return forecast, (forecast.net_losses <= limit) & is_sure
