"""The table that compares variants, for the window and for `planner compare`."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from planner.drawing.wording.claims import optimality
from planner.drawing.wording.summary import (
    grade_counts,
    time_text,
)
from planner.files.spreadsheet import write_csv
from planner.geometry.arrays import Floats
from planner.model.goals.goal import LINKS, Goal
from planner.model.plan import TIE, Plan
from planner.model.question import Question, cost_format
from planner.model.scenario import Scenario
from planner.model.units import CostFormat, LengthFormat, LossFormat, counted, odds_text
from planner.studies.known_bounds import Proof, sharpened, without_solver_settings
from planner.terrain.radio import Grade, Radio

# A label, what was asked, and the plan, or why there is none, or None while it is being solved.
Entry = tuple[str, Question, Plan | str | None]


@dataclass(frozen=True)
class ComparisonRow:
    """One variant's cells in the table, and whether it is the best of its kind."""

    cells: tuple[str, ...]  # one for each of `columns`
    winner: bool = False


class FurtherColumn(NamedTuple):
    """A figure that only some comparisons have, with each variant's value and its text."""

    heading: str
    unit: str
    cells: list[tuple[float | None, str]]


def further_columns(
    scenario: Scenario, entries: Sequence[Entry], chances: Sequence[float | None] = ()
) -> list[FurtherColumn]:
    """Return the columns that apply, of the price, the stations joined and these `chances`."""
    plans = [plan if isinstance(plan, Plan) else None for *_, plan in entries]
    goals, further = [question.goal for _, question, _ in entries], []
    prices = scenario.terrain.prices if scenario.ground else None
    if prices and not all(goal.chooses_masts and not goal.leaves_out for goal in goals):
        totals = (plan.price if plan else None for plan in plans)
        cells = [(it, "" if it is None else prices.money(it)) for it in totals]
        further.append(FurtherColumn("Price", prices.currency, cells))
    if len({goal.leaves_out for goal in goals}) > 1:
        counts = (scenario.stations_to_join(asked.network_rules) for _, asked, _ in entries)
        joined = (
            count - len(plan.left_out) if plan else None
            for plan, count in zip(plans, counts, strict=True)
        )
        further.append(
            FurtherColumn("Joined", "", [(it, "" if it is None else f"{it:,}") for it in joined])
        )
    if chances and scenario.ground and any(goal.needs_links for goal in goals):
        cells = [(None, "") if it is None else (100 * it, odds_text(it)) for it in chances]
        further.append(FurtherColumn("Chance", "%", cells))
    return further


def columns(
    radio: Radio | None, goal: Goal, further: Sequence[FurtherColumn] = ()
) -> tuple[str, ...]:
    """Return the table's headings. `radio` is given when the plans were judged on the ground."""
    axis, links = goal.axis(LengthFormat()), ("Worst loss", "Failing") if radio else ()
    rest = "Relays", "Total length", "Time", "Remark"
    return (
        "Variant",
        axis.name,
        *links,
        *(each.heading for each in further),
        "Difference",
        axis.bound_heading,
        *rest,
    )


def comparison_rows(
    entries: Sequence[Entry],
    show: LengthFormat,
    radio: Radio | None = None,
    further: Sequence[FurtherColumn] = (),
) -> list[ComparisonRow]:
    """Return a row of text for each variant, with the winners marked."""
    entries = _with_best_bounds(entries)
    rows, winners = [], _winners(entries)
    for index, (label, question, plan) in enumerate(entries):
        figures: tuple[str, ...] = ("",) * (len(columns(radio, question.goal, further)) - 2)
        if isinstance(plan, Plan):
            cost, links = cost_format(plan.metric, show), ["", ""] if radio else []
            if radio and len(plan.links):
                failing = _failing_text(plan, question.differences.radio_from(radio))
                links = [LossFormat()(_worst_loss(plan)), failing]
            figures = (
                plan.goal.main_text(plan.all_figures, cost),
                *links,
                *(column.cells[index][1] for column in further),
                _difference_text(entries, index, cost),
                _bound_text(plan, cost),
                f"{len(plan.relays):,}",
                show(plan.total_length),
                time_text(plan.seconds),
            )
        rows.append(ComparisonRow((label, *figures, _remark(entries, index)), index in winners))
    return rows


