"""What a plan buys and whom it leaves out, in words for the window and the exports alike."""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from planner.model.places.site_figures import SURROUNDINGS
from planner.model.plan import Plan
from planner.model.scenario import Scenario
from planner.model.units import and_more, counted


class Part(NamedTuple):
    """One kind of thing to buy, and the price of one; infinite if it is not on the list."""

    name: str
    price: float


def money(scenario: Scenario, amount: float) -> str:
    """Return a sum with the scenario's sign for money, or "unknown" if it is infinite."""
    prices = scenario.terrain.prices
    return prices.money(amount) if prices and amount < math.inf else "unknown"


def mast_at(scenario: Scenario, plan: Plan, node: int) -> float:
    """Return the antenna's height at a plan's relay, or at a station that it raises."""
    if (relay := node - len(scenario.stations)) >= 0:
        return float(plan.relay_sites.heights(scenario.terrain.relay_height)[relay])
    assert plan.masts is not None
    return float(plan.masts[node])


def part_at(scenario: Scenario, plan: Plan, node: int) -> Part:
    """Return what a plan buys at a relay, or at a station that it raises."""
    price = math.inf if plan.site_prices is None else float(plan.site_prices[node])
    if not scenario.ground:
        return Part("Relay", price)
    height = scenario.height_format(mast_at(scenario, plan, node))
    is_relay = node >= len(scenario.stations)
    return Part(
        f"Relay, antenna at {height}" if is_relay else f"Mast of {height} at a station", price
    )


def parts_list(scenario: Scenario, plan: Plan) -> list[tuple[Part, int]]:
    """Return each kind of thing that a plan buys with how many, the relays first."""
    relays = len(scenario.stations) + np.arange(len(plan.relays))
    parts = Counter(part_at(scenario, plan, node) for node in [*relays, *plan.raised])
    return sorted(
        parts.items(), key=lambda each: (not each[0].name.startswith("Relay"), each[0].price)
    )


def price_text(scenario: Scenario, plan: Plan) -> str:
    """Return a plan's total, or why that is unknown; empty if it has no prices."""
    prices = scenario.terrain.prices
    if plan.site_prices is None or prices is None:
        return ""
    if plan.price is None:
        name = plan.node_name(scenario.stations, int(plan.site_prices.argmax()))
        return f"unknown, since no mast on the list is as high as {name}'s"
    return prices.money(plan.price) + (" at example prices" if prices.is_example else "")


def bought_text(plan: Plan) -> str:
    """Return the number of a plan's relays and of the masts that it raises, in words."""
    return _relays_and_masts(len(plan.relays), len(plan.raised)) or "nothing to buy"


def dishes_needed(scenario: Scenario, plan: Plan) -> int:
    """Return how many dishes the plan's links need, but for those that are heard already."""
    return 2 * int((~plan.is_heard).sum()) if scenario.ground and scenario.radio.aimed else 0


def low_relays(scenario: Scenario, plan: Plan) -> int:
    """Return how many of a plan's relays have their antenna below their surroundings."""
    relays, terrain = plan.relay_sites, scenario.terrain
    around = relays.figure(SURROUNDINGS, terrain.surroundings)
    return int(np.count_nonzero(relays.heights(terrain.relay_height) < around))


def need_text(scenario: Scenario, plan: Plan, row: int) -> str:
    """Return what it would take to join one of `plan.left_out`; empty if that was not sought."""
    if plan.needs is None:
        return ""
    price, relays, masts = plan.needs[row].tolist()
    if math.isnan(price):
        return "no way found"
    more = _relays_and_masts(int(relays), int(masts))
    return f"{money(scenario, price)} for {more}" if plan.goal.chooses_masts else f"{more} more"


def left_out_text(scenario: Scenario, plan: Plan, most: int = 12) -> str:
    """Return sentences on unlinked pins and on stations left out, the cheapest to join first."""
    if plan.goal.stands:  # its groups are told instead
        return idle_pins_text(scenario, plan)
    rows = np.arange(len(plan.left_out)) if plan.needs is None else plan.needs[:, 0].argsort()
    named = [
        scenario.stations.name(plan.left_out[row])[:40]
        + (f" ({need})" if (need := need_text(scenario, plan, row)) else "")
        for row in rows[:most].tolist()
    ]
    said = f"Left out: {and_more(named, len(rows))}." if named else ""
    return f"{idle_pins_text(scenario, plan)} {said}".strip()


def idle_pins_text(scenario: Scenario, plan: Plan) -> str:
    """Return a sentence on the pins that a plan to join the most does not link; empty if none."""
    if not plan.goal.leaves_out:
        return ""
    pins = np.setdiff1d(len(scenario.stations) + np.arange(plan.pinned), plan.links)
    return f"Pinned, but with no link: {scenario.node_names(pins)}." if len(pins) else ""


def _relays_and_masts(relays: int, masts: int) -> str:
    counts = (relays, "relay"), (masts, "higher mast")
    return " and ".join(counted(count, noun) for count, noun in counts if count)
