"""The steps of building a plan, in the user's words."""

from planner.model.plan import Plan
from planner.model.purchases import money, part_at
from planner.model.scenario import Scenario


def build_table(scenario: Scenario, plan: Plan) -> list[tuple[str, ...]]:
    """Return headings, and then a row of text for each step. Without prices those are blank."""
    from planner.model.judging.build_order import build_order  # scipy is slow to import

    has_prices = plan.site_prices is not None
    sums = ("Price", "So far") if has_prices else ("", "")
    rows: list[tuple[str, ...]] = [("Step", "Site", "To buy", *sums, "Comes on the air")]
    for number, step in enumerate(build_order(scenario, plan)[1:], 1):
        part, name = (
            part_at(scenario, plan, step.node),
            plan.node_name(scenario.stations, step.node),
        )
        amounts = (money(scenario, each) if has_prices else "" for each in (part.price, step.total))
        rows.append(
            (str(number), name, part.name, *amounts, scenario.node_names(step.comes_on) or "–")
        )
    return rows
