"""What the user could do next about an answer."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from planner.drawing.lettering import fitted
from planner.drawing.selection import Kind, Selection
from planner.drawing.wording.field import higher_antenna_text
from planner.drawing.wording.summary import falls_short, grade_counts
from planner.gui.panels.forms.question import terrain_refusal
from planner.gui.state.editor import Editor
from planner.gui.state.runner import Outcome
from planner.gui.state.workspace import Workspace
from planner.model.plan import Plan
from planner.model.question import TERRAIN
from planner.model.revising import as_it_stands, in_metric, joining_most, limit_for, to_join_most
from planner.model.units import counted
from planner.solvers.registry import ALGORITHMS
from planner.terrain.radio import MARGINAL, Grade

_DOUBTFUL = 0.6  # a plan's chance
_FARTHER = 3  # times as far from a road


class NextStep(NamedTuple):
    """A button that the answer offers: its caption, its action, and whether it stands out."""

    caption: str
    take: Callable[[], None]
    tip: str = ""
    urged: bool = True


def next_steps(workspace: Workspace, plan: Plan | None) -> list[NextStep]:
    """Return the steps that apply, the most useful first."""
    runner, steps = workspace.runner, []
    if runner.slow and workspace.scenario.wants_plan:
        steps.append(NextStep("Stop", runner.stop, "Keep the best plan so far", urged=False))
    if (current := runner.current) and current.error:
        steps += [NextStep(*remedy) for remedy in _remedies(workspace.editor, current).items()]
    if current and current.stopped and not runner.busy:
        steps.append(NextStep("Solve again", runner.solve_again, urged=False))
    elif current and current.plan and current.plan.cut_short and not runner.busy:
        go_on = partial(workspace.editor.ask_for, seconds=None)
        steps.append(NextStep("Keep searching", go_on, "With no time limit, until it settles"))
    if better := runner.better_plan:
        take = partial(workspace.editor.adopt, workspace.scenario.question, better)
        steps.insert(0, NextStep("Take the better plan", take, "Another view has found it"))
    if workspace.scenario.goal.stands:
        if plan and plan.broken and plan.goal.limit < np.inf:
            take = partial(workspace.editor.ask_for, as_it_stands=False)
            steps.append(NextStep("Add relays to keep it", take, "The fewest that keep the rules"))
        outlook = workspace.weak_points.outlook
        to_test = outlook.odds.to_test[:1] if outlook and outlook.odds else ()
        return steps + [_show_link(workspace, "Show the link to test first", it) for it in to_test]
    steps += _steps_to_better_plan(workspace, plan)
    if plan and not len(plan.relays) and len(workspace.scenario.stations.heard):
        take = partial(
            workspace.editor.ask, as_it_stands(workspace.scenario.question, workspace.scenario)
        )
        steps.insert(0, NextStep("Show it as it stands", take, "Its groups, with no new relay"))
    if plan and plan.goal.buys and len(plan.relays) + len(plan.raised):
        show = partial(workspace.command_wanted.emit, "Step through")
        tip = "What to build first, and who comes on the air with each step"
        steps.append(NextStep("Show the build order", show, tip, urged=False))
    surer = limit_for(workspace.scenario.radio) - MARGINAL
    if plan and plan.goal.buys and plan.on_terrain and 1 <= surer < plan.bottleneck:
        take = partial(workspace.editor.ask_for, max_loss=surer)
        tip = f"Plan again with {MARGINAL:g} dB to spare on every link. It may cost more."
        outlook = workspace.weak_points.outlook
        is_doubtful = bool(outlook and outlook.odds and outlook.odds.chance < _DOUBTFUL)
        step = NextStep("Make the links surer", take, tip, urged=is_doubtful)
        steps.insert(len(steps) - is_doubtful, step)
    return steps + _terrain_steps(workspace)


def _steps_to_better_plan(workspace: Workspace, plan: Plan | None) -> list[NextStep]:
    """Return the one step, if any, to a better plan: the terrain metric, or the search Best."""
    scenario, editor, current = workspace.scenario, workspace.editor, workspace.runner.current
    question, algorithm = scenario.question, ALGORITHMS.get(scenario.question.algorithm)
    failing = plan and grade_counts(plan, scenario.radio)[Grade.FAILING]
    if failing and not (question.on_terrain or terrain_refusal(scenario)):
        # Shorter links would not get past the hills, so this takes the place of Improve.
        take = partial(editor.ask, in_metric(question, TERRAIN, scenario))
        return [NextStep("Plan on the terrain", take, "Place the relays by path loss")]
    refused = algorithm is None or algorithm.refusal(question, 0, len(scenario.rules.pins))
    # Exact may find only once it has started that a case is too large.
    failed = current and current.error and not (current.stopped or current.out_of_reach)
    take, tip = partial(editor.ask_for, algorithm="best"), "Best searches for a better plan"
    if refused or (failed and question.algorithm == "exact") or (plan and plan.breaks_a_rule):
        return [NextStep("Use Best", take, tip)]
    improvable = plan and algorithm and algorithm.steinerized and not plan.optimal
    return [NextStep("Improve", take, tip)] if improvable else []


def _terrain_steps(workspace: Workspace) -> list[NextStep]:
    """Return the next steps for a plan on terrain, such as to raise an antenna."""
    plan, outlook, steps = workspace.runner.plan, workspace.weak_points.outlook, []
    if not (plan and plan.forecast and len(plan.links)):
        return []
    if falls_short(workspace.scenario, plan):
        steps.append(_join_the_most(workspace))
    # With prices a higher mast is not free, and Cheapest weighs it against a relay.
    if outlook and (change := outlook.higher_antenna) and plan.site_prices is None:
        stations, show = workspace.scenario.stations, workspace.scenario.height_format
        name, is_relay = plan.node_name(stations, change.node)[:100], change.node >= len(stations)
        site = np.array([change.node - len(stations) * is_relay])
        kind = Kind.RELAY if is_relay else Kind.STATION
        effect = "clears it" if change.clears else f"+{change.gain:.0f} dB"
        steps.append(
            NextStep(
                f"Raise {fitted(name, 100, 13)[0]} to {show(change.after)}: {effect}",
                partial(workspace.editor.raise_antenna, kind, site, change.after),
                higher_antenna_text(change, name, show),
                urged=False,
            )
        )
    limit = limit_for(workspace.scenario.radio)
    is_over = (workspace.scenario.question.max_loss or 0) > limit
    if is_over and not grade_counts(plan, workspace.scenario.radio)[Grade.FAILING]:
        back = partial(workspace.editor.ask_for, max_loss=limit)
        steps.append(NextStep("Use link budget", back, "The loss limit is above it", urged=False))
    weakest = int(plan.forecast.worst_first()[0])
    return [*steps, _show_link(workspace, "Show the weakest link", weakest)]


def _show_link(workspace: Workspace, caption: str, link: int) -> NextStep:
    """Return the step that selects one of the plan's links, and opens its profile."""

    def show() -> None:
        workspace.document.select(Selection(Kind.LINK, np.array([link])))
        workspace.inspection.show_profiles(True)

    tip = "Its line of sight over the ground. A click on any link shows the same."
    return NextStep(caption, show, tip, urged=False)


