"""The one legend of a map, laid out as a strip that goes under it and so covers no site."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QPainter, QPen

from planner.drawing.layers.background import (
    edge_pen,
    stretch_pens,
    target_mark,
    target_pen,
    way_pen,
)
from planner.drawing.layers.measured import findings
from planner.drawing.layers.mesh import apart_pen, heard_pen
from planner.drawing.layers.plan import band_mark, bottleneck_pens, marks, predicted_styles
from planner.drawing.layers.weak_points import severities, spare_links, spare_pen
from planner.drawing.lettering import fitted, text_font
from planner.drawing.palette import Colours, translucent
from planner.drawing.picture import Frame
from planner.drawing.pixels import PixelPoints
from planner.drawing.rasters.relief import has_voids
from planner.drawing.strokes import Mark, pen
from planner.model.places.sites import BLUR, Role
from planner.model.units import counted

_ROW, _SIZE, _SIDE, _ABOVE = 17, 11, 10, 3  # pixels


class Swatch(NamedTuple):
    """A square of colour in the legend, which may be hatched in another."""

    fill: QColor
    hatch: str = ""


Symbol = Mark | QPen | list[QPen] | Swatch | None  # pens lie one over another; None is for a title
Entry = tuple[Symbol, str]


class Legend:
    """The entries of all `frames`, each once, flowed into rows of the given width."""

    def __init__(self, frames: Sequence[Frame], width: float, most_rows: int = 99) -> None:
        shown = [frame for frame in frames if frame.picture.legend]
        plain = {text: symbol for frame in shown for symbol, text in _plan_entries(frame)}
        titled = {
            title: entries
            for frame in shown
            for source in (_shading_entries, _weak_point_entries, _measured_entries)
            for title, entries in source(frame)
        }
        self._width = width
        self.entries: list[Entry] = [(symbol, text) for text, symbol in plain.items()]
        for title, entries in titled.items():
            self.entries += [(None, title), *entries]
        self.left_out, whole = 0, self.entries
        self._flow()
        while self._rows > most_rows:
            # Marks are named when they are pointed at, but shades mean nothing without a key.
            self.left_out += 1
            kept = whole[: max(len(plain) - self.left_out, 0)] + whole[len(plain) :]
            self.entries = [*kept[: len(whole) - self.left_out], (None, f"{self.left_out} more…")]
            self._flow()

    @staticmethod
    def height_of(rows: int) -> int:
        """Return the height in pixels of a legend of so many rows."""
        return rows and rows * _ROW + 2 * _ABOVE

    @property
    def height(self) -> int:
        return self.height_of(self._rows)

    def paint(self, painter: QPainter, colours: Colours, top: float = 0) -> None:
        """Paint the legend's rows, from the height `top` down."""
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for (symbol, _), (x, row, text) in zip(self.entries, self._places, strict=True):
            y, half = top + _ABOVE + (row + 0.5) * _ROW, _half_width(symbol)
            _draw_symbol(painter, symbol, QPointF(x + half, y))
            painter.setFont(text_font(symbol is None, _SIZE))
            painter.setPen(QColor(colours.text))
            painter.drawText(QPointF(x + (half and 2 * half + 6), y + 4), text)
        painter.restore()

    def _flow(self) -> None:
        """Give each entry its place in rows that fit the legend's width."""
        room, x, row = max(self._width - 2 * _SIDE, 60), 0.0, 0
        indents = [(half := _half_width(symbol)) and 2 * half + 6 for symbol, _ in self.entries]
        texts = [
            fitted(text[:300], room - indent, _SIZE, symbol is None)
            for (symbol, text), indent in zip(self.entries, indents, strict=True)
        ]
        widths = [indent + width for indent, (_, width) in zip(indents, texts, strict=True)]
        self._places: list[tuple[float, int, str]] = []
        for index, (symbol, _) in enumerate(self.entries):
            # A title keeps the first of its entries beside it.
            if x and x + sum(widths[index : index + 1 + (symbol is None)]) > room:
                x, row = 0, row + 1
            self._places.append((_SIDE + x, row, texts[index][0]))
            x += widths[index] + 12
        self._rows = row + bool(self.entries)


def _shading_entries(frame: Frame) -> Iterator[tuple[str, list[Entry]]]:
    """Yield the legend's title and entries for the shading, if any is shown."""
    if shading := frame.picture.shading:
        entries: list[Entry] = [
            (Swatch(translucent(band.colour_in(frame.colours), band.opacity)), band.label)
            if shading.raster
            else (band_mark(band, frame.colours), band.label)
            for band in shading.bands
        ]
        if shading.edge is not None and len(PixelPoints(shading.edge, frame.view).visible):
            entries.append((edge_pen(frame.colours), "Unknown beyond"))
        yield shading.title, entries


def _measured_entries(frame: Frame) -> Iterator[tuple[str, list[Entry]]]:
    """Yield the legend's title and entries for measured links, if any are shown."""
    if agreement := frame.picture.agreement:
        found = findings(agreement, frame.colours)
        yield "Measured against predicted", [(each.mark, each.label) for each in found]


