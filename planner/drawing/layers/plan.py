"""The plan itself: range circles, links and marks."""

import math
from typing import NamedTuple

import numpy as np
from PySide6.QtGui import QPainter, QPen

from planner.drawing.grades import GradeStyle, grade_style
from planner.drawing.layers.mesh import heard_pen
from planner.drawing.palette import Colours, translucent
from planner.drawing.picture import Frame
from planner.drawing.pixels import PixelLinks, PixelPoints, curve_pieces
from planner.drawing.rasters.shading import Band
from planner.drawing.selection import Kind
from planner.drawing.strokes import Mark, draw_lines, draw_marks, pen
from planner.drawing.viewport import Viewport
from planner.geometry.arrays import NO_INDICES, Floats, Ints, Mask
from planner.model.places.sites import Role
from planner.terrain.radio import Grade

_MAX_CIRCLES = 1500  # more would be a grey smear
_CIRCLE_CORNERS = 64
_CASED_LINKS = 300
BOTTLENECK_WIDTH, _GRADED_WIDTH = 4.5, 3.5


class Marks(NamedTuple):
    """The mark for each kind of site."""

    station: Mark
    gateway: Mark
    end: Mark
    standing: Mark
    relay: Mark
    pin: Mark
    misplaced: Mark
    candidate: Mark
    compared: Mark
    raised: Mark
    cut_off: Mark


def marks(colours: Colours, radius: float) -> Marks:
    """Return the mark for each kind of site, in these colours and about this size."""
    halo = colours.canvas if radius >= 3 else None
    return Marks(
        station=Mark("disc", radius, colours.station, halo),
        gateway=Mark("star", max(radius, 4) + 1, colours.station, colours.text),
        end=Mark("square", radius * 0.85, colours.station, halo),
        standing=Mark("diamond", radius, colours.canvas, colours.station, 2.0),
        relay=Mark("diamond", radius, colours.relay, halo),
        pin=Mark("diamond", max(radius, 4) + 1, colours.relay, colours.text, 2.0),
        misplaced=Mark("cross", max(radius, 3) + 1, None, colours.zone, 2.2),
        candidate=Mark("square", min(max(radius * 0.6, 2), 3.5), None, colours.muted),
        compared=Mark("diamond", radius, colours.canvas, colours.zone, 1.8),
        raised=Mark("triangle", radius + 2.5, colours.canvas, colours.relay, 2.0),
        cut_off=Mark("square", radius + 3, None, colours.bottleneck, 2.0),
    )


def band_mark(band: Band, colours: Colours) -> Mark:
    """Return the mark that is drawn round a candidate site whose cost is in this band."""
    return Mark("square", 5.5, None, band.colour_in(colours), 2.0)


def paint_circles(painter: QPainter, frame: Frame) -> None:
    """Paint each radio's reach: the range, or else the bottleneck. A loss has no circle."""
    picture, links = frame.picture, frame.links
    on_terrain = picture.scenario.question.on_terrain or (links and links.plan.on_terrain)
    if not picture.display.circles or on_terrain:
        return
    reach = picture.scenario.goal.limit_or(links.plan.bottleneck if links else 0)
    both = frame.stations, frame.relays
    if not reach or sum(len(sites.visible) for sites in both) > _MAX_CIRCLES:
        return
    centres = np.concatenate(
        [s.points if len(s.points) <= _MAX_CIRCLES else s.points[s.visible] for s in both]
    )
    rectilinear = picture.scenario.question.metric == "rectilinear"
    angles = np.linspace(0, 360, (4 if rectilinear else _CIRCLE_CORNERS) + 1)
    starts, bearings = centres.repeat(len(angles), axis=0), np.tile(angles, len(centres))
    rim = frame.view.surface.travel(starts, bearings, np.full(len(starts), reach))
    corners = np.column_stack(frame.view.pixels(rim)).reshape(len(centres), len(angles), 2)
    pieces = np.concatenate([corners[:, :-1], corners[:, 1:]], axis=2).reshape(-1, 4)
    pieces = pieces[frame.view.is_unbroken(pieces)]
    draw_lines(painter, frame, pieces, pen(translucent(frame.colours.station, 0.3), 0))


