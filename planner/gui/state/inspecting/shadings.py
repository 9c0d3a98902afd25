"""The shadings round a selected site, with their legends. All of it runs on workers."""

import numpy as np

from planner.drawing.rasters.shading import Band, Shading
from planner.geometry.arrays import Floats
from planner.gui.state import kernels
from planner.gui.state.tasks import CancelledError, Channel
from planner.model.goal import Limit
from planner.model.plan import Plan
from planner.model.question import TERRAIN
from planner.model.scenario import Scenario
from planner.studies.alternatives import NEAR_LENGTH, NEAR_LOSS, alternatives, ceiling_for
from planner.terrain.propagation import Propagation
from planner.terrain.radio import MARGINAL

_COVERAGE_RADIUS = 50_000.0  # metres
_STRONG = 20.0  # dB to spare


def coverage_of(
    scenario: Scenario, name: str, place: Floats, mast: float, channel: Channel
) -> Shading:
    kernels.require_terrain(channel.stop, lambda _: None)
    from planner.terrain.coverage import coverage

    ground, radio, other_mast = scenario.ground, scenario.radio, scenario.station_height
    assert ground is not None
    if np.isnan(ground.at(place[None])[0]):
        return Shading(f"The coverage of {name} is unknown: it has no elevation")
    radius = min(Propagation.at(radio.frequency).free_space_reach(radio.max_loss), _COVERAGE_RADIUS)
    losses = coverage(ground, radio.frequency, place, (mast, other_mast), radius)
    bands = (
        Band(radio.max_loss - _STRONG, f"{_STRONG:g} dB or more to spare", "station", 0.46),
        Band(radio.max_loss - MARGINAL, f"{MARGINAL:g} to {_STRONG:g} dB", "station", 0.22),
        Band(radio.max_loss, f"0 to {MARGINAL:g} dB", "marginal", 0.4),
    )
    within = scenario.length_format(radius, digits=3)
    title = f"Coverage of {name} within {within}, at {other_mast:g} m above ground"
    return Shading(title, losses, bands)


def alternatives_to(scenario: Scenario, plan: Plan, relay: int, channel: Channel) -> Shading:
    def check() -> None:
        if channel.stop.is_set():
            raise CancelledError

    on_terrain, goal = plan.metric == TERRAIN, scenario.question.goal
    if on_terrain:
        kernels.require_terrain(channel.stop, lambda _: None)
    show, ceiling = scenario.format_for(plan.metric), ceiling_for(scenario, plan)
    if isinstance(goal, Limit):
        condition = f"Links within {show(goal.limit)}"
    else:
        near = f"{NEAR_LOSS:g} dB" if on_terrain else f"{NEAR_LENGTH:.0%}"
        condition = f"Within {near} of the bottleneck"
    bands = [Band(ceiling, condition, "relay", 0.5, outlined=True)]
    # So near the bottleneck there is often just the one hilltop, though many others would work.
    if on_terrain and not isinstance(goal, Limit) and scenario.radio.max_loss > ceiling:
        working = f"Still working, within {show(scenario.radio.max_loss)}"
        # Not blue: it fills the valleys, and would read as a lake.
        bands.append(Band(scenario.radio.max_loss, working, "relay", 0.16, outlined=True))
    found = alternatives(scenario, plan, relay, bands[-1].most, check)
    name, rules = plan.relay_name(relay), scenario.rules
    if np.isnan(found.values).all() and np.isnan(found.site_costs).all():
        return Shading(f"No other place found for {name}")
    title, raster = f"Where else {name} could stand", None if rules.only_candidates else found
    if scenario.network_rules:
        title += ", with the same links"
    return Shading(title, raster, tuple(bands), rules.candidates.points, found.site_costs)
