"""The edits that would give a plan where there is none."""

from collections.abc import Callable
from functools import partial

from planner.gui.state.editor import Editor
from planner.gui.state.runner import Outcome
from planner.model.sites import Role
from planner.model.units import counted


def remedies(editor: Editor, outcome: Outcome) -> dict[str, Callable[[], None]]:
    """By their captions."""
    scenario = editor.scenario
    if scenario.rules.max_hops and Role.GATEWAY not in scenario.stations.roles:
        return {"Choose a gateway": editor.change_network} if len(scenario.stations) else {}
    if outcome.out_of_reach is None:
        return {}
    needs = outcome.out_of_reach.needs
    found: dict[str, Callable[[], None]] = {}
    show = scenario.cost_format
    if needs.limit < scenario.link_model.most_cost:
        asked = {scenario.question.limit_field: needs.limit}
        caption = f"Use a {show.limit_name} of {show(needs.limit)}"
        if beyond := scenario.link_model.beyond_budget(needs.limit):
            caption = f"Show the best found, {show(beyond)} short"
        found[caption] = partial(editor.ask_for, **asked)
    if needs.hops:
        caption = f"Use a hop limit of {needs.hops:,}"
        found[caption] = partial(editor.change_network, max_hops=needs.hops)
    if needs.relays:
        found[f"Use {counted(needs.relays, 'relay')}"] = partial(editor.ask_for, k=needs.relays)
    if needs.share:
        found[f"Cover {needs.share:g}%"] = partial(editor.ask_for, share=needs.share)
    return found
