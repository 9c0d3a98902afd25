"""What one failure would cost: a halo round each weak site, and what its loss would cut off."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from PySide6.QtGui import QColor, QPainter, QPen, QRegion

from planner.drawing.palette import Colours, translucent
from planner.drawing.picture import Frame
from planner.drawing.pixels import PixelLinks
from planner.drawing.selection import Kind
from planner.drawing.strokes import Mark, draw_lines, draw_marks, pen
from planner.geometry.arrays import Ints, Mask, as_complex
from planner.model.plan import Plan

if TYPE_CHECKING:
    from planner.studies.resilience import Resilience


class Severity(NamedTuple):
    """Sites whose loss does a `harm` from `least` to `most`."""

    least: int
    most: int
    rank: int  # 0 to 2
    sign: str  # after a figure

    @property
    def label(self) -> str:
        """The range of harm, as text for the legend."""
        return " to ".join(f"{it:,}" for it in sorted({self.least, self.most})) + self.sign

    def halo(self, colours: Colours, radius: float) -> Mark:
        """Return the mark to draw round such a site: the worse, the larger and stronger."""
        colour = colours.bottleneck if self.rank else colours.marginal
        fill = translucent(colour, (0.4, 0.4, 0.75)[self.rank]).name(QColor.NameFormat.HexArgb)
        return Mark("disc", radius * (1.6 + 0.45 * self.rank), fill, None)


def severities(resilience: Resilience) -> list[Severity]:
    """Return the classes of failure that occur: one station, up to half the worst, and more."""
    lost, found, sign = resilience.harm, [], "" if resilience.cover_lost is None else "%"
    ranks = (lost > 1).astype(int) + (lost > max(lost.max(initial=0) / 2, 2))
    for rank in range(3):
        if len(counts := lost[(ranks == rank) & (lost > 0)]):
            found.append(Severity(int(counts.min()), int(counts.max()), rank, sign))
    return found


def spare_links(resilience: Resilience, plan: Plan) -> Ints:
    """Return the links that work and are not the plan's own."""
    own = as_complex(np.sort(plan.links, axis=1).astype(float))
    return resilience.links[~np.isin(as_complex(resilience.links.astype(float)), own)]


def spare_pen(colours: Colours) -> QPen:
    """Return the pen for links that work and are not the plan's own."""
    return pen(translucent(colours.link, 0.5), 1)


def paint_weak_points(painter: QPainter, frame: Frame) -> None:
    """Paint the spare links, and a halo round each site whose loss would cut stations off."""
    resilience, links = frame.picture.resilience, frame.links
    if resilience is None or links is None:
        return
    spare = spare_links(resilience, links.plan)
    spare = spare if frame.picture.display.weak_points else spare[:0]
    if (pair := frame.picture.selection.pair) and not frame.picture.selected_pair:
        first = {Kind.STATION: 0, Kind.RELAY: len(frame.stations.points)}
        ends = sorted(first[kind] + index if kind in first else -1 for kind, index in pair)
        chosen = spare[(spare == ends).all(axis=1)]
        _draw_links(painter, frame, chosen, pen(frame.colours.highlight, 6))
    _draw_links(painter, frame, spare, spare_pen(frame.colours))
    for severity in severities(resilience):
        alike = (resilience.harm >= severity.least) & (resilience.harm <= severity.most)
        _draw_nodes(painter, frame, alike, severity.halo(frame.colours, frame.mark_radius))


def paint_failure(painter: QPainter, frame: Frame, node: int) -> None:
    """Grey out, over a finished picture, what the loss of `node` would cut off."""
    resilience, colours, radius = frame.picture.resilience, frame.colours, frame.mark_radius
    if resilience is None or frame.links is None or not resilience.lost[node]:
        return
    dark, own = _cut_off(resilience, node, len(frame.stations.points)), frame.links.plan.links
    failed = np.arange(len(dark)) == node
    dead = own[(dark | failed)[own].any(axis=1)]
    paper = colours.land if frame.view.surface.geographic else colours.canvas
    veil = translucent(paper, 0.8)
    painter.save()
    painter.setClipRegion(_region_without_marks(frame, dead[~(dark | failed)[dead]]))
    _draw_links(painter, frame, dead, pen(veil, 6))
    _draw_links(painter, frame, dead, pen(colours.coast, 1.2, dashed=True))
    painter.restore()
    cover = Mark("disc", 2.5 * radius + 0.5, veil.name(QColor.NameFormat.HexArgb), None)
    _draw_nodes(painter, frame, dark & (resilience.harm > 0), cover)
    _draw_nodes(painter, frame, dark, replace(cover, radius=1.6 * radius, fill=paper))
    stations = np.arange(len(dark)) < len(frame.stations.points)
    _draw_nodes(painter, frame, dark & stations, Mark("disc", radius, colours.coast, colours.link))
    _draw_nodes(painter, frame, dark & ~stations, Mark("diamond", radius, colours.coast, None))
    _draw_nodes(painter, frame, failed, Mark("cross", radius + 1, None, colours.text, 2.2))


def _region_without_marks(frame: Frame, nodes: Ints) -> QRegion:
    """Return the region of the view, without the marks of these nodes."""
    assert frame.links
    view, reach = frame.view, round(frame.mark_radius) + 1
    region = QRegion(0, 0, int(view.width), int(view.height))
    places = frame.links.plan.nodes(frame.stations.points)[nodes[frame.links.sides[nodes] == 0]]
    for x, y in np.column_stack(view.pixels(places)).round().astype(int).tolist():
        region -= QRegion(x - reach, y - reach, 2 * reach, 2 * reach, QRegion.RegionType.Ellipse)
    return region


def _cut_off(resilience: Resilience, node: int, stations: int) -> Mask:
    """Return which stations the loss of `node` cuts off, and the relays that lead only to them."""
    from scipy.sparse import coo_array, csgraph

    dark = np.zeros(len(resilience.lost), bool)
    dark[resilience.cut_off_by(node)] = True
    if resilience.cover_lost is not None:  # its relays are counted already
        return dark
    passable = dark | (np.arange(len(dark)) >= stations)
    passable[node] = False
    starts, ends = resilience.links[passable[resilience.links].all(axis=1)].T
    graph = coo_array((np.ones(len(starts), bool), (starts, ends)), shape=(len(dark),) * 2)
    parts = csgraph.connected_components(graph, directed=False)[1]
    return np.isin(parts, parts[dark])


def pixel_links(frame: Frame, links: Ints) -> PixelLinks:
    """Return links between the plan's nodes, whether or not they are its own, in pixels."""
    assert frame.links
    plan, scenario = frame.links.plan, frame.picture.scenario
    lengths = scenario.ruler.link_lengths(plan.nodes(scenario.stations.points), links)
    others = replace(plan, links=links, lengths=lengths, forecast=None)
    return PixelLinks(others, frame.stations, frame.relays, frame.view)


def _draw_links(painter: QPainter, frame: Frame, links: Ints, stroke: QPen) -> None:
    drawn = pixel_links(frame, links)
    draw_lines(painter, frame, drawn.segments(drawn.visible)[0], stroke)


def _draw_nodes(painter: QPainter, frame: Frame, nodes: Mask, mark: Mark) -> None:
    """Draw `mark` on the stations and relays that the mask `nodes` selects."""
    count = len(frame.stations.points)
    draw_marks(painter, frame, frame.stations, mark, np.flatnonzero(nodes[:count]))
    draw_marks(painter, frame, frame.relays, mark, np.flatnonzero(nodes[count:]))
