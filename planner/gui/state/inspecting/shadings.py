"""The shadings round a selected site, with their legends. All of it runs on workers."""

import math
from functools import partial

import numpy as np

from planner.drawing.coverage import CoverageView, margin_at, margin_bands, shading_or_why_not
from planner.drawing.rasters.shading import Band, Shading
from planner.geometry.arrays import Floats
from planner.gui.state import kernels
from planner.gui.state.tasks import Channel
from planner.model.plan import Plan
from planner.model.scenario import Scenario
from planner.studies.alternatives import alternatives, ceiling_for

_COVERAGE_RADIUS = 50_000.0  # metres


def coverage_of(
    scenario: Scenario, name: str, place: Floats, equipment: Floats, channel: Channel
) -> Shading:
    """Return the shading of what one antenna at `place` reaches, titled with its `name`."""
    kernels.require_terrain(scenario, channel.stop)
    model, radio, other_mast = scenario.path_loss, scenario.radio, scenario.terrain.station_height
    if np.isnan(model.ground.at(place[None])[0]):
        return Shading(f"The coverage of {name} is unknown: it has no elevation")
    radius = min(model.reach(model.link_budget), _COVERAGE_RADIUS)
    losses = model.coverage(place, equipment, radius, model.link_budget)
    rim = model.ground.outline()
    is_cut = model.ruler.lengths(rim, np.tile(place, (len(rim), 1))).min() < radius
    within = (
        "as far as the elevation goes" if is_cut else f"within {scenario.length_format(radius, 3)}"
    )
    title = f"Coverage of {name} {within}, at {scenario.height_format(other_mast)} above ground"
    reading = partial(margin_at, losses, radio.max_loss, model.show)
    return Shading(title, losses, margin_bands(radio.max_loss), edge=rim, reading=reading)


def network_coverage_of(
    scenario: Scenario, plan: Plan, view: CoverageView, node: int | None, channel: Channel
) -> Shading:
    """Return the shading of the whole network's coverage, or one that says why there is none."""
    kernels.require_terrain(scenario, channel.stop)
    return shading_or_why_not(scenario, plan, view, node, channel.stop)


def alternatives_to(scenario: Scenario, plan: Plan, relay: int, channel: Channel) -> Shading:
    """Return the shading of the other places where one relay of `plan` could stand."""
    model, ceiling = scenario.link_model_for(plan.metric), ceiling_for(scenario, plan)
    kernels.require_terrain(scenario, channel.stop)
    if len(scenario.stations) + relay not in plan.links:
        return Shading(f"{plan.relay_name(relay)} joins nobody where it stands")
    show, budget, limited = model.show, model.link_budget, plan.goal.limit < math.inf
    near = f"Within {model.near_text} of the bottleneck"
    condition = f"Links within {show(plan.goal.limit)}" if limited else near
    bands = [Band(ceiling, condition, "relay", 0.5, outlined=True)]
    # So near the bottleneck there is often just the one hilltop, though many others would work.
    if budget is not None and not limited and budget > ceiling:
        # Not blue: it fills the valleys, and would read as a lake.
        bands.append(
            Band(budget, f"Still working, within {show(budget)}", "relay", 0.16, outlined=True)
        )
    found = alternatives(scenario, plan, relay, bands[-1].most, channel.stop)
    name, rules = plan.relay_name(relay), scenario.rules
    if np.isnan(found.values).all() and np.isnan(found.site_costs).all():
        return Shading(f"No other place found for {name}")
    title, raster = f"Where else {name} could stand", None if rules.only_candidates else found
    if scenario.network_rules:
        title += ", with the same links"
    return Shading(title, raster, tuple(bands), rules.candidates.points, found.site_costs)