def paint_links(painter: QPainter, frame: Frame) -> None:
    """Paint the plan's links, with any highlight, selection, gap or compared plan."""
    links, colours, picture = frame.links, frame.colours, frame.picture
    if picture.highlighted is not None:
        glow = pen(translucent(colours.highlight, 0.35), 16)
        draw_lines(painter, frame, edge_pieces(frame, picture.highlighted), glow)
        if np.array_equal(*picture.highlighted):
            spot = Mark("disc", frame.mark_radius + 9, None, colours.highlight, 3.0)
            draw_marks(painter, frame, PixelPoints(picture.highlighted[:1], frame.view), spot)
    if pair := picture.selected_pair:
        ends = np.array([picture.sites(kind).points[index] for kind, index in pair])
        draw_lines(
            painter, frame, edge_pieces(frame, ends), pen(translucent(colours.accent, 0.55), 7)
        )
    if picture.out_of_reach and len(picture.out_of_reach.gap):
        gap = edge_pieces(frame, picture.out_of_reach.gap)
        draw_lines(painter, frame, gap, pen(colours.bottleneck, 3, dashed=True))
    if links is None:
        return

    def draw(of: PixelLinks, links: Ints, colour: str, width: float) -> None:
        draw_lines(painter, frame, of.segments(links)[0], pen(colour, width))

    width, chosen = 1.0 + frame.mark_radius / 8, picture.selection.of(Kind.LINK)
    chosen = chosen[chosen < len(links.plan.links)]
    painter.setOpacity(0.35 if picture.faded else 1)
    if compared := frame.compared_links:
        shared = _shared(links, compared, frame.view)
        draw(links, links.visible[shared], colours.coast, width)
        only_theirs = compared.visible[~_shared(compared, links, frame.view)]
        draw(compared, only_theirs, colours.zone, width + 3.5)
        draw(links, links.visible[~shared], colours.relay, width + 1)
    elif frame.grades is not None or links.plan.goal.stands:
        if len(chosen):  # the usual highlight is the colour of a marginal link
            glow = pen(translucent(colours.accent, 0.55), width + 15)
            draw_lines(painter, frame, links.segments(chosen)[0], glow)
        heard = links.visible[links.plan.is_heard[links.visible]]
        draw_lines(painter, frame, links.segments(heard)[0], heard_pen(colours, width - 0.5))
        for style, rows in predicted_styles(frame):
            pieces = links.segments(links.visible[rows[links.visible]])[0]
            _draw_cased(painter, frame, pieces, style, width + 0.5)
    else:
        draw(links, chosen, colours.highlight, width + 5)
        tied = links.plan.is_bottleneck[links.visible]
        draw(links, links.visible[~tied], colours.link, width)
        draw(links, links.visible[tied], colours.tie, width + 0.8)
    painter.setOpacity(1)


def paint_marks(painter: QPainter, frame: Frame) -> None:
    """Paint the sites' marks, the bottleneck link, and rings round those selected or cut off."""
    picture, plan, colours = frame.picture, frame.picture.plan, frame.colours
    style = marks(colours, frame.mark_radius)
    draw_marks(painter, frame, frame.candidates, style.candidate)
    if shading := picture.shading:
        for band in reversed(shading.bands):
            suited = PixelPoints(shading.sites[shading.site_costs <= band.most], frame.view)
            draw_marks(painter, frame, suited, band_mark(band, colours))
    crowded = frame.mark_radius < 2.5
    if not crowded:
        _paint_bottleneck(painter, frame)
    if bought := picture.station_plan:
        draw_marks(painter, frame, frame.stations, style.raised, bought.raised)
        draw_marks(painter, frame, frame.stations, style.cut_off, bought.left_out)
    # The fewer kind goes on top, and large enough to be found among the other.
    few, many = _paint_relays, _paint_stations
    counts = len(frame.relays.visible), len(frame.stations.visible)
    if counts[0] > counts[1]:
        few, many = many, few
    many(painter, frame, style)
    if crowded:
        _paint_bottleneck(painter, frame)
    findable = max(frame.mark_radius, min(frame.radius_among(min(counts)), 4))
    few(painter, frame, marks(colours, findable))
    draw_marks(painter, frame, frame.pins, style.pin)
    if plan:
        draw_marks(painter, frame, frame.relays, style.misplaced, plan.misplaced)
    if picture.out_of_reach:
        draw_marks(painter, frame, frame.stations, style.cut_off, picture.out_of_reach.cut_off)
    sites, chosen = frame.sites(picture.selection.kind), picture.selection.indices
    ring = Mark("disc", frame.mark_radius + 4, None, colours.highlight, 2.2)
    draw_marks(painter, frame, sites, ring, chosen[chosen < len(sites.points)])
    for kind, index in picture.selected_pair[1:] if picture.selection.partner else ():
        draw_marks(painter, frame, frame.sites(kind), ring, np.array([index]))


def bottleneck_link(frame: Frame) -> Ints:
    """Return the index of the worst link to label, as an array of 0 or 1; in view if any is."""
    links = frame.links
    if (
        links is None
        or frame.picture.compared
        or links.plan.goal.stands
        or not links.plan.bottleneck
    ):
        return NO_INDICES
    tied = np.flatnonzero(links.plan.is_bottleneck)
    in_view = tied[(links.sides[links.plan.links[tied]] == 0).all(axis=1)]
    return (in_view if len(in_view) else tied)[:1]


