"""The stretches of a route that a plan does not cover, in the user's words."""

from planner.model.plan import Plan
from planner.model.scenario import Scenario

STRETCH_HEADINGS = "Stretch", "Length", "Starts after", "From", "To"


def stretches_text(scenario: Scenario, plan: Plan) -> str:
    """Return a sentence with how much of a route is dead; empty if none is known to be."""
    stretches, show = plan.dead_stretches, scenario.length_format
    if not (stretches and len(lengths := stretches.lengths[~stretches.is_unknown])):
        return ""
    if len(lengths) == 1:
        return f"One stretch of {show(lengths[0], 3)} is dead."
    total, longest = show(lengths.sum(), 3), show(lengths.max(), 3)
    return f"{len(lengths):,} stretches are dead, {total} in all; the longest is {longest}."


def stretch_rows(scenario: Scenario, plan: Plan, most: int) -> list[tuple[str, ...]]:
    """Return a row of text under the `STRETCH_HEADINGS` for each of the `most` longest."""
    stretches, surface, show = plan.dead_stretches, scenario.surface, scenario.length_format
    if not stretches:
        return []
    style, rows = "z.5f" if surface.geographic else "z.6g", []
    for index in stretches.longest_first[:most].tolist():
        ends = surface.confined(stretches.corners(index)[[0, -1]])[:, surface.listed_axes]
        places = (f"{one:{style}}, {other:{style}}" for one, other in ends.tolist())
        lengths = show(stretches.lengths[index], 3), show(stretches.starts[index], 3)
        rows.append((stretches.name(index), *lengths, *places))
    return rows