def _weak_point_entries(frame: Frame) -> Iterator[tuple[str, list[Entry]]]:
    """Yield the legend's title and entries for the sites whose failure cuts stations off."""
    picture, plan, resilience = frame.picture, frame.picture.plan, frame.picture.resilience
    if picture.remark:
        yield picture.remark, []
    elif plan and resilience and len(resilience.unjoined):
        left = counted(len(resilience.unjoined), "site" if plan.cover else "station")
        yield f"The links that work already leave {left} cut off", []
    elif plan and resilience and (resilience.most_hops or plan.cover):
        entries: list[Entry] = [
            (each.halo(frame.colours, 3), each.label) for each in severities(resilience)
        ]
        title = "Stations cut off if it fails" if entries else "No one failure cuts a station off"
        if plan.cover:
            title = "Cover lost if it fails" if entries else "No one failure loses any cover"
        elif not entries and np.count_nonzero(picture.scenario.stations.roles == Role.GATEWAY) == 1:
            title += ", except the gateway's"
        if picture.display.weak_points and len(spare_links(resilience, plan)):
            others = f"Other links within {resilience.limit_text} count too"
            entries.append((spare_pen(frame.colours), others))
        yield title, entries


def _plan_entries(frame: Frame) -> list[Entry]:
    """Return a legend entry, a mark or a line, for each kind of thing in the picture."""
    picture, colours, plan = frame.picture, frame.colours, frame.picture.plan
    rules, style, grades = picture.scenario.rules, marks(colours, 4.5), frame.grades
    if picture.compared:
        only = [f"Only {fitted(caption[:300], 210, 12)[0]}" for caption in picture.captions]
        lines = (colours.coast, "Shared"), (colours.relay, only[0]), (colours.zone, only[1])
        return [(pen(colour, 2.5), text) for colour, text in lines]
    stands, mesh = plan and plan.goal.stands, picture.scenario.stations
    tied = plan and grades is None and not stands and np.count_nonzero(plan.is_bottleneck) > 1
    voids = frame.relief and has_voids(frame.relief.raster)
    cut_off = picture.out_of_reach and len(picture.out_of_reach.cut_off)
    stations, target = len(picture.scenario.stations), picture.scenario.target
    repeat, gateways, ends, standing = (
        (stations, 0, 0, 0)
        if frame.roles is None
        else np.bincount(frame.roles, minlength=len(Role))
    )
    sites: list[tuple[object, Symbol, str]] = [
        (repeat, style.station, "Station"),
        (gateways, style.gateway, "Gateway"),
        (ends, style.end, "Client"),
        (standing, style.standing, "Optional repeater"),
        (plan and len(plan.relays), style.relay, "Relay"),
        (len(rules.pins), style.pin, "Pinned"),
        (plan and len(plan.raised), replace(style.raised, radius=4), "Mast to raise"),
        (
            plan and len(plan.left_out),
            replace(style.cut_off, radius=5),
            "Outside the largest group" if stands else "Left out",
        ),
    ]
    dead = plan.dead_stretches if plan else None
    judged = [(True, each.pen(2.2), each.label) for each, _ in predicted_styles(frame)]
    entries: list[tuple[object, Symbol, str]] = [
        (plan and plan.bottleneck and not stands, bottleneck_pens(frame, 0.8), "Bottleneck"),
        (
            (stands or grades is not None) and plan and plan.is_heard.any(),
            heard_pen(colours, 1.4),
            "Heard",
        ),
        (dead and not dead.is_unknown.all(), stretch_pens(colours, False), "Dead stretch"),
        (dead and dead.is_unknown.any(), stretch_pens(colours, True), "Unknown stretch"),
        *judged,  # early, since the last are left out where room is short
        *sites,
        (tied, pen(colours.tie, 2.5), "Tied for longest"),
        (not mesh.heard.works.all(), apart_pen(colours), "Do not hear each other"),
        (
            BLUR in mesh.columns and mesh.blurs.any(),
            Mark("square", 5.5, None, colours.muted),
            "Somewhere in this cell",
        ),
        (len(rules.candidates), style.candidate, "Candidate"),
        (rules.zones, Mark("square", 4.5, None, colours.zone, 1.4), "Keep out"),
        (target and not len(target.points), target_pen(colours), "To cover"),
        (target and len(target.points), target_mark(colours), "To cover"),
        (rules.within and rules.within.lines, way_pen(colours), "Road"),
        (
            rules.within and rules.within.areas,
            Swatch(translucent(colours.way, 0.3)),
            "Land for relays",
        ),
        (plan and len(plan.misplaced), style.misplaced, "Breaks a rule"),
        (cut_off, replace(style.cut_off, radius=5), "Cut off"),
        (voids, Swatch(QColor(colours.window), colours.coast), "No elevation"),
    ]
    return [(symbol, text) for present, symbol, text in entries if present]


def _half_width(symbol: Symbol) -> float:
    """Return half the symbol's width. A dashed or cased line needs room for its pattern."""
    if isinstance(symbol, list) or (isinstance(symbol, QPen) and symbol.dashPattern()):
        return 11
    return 0 if symbol is None else 6


def _draw_symbol(painter: QPainter, symbol: Symbol, at: QPointF) -> None:
    if isinstance(symbol, Mark):
        symbol.draw(painter, at.x(), at.y())
    elif isinstance(symbol, Swatch):
        square = QRectF(at.x() - 6, at.y() - 6, 12, 12)
        painter.fillRect(square, symbol.fill)
        if symbol.hatch:
            painter.setPen(pen(symbol.hatch, 1))
            painter.setBrush(symbol.fill)
            painter.drawRect(square)
            painter.drawLine(square.bottomLeft(), square.topRight())
    elif symbol is not None:
        half = QPointF(_half_width(symbol) - 3 * isinstance(symbol, list), 0)
        for stroke in symbol if isinstance(symbol, list) else [symbol]:
            painter.setPen(stroke)
            painter.drawLine(at - half, at + half)
