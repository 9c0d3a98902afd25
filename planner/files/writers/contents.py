"""What goes into every export, as batches of plain values."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise, repeat
from typing import Any, NamedTuple

import numpy as np

from planner.files import roles
from planner.files.chunks import known, names_of, stretches
from planner.files.writers.own_columns import without_clashes
from planner.files.writers.statement import titled
from planner.geometry.arrays import Ints
from planner.geometry.surface import GLOBE, Surface
from planner.model.places.rules import Zone
from planner.model.places.site_figures import (
    HEIGHT,
    RADIO_FIGURES,
    SITE_FIGURES,
    SURROUNDINGS,
    SiteFigure,
)
from planner.model.places.sites import Sites
from planner.model.plan import Plan
from planner.model.scenario import Scenario
from planner.model.tables import LinkTable, SiteTable
from planner.model.units import HeightFormat, LossFormat, odds_text, signal_text
from planner.terrain.radio import Grade

GENERATOR = "Relay Planner"

Position = tuple[float, float]
# Of a site or a link, by their names in every format. None is unknown.
Properties = Mapping[str, float | str | None]

ANTENNA, GROUND, MISPLACED = roles.ANTENNA_HEIGHT, roles.GROUND, roles.MISPLACED
LOSS, MARGIN, GRADE = "loss_db", "margin_db", "grade"
SIGNAL, CHANCE = "expected_signal_dbm", "chance"
MASTS = (f"from_{ANTENNA}", f"to_{ANTENNA}")
# Whether or not an export has them: an import would take a user's column of that name for ours.
_OUR_FIELDS = (
    "name", "x", "y", "longitude", "latitude", roles.OUTLINE, roles.FIELD, roles.TRAFFIC,
    GROUND, "from", "to", "length", "length_m", "bearing", "bottleneck", LOSS, MARGIN,
    GRADE, *MASTS, SIGNAL, CHANCE, *roles.OF_THE_PLAN, *(each.column for each in SITE_FIGURES),
)  # fmt: skip


class Link(NamedTuple):
    """One link of a plan, in the plain values that exports write."""

    start_name: str
    end_name: str
    length: float  # metres on a map
    bearing: float  # degrees clockwise from north, which on a plane is +y
    is_bottleneck: bool
    start: Position
    end: Position
    figures: Properties
    unrounded: Sequence[float] = ()  # loss, margin, signal and chance, for words to round once

    @property
    def name(self) -> str:
        return f"{self.start_name} – {self.end_name}"


Site = tuple[str, float, float, Properties, Properties]  # name, x, y, figures, its own columns


def site_fields(scenario: Scenario, plan: Plan | None) -> tuple[str, ...]:
    """Return the names of the figures that any site has."""
    wanted = {
        roles.TRAFFIC: scenario.has_roles,
        ANTENNA: HEIGHT in _stated_figures(scenario),
        GROUND: scenario.ground,
        MISPLACED: plan and len(plan.misplaced),
        roles.RAISED_FROM: plan and len(plan.raised),
        roles.LEFT_OUT: plan and len(plan.left_out),
        **{figure.column: True for figure in _stated_figures(scenario)},
    }
    return tuple(field for field, present in wanted.items() if present)


def _stated_figures(scenario: Scenario) -> list[SiteFigure]:
    """Return the figures that go out with sites: any that a site has, and on ground the height."""
    own = {figure for sites in _site_lists(scenario) for figure in sites.own_figures}
    return [each for each in SITE_FIGURES if each in own or (each is HEIGHT and scenario.ground)]


def _site_lists(scenario: Scenario) -> tuple[Sites, ...]:
    return scenario.stations, scenario.rules.pins, scenario.rules.candidates


def own_headings(scenario: Scenario) -> dict[str, str]:
    """Return the heading in an export of each column that came in with any site."""
    theirs = (heading for sites in _site_lists(scenario) for heading in sites.columns)
    return without_clashes(theirs, _OUR_FIELDS)


def link_fields(plan: Plan) -> tuple[str, ...]:
    """Return the names of the figures that links have; none unless judged on the ground."""
    return () if plan.losses is None else (LOSS, MARGIN, GRADE, *MASTS, SIGNAL, CHANCE)


def site_groups(scenario: Scenario, plan: Plan | None) -> list[tuple[str, Iterator[list[Site]]]]:
    """Return each role that has any sites, with its sites in batches."""
    relays, rules = SiteTable.of_relays(scenario, plan), scenario.rules
    groups = (
        (roles.STATION, SiteTable.of_stations(scenario, plan), range(len(scenario.stations))),
        (roles.PIN, relays, range(len(rules.pins))),
        (roles.RELAY, relays, range(len(rules.pins), len(relays.sites))),
        (roles.CANDIDATE, SiteTable.of_candidates(scenario), range(len(rules.candidates))),
    )
    return [(role, _batches(table, plan, role, span)) for role, table, span in groups if span]


def _batches(table: SiteTable, plan: Plan | None, role: str, span: range) -> Iterator[list[Site]]:
    """Yield the table's rows in `span` in batches, each site with its figures and own cells."""
    scenario, sites = table.scenario, table.sites
    fields, headings = site_fields(scenario, plan), own_headings(scenario)
    for part in stretches(len(span)):
        rows = slice(part.start + span.start, part.stop + span.start)
        figures: dict[str, Sequence[Any]] = {}
        if role == roles.STATION and roles.TRAFFIC in fields:
            traffic = scenario.traffic[rows].tolist()
            figures[roles.TRAFFIC] = [roles.TRAFFIC_WORDS[each] for each in traffic]
        for figure in _stated_figures(scenario):
            figures[figure.column] = known(table.stated(figure, rows))
        if GROUND in fields:
            figures[GROUND] = known(table.elevations(rows).round(2))
        if len(table.misplaced):
            flags = np.isin(np.arange(rows.start, rows.stop), table.misplaced)
            figures[MISPLACED] = np.where(flags, "yes", "no").tolist()
        if plan and role == roles.STATION:
            figures |= _station_outcomes(scenario, plan, rows)
        cells = {headings[name]: column[rows].tolist() for name, column in sites.columns.items()}
        properties = (_by_name(tuple(each), list(each.values())) for each in (figures, cells))
        xs, ys = sites.points[rows].T.tolist()
        yield list(zip(names_of(sites, rows), xs, ys, *properties, strict=False))


