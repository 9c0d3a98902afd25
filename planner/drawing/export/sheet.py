"""Frames as PNG, SVG or PDF files, painted by Qt's own generators. It may run on a worker."""

import math
from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtCore import QBuffer, QIODevice, QMarginsF, QRectF, QSizeF, Qt
from PySide6.QtGui import QColor, QImage, QPageSize, QPaintDevice, QPainter, QPdfWriter
from PySide6.QtSvg import QSvgGenerator

from planner.drawing.grades import weakest_link
from planner.drawing.layers.painting import paint
from planner.drawing.lettering import one_line, text_font
from planner.drawing.picture import EXPORT_RATIO, Frame
from planner.drawing.wording.summary import link_verdict
from planner.files.atomic import atomic_write

PICTURE_FORMATS = {".png": "PNG picture", ".svg": "SVG drawing", ".pdf": "PDF"}
_CAPTION = 30  # pixels


def write_sheet(path: Path, cells: Sequence[tuple[str, Frame]], columns: int = 1) -> None:
    """Frames of one size in a grid, each under its caption."""
    view, colours = cells[0][1].view, cells[0][1].colours
    cell = QSizeF(view.width + 1, view.height + _CAPTION)
    size = QSizeF(cell.width() * columns - 1, cell.height() * math.ceil(len(cells) / columns))

    def draw(painter: QPainter) -> None:
        painter.fillRect(QRectF(0, 0, size.width(), size.height()), QColor(colours.window))
        for index, (caption, frame) in enumerate(cells):
            painter.save()
            painter.translate(index % columns * cell.width(), index // columns * cell.height())
            painter.setFont(text_font())
            painter.setPen(QColor(colours.text))
            box = QRectF(10, 0, view.width - 20, _CAPTION)
            text = one_line(_with_verdict(caption, frame), box.width())
            painter.drawText(box, Qt.AlignmentFlag.AlignVCenter, text)
            painter.translate(0, _CAPTION)
            paint(painter, frame)
            painter.restore()

    write_painted(path, lambda buffer: _PAINTERS[path.suffix.lower()](buffer, size, draw))


def _with_verdict(caption: str, frame: Frame) -> str:
    scenario, plan = frame.picture.scenario, frame.picture.plan
    if plan is None or frame.picture.compared or frame.picture.awaiting:
        return caption
    weakest = weakest_link(scenario, plan)
    verdict = link_verdict(scenario, plan) + (weakest and f" Weakest: {weakest}.")
    return " · ".join(filter(None, [caption, verdict]))


def write_painted(path: Path, fill: Callable[[QBuffer], None]) -> None:
    """Qt's generators do not report a full disk, so they paint into memory."""
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    fill(buffer)
    with atomic_write(path) as file:
        file.write(buffer.data().data())


def pdf_writer(buffer: QBuffer, page: QPageSize) -> QPdfWriter:
    """Its units are a screen's pixels."""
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
    image = QImage((size * EXPORT_RATIO).toSize(), QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(EXPORT_RATIO)
    _paint_on(image, draw)
    image.save(buffer, "PNG")  # type: ignore[call-overload]


def _svg(buffer: QBuffer, size: QSizeF, draw: Callable[[QPainter], None]) -> None:
    generator = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)  # the version that can clip
    generator.setOutputDevice(buffer)
    generator.setTitle("Relay plan")
    generator.setDescription("Made with Relay Planner")
    generator.setResolution(96)
    generator.setSize(size.toSize())
    generator.setViewBox(QRectF(0, 0, size.width(), size.height()))
    _paint_on(generator, draw)


def _pdf(buffer: QBuffer, size: QSizeF, draw: Callable[[QPainter], None]) -> None:
    exact = QPageSize.SizeMatchPolicy.ExactMatch
    _paint_on(pdf_writer(buffer, QPageSize(size / 96, QPageSize.Unit.Inch, "", exact)), draw)


_PAINTERS = {".png": _png, ".svg": _svg, ".pdf": _pdf}
