"""Converts between the model's classes and those of the file, in both directions."""

import math
from dataclasses import asdict, replace
from typing import Any

import msgspec
import numpy as np
from numpy.typing import NDArray

from planner.errors import PlannerError
from planner.files.chunks import joined_sites, known, names_of, stretches
from planner.files.parsing.json_fields import Number, typed
from planner.files.parsing.json_stream import Packed
from planner.files.scenario.format import (
    StoredBackdrop,
    StoredDifferences,
    StoredMast,
    StoredPlan,
    StoredPrices,
    StoredQuestion,
    StoredRadio,
    StoredReceiver,
    StoredRules,
    StoredScenario,
    StoredShapes,
    StoredTarget,
    StoredVariant,
)
from planner.files.scenario.ground import ground_from, stored_ground
from planner.files.writers.json_text import Rows, compact, figure_rows, json_rows, site_rows
from planner.geometry.arrays import NO_POINTS, Floats, frozen
from planner.geometry.surface import surface_for
from planner.model.differences import NO_DIFFERENCES, Differences
from planner.model.limits import MAX_COORDINATE, MAX_STATIONS
from planner.model.links.terrain import Terrain
from planner.model.naming import named
from planner.model.places.backdrop import Backdrop
from planner.model.places.heard import HeardLinks
from planner.model.places.rules import CANDIDATE_PREFIX, RELAY_PREFIX, Rules
from planner.model.places.shapes import Shapes
from planner.model.places.sites import TEXT, Sites, checked_points
from planner.model.places.target import Receiver, Target
from planner.model.places.zone import Zone
from planner.model.plan import Plan
from planner.model.prices import Mast, PriceList
from planner.model.question import Question
from planner.model.scenario import Scenario
from planner.terrain.forecast import Forecast
from planner.terrain.measurements import NO_MEASUREMENTS, Measurements
from planner.terrain.radio import MAX_ANTENNA_HEIGHT, UNCHOSEN_RADIO, Radio

# The fields that have the same name and the same value in the model and in the file.
_SCENARIO = ("description", "unit")
_TERRAIN = ("station_height", "relay_height", "surroundings")
_RULES = ("only_candidates", "within_distance", "on_land", "relays_only", "max_hops", "survive",
          "separation")  # fmt: skip
_PLAN_COUNTS = ("fewest_relays", "pinned", "hubs", "fewest_left_out")
_PLAN_FIGURES = ("lower_bound", "unaided", "seconds", "tolerance", "covered_bound", "price_bound")
_PLAN = ("algorithm", "metric", "bound_reason", "guarantee", "stopped", "cut_short", "notes",
         "broken", *_PLAN_COUNTS, *_PLAN_FIGURES)  # fmt: skip


def stored_scenario(scenario: Scenario, plan: Plan | None) -> StoredScenario[Rows]:
    """Return a scenario and its plan as the file is to hold them."""
    links = scenario.stations.heard
    heard, apart = links.take(links.works), links.take(~links.works)
    reports = zip(*heard.pairs.T.tolist(), heard.snrs.tolist(), strict=True)
    return StoredScenario(
        **_given(scenario, _SCENARIO),
        **_given(scenario.terrain, _TERRAIN),
        geographic=scenario.geographic,
        question=_stored_question(scenario.question),
        variants=list(map(_stored_variant, scenario.variants)),
        radio=StoredRadio(**asdict(scenario.radio)),
        prices=_stored_prices(prices) if (prices := scenario.terrain.prices) else None,
        stations=site_rows(scenario.stations),
        heard=json_rows([reports]) if len(heard) else None,
        apart=figure_rows(apart.pairs) if len(apart) else None,
        rules=_stored_rules(scenario.rules),
        measurements=figure_rows(scenario.terrain.measurements.table),
        target=_stored_target(scenario.target) if scenario.target else None,
        receiver=StoredReceiver(**asdict(scenario.receiver)),
        # A network as it stands follows from the scenario alone.
        plan=_stored_plan(plan, scenario) if plan and not plan.goal.stands else None,
        backdrop=StoredBackdrop(**asdict(scenario.backdrop)) if scenario.backdrop else None,
        ground=stored_ground(scenario.ground) if scenario.ground else None,
    )


def scenario_from_stored(stored: StoredScenario[Packed]) -> Scenario:
    """Return the scenario that a file holds, with no regard to the file's version."""
    return Scenario(
        **_given(stored, _SCENARIO),
        stations=_stations(stored),
        question=_question(stored.question or StoredQuestion(), "question"),
        variants=tuple(
            _question(variant, f"variants, row {row}")
            for row, variant in enumerate(stored.variants or (), 1)
        ),
        surface=surface_for(bool(stored.geographic)),
        terrain=_terrain(stored),
        rules=_rules(stored.rules or StoredRules()),
        target=_target(stored.target) if stored.target else None,
        receiver=Receiver(**_given(stored.receiver or StoredReceiver())),
        backdrop=Backdrop(**_given(stored.backdrop)) if stored.backdrop else None,
    )