def bottleneck_pieces(frame: Frame) -> Floats:
    """Return the (s, 4) pieces of line, in pixels, that draw the `bottleneck_link`."""
    return frame.links.segments(bottleneck_link(frame))[0] if frame.links else np.empty((0, 4))


def bottleneck_style(frame: Frame) -> GradeStyle:
    """Return the bottleneck's style. On terrain it is its grade's, since orange means failing."""
    if frame.grades is None or not len(link := bottleneck_link(frame)):
        return GradeStyle("Bottleneck", frame.colours.bottleneck)
    return grade_style(frame.grades[link[0]], frame.colours)._replace(label="Bottleneck")


def bottleneck_pens(frame: Frame, scale: float = 1) -> list[QPen]:
    """Return the bottleneck's pens, lowest first. Among graded links, it is wider.

    Unless it is good, a dark casing sets it apart too.
    """
    colours, style = frame.colours, bottleneck_style(frame)
    if frame.grades is None:
        return [style.pen(BOTTLENECK_WIDTH * scale)]
    width = _GRADED_WIDTH * scale
    casing = [pen(colours.text, width + 2.5 * scale), pen(colours.canvas, width)]
    return [*(() if style.colour == colours.good else casing), style.pen(width)]


def edge_pieces(frame: Frame, ends: Floats) -> Floats:
    """Return the (s, 4) pieces of line, in pixels, between two places; curved on a map."""
    if frame.view.curved_from < math.inf:
        return curve_pieces(ends[None], frame.view)
    return np.column_stack(frame.view.pixels(ends)).reshape(1, 4)


def predicted_styles(frame: Frame) -> list[tuple[GradeStyle, Mask]]:
    """Return each style of the plan's links that were not heard, with the links that have it."""
    plan, grades = frame.picture.plan, frame.grades
    if plan and plan.goal.stands:
        styles = [(GradeStyle("Predicted", frame.colours.good, (3, 1.6)), ~plan.is_heard)]
    elif plan and grades is not None:
        styles = [(grade_style(g, frame.colours), grades == g) for g in Grade if g != Grade.HEARD]
    else:
        return []
    return [(style, rows) for style, rows in styles if rows.any()]


def _draw_cased(
    painter: QPainter, frame: Frame, pieces: Floats, style: GradeStyle, width: float
) -> None:
    """Draw these pieces of links in a style."""
    if len(pieces) <= _CASED_LINKS:  # a pale edge lifts a line off the relief
        draw_lines(painter, frame, pieces, pen(translucent(frame.colours.canvas, 0.7), width + 2))
    draw_lines(painter, frame, pieces, style.pen(width))


def _paint_stations(painter: QPainter, frame: Frame, style: Marks) -> None:
    stations, roles = frame.stations, frame.roles
    if roles is None:
        draw_marks(painter, frame, stations, style.station)
        return
    looks = {Role.REPEATS: style.station, Role.END: style.end, Role.STANDING: style.standing}
    looks[Role.GATEWAY] = style.gateway
    for role, mark in looks.items():
        alike = stations.visible[roles[stations.visible] == role]
        draw_marks(painter, frame, stations, mark, alike)


def _paint_relays(painter: QPainter, frame: Frame, style: Marks) -> None:
    """Paint the plan's unpinned relays, over those of any plan that it is compared with."""
    picture, plan = frame.picture, frame.picture.plan
    painter.setOpacity(0.35 if picture.faded else 1)
    if picture.compared:
        draw_marks(painter, frame, PixelPoints(picture.compared.relays, frame.view), style.compared)
    if plan:
        free = frame.relays.visible[frame.relays.visible >= plan.pinned]
        draw_marks(painter, frame, frame.relays, style.relay, free)
    painter.setOpacity(1)


def _paint_bottleneck(painter: QPainter, frame: Frame) -> None:
    pieces, style = bottleneck_pieces(frame), bottleneck_style(frame)
    if not len(pieces) or frame.picture.faded:
        return
    for stroke in bottleneck_pens(frame):
        draw_lines(painter, frame, pieces, stroke)
    if np.abs(pieces[:, :2] - pieces[:, 2:]).sum() < 14:  # too short to find without a ring
        Mark("disc", 11, None, style.colour, 2.5).draw(painter, *pieces.reshape(-1, 2).mean(axis=0))


def _shared(links: PixelLinks, other: PixelLinks, view: Viewport) -> Mask:
    """Return which of the visible links `other` has too, to a tenth of a pixel."""

    def keys(of: PixelLinks) -> Floats:
        x, y = np.round(view.pixels(of.ends(of.visible).reshape(-1, 2)), 1)
        ends = np.sort((x * np.pi + y * 1e4j).reshape(-1, 2), axis=1)
        fingerprints: Floats = ends[:, 0] + ends[:, 1] * np.e
        return fingerprints

    return np.isin(keys(links), keys(other))
