"""The report's links: which way to point each antenna, and on terrain what lies between."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from PySide6.QtGui import QPainter

from planner.drawing.export.report import profiles
from planner.drawing.export.report.pages import (
    ALARM,
    BODY,
    QUIET,
    STRONG,
    WIDTH,
    Column,
    Drawing,
    Pages,
    Row,
    draw_rule,
)
from planner.drawing.grades import grade_style
from planner.drawing.palette import LIGHT
from planner.drawing.wording.field import expectation
from planner.geometry.arrays import Ints
from planner.model.plan import Plan
from planner.model.scenario import Scenario
from planner.model.tables import LinkTable
from planner.model.units import LossFormat, counted, is_blocked
from planner.terrain.profile import Profile
from planner.terrain.radio import Grade, Radio

MOST_LINKS, MOST_PROFILES = 2_000, 300
_TEXT_WIDTH = WIDTH - profiles.WIDTH - 16


class _Link(NamedTuple):
    nodes: Ints
    names: list[str]
    length: str
    bearings: list[str]  # from each end


def write_links(pages: Pages, scenario: Scenario, plan: Plan) -> None:
    """Add the links to the report: with a profile each on terrain, and else as a table."""
    if not len(plan.links):
        return
    ground = scenario.ground if plan.losses is not None else None
    most, order = (MOST_PROFILES, "weakest") if ground else (MOST_LINKS, "longest")
    heard = int(plan.forecast.is_heard.sum()) if plan.forecast else 0  # they come last
    table, count = LinkTable(scenario, plan, on_the_ground=True), len(plan.links) - heard
    links = list(_links(table, slice(min(most, count))))
    said = f"The {order} come first. Bearings are clockwise from {scenario.surface.north}."
    said += f" The CSV export also has {counted(heard, 'heard link')}." if heard else ""
    if plan.metric == "rectilinear":
        said += " Lengths are along the grid, and bearings along the straight line."
    pages.heading("Links", 190 if ground else 80)
    if ground:
        pages.text(
            f"{said} Tilt is from the horizontal, to the other antenna. {profiles.KEY}", QUIET
        )
        for link in links:
            profile = scenario.path_loss_in(plan).profile(plan.relay_sites, link.nodes)
            pages.add(*_card(link, profile, scenario.radio))
    else:
        pages.text(said, QUIET)
        figures = (Column(title, True) for title in ("Length", "Bearing", "Bearing back"))
        rows = [Row([*link.names, link.length, *link.bearings]) for link in links]
        pages.table([Column("From"), Column("To"), *figures], rows)
    if count > most:
        left = counted(count - most, "more link")
        pages.skip(4)
        pages.text(f"This list is cut short: it leaves out {left}. The CSV export has all.", STRONG)


def _links(table: LinkTable, rows: slice) -> Iterator[_Link]:
    """Yield these rows of the table, with names, lengths and bearings as text."""
    names, bearings = (
        [of(rows, end).tolist() for end in (0, 1)] for of in (table.names, table.bearings)
    )
    for row, (nodes, length) in enumerate(zip(table.nodes(rows), table.lengths(rows), strict=True)):
        yield _Link(
            nodes,
            [end[row] for end in names],
            table.scenario.length_format(length),
            [f"{round(end[row], 1) % 360:.1f}°" if length else "–" for end in bearings],
        )


def _card(link: _Link, profile: Profile, radio: Radio) -> tuple[float, Drawing]:
    """Return the height of a link's card of figures and profile, and a function that draws it."""
    show, grade = LossFormat(), Grade(int(profile.forecast.grades(radio)[0]))
    style = grade_style(grade, LIGHT)
    verdict = "Unknown: it crosses ground with no elevation"
    if grade != Grade.UNKNOWN:
        net = float(profile.forecast.net_losses[0])
        verdict = f"{style.label}: loss {show(profile.loss)}, "
        verdict += (
            f"net {show(net)}, " if profile.forecast.advantages[0] and not is_blocked(net) else ""
        )
        verdict += show.margin(profile.forecast.margins(radio)[0])
    texts = [
        (" – ".join(link.names), STRONG),
        (f"Length {link.length}", BODY),
        (verdict, BODY if grade == Grade.GOOD else ALARM),
    ]
    texts += [(expectation(profile.forecast, radio), BODY)] if grade != Grade.UNKNOWN else []
    if grade != Grade.UNKNOWN and profile.worst and profile.worst.clearance < 0:
        texts.append(("No line of sight: the signal must bend over the ground", BODY))
    for name, bearing, tilt, mast in zip(
        link.names, link.bearings, profile.tilts, profile.masts, strict=True
    ):
        aims = f"bearing {bearing}", f"tilt {_tilt(tilt, profile.length)}", f"antenna {mast:.4g} m"
        unbroken = ", ".join(aim.replace(" ", "\N{NO-BREAK SPACE}") for aim in aims)
        texts.append((f"At {' '.join(BODY.lines(name, _TEXT_WIDTH, 2))}: {unbroken}", BODY))
    blocks = [(each.lines(text, _TEXT_WIDTH, 5), each) for text, each in texts]
    height = 14 + max(profiles.HEIGHT, sum(len(lines) * each.leading + 2 for lines, each in blocks))
    sketch = profiles.Sketch(profile, style, link.names)

    def draw(painter: QPainter) -> None:
        draw_rule(painter, 0)
        top = 7.0
        for lines, each in blocks:
            each.draw(painter, lines, 0, top)
            top += len(lines) * each.leading + 2
        painter.translate(WIDTH - profiles.WIDTH, 7)
        sketch.paint(painter)

    return height, draw


def _tilt(degrees: float, length: float) -> str:
    """Return an antenna's tilt in words, such as "1.2° up"."""
    if np.isnan(degrees) or not length:
        return "unknown" if length else "–"
    return (
        f"{abs(degrees):.1f}° {'up' if degrees > 0 else 'down'}" if abs(degrees) >= 0.05 else "0°"
    )