def _stations(stored: StoredScenario[Packed]) -> Sites:
    """Return the stations with their heard links, refusing any that does not join two of them."""
    stations = joined_sites(stored.stations.parts)
    heard, apart = (_array(each, np.empty((0, 3))) for each in (stored.heard, stored.apart))
    rows = np.concatenate([heard, apart])
    pairs = rows[:, :2].astype(np.int64)
    if (pairs >= len(stations)).any() or (pairs[:, 0] == pairs[:, 1]).any():
        raise PlannerError("Each row of heard and apart must start with two different stations.")
    if len(rows) and not stored.geographic:
        raise PlannerError("Heard links need stations on a map, and these are on a plane.")
    return replace(stations, heard=HeardLinks(pairs, rows[:, 2], np.arange(len(rows)) < len(heard)))


def _terrain(stored: StoredScenario[Packed]) -> Terrain:
    return Terrain(
        ground_from(stored.ground) if stored.ground else None,
        _radio(stored.radio) if stored.radio else UNCHOSEN_RADIO,
        measurements=Measurements(_array(stored.measurements, NO_MEASUREMENTS.table)),
        prices=_prices(stored.prices) if stored.prices else None,
        **_given(stored, _TERRAIN),
    )


def _stored_prices(prices: PriceList) -> StoredPrices:
    masts = [StoredMast(*mast) for mast in prices.masts]
    return StoredPrices(currency=prices.currency, masts=masts)


def _prices(stored: StoredPrices) -> PriceList:
    masts = (Mast(mast.height_m, mast.station, mast.relay) for mast in stored.masts)
    return PriceList(tuple(masts), stored.currency or "")


def _stored_question(question: Question) -> StoredQuestion:
    fields = question.fields
    del fields["differences"]  # only a variant has any
    return StoredQuestion(**fields)


def _stored_variant(variant: Question) -> StoredVariant:
    own = variant.differences
    fields = variant.fields
    fields["differences"] = None if own == NO_DIFFERENCES else StoredDifferences(**asdict(own))
    return StoredVariant(**fields)


def _question(stored: StoredQuestion, where: str) -> Question:
    try:
        fields = _given(stored)
        differences = Differences(**_given(fields.pop("differences", StoredDifferences())))
        differences.terrain_from(Terrain())  # which refuse what they cannot hold
        differences.rules_from(Rules())
        return Question.of(**fields, differences=differences)
    except PlannerError as error:
        raise PlannerError(f"{where}: {error}") from None


def _radio(stored: StoredRadio) -> Radio:
    # A power that the file gives stands, unless the file says that it follows the gain.
    return replace(Radio(**_given(stored)), typed_power=stored.typed_power is not False)


def _stored_rules(rules: Rules) -> StoredRules[Rows]:
    return StoredRules(
        **_given(rules, _RULES),
        zones=_zone_rows(rules.zones),
        candidates=site_rows(rules.candidates),
        pins=site_rows(rules.pins),
        within=_stored_shapes(rules.within) if rules.within else None,
    )


def _rules(stored: StoredRules[Packed]) -> Rules:
    return Rules(
        **_given(stored, _RULES),
        zones=_items(stored.zones),
        candidates=joined_sites(_parts(stored.candidates), CANDIDATE_PREFIX),
        pins=joined_sites(_parts(stored.pins), RELAY_PREFIX),
        within=_shapes(stored.within) if stored.within else None,
    )


def _zone_rows(zones: tuple[Zone, ...]) -> Rows:
    def row(zone: Zone) -> str:
        polygons = [[ring.tolist() for ring in polygon] for polygon in zone.polygons]
        return compact({"name": zone.name, "polygons": polygons})

    return Rows([row(zone)] for zone in zones)


def _stored_shapes(shapes: Shapes) -> StoredShapes[Rows]:
    lines = json_rows([line.tolist()] for line in shapes.lines)
    return StoredShapes(_zone_rows(shapes.areas), lines, shapes.credit)


def _shapes(stored: StoredShapes[Packed]) -> Shapes | None:
    areas, lines = _items(stored.areas), _items(stored.lines)
    return Shapes(areas, lines, stored.credit or "") if areas or lines else None


def _stored_target(target: Target) -> StoredTarget[Rows]:
    return StoredTarget(
        **_given(_stored_shapes(target.shapes)),
        points=figure_rows(target.points),
        weights=None if target.weights is None else figure_rows(target.weights),
    )


def _target(stored: StoredTarget[Packed]) -> Target:
    points = _array(stored.points, NO_POINTS)
    weights = _array(stored.weights, np.empty(0)) if stored.weights else None
    if weights is not None and len(weights) != len(points):
        raise PlannerError("target.weights must hold a weight for each point.")
    return Target(_shapes(stored) or Shapes(), checked_points(points, "point"), weights)