def _station_outcomes(scenario: Scenario, plan: Plan, rows: slice) -> dict[str, Sequence[Any]]:
    """Return for these stations the height that a plan raises each from, and if it is left out."""
    stations, outcomes = np.arange(rows.start, rows.stop), dict[str, Sequence[Any]]()
    if len(plan.raised):
        before = SiteTable.of_stations(scenario).values(HEIGHT, rows)
        outcomes[roles.RAISED_FROM] = known(
            np.where(np.isin(stations, plan.raised), before, np.nan)
        )
    if len(plan.left_out):
        outcomes[roles.LEFT_OUT] = np.where(np.isin(stations, plan.left_out), "yes", "no").tolist()
    return outcomes


def _by_name(fields: tuple[str, ...], columns: Sequence[Sequence[Any]]) -> Iterator[Properties]:
    """Yield for each row of `columns` a mapping from the fields to its values."""
    if not fields:
        return repeat({})
    return (dict(zip(fields, row, strict=True)) for row in zip(*columns, strict=True))


def link_batches(scenario: Scenario, plan: Plan | None) -> Iterator[list[Link]]:
    """Yield the plan's links in batches, the worst in its metric first."""
    if plan is None:
        return
    table, radio = LinkTable(scenario, plan), scenario.radio

    def judged(rows: slice) -> tuple[Iterable[Any], ...]:
        if plan.forecast is None:
            return (repeat({}),)
        forecast = table.forecast(rows)
        losses, margins = forecast.stated_losses, forecast.stated_margins(radio)
        signals, chances = forecast.signals(radio), forecast.chances(radio)
        figures: list[Sequence[Any]] = [
            known(losses.round(2)),
            known(margins.round(2)),
            grade_names(forecast.grades(radio)),
            *table.masts(rows).T.tolist(),
            known(signals.round(2)),
            known(chances.round(3)),
        ]
        unrounded = np.column_stack([losses, margins, signals, chances]).tolist()
        return _by_name(link_fields(plan), figures), unrounded

    for rows in stretches(len(plan.links)):
        columns = (
            table.names(rows, 0),
            table.names(rows, 1),
            table.lengths(rows),
            table.bearings(rows),
            plan.is_bottleneck[table.order[rows]],
            table.ends(rows, 0),
            table.ends(rows, 1),
        )
        yield list(map(Link, *(column.tolist() for column in columns), *judged(rows)))


def grade_names(grades: Ints) -> list[str]:
    """Return each `Grade` as a word in lower case."""
    names = [grade.name.lower() for grade in Grade]
    return [names[grade] for grade in grades.tolist()]


_TRAFFIC: dict[object, str] = {
    "gateway": "A gateway.",
    "end": "It passes no traffic on.",
    "standing": "A repeater that may be left unused.",
}


