"""The installer's sheets: for each site its mast, the way there, and each of its links."""

import math

import numpy as np
from PySide6.QtGui import QPainter

from planner.drawing.export.report import profiles
from planner.drawing.export.report.links import bearing_text, link_profile
from planner.drawing.export.report.map_sheet import MapSheet
from planner.drawing.export.report.pages import (
    ALARM,
    BODY,
    QUIET,
    STRONG,
    TITLE,
    WIDTH,
    Drawing,
    Pages,
    draw_rule,
    paragraphs,
)
from planner.drawing.export.report.sites import MISPLACED, ROLES, natural_sort_key, own_cells
from planner.drawing.export.wrapping import Style
from planner.drawing.grades import grade_and_margin, grade_style
from planner.drawing.palette import LIGHT
from planner.drawing.picture import Frame, Picture
from planner.drawing.selection import Kind, Selection
from planner.drawing.viewport import Viewport
from planner.drawing.wording.access import access_sentences, nearest_road
from planner.drawing.wording.field import expectation
from planner.drawing.wording.profile import LinkProfile, finding
from planner.geometry.arrays import Ints
from planner.model.places.site_figures import HEIGHT, SURROUNDINGS
from planner.model.plan import Plan
from planner.model.scenario import Scenario
from planner.model.tables import SiteTable
from planner.model.units import counted
from planner.terrain.radio import Grade

MOST_SHEETS, _MOST_LINKS = 60, 12  # in a report, and on one site's sheet
_MAP_WIDTH, _MAP_HEIGHT = 270, 190
_LEAST_SPAN = 3_000.0  # metres across a site's map


def write_site_sheets(pages: Pages, scenario: Scenario, plan: Plan) -> None:
    """Add a sheet for each relay, each mast to raise, and each station with a link to set up."""
    stations, to_set_up = len(scenario.stations), plan.links[~plan.is_heard]
    relays = np.argsort(list(map(natural_sort_key, plan.relay_names.tolist())), kind="stable")
    to_build = np.append(stations + relays, plan.raised)
    nodes = np.append(to_build, np.setdiff1d(to_set_up, to_build))
    if len(nodes) > MOST_SHEETS:
        left = counted(len(nodes) - MOST_SHEETS, "more site")
        pages.text(f"There is no sheet for {left}: go by the tables of sites and links.", STRONG)
    for node in nodes[:MOST_SHEETS].tolist():
        pages.make_room(math.inf)
        name = plan.node_name(scenario.stations, node)
        pages.text(name, TITLE, most=1)
        pages.add(*_site(scenario, plan, node))
        links = _links_from(plan, node)
        for link in links[:_MOST_LINKS]:
            height, drawing = _link(scenario, link_profile(scenario, plan, link))
            if not pages.fits(height):
                pages.make_room(math.inf)
                pages.text(f"{name[:60]}, continued", STRONG)
            pages.add(height, drawing)
        if more := len(links[_MOST_LINKS:]):
            pages.text(f"It has {counted(more, 'stronger link')} too. The CSV export has all.")


def _links_from(plan: Plan, node: int) -> Ints:
    """Return a node's links, each starting from it, the weakest first."""
    assert plan.forecast
    links = plan.links[plan.forecast.worst_first()]
    links = links[(links == node).any(axis=1)]
    return np.asarray(np.where(links[:, :1] == node, links, links[:, ::-1]))


def _site(scenario: Scenario, plan: Plan, node: int) -> tuple[float, Drawing]:
    """Return the height of a site's facts and its map, and a function that draws them."""
    stations = len(scenario.stations)
    kind, row = (Kind.STATION, node) if node < stations else (Kind.RELAY, node - stations)
    table = (SiteTable.of_stations if node < stations else SiteTable.of_relays)(scenario, plan)
    place = table.sites.points[row]
    texts = [*_mast(table, plan, kind, row), ("How to get there", STRONG)]
    road = nearest_road(scenario, place)
    texts += [(sentence, BODY) for sentence in access_sentences(scenario, place, road)]
    if road is None and kind is Kind.RELAY:
        texts.append(("The plan was given no roads: check the way, and whose land it is.", BODY))
    texts.append(((cells := own_cells(table, row)) and f"As given: {cells}", QUIET))
    height, draw_texts = paragraphs(texts, WIDTH - _MAP_WIDTH - 16, 8)
    span = max(_LEAST_SPAN, 3 * road.distance if road else 0)
    view = Viewport(width=_MAP_WIDTH, height=_MAP_HEIGHT).on(scenario.surface).centred(place, span)
    picture = Picture(scenario, plan, selection=Selection(kind, np.array([row])), legend=False)
    sheet = MapSheet(Frame(picture, view, LIGHT, for_export=True))

    def draw(painter: QPainter) -> None:
        draw_texts(painter)
        painter.translate(WIDTH - _MAP_WIDTH, 0)
        sheet.paint(painter)

    return max(height, _MAP_HEIGHT) + 10, draw


def _mast(table: SiteTable, plan: Plan, kind: Kind, row: int) -> list[tuple[str, Style]]:
    """Return lines on what a site is, how high its antenna is to be, and what it must clear."""
    scenario, rows, show = table.scenario, np.array([row]), table.scenario.height_format
    mast, around = (table.values(figure, rows)[0] for figure in (HEIGHT, SURROUNDINGS))
    role = "New relay" if kind is Kind.RELAY else ROLES[scenario.traffic[row]]
    work = f"{role}: antenna {show(mast)} above the ground."
    if kind is Kind.STATION and row in plan.raised:
        today = SiteTable.of_stations(scenario).values(HEIGHT, rows)[0]
        work = f"{role}: raise the antenna from {show(today)} to {show(mast)} above the ground."
    counted_on = f"trees or houses {show(around)} high" if around else "open ground"
    return [
        (work, STRONG),
        (MISPLACED if kind is Kind.RELAY and row in plan.misplaced else "", ALARM),
        (f"The plan counts on {counted_on} round it. Anything higher will cost signal.", BODY),
    ]


def _link(scenario: Scenario, link: LinkProfile) -> tuple[float, Drawing]:
    """Return the height of a link's words and profile, and a function that draws them."""
    profile, radio, show = link.profile, scenario.radio, scenario.length_format
    grade = Grade(int(profile.forecast.grades(radio)[0]))
    bearing = bearing_text(scenario.surface.bearings(*profile.ends[:, None])[0], profile.length)
    aim = f"bearing {bearing} true, tilt {_tilt(profile.tilts[0], profile.length)}"
    fares = grade_and_margin(profile.forecast, 0, radio), expectation(profile.forecast, radio)
    texts = [
        (f"To {link.names[1]}: {show(profile.length)}, {aim}", STRONG),
        (
            ". ".join(filter(None, fares)) + ".",
            BODY if grade in (Grade.GOOD, Grade.HEARD) else ALARM,
        ),
        (finding(link, show), BODY),
    ]
    height, draw_texts = paragraphs(texts, WIDTH)

    def draw(painter: QPainter) -> None:
        draw_rule(painter, 0)
        painter.translate(0, 5)
        draw_texts(painter)
        painter.translate(0, height + 2)
        profiles.paint_profile(painter, link, grade_style(grade, LIGHT), show)

    return height + profiles.HEIGHT + 10, draw


def _tilt(degrees: float, length: float) -> str:
    """Return an antenna's tilt in words, such as "1.2° up"."""
    if np.isnan(degrees) or not length:
        return "unknown" if length else "–"
    return (
        f"{abs(degrees):.1f}° {'up' if degrees > 0 else 'down'}" if abs(degrees) >= 0.05 else "0°"
    )
