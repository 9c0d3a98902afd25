"""What a new pin is called, and what a new name changes."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from planner.errors import PlannerError, brief
from planner.geometry.arrays import Floats, Ints, frozen
from planner.model.places.rules import RELAY_PREFIX, Rules
from planner.model.places.sites import Sites
from planner.model.plan import Plan


def new_pins(rules: Rules, shown: Plan | None, places: Floats, relays: Ints) -> Sites:
    """Return pins at `places`, named after these `relays` of the plan shown; -1 is a new relay.

    A candidate site's name stays with the site, since the pin may leave it.
    """
    names = [shown.relay_name(relay) if shown and relay >= 0 else "" for relay in relays.tolist()]
    held = {"", *rules.pins.names.tolist(), *rules.candidates.names.tolist()}
    if not held.isdisjoint(names):
        free = _free_numbers(rules, shown)
        names = [next(free) if name in held else name for name in names]
    return Sites.of(places, names, RELAY_PREFIX)


def with_relay_renamed(
    rules: Rules, plan: Plan | None, index: int, name: str
) -> tuple[Rules, Plan | None]:
    """Return the rules and plan after renaming a relay and any candidate site it is named after."""
    relays = plan.relay_sites if plan else rules.pins
    if index >= len(relays):
        raise PlannerError("The plan is changing. Rename the relay once the new one is there.")
    if name == relays.name(index):
        return rules, plan
    if name in relays.names or name in rules.candidates.names:
        other = "Another relay" if name in relays.names else "A candidate site"
        raise PlannerError(f"{other} is already called {brief(name)}.")
    (site,) = rules.candidates.rows_at(relays.points[[index]]).tolist()
    if site >= 0 and rules.candidates.name(site) == relays.name(index):
        return with_site_renamed(rules, plan, site, name)
    name = name or next(_free_numbers(rules, plan))
    if index < len(rules.pins):
        rules = replace(rules, pins=rules.pins.renamed(index, name))
    return rules, plan and replace(plan, given_names=relays.renamed(index, name).names)


def with_site_renamed(
    rules: Rules, plan: Plan | None, site: int, name: str
) -> tuple[Rules, Plan | None]:
    """Return the rules and plan after renaming a candidate site and the relay named after it."""
    before, after = rules.candidates, rules.candidates.renamed(site, name)
    if plan:
        on_site = (plan.relays == before.points[site]).all(axis=1)
        bears = on_site & (plan.relay_names == before.name(site))
        plan = replace(
            plan, given_names=frozen(np.where(bears, after.name(site), plan.relay_names))
        )
    return replace(rules, candidates=after), plan


def _free_numbers(rules: Rules, plan: Plan | None) -> Iterator[str]:
    """Yield the names R1, R2 and so on that no pin or relay has."""
    taken = {*rules.pins.names.tolist(), *(plan.relay_names.tolist() if plan else ())}
    numbered = (f"{RELAY_PREFIX}{number}" for number in itertools.count(1))
    return (name for name in numbered if name not in taken)
