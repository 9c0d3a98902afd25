"""A network's coverage as a shading, in each of the ways to look at it."""

from __future__ import annotations

from dataclasses import replace
from enum import Enum
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from planner.drawing.rasters.shading import Band, Shading
from planner.errors import PlannerError
from planner.geometry.arrays import Floats
from planner.model.plan import Plan
from planner.model.scenario import Scenario
from planner.model.units import CostFormat, LossFormat
from planner.stopping import NEVER, Stop
from planner.terrain.radio import MARGINAL
from planner.terrain.raster import Raster

if TYPE_CHECKING:
    from planner.studies.network_coverage import NetworkCoverage

_STRONG = 20.0  # dB to spare
_SITE_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#b8ab00")


class CoverageView(Enum):
    """A way to shade a network's coverage. Its value is its label in the menu."""

    NONE = "N&o coverage"
    MARGIN = "Best &margin"
    SERVER = "&Which site serves"
    ONLY = "Where only one si&te does"


def margin_bands(limit: float) -> tuple[Band, ...]:
    """Return the bands that shade strong, good and marginal signals under a loss limit."""
    return (
        Band(limit - _STRONG, f"{_STRONG:g} dB or more to spare", "strong", 0.55),
        Band(limit - MARGINAL, f"{MARGINAL:g} to {_STRONG:g} dB", "fair", 0.42),
        Band(limit, f"0 to {MARGINAL:g} dB", "marginal", 0.4),
    )


def view_for(scenario: Scenario, chosen: CoverageView | None) -> CoverageView:
    """Return the view to show. Until one is chosen, a plan that covers shows its margins."""
    usual = CoverageView.MARGIN if scenario.goal.covers else CoverageView.NONE
    return CoverageView.NONE if scenario.coverage_refusal else chosen or usual


def exported_shading(
    scenario: Scenario, plan: Plan | None, chosen: CoverageView | None = None
) -> Shading | None:
    """Return the coverage shading for an export; None with no plan, or no view to show."""
    view = view_for(scenario, chosen)
    return (
        shading_or_why_not(scenario, plan, view) if plan and view is not CoverageView.NONE else None
    )


def shading_or_why_not(
    scenario: Scenario, plan: Plan, view: CoverageView, node: int | None = None, stop: Stop = NEVER
) -> Shading:
    """Return the `network_shading` or, if that is refused, a blank one titled with the reason."""
    try:
        return network_shading(scenario, plan, view, node, stop)
    except PlannerError as error:
        return Shading(str(error))


def network_shading(
    scenario: Scenario,
    plan: Plan,
    view: CoverageView = CoverageView.MARGIN,
    node: int | None = None,
    stop: Stop = NEVER,
) -> Shading:
    """Return the shading of a plan's coverage or, with a `node`, of what that site adds."""
    from planner.studies.network_coverage import network_coverage  # scipy is slow to import

    found = network_coverage(scenario, plan, stop)
    costs, title = found.costs.values, "Network coverage"
    if node is not None:
        name = plan.node_name(scenario.stations, node)[:40]
        values = np.where(found.is_only & (found.servers == node), 0, 1)
        bands = [
            Band(0, f"Only from {name}", "relay", 0.55),
            Band(1, "From others", "fair", 0.35),
        ]
    elif view is CoverageView.ONLY:
        values = np.where(found.is_only, 0, 1)
        bands = [Band(0, "One site only", "marginal", 0.5), Band(1, "Two or more", "fair", 0.42)]
    elif view is CoverageView.SERVER:
        servers = np.unique(found.servers[found.servers >= 0])
        values, bands = np.searchsorted(servers, found.servers) % len(_SITE_COLOURS), []
        for rank, colour in enumerate(_SITE_COLOURS[: max(len(servers), 1)]):
            own = servers[rank :: len(_SITE_COLOURS)].tolist()
            names = [plan.node_name(scenario.stations, each)[:16] for each in own[:2]]
            bands.append(
                Band(rank, ", ".join(names + (["…"] if len(own) > 2 else [])), colour, 0.45)
            )
    elif found.on_terrain:
        values, bands = costs, list(margin_bands(found.limit))
    else:
        within = f"Within {scenario.length_format(found.limit)} of a site"
        values, bands = costs, [Band(found.limit, within, "fair", 0.3)]
    values = np.where(costs <= found.limit, values, np.nan)
    if np.isnan(costs).any():
        bands.append(Band(2 * bands[-1].most + 1, "Unknown", "muted", 0.35))
        values[np.isnan(costs)] = bands[-1].most
    raster = replace(found.costs, values=values.astype(np.float32))
    reading = partial(_network_reading, scenario, plan, found)
    if not found.on_terrain:
        return Shading(title, raster, tuple(bands), reading=reading)
    title += f" at {scenario.height_format(scenario.receiver.height)}"
    edge = scenario.path_loss.ground.outline()
    return Shading(title, raster, tuple(bands), edge=edge, reading=reading)


def margin_at(costs: Raster, limit: float, show: CostFormat, place: Floats) -> str:
    """Return in words by how much the cost at a place is within the limit, if it is."""
    if (cell := _cell_of(costs, place)) is None or np.isnan(cost := costs.values[cell]):
        return "cover unknown" if isinstance(show, LossFormat) else "not covered"
    if cost > limit:
        return "not covered"
    spare = f"{limit - cost:.0f} dB" if isinstance(show, LossFormat) else show(limit - cost, 2)
    return f"{spare} to spare"


def _network_reading(scenario: Scenario, plan: Plan, found: NetworkCoverage, place: Floats) -> str:
    """Return the best margin at a place in words, with the site that gives it."""
    show = LossFormat() if found.on_terrain else scenario.length_format
    said, cell = margin_at(found.costs, found.limit, show, place), _cell_of(found.costs, place)
    if cell is None or (node := int(found.servers[cell])) < 0:
        return said
    return f"{said} from {plan.node_name(scenario.stations, node)[:16]}"


def _cell_of(raster: Raster, place: Floats) -> tuple[int, int] | None:
    """Return the row and the column of the cell at a place; None if that is beyond the raster."""
    if not raster.holds(cells := raster.cells_of(place[None]))[0]:
        return None
    column, row = cells[0].round().clip(0, raster.size - 1).astype(int).tolist()
    return row, column
