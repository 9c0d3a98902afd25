"""The report for those who decide: today and after, what to buy, and what to test first."""

import math

import numpy as np

from planner.drawing.export.report.links import link_profile
from planner.drawing.export.report.pages import ALARM, BODY, QUIET, STRONG, Column, Pages, Row
from planner.drawing.grades import grade_and_margin, weakest_link
from planner.drawing.wording.building import build_table
from planner.drawing.wording.field import chance_sentence, hop_setting
from planner.drawing.wording.mesh import groups_text, hangs_on_text, links_text
from planner.drawing.wording.network import close_relays
from planner.drawing.wording.profile import finding
from planner.drawing.wording.stretches import STRETCH_HEADINGS, stretch_rows, stretches_text
from planner.drawing.wording.summary import link_verdict
from planner.files.writers.statement import breach_of, outcome_statement, warnings_of
from planner.model.goals.goal import LINKS
from planner.model.limits import MAX_PURCHASES, MAX_RULED_STATIONS
from planner.model.plan import Plan
from planner.model.purchases import (
    dishes_needed,
    left_out_text,
    money,
    need_text,
    parts_list,
    price_text,
)
from planner.model.scenario import Scenario
from planner.model.units import and_more, counted, odds_text, share_text
from planner.solvers.registry import ALGORITHMS
from planner.studies.step import has_build_order
from planner.terrain.radio import Grade

_MOST_NAMED, _MOST_STRETCHES = 5, 200


def write_decision(pages: Pages, scenario: Scenario, plan: Plan) -> None:
    """Write the first page's words: what the plan does, what it costs, and how sure that is."""
    pages.text(breach_of(plan), ALARM)
    if plan.goal.stands:
        _write_groups(pages, scenario, plan)
    else:
        _write_outline(pages, scenario, plan)
    pages.text(left_out_text(scenario, plan, _MOST_NAMED), most=2)
    pages.text(stretches_text(scenario, plan))
    pages.text(close_relays(scenario, plan), ALARM)
    # Which algorithm ignored a rule is nothing to a reader.
    for note in warnings_of(plan)[bool(breach_of(plan)) :]:
        if not note.startswith(tuple(each.label for each in ALGORITHMS.values())):
            pages.text(note, QUIET)
    if len(plan.relays) or not plan.goal.stands:
        _write_today_and_after(pages, scenario, plan)
    _write_parts(pages, scenario, plan)
    _write_chance(pages, scenario, plan)


def _write_outline(pages: Pages, scenario: Scenario, plan: Plan) -> None:
    """Write what a plan achieves, and what it is made of."""
    sites = f"{counted(len(scenario.stations), 'station')} and {counted(len(plan.relays), 'relay')}"
    links = counted(len(plan.links), "link")
    said = f"It has {links}." if plan.goal.buys else f"{sites}, joined by {links}."
    said = said if scenario.goal.needs_links else f"{sites}, which need no links."
    if len(plan.links):
        said += f" The longest is {scenario.length_format(plan.lengths.max())}."
    if plan.goal.subject != LINKS:
        pages.text(outcome_statement(scenario, plan), STRONG)
    pages.text(said)
    if len(plan.links) and not plan.forecast:
        pages.text("Links are judged by distance alone. Check each for hills, trees and buildings.")


def _write_groups(pages: Pages, scenario: Scenario, plan: Plan) -> None:
    """Write the opening for a network as it stands: its groups, and what it hangs on."""
    from planner.studies.resilience import resilience  # scipy is slow to import

    pages.text(outcome_statement(scenario, plan), STRONG)
    pages.text(f"{groups_text(scenario, plan, 40)} {links_text(scenario, plan)}")
    pages.text(hangs_on_text(scenario, plan, resilience(scenario, plan), 10))