def _bound_text(plan: Plan, cost: CostFormat) -> str:
    bound = plan.goal.bound_text(plan.all_figures, cost)
    return f"{bound} without the rules" if bound and plan.breaks_a_rule else bound


def write_comparison(
    path: Path,
    entries: Sequence[Entry],
    show: LengthFormat,
    radio: Radio | None = None,
    further: Sequence[FurtherColumn] = (),
) -> None:
    """Write the table as CSV of plain numbers, with units in the headings and dB apart."""
    entries = _with_best_bounds(entries)
    figures = [_figures(entries, index, show, radio) for index in range(len(entries))]
    for heading, unit, cells_of_column in further:
        for row, (value, _) in zip(figures, cells_of_column, strict=True):
            row[f"{heading} ({unit})" if unit else heading] = value
    headings = list(dict.fromkeys(heading for row in figures for heading in row))
    rows: list[Sequence[object]] = [["Variant", *headings, "Remark", "Winner"]]
    winners = _winners(entries)
    for index, (label, _, _) in enumerate(entries):
        cells = map(figures[index].get, headings)
        rows.append([label, *cells, _remark(entries, index), "yes" if index in winners else ""])
    write_csv(path, [rows])


def _with_best_bounds(entries: Sequence[Entry]) -> list[Entry]:
    """Return the entries, each with the best bound of those that ask the same question."""
    proofs = [
        (without_solver_settings(q), Proof.of(plan))
        for _, q, plan in entries
        if isinstance(plan, Plan)
    ]
    shared: list[Entry] = []
    for label, question, plan in entries:
        if isinstance(plan, Plan):
            plan = sharpened(
                plan,
                (proof for asked, proof in proofs if asked == without_solver_settings(question)),
            )
        shared.append((label, question, plan))
    return shared


def _figures(
    entries: Sequence[Entry], index: int, show: LengthFormat, radio: Radio | None
) -> dict[str, float | None]:
    """Return one variant's figures as plain numbers, by their headings."""
    _, question, plan = entries[index]
    cost = cost_format(question.metric, show)
    axis = question.goal.axis(cost)
    headings = (
        axis.titled(axis.name), f"Difference ({axis.change_unit})",
        axis.titled(f"{axis.bound_side} bound"), "Relays", show.titled("Total length"), "Time (s)",
    )  # fmt: skip
    if not isinstance(plan, Plan):
        return dict.fromkeys(headings)
    main, bound = plan.goal.main_figures(plan.all_figures, cost)
    values = main, _difference(entries, index), bound, len(plan.relays)
    rest = plan.total_length / show.factor, plan.seconds
    figures: dict[str, float | None] = dict(zip(headings, values + rest, strict=True))
    if not len(plan.links):
        return figures
    if plan.losses is not None:
        figures["Worst loss (dB)"] = None if np.isnan(worst := _worst_loss(plan)) else worst
    if radio:
        counts = grade_counts(plan, question.differences.radio_from(radio))
        figures |= {"Failing links": counts[Grade.FAILING], "Unknown links": counts[Grade.UNKNOWN]}
    return figures


def _worst_loss(plan: Plan) -> float:
    """Return the greatest loss of a plan's links, but for heard ones; NaN if any is unknown."""
    return np.nan if plan.losses is None else float(plan.losses[~plan.is_heard].max(initial=0.0))


def _failing_text(plan: Plan, radio: Radio) -> str:
    counts = grade_counts(plan, radio)
    unknown = f", {counts[Grade.UNKNOWN]:,} unknown" if counts[Grade.UNKNOWN] else ""
    return f"{counts[Grade.FAILING]:,} of {len(plan.links):,}{unknown}"


