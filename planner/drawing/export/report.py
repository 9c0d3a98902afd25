"""The PDF report: the map, the figures and the tables. It may run on a worker."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QBuffer, QLineF, QRectF, Qt
from PySide6.QtGui import QColor, QPageSize, QPainter, QPdfWriter

from planner.drawing.export.sheet import pdf_writer, write_painted
from planner.drawing.grades import loss_and_margin, weakest_link
from planner.drawing.layers.painting import paint
from planner.drawing.lettering import one_line, text_font
from planner.drawing.palette import LIGHT
from planner.drawing.picture import Frame
from planner.drawing.strokes import pen
from planner.drawing.wording.summary import (
    axis_titles,
    link_verdict,
    question_label,
    relay_cells,
    summary,
)
from planner.model.plan import Plan
from planner.model.scenario import Scenario
from planner.model.units import counted

_MARGIN, _WIDTH, _BOTTOM = 56, 682, 1060  # A4 at 96 to the inch
_MAP_HEIGHT = 480
_LINE = 19
_MAX_ROWS = 5000


def write_report(path: Path, title: str, frame: Frame) -> None:
    """The whole of the frame's scenario, whatever its view was."""
    scenario, plan = frame.picture.scenario, frame.picture.plan
    view = frame.view.sized(_WIDTH, _MAP_HEIGHT)
    view = view.fitted(frame.picture.extent(), scenario.geographic)

    def fill(buffer: QBuffer) -> None:
        writer = pdf_writer(buffer, QPageSize(QPageSize.PageSizeId.A4))
        writer.setTitle(title)
        with QPainter(writer) as painter:
            pages = _Pages(writer, painter)
            pages.line([one_line(title, _WIDTH / 2)], size=22, bold=True)
            pages.line([question_label(scenario.question, scenario.length_format)], LIGHT.muted)
            pages.map(replace(frame, view=view, colours=LIGHT, for_export=True))
            if plan:
                _write_figures(pages, scenario, plan)
                _write_relays(pages, scenario, plan)
                _write_losses(pages, scenario, plan)

    write_painted(path, fill)


class _Pages:
    def __init__(self, writer: QPdfWriter, painter: QPainter) -> None:
        self._writer, self._painter = writer, painter
        self.y = _MARGIN

    @property
    def full(self) -> bool:
        return self.y + _LINE > _BOTTOM

    def turn(self) -> None:
        self._writer.newPage()
        self.y = _MARGIN

    def line(
        self, cells: list[str], colour: str = LIGHT.text, size: int = 12, bold: bool = False
    ) -> None:
        """Cells stand in quarters of the page; the last may run on to its edge."""
        self._painter.setFont(text_font(bold, size))
        self._painter.setPen(QColor(colour))
        height = _LINE * size // 12
        for index, text in enumerate(cells):
            box = QRectF(_MARGIN + index * _WIDTH / 4, self.y, _WIDTH * (1 - index / 4), height)
            self._painter.drawText(box, Qt.AlignmentFlag.AlignVCenter, text)
        self.y += height

    def rule(self) -> None:
        self._painter.setPen(pen(LIGHT.border, 1))
        self._painter.drawLine(QLineF(_MARGIN, self.y + 1, _MARGIN + _WIDTH, self.y + 1))
        self.y += 4

    def map(self, frame: Frame) -> None:
        painter = self._painter
        painter.save()
        painter.translate(_MARGIN, self.y + 10)
        paint(painter, frame)
        painter.setPen(pen(LIGHT.border, 1))
        painter.drawRect(QRectF(0, 0, _WIDTH, _MAP_HEIGHT))
        painter.restore()
        self.y += _MAP_HEIGHT + 24


def _write_figures(pages: _Pages, scenario: Scenario, plan: Plan) -> None:
    told, rules = summary(scenario, plan), scenario.rules
    pages.line([f"{told.heading}: {told.figure}"], LIGHT.bottleneck, size=18, bold=True)
    for sentence in (*told.gains, told.proof):
        pages.line([sentence])
    if verdict := link_verdict(scenario, plan):
        pages.line([verdict], bold=True)
    for note in plan.notes:
        pages.line([note], LIGHT.bottleneck)
    pages.y += 6
    facts = {
        "Stations": f"{len(scenario.stations):,}",
        **told.facts,
        "Weakest link": weakest_link(scenario, plan),
        "Guarantee": "None: stopped early" if plan.stopped else plan.guarantee,
        "Keep-out zones": f"{len(rules.zones):,}" if rules.zones else "",
        "Candidate sites": f"{len(rules.candidates):,}" if rules.only_candidates else "",
    }
    for name, value in facts.items():
        if value:
            pages.line([name, value])
    lengths = "WGS84 distance" if scenario.geographic else "distance"
    basis = f"Links are judged by {lengths} alone, not by terrain."
    if plan.losses is not None:
        frequency, most = scenario.radio.frequency, scenario.radio.max_loss
        basis = f"Links are judged on bare ground at {frequency:g} MHz, and can bear {most:g} dB."
    pages.line([basis], LIGHT.muted)
    pages.y += 14


def _write_relays(pages: _Pages, scenario: Scenario, plan: Plan) -> None:
    misplaced = set(plan.misplaced[:_MAX_ROWS].tolist())
    for index in range(min(len(plan.relays), _MAX_ROWS)):
        if pages.full:
            pages.turn()
        if index == 0 or pages.y == _MARGIN:
            pages.line(["Relay", *axis_titles(scenario.geographic), "Remark"], bold=True)
            pages.rule()
        remarks = {
            "pinned": index < plan.pinned,
            "junction": plan.is_junction[index],
            "breaks a rule": index in misplaced,
        }
        pages.line([*relay_cells(plan, index), ", ".join(r for r, so in remarks.items() if so)])
    if len(plan.relays) > _MAX_ROWS:
        rest = counted(len(plan.relays) - _MAX_ROWS, "more relay")
        pages.line([f"The CSV export lists these and {rest}."], LIGHT.muted)


def _write_losses(pages: _Pages, scenario: Scenario, plan: Plan) -> None:
    """The worst first."""
    if plan.losses is None:
        return
    pages.y += 14
    for row, link in enumerate(plan.losses.argsort()[::-1][:_MAX_ROWS].tolist()):
        if pages.full or (row == 0 and pages.y + 3 * _LINE > _BOTTOM):
            pages.turn()
        if row == 0 or pages.y == _MARGIN:
            pages.line(["From", "To", "Length", "Loss and margin"], bold=True)
            pages.rule()
        ends = [one_line(scenario.node_name(node), _WIDTH / 4 - 8) for node in plan.links[link]]
        loss = loss_and_margin(plan.losses[link], scenario.radio)
        pages.line([*ends, scenario.length_format(plan.lengths[link]), loss])
    if len(plan.links) > _MAX_ROWS:
        rest = counted(len(plan.links) - _MAX_ROWS, "more link")
        pages.line([f"The CSV export lists these and {rest}."], LIGHT.muted)
