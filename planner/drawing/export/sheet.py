"""Frames as PNG, SVG or PDF files, painted by Qt's own generators. It may run on a worker."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QBuffer, QIODevice, QMarginsF, QRectF, QSizeF
from PySide6.QtGui import QColor, QImage, QPageSize, QPaintDevice, QPainter, QPdfWriter
from PySide6.QtSvg import QSvgGenerator

from planner.drawing.export.wrapping import Style
from planner.drawing.grades import weakest_link
from planner.drawing.layers.legend import Legend
from planner.drawing.layers.painting import paint
from planner.drawing.palette import Colours
from planner.drawing.picture import EXPORT_RATIO, Frame
from planner.drawing.wording.summary import link_verdict
from planner.files.atomic import atomic_write
from planner.files.writers.statement import warnings_of
from planner.files.writers.xml_text import without_forbidden

PICTURE_FORMATS = {".png": "PNG picture", ".svg": "SVG drawing", ".pdf": "PDF"}
_CAPTION, _INDENT = 30, 10  # pixels; a caption of one line is so high
_OPENSTREETMAP = "© OpenStreetMap contributors"

_Caption = list[tuple[str, Style]]  # its lines


def write_sheet(path: Path, cells: Sequence[tuple[str, Frame]], columns: int = 1) -> None:
    """Write frames of one size as a grid with one legend, each under its caption and warnings."""
    view, colours = cells[0][1].view, cells[0][1].colours
    captions = [
        _caption(_with_verdict(text, frame), view.width, colours, frame) for text, frame in cells
    ]
    head = max(map(_height, captions))
    cell = QSizeF(view.width + 1, view.height + head)
    width, foot = cell.width() * columns - 1, cell.height() * math.ceil(len(cells) / columns)
    legend = Legend([frame for _, frame in cells], width)
    size = QSizeF(width, foot + legend.height)

    def draw(painter: QPainter) -> None:
        painter.fillRect(QRectF(0, 0, size.width(), size.height()), QColor(colours.window))
        for index, (_, frame) in enumerate(cells):
            painter.save()
            painter.translate(index % columns * cell.width(), index // columns * cell.height())
            _draw_caption(painter, captions[index])
            painter.translate(0, head)
            credit = printed_credit(frame.basemap.credit)
            paint(painter, replace(frame, basemap=replace(frame.basemap, credit=credit)))
            painter.restore()
        legend.paint(painter, colours, foot)

    write_painted(path, lambda buffer: _PAINTERS[path.suffix.lower()](buffer, size, draw))


def chart_picture(
    suffix: str, text: str, size: QSizeF, colours: Colours, chart: Callable[[QPainter], None]
) -> bytes:
    """Return the bytes of a picture file of what `chart` paints, under the caption `text`."""
    caption = _caption(text, size.width(), colours)
    whole = size + QSizeF(0, _height(caption))

    def draw(painter: QPainter) -> None:
        painter.fillRect(QRectF(0, 0, whole.width(), whole.height()), QColor(colours.window))
        _draw_caption(painter, caption)
        painter.translate(0, _height(caption))
        chart(painter)

    return _painted(lambda buffer: _PAINTERS[suffix](buffer, whole, draw))


def printed_credit(credit: str) -> str:
    """Return a credit with any OpenStreetMap licence's address, since paper has no links."""
    if "openstreetmap" not in credit.lower() or "/copyright" in credit:
        return credit
    if credit.endswith(_OPENSTREETMAP):
        return f"{credit}, ODbL, openstreetmap.org/copyright"
    return f"{credit} (OpenStreetMap's data: ODbL, openstreetmap.org/copyright)"


def _caption(text: str, width: float, colours: Colours, frame: Frame | None = None) -> _Caption:
    """Return the wrapped lines of a caption, and of the warnings about the plans shown."""
    plans = (frame.picture.plan, frame.picture.compared) if frame else ()
    texts = [(text, Style(12, colours.text))]
    for plan, label in zip(plans, frame.picture.captions if frame else (), strict=True):
        if plan and (warnings := " ".join(warnings_of(plan))):
            texts.append(
                ((f"{label}: " if label else "") + warnings, Style(12, colours.bottleneck, True))
            )
    return [
        (line, style) for said, style in texts for line in style.lines(said, width - 2 * _INDENT)
    ]


def _height(caption: _Caption) -> float:
    return _CAPTION + sum(style.leading for _, style in caption[1:])


def _draw_caption(painter: QPainter, caption: _Caption) -> None:
    for row, (line, style) in enumerate(caption):
        style.draw(painter, [line], _INDENT, 7 + row * style.leading)


def _with_verdict(caption: str, frame: Frame) -> str:
    """Return the caption followed by the verdict on the plan's links, if one plan is shown."""
    scenario, plan = frame.picture.scenario, frame.picture.plan
    if plan is None or frame.picture.compared or frame.picture.awaiting:
        return caption
    weakest = weakest_link(scenario, plan)
    verdict = link_verdict(scenario, plan) + (weakest and f" Weakest: {weakest}.")
    return " · ".join(filter(None, [caption, verdict]))


def write_painted(path: Path, fill: Callable[[QBuffer], None]) -> None:
    """Write to a file, atomically, what `fill` puts into a buffer."""
    write_bytes(path, _painted(fill))


def write_bytes(path: Path, data: bytes) -> None:
    """Write the data to a file atomically."""
    with atomic_write(path) as file:
        file.write(data)


def _painted(fill: Callable[[QBuffer], None]) -> bytes:
    """Return what `fill` puts into a buffer: Qt's generators would not report a full disk."""
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    fill(buffer)
    return bytes(buffer.data().data())


def pdf_writer(buffer: QBuffer, page: QPageSize) -> QPdfWriter:
    """Return a PDF writer into the buffer, with no margins, whose units are a screen's pixels."""
    writer = QPdfWriter(buffer)
    writer.setCreator("Relay Planner")
    writer.setResolution(96)
    writer.setPageSize(page)
    writer.setPageMargins(QMarginsF())
    return writer


def _paint_on(device: QPaintDevice, draw: Callable[[QPainter], None]) -> None:
    with QPainter(device) as painter:
        draw(painter)


def _png(buffer: QBuffer, size: QSizeF, draw: Callable[[QPainter], None]) -> None:
    """Write to `buffer` a PNG picture of what `draw` paints."""
    image = QImage((size * EXPORT_RATIO).toSize(), QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(EXPORT_RATIO)
    _paint_on(image, draw)
    image.save(buffer, "PNG")  # type: ignore[call-overload]


def _svg(buffer: QBuffer, size: QSizeF, draw: Callable[[QPainter], None]) -> None:
    """Write to `buffer` an SVG picture of what `draw` paints."""
    generator = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)  # the version that can clip
    generator.setOutputDevice(raw := QBuffer())
    generator.setTitle("Relay plan")
    generator.setDescription("Made with Relay Planner")
    generator.setResolution(96)
    generator.setSize(size.toSize())
    generator.setViewBox(QRectF(0, 0, size.width(), size.height()))
    _paint_on(generator, draw)
    # Qt writes control characters as they are, which no reader of XML accepts.
    buffer.write(without_forbidden(bytes(raw.data().data()).decode()).encode())


def _pdf(buffer: QBuffer, size: QSizeF, draw: Callable[[QPainter], None]) -> None:
    exact = QPageSize.SizeMatchPolicy.ExactMatch
    _paint_on(pdf_writer(buffer, QPageSize(size / 96, QPageSize.Unit.Inch, "", exact)), draw)


_PAINTERS = {".png": _png, ".svg": _svg, ".pdf": _pdf}