def _stored_plan(plan: Plan, scenario: Scenario) -> StoredPlan[Rows]:
    links = (
        zip(*plan.links[rows].T.tolist(), plan.lengths[rows].tolist(), strict=True)
        for rows in stretches(len(plan.links))
    )
    return StoredPlan(
        **_given(plan, _PLAN),
        steinerized=float(scenario.goal.score(plan.steinerized)),
        stats={name: value for name, value in plan.stats.items() if math.isfinite(value)},
        misplaced=plan.misplaced.tolist(),
        left_out=plan.left_out.tolist(),
        needs=None if plan.needs is None else [_stored_need(*row) for row in plan.needs.tolist()],
        masts=None if plan.masts is None else known(plan.masts),
        relays=figure_rows(plan.relays),
        names=_name_rows(plan, scenario),
        links=json_rows(links),
        losses=None if plan.losses is None else figure_rows(plan.losses),
    )


def _stored_need(price: float, relays: float, masts: float) -> tuple[float, int, int] | None:
    return None if math.isnan(price) else (price, int(relays), int(masts))


def _name_rows(plan: Plan, scenario: Scenario) -> Rows | None:
    """Return the relays' names, or None if they are those that the relays would be given afresh."""
    afresh = named(scenario, replace(plan, given_names=None))
    if afresh.given_names is plan.given_names or np.array_equal(
        afresh.relay_names, plan.relay_names
    ):
        return None
    sites = plan.relay_sites
    return json_rows(names_of(sites, rows) for rows in stretches(len(sites)))


def plan_from_stored(stored: StoredPlan[Packed], scenario: Scenario) -> Plan:
    """Return the plan that a file holds, checked in itself but not yet against its scenario."""
    relays, links = _array(stored.relays, NO_POINTS), _array(stored.links, np.empty((0, 3)))
    if fault := _plan_fault(stored, relays, scenario.geographic):
        raise PlannerError(
            f'The stored plan is damaged: {fault}. Remove the "plan" field to have it solved again.'
        )
    for name, number in (stored.stats or {}).items():
        typed(number, Number, f"plan.stats.{name[:40]}")
    plain = _given(stored, _PLAN)
    plain |= {name: int(count) for name, count in _given(stored, _PLAN_COUNTS).items()}
    goal = scenario.goal
    ratio_2: Any = goal.scoring(stored.steinerized or 0.0)
    return Plan(
        **plain,
        relays=relays,
        links=links[:, :2].astype(np.int64),
        lengths=links[:, 2].copy(),
        goal=goal,
        surface=scenario.surface,
        steinerized=ratio_2,
        misplaced=np.array(stored.misplaced or (), np.int64),
        left_out=np.array(stored.left_out or (), np.int64),
        needs=np.array([row or (np.nan,) * 3 for row in stored.needs]) if stored.needs else None,
        masts=None if stored.masts is None else np.array(stored.masts, float),
        stats=stored.stats or {},
        forecast=Forecast.of(frozen(_array(stored.losses, np.empty(0)))) if stored.losses else None,
        given_names=frozen(_array(stored.names, np.empty(0, TEXT))) if stored.names else None,
    )


def _plan_fault(stored: StoredPlan[Packed], relays: Floats, geographic: bool) -> str:
    """Return what is wrong with the plan in itself, which no planner would have written."""
    if (np.abs(relays) > ((180, 90) if geographic else 2 * MAX_COORDINATE)).any():
        return "a relay is out of bounds"
    if not 0 <= (stored.pinned or 0) <= (stored.hubs or 0) <= len(relays):
        return "pinned and hubs do not count its relays"
    if not all(0 <= relay < len(relays) for relay in stored.misplaced or ()):
        return "misplaced names a relay that it does not have"
    if not all(0 <= station < MAX_STATIONS for station in stored.left_out or ()):
        return "left_out names no station"
    if stored.needs and len(stored.needs) != len(stored.left_out or ()):
        return "needs are not one for each station that is left out"
    if not all(0 <= (height or 0) <= MAX_ANTENNA_HEIGHT for height in stored.masts or ()):
        return "a mast's height is impossible"
    numbers = _given(stored, (*_PLAN_COUNTS, *_PLAN_FIGURES, "steinerized"))
    return next((f"{name} is negative" for name, number in numbers.items() if number < 0), "")


def _given(holder: Any, names: tuple[str, ...] = ()) -> dict[str, Any]:
    """Return the fields of these names, or all of a stored object, but for those with no value."""
    values = {name: getattr(holder, name) for name in names or holder.__struct_fields__}
    return {name: v for name, v in values.items() if v is not None and v is not msgspec.UNSET}


def _parts(packed: Packed | None) -> list[Any]:
    """Return the batches in which a long list was read, or raise the first fault found in it."""
    return packed.parts if packed else []


def _items(packed: Packed | None) -> tuple[Any, ...]:
    return tuple(item for part in _parts(packed) for item in part)


def _array(packed: Packed | None, empty: NDArray[Any]) -> NDArray[Any]:
    return np.concatenate([empty, *_parts(packed)])