def _join_the_most(workspace: Workspace) -> NextStep:
    """Return the step to joining the most with the same relays, and how many if known."""
    scenario, found = workspace.scenario, workspace.weak_points.most_joined
    relays = "this relay" if (k := scenario.question.k) == 1 else f"these {k:,} relays"
    joined = found.goal.score_text(found.score, scenario.cost_format) if found else "the most"

    def take() -> None:
        workspace.runner.previous = found or workspace.runner.previous  # so it does no worse
        workspace.editor.ask(joining_most(scenario))

    tip = "Leave out those that cannot be joined, so that every link of the plan works"
    return NextStep(f"Join {joined} with {relays if k else 'no relay'}", take, tip)


def _remedies(editor: Editor, outcome: Outcome) -> dict[str, Callable[[], None]]:
    """Return the edits that would give a plan where there is none, by their captions."""
    scenario = editor.scenario
    if outcome.out_of_reach is None:
        pins = scenario.rules.pins
        if outcome.stopped or not len(barred := scenario.misplaced(pins.points)):
            return {}
        which = pins.name(barred[0])[:20] if len(barred) == 1 else counted(len(barred), "relay")
        return {f"Unpin {which}": partial(editor.delete, Selection(Kind.RELAY, barred))}
    needs = outcome.out_of_reach.needs
    found: dict[str, Callable[[], None]] = {}
    show = scenario.cost_format
    if (within := scenario.rules.within) and within.lines and not (needs.share or needs.relays):
        rules = replace(scenario.rules, within_distance=(far := _FARTHER * scenario.way_distance))
        widen = partial(editor.change, "change the distance from a road", rules=rules)
        found[f"Try {scenario.length_format(far, 3)} from a road"] = widen
    if needs.limit < scenario.link_model.most_cost:
        asked = {scenario.question.limit_field: needs.limit}
        caption = f"Use a {show.limit_name} of {show(needs.limit)}"
        if beyond := scenario.link_model.beyond_budget(needs.limit):
            caption = f"Show the best found, {show(beyond)} short"
        found[caption] = partial(editor.ask_for, **asked)
    if scenario.goal.chooses_masts and not scenario.rules.survive:
        found["Join the most"] = partial(editor.ask, to_join_most(scenario.question, scenario))
    if needs.hops:
        caption = f"Use a hop limit of {needs.hops:,}"
        found[caption] = partial(editor.change_network, max_hops=needs.hops)
    if needs.relays:
        found[f"Use {counted(needs.relays, 'relay')}"] = partial(editor.ask_for, k=needs.relays)
    if needs.share:
        found[f"Cover {needs.share:g}%"] = partial(editor.ask_for, share=needs.share)
    return found
