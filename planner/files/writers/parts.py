"""What a plan buys, as a CSV table in the order of building."""

import math
from pathlib import Path

from planner.errors import PlannerError
from planner.files import roles
from planner.files.spreadsheet import write_csv
from planner.model.plan import Plan
from planner.model.purchases import mast_at, part_at
from planner.model.scenario import Scenario


def write_parts_csv(path: Path, scenario: Scenario, plan: Plan | None) -> None:
    """Write a row for each relay and higher mast: its price, the total, and whom it joins."""
    from planner.model.judging.build_order import build_order  # scipy is slow to import

    if plan is None:
        raise PlannerError("There is no plan yet, so there is nothing to buy.")
    stations, prices = scenario.stations, scenario.terrain.prices
    axes, nodes = [axis.lower() for axis in scenario.surface.axes], plan.nodes(stations.points)
    headings = ["step", "site", *axes, "part", roles.ANTENNA_HEIGHT, "price", "running_total"]
    rows: list[list[object]] = [[*headings, "currency", "stations_joined", "comes_on_the_air"]]
    required = scenario.stations_to_join(scenario.question.network_rules)
    for number, step in enumerate(build_order(scenario, plan)[1:], 1):
        part = part_at(scenario, plan, step.node)
        sums = part.price, step.total if plan.site_prices is not None else math.inf
        rows.append([
            number, plan.node_name(stations, step.node), *nodes[step.node].tolist(), part.name,
            mast_at(scenario, plan, step.node) if scenario.ground else None,
            *(float(f"{each:.13g}") if each < math.inf else None for each in sums),
            prices.currency if prices else None, required - len(step.waiting),
            "; ".join(stations.names_at(step.comes_on).tolist()),
        ])  # fmt: skip
    write_csv(path, [rows])
