"""The edits that would give a plan where there is none."""

import math
from collections.abc import Callable
from functools import partial

from planner.gui.state.editor import Editor
from planner.gui.state.runner import Outcome
from planner.model.limits import MAX_LOSS
from planner.model.question import TERRAIN
from planner.model.scenario import Scenario
from planner.model.sites import Role
from planner.model.units import counted


def remedies(editor: Editor, outcome: Outcome) -> dict[str, Callable[[], None]]:
    """By their captions."""
    scenario, needs = editor.scenario, outcome.needs
    if scenario.rules.max_hops and Role.GATEWAY not in scenario.stations.roles:
        return {"Choose a gateway": editor.change_network} if len(scenario.stations) else {}
    found: dict[str, Callable[[], None]] = {}
    on_terrain, show = scenario.question.metric == TERRAIN, scenario.cost_format
    if 0 < needs.limit < (MAX_LOSS if on_terrain else math.inf):
        limit = _rounded_up(scenario, needs.limit)
        asked = {"max_loss" if on_terrain else "link_range": limit}
        found[f"Use a {show.limit_name} of {show(limit)}"] = partial(editor.ask_for, **asked)
    if needs.hops:
        caption = f"Use a hop limit of {needs.hops:,}"
        found[caption] = partial(editor.change_network, max_hops=needs.hops)
    if needs.relays:
        k = needs.relays + len(scenario.rules.pins)
        found[f"Use {counted(k, 'relay')}"] = partial(editor.ask_for, k=k)
    return found


def _rounded_up(scenario: Scenario, limit: float) -> float:
    """To the digits that are shown."""
    show = scenario.cost_format
    step = 0.1
    if scenario.question.metric != TERRAIN:
        digit = 10.0 ** (math.floor(math.log10(limit / show.factor)) - 3)
        step = (digit if show.factor == 1 else min(digit, 1)) * show.factor
    return float(f"{math.ceil(limit / step * (1 - 1e-11)) * step:.12g}")
