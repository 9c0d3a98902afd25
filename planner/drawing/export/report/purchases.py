"""The report's list of parts, its order of building, and those who are left out."""

from planner.drawing.export.report.pages import QUIET, STRONG, Column, Pages, Row
from planner.drawing.wording.building import build_table
from planner.model.limits import MAX_PURCHASES
from planner.model.plan import Plan
from planner.model.purchases import money, need_text, parts_list, price_text
from planner.model.scenario import Scenario
from planner.studies.step import has_build_order


def write_purchases(pages: Pages, scenario: Scenario, plan: Plan) -> None:
    """Add what is to be bought and in which order, if the plan has prices or chose what to buy."""
    purchases = len(plan.relays) + len(plan.raised)
    if purchases and plan.site_prices is not None:
        pages.heading("What to buy")
        rows = [
            Row([part.name, f"{count:,}", *(money(scenario, part.price * n) for n in (1, count))])
            for part, count in parts_list(scenario, plan)
        ]
        figures = (Column(title, True) for title in ("How many", "Each", "Together"))
        pages.table([Column("Part"), *figures], rows)
        pages.text(f"Total: {price_text(scenario, plan)}.", STRONG)
        if scenario.radio.aimed:
            dishes = f"{2 * len(plan.links):,} dishes"
            pages.text(f"The links also need {dishes}, one at each end, which are not priced.")
    if has_build_order(scenario) and 0 < purchases <= MAX_PURCHASES:
        pages.heading("Build order")
        titles, *steps = build_table(scenario, plan)
        columns = [Column(title, title in ("Price", "So far")) for title in titles]
        pages.table(columns, list(map(Row, steps)))
    if len(plan.left_out) and not plan.goal.stands:
        pages.heading("Left out")
        pages.text(
            "Each figure is the cheapest way that was found to join that one station.", QUIET
        )
        rows = [
            Row([scenario.stations.name(station), need_text(scenario, plan, row) or "unknown"])
            for row, station in enumerate(plan.left_out.tolist())
        ]
        pages.table([Column("Station"), Column("What it would take")], rows)
