"""A scenario's network rules in words, for the window and the exports alike."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from planner.model.places.sites import Role
from planner.model.scenario import Scenario
from planner.model.units import counted


class Clause(NamedTuple):
    """One network rule in words, in a short form and a long one."""

    in_brief: str
    in_full: str


def network_clauses(scenario: Scenario) -> Iterator[Clause]:
    """Yield a clause for each rule that is set, even if the question sets them aside."""
    rules, firmware = scenario.rules, scenario.radio.firmware
    counts = np.bincount(scenario.traffic if scenario.has_roles else [], minlength=len(Role))
    _, gateways, ends, standing = counts.tolist()
    if gateways:
        yield Clause(counted(gateways, "gateway"), counted(gateways, "gateway"))
    if standing:
        repeaters = counted(standing, "optional repeater")
        yield Clause(repeaters, f"{repeaters}, which need not be used")
    if rules.max_hops:
        links = counted(rules.max_hops, "link")
        target = "a gateway" if gateways else "every other"
        yield Clause(links, f"every station within {links} of {target}")
    if rules.relays_only:
        who = "relays and gateways" if gateways else "relays"
        yield Clause("stations do not repeat", f"only {who} pass traffic on")
    elif ends:
        passing = "passes" if ends == 1 else "pass"
        in_full = f"{counted(ends, 'station')} that {passing} nothing on"
        if firmware and not firmware.stations_repeat:
            in_full += f", since with {firmware.name} a station repeats only if its role says so"
        yield Clause(counted(ends, "client"), in_full)
    if rules.survive:
        apart = scenario.length_format(scenario.separation)
        site = "any one site" + (" but the only gateway" if gateways == 1 else "")
        in_full = f"to survive the loss of {site}, with relays {apart} apart or more"
        yield Clause("survives a failure", in_full)