def site_text(figures: Mapping[str, Any], show: HeightFormat) -> str:
    """Return a site's figures in words, for a format that people browse; empty if it has none."""
    parts = []
    if figures.get(MISPLACED) == "yes":
        parts.append("It breaks a rule: no relay may stand here.")
    if figures.get(roles.LEFT_OUT) == "yes":
        parts.append("The plan leaves it out.")
    if figures.get(roles.RAISED_FROM) is not None:
        parts.append(f"Its mast is to be raised from {show(figures[roles.RAISED_FROM])}.")
    if said := _TRAFFIC.get(figures.get(roles.TRAFFIC)):
        parts.append(said)
    if figures.get(ANTENNA) is not None:
        parts.append(f"Antenna {show(figures[ANTENNA])} above ground.")
    parts += [
        f"{each.noun.capitalize()} {each.text(figures[each.column], show)}."
        for each in (SURROUNDINGS, *RADIO_FIGURES)
        if figures.get(each.column) is not None
    ]
    if GROUND in figures:
        known_ground = figures[GROUND] is not None
        parts.append(
            f"Ground {show.whole(figures[GROUND])} above sea level."
            if known_ground
            else "Ground unknown."
        )
    return " ".join(parts)


def link_text(link: Link, scenario: Scenario) -> str:
    """Return a link's length and bearing in words, with any loss, signal and chance."""
    text = f"{scenario.length_format(link.length)}, bearing {link.bearing:.1f}°"
    if not link.figures:
        return text
    (loss, margin, signal, chance), show = link.unrounded, LossFormat()
    if link.figures[LOSS] is None or link.figures[MARGIN] is None:
        return f"{text}. Loss unknown: it crosses ground with no elevation."
    text += f". Loss {show(loss)}, {show.margin(margin)}: {link.figures[GRADE]}."
    return f"{text} Expect {signal_text(signal)}; chance of working {odds_text(chance)}."


_STRAIGHT_ENOUGH = 50_000.0  # metres of a geodesic that may be drawn straight in degrees


def courses(link: Link, scenario: Scenario) -> list[list[Position]]:
    """Return the lines that draw a link; on a map, straight in degrees and cut at 180°."""
    crosses = scenario.geographic and abs(link.end[0] - link.start[0]) > 180
    if scenario.question.metric == "rectilinear":
        course = [link.start, (link.end[0], link.start[1]), link.end]
    elif scenario.geographic and link.length > _STRAIGHT_ENOUGH:
        from planner.geometry.globe.geodesy import ellipsoid

        between = ellipsoid().npts(*link.start, *link.end, int(link.length / _STRAIGHT_ENOUGH))
        course = [link.start, *between, link.end]
    else:
        course = [link.start, link.end]
    return _cut_at_180(course) if crosses else [course]


class Stretch(NamedTuple):
    """A stretch of a route that a plan does not cover, in the plain values that exports write."""

    name: str
    text: str
    figures: Properties
    lines: list[list[Position]]


def uncovered_stretches(scenario: Scenario, plan: Plan | None) -> Iterator[Stretch]:
    """Yield each stretch of the route that a plan does not cover, in their order along it."""
    if not (stretches := plan.dead_stretches if plan else None):
        return
    show, surface = scenario.length_format, scenario.surface
    for index, (start, length) in enumerate(zip(stretches.starts, stretches.lengths, strict=True)):
        cause = "no elevation" if stretches.is_unknown[index] else "no signal"
        text = f"{show(length, 3)} with {cause}, starting {show(start, 3)} along the route."
        course = surface.confined(stretches.corners(index)).tolist()
        figures = {
            titled("length", scenario): float(length),
            titled("along", scenario): float(start),
        }
        lines = _cut_at_180(course) if surface.geographic else [course]
        yield Stretch(stretches.name(index), text, figures, lines)


def _cut_at_180(course: list[Position]) -> list[list[Position]]:
    """Return a line on the map as pieces, of which none crosses the 180th meridian."""
    lines = [[course[0]]]
    for (x0, y0), (x1, y1) in pairwise(course):
        if abs(x1 - x0) > 180:
            edge = math.copysign(180, x0)
            span = x1 + 2 * edge - x0
            latitude = y0 + (y1 - y0) * (edge - x0) / span if span else y0
            lines[-1].append((edge, latitude))
            lines.append([(-edge, latitude)])
        lines[-1].append((x1, y1))
    return lines


def closed_polygons(zone: Zone, surface: Surface = GLOBE) -> list[list[list[Position]]]:
    """Return a zone's polygons as closed rings, shells anticlockwise, on a map cut at 180°."""
    import shapely
    from shapely.affinity import translate

    west, _, east, _ = zone.outline.bounds
    parts = list(zone.outline.geoms)
    if surface.geographic and (west < -180 or east > 180):
        pieces = [
            translate(zone.outline, turn).intersection(shapely.box(-180, -90, 180, 90))
            for turn in (0, -360, 360)
        ]
        parts = [part for part in shapely.get_parts(pieces) if part.area]
    return [
        [np.array(ring.coords).tolist() for ring in (part.exterior, *part.interiors)]
        for part in shapely.orient_polygons(parts)
    ]