def _difference(entries: Sequence[Entry], index: int) -> float | None:
    """Return how a variant differs from the first; None if they cannot be compared.

    A plan on terrain goes by the worst loss of both, in dB; one by distance by the bottleneck, in
    percent; any other by its main figure.
    """
    first, plan = entries[0][2], entries[index][2]
    if not (index and isinstance(first, Plan) and isinstance(plan, Plan)):
        return None
    if plan.goal.subject != first.goal.subject:
        return None
    if plan.goal.subject != LINKS:
        own, base = (it.goal.main_figures(it.all_figures, LossFormat())[0] for it in (plan, first))
        return own - base
    base = first.bottleneck if plan.metric == first.metric else np.nan
    change = cost_format(plan.metric).change(
        plan.bottleneck, _worst_loss(first) if plan.on_terrain else base
    )
    return None if np.isnan(change) else change


def _difference_text(entries: Sequence[Entry], index: int, show: CostFormat) -> str:
    """Return the signed `_difference` or, if both plans minimise relays, how many more one has."""
    first, plan = entries[0][2], entries[index][2]
    if (change := _difference(entries, index)) is None:
        return ""
    assert isinstance(first, Plan) and isinstance(plan, Plan)
    size = f"{abs(change):.1f} points" if plan.cover else show.change_text(change)
    if plan.goal.buys:
        size = plan.goal.excess_text(abs(change), 0, show) or show.change_text(0)
    if first.goal.minimises_relays and plan.goal.minimises_relays:
        change = len(plan.relays) - len(first.relays)
        size = counted(abs(change), "relay")
    is_nought = size in (show.change_text(0), "0 relays", "0.0 points")
    return ("" if is_nought else "+" if change > 0 else "−") + size


def _remark(entries: Sequence[Entry], index: int) -> str:
    """Return the remark on one row of a comparison, such as that it repeats an earlier plan."""
    plan = entries[index][2]
    if not isinstance(plan, Plan):
        return "solving…" if plan is None else plan
    twins = [
        label
        for label, _, other in entries[:index]
        if isinstance(other, Plan) and _same(plan, other)
    ]
    remarks = (
        f"same plan as {twins[0]}" if twins else "",
        "breaks a rule" if len(plan.misplaced) else "",
        f"breaks a network rule: {plan.broken[0]}" if plan.broken else "",
        optimality(plan),
        "stopped early" if plan.stopped else "cut short" if plan.cut_short else "",
    )
    return "; ".join(filter(None, remarks))


def _same(one: Plan, other: Plan) -> bool:
    """Whether two plans have the same relays and link lengths, in whatever order."""
    if (one.metric, one.relays.shape) != (other.metric, other.relays.shape):
        return False
    ours, theirs = ((plan.bottleneck, plan.total_length) for plan in (one, other))
    if not np.allclose(ours, theirs, rtol=TIE, atol=0):
        return False
    scale = 1e-3 if one.surface.geographic else one.bottleneck
    grain = 1e-7 * scale + 8 * np.spacing(np.abs(one.relays).max(initial=0.0))
    return bool(
        np.allclose(
            _sorted_projections(one.relays), _sorted_projections(other.relays), rtol=0, atol=grain
        )
    )


def _sorted_projections(relays: Floats) -> Floats:
    """Return the relays' sorted places along three directions: the same in any order of relays."""
    return np.sort(np.vstack([relays.T, relays @ [0.6, 0.7071]]), axis=1)


def _winners(entries: Sequence[Entry]) -> set[int]:
    """Return the indices of the best in each group of like questions, if some there do worse."""
    groups: dict[tuple[object, ...], dict[int, float]] = {}
    for index, (_, question, plan) in enumerate(entries):
        if isinstance(plan, Plan):
            kind = plan.metric, question.goal.objective, question.network_rules
            # The same loss leaves another radio another margin.
            radio = question.differences.radio if question.goal.limit == np.inf else None
            group = groups.setdefault((*kind, radio), {})
            group[index] = np.inf if plan.breaks_a_rule else plan.score
    winners = set()
    for scores in groups.values():
        best = min(scores.values())
        leaders = {index for index, score in scores.items() if score <= best * (1 + TIE)}
        if len(leaders) < len(scores):
            winners |= leaders
    return winners
