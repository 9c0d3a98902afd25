"""The JSON that `planner solve --json` prints."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from planner.files.chunks import stretches
from planner.files.writers.contents import grade_names
from planner.files.writers.json_text import Rows, figure_rows, json_document, site_rows
from planner.geometry.arrays import Ints
from planner.model.places.site_figures import HEIGHT
from planner.model.places.sites import NO_ROLE, Role, Sites
from planner.model.plan import Plan
from planner.model.scenario import Scenario
from planner.model.tables import SiteTable
from planner.terrain.antennas import TERM


def result_text(scenario: Scenario, plan: Plan, studied: Mapping[str, object]) -> Iterator[str]:
    """Return the plan's JSON in pieces. `studied` holds further fields, from studies of it."""
    rules, question, roles = scenario.rules, scenario.question, _stated_roles(scenario)
    links = (
        [f"[{start}, {end}]" for start, end in plan.links[rows].tolist()]
        for rows in stretches(len(plan.links))
    )
    return json_document(
        {
            "algorithm": plan.algorithm,
            "metric": plan.metric,
            "geographic": plan.surface.geographic,
            "unit": scenario.length_format.stored_unit,
            "k": question.k if plan.goal.relays < math.inf else None,
            "range": question.link_range,
            "max_loss": question.max_loss,
            "max_hops": rules.max_hops,
            "relays_only": rules.relays_only,
            "survive": rules.survive,
            "separation": scenario.separation if rules.survive else None,
            "bottleneck": plan.bottleneck,
            "bottleneck_unit": scenario.cost_format.stored_unit,
            "lower_bound": plan.lower_bound,
            "fewest_relays": plan.fewest_relays,
            "optimal": plan.optimal,
            "tolerance": plan.tolerance,
            "guarantee": plan.guarantee,
            "total_length": plan.total_length,
            "seconds": plan.seconds,
            "cut_short": plan.cut_short,
            "stats": {name: value for name, value in plan.stats.items() if math.isfinite(value)},
            "notes": plan.notes,
            "pinned": plan.pinned,
            "misplaced": plan.misplaced.tolist(),
            "broken": plan.broken,
            **_cover_fields(scenario, plan),
            **_buying_fields(scenario, plan),
            **studied,
            "stations": site_rows(_listed(SiteTable.of_stations(scenario, plan), plan, roles)),
            "relays": site_rows(_listed(SiteTable.of_relays(scenario, plan), plan)),
            "links": Rows(links),
            **_judged(scenario, plan),
        }
    )


def _stated_roles(scenario: Scenario) -> Ints:
    """Return what each station does, but for repeating where all do so unless told."""
    roles = scenario.stations.roles
    if scenario.usual_role is Role.REPEATS:
        return np.where(roles == Role.REPEATS, NO_ROLE, roles)
    return scenario.traffic


def _listed(table: SiteTable, plan: Plan, roles: Ints | None = None) -> Sites:
    """Return a table's sites with any `roles` and, if the plan has prices, every height."""
    sites = table.sites if roles is None else table.sites.with_roles(roles)
    if plan.site_prices is None:
        return sites
    return sites.with_figures({HEIGHT: table.values(HEIGHT, slice(None))})


def _buying_fields(scenario: Scenario, plan: Plan) -> dict[str, object]:
    """Return the JSON fields on a plan's price and on whom it leaves out, where it has those."""
    fields: dict[str, object] = {}
    if plan.site_prices is not None and (prices := scenario.terrain.prices):
        fields |= {"price": plan.price, "price_bound": plan.price_bound}
        fields |= {"currency": prices.currency, "spend": scenario.question.fields["spend"]}
        fields |= {"raised": plan.raised.tolist()}
    if plan.goal.leaves_out:
        bound = plan.goal.main_figures(plan.all_figures, scenario.cost_format)[1]
        fields |= {"joined_bound": bound, "left_out": plan.left_out.tolist()}
        fields["needs"] = None if plan.needs is None else figure_rows(plan.needs)
    return fields


def _cover_fields(scenario: Scenario, plan: Plan) -> dict[str, object]:
    """Return the JSON fields on what a plan covers; none if it only joins stations."""
    if plan.cover is None:
        return {}
    return {
        "covered": plan.covered,
        "covered_bound": plan.covered_bound,
        "covered_unknown": plan.cover.unknown,
        "adds": plan.cover.adds[len(scenario.stations) :].tolist(),
    }


def _judged(scenario: Scenario, plan: Plan) -> dict[str, object]:
    """Return the JSON fields on the radio and each link's loss; none without elevation."""
    forecast, radio = plan.forecast, scenario.radio
    if forecast is None:
        return {}
    terms = scenario.path_loss.equipment(plan.relay_sites)[:, TERM]
    return {
        "radio": radio.preset or None,
        **{name: getattr(radio, name) for name in ("frequency", "power", "noise", "aimed")},
        "surroundings": scenario.terrain.surroundings,
        "correction": scenario.path_loss.wave.correction,
        "terms": figure_rows(terms) if scenario.path_loss.learns else None,
        "losses": figure_rows(forecast.stated_losses),
        "margins": figure_rows(forecast.stated_margins(radio)),
        "grades": grade_names(forecast.grades(radio)),
        "signals": figure_rows(forecast.signals(radio)),
        "chances": figure_rows(forecast.chances(radio)),
    }