def _write_today_and_after(pages: Pages, scenario: Scenario, plan: Plan) -> None:
    """Add a table of the network's figures with nothing built, and with the plan built."""
    from planner.model.judging.build_order import build_order  # scipy is slow to import

    rows, comes_on, show = [], "", scenario.format_for(plan.metric)
    has_limit = scenario.ground or plan.goal.limit < math.inf
    is_small = _purchases(plan) <= MAX_PURCHASES and len(scenario.stations) <= MAX_RULED_STATIONS
    if has_limit and is_small and scenario.has_network:
        steps = build_order(scenario, plan)
        whole = scenario.stations_to_join(scenario.question.network_rules)
        joined = (f"{whole - len(steps[at].waiting):,} of {whole:,}" for at in (0, -1))
        rows.append(Row(["Stations joined", *joined]))
        new = np.setdiff1d(steps[0].waiting, steps[-1].waiting)
        comes_on = and_more(scenario.stations.names_at(new[: 2 * _MOST_NAMED]).tolist(), len(new))
    if cover := plan.cover:
        rows.append(Row(["Covered", share_text(cover.unaided), share_text(cover.share)]))
    elif plan.unaided and plan.goal.subject == LINKS:
        title = "Path loss of the weakest link" if plan.on_terrain else "Longest link"
        rows.append(Row([title, show(plan.unaided), show(plan.bottleneck)]))
    if rows:
        pages.heading("Today and after", 60)
        pages.table([Column(""), Column("Today", True), Column("With this plan", True)], rows)
        pages.text(comes_on and f"It brings on the air: {comes_on}.", most=2)


def _write_parts(pages: Pages, scenario: Scenario, plan: Plan) -> None:
    """Add what is to be bought, with its prices if there are any."""
    is_listed = scenario.ground and _purchases(plan) <= MAX_PURCHASES
    parts, dishes = parts_list(scenario, plan) if is_listed else [], dishes_needed(scenario, plan)
    if not (parts or dishes):
        return
    rows = [
        [part.name, f"{count:,}", *(money(scenario, part.price * n) for n in (1, count))]
        for part, count in parts
    ]
    if dishes:
        rows.append(["Dish, one at each end of a link", f"{dishes:,}", "not priced", "not priced"])
    total = price_text(scenario, plan)
    titles = ("How many", "Each", "Together") if total else ("How many",)
    pages.heading("What to buy", 60)
    columns = [Column("Part"), *(Column(title, True) for title in titles)]
    pages.table(columns, [Row(cells[: len(columns)]) for cells in rows])
    besides = ", besides the dishes" if dishes else ""
    pages.text(f"Total: {total}{besides}." if total else "No prices were given.", STRONG)
    if (spend := scenario.question.fields["spend"]) and plan.price is not None:
        pages.text(
            f"Of {money(scenario, spend)}, that leaves {money(scenario, spend - plan.price)}."
        )


def _write_chance(pages: Pages, scenario: Scenario, plan: Plan) -> None:
    """Add how the links fare, the chance that the network works, and the links to test first."""
    from planner.model.judging.odds import plan_odds  # scipy is slow to import

    if not (plan.forecast and len(plan.links)):
        return
    forecast, radio, odds = plan.forecast, scenario.radio, plan_odds(scenario, plan)
    grades, show = forecast.grades(radio), scenario.length_format
    pages.heading("Will it work?", 60)
    pages.text(chance_sentence(plan, odds) if odds else "", STRONG)
    if verdict := link_verdict(scenario, plan):
        weakest = "" if plan.is_heard.all() else weakest_link(scenario, plan)
        is_sound = np.isin(grades, (Grade.GOOD, Grade.HEARD)).all()
        verdict += weakest and f" The weakest loses {weakest}."
        pages.text(verdict, BODY if is_sound else ALARM)
    if grades[worst := forecast.worst_first()[0]] == Grade.FAILING:
        link = link_profile(scenario, plan, plan.links[worst])
        pages.text(f"{' – '.join(link.names)}: {finding(link, show)}")
    pages.text(hop_setting(radio, odds) if odds else "")
    rows = [
        Row([
            " – ".join(plan.node_name(scenario.stations, end)[:40] for end in plan.links[link]),
            show(plan.lengths[link], 3),
            grade_and_margin(forecast, link, radio),
            odds_text(forecast.chances(radio)[link]),
        ])
        for link in (odds.to_test if odds else ())
    ]  # fmt: skip
    titles = "Test these first", "Length", "Path loss and margin", "Chance"
    pages.table(list(map(Column, titles)), rows)


def write_steps_and_gaps(pages: Pages, scenario: Scenario, plan: Plan) -> None:
    """Add the order of building, the stations that are left out, and a route's dead stretches."""
    if has_build_order(scenario) and 0 < _purchases(plan) <= MAX_PURCHASES:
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
    if stretches := stretch_rows(scenario, plan, _MOST_STRETCHES):
        pages.heading("Dead stretches")
        pages.text(f"The longest come first, up to {_MOST_STRETCHES}. GPX and KMZ have all.", QUIET)
        pages.table(list(map(Column, STRETCH_HEADINGS)), list(map(Row, stretches)))


def _purchases(plan: Plan) -> int:
    return len(plan.relays) + len(plan.raised)
