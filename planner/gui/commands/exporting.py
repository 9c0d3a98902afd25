"""Sending the plan out: to files, and to the clipboard."""

import threading
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, cast

from PySide6.QtCore import QPointF, QRectF, QSizeF, QTimer
from PySide6.QtGui import QGuiApplication, QPainter

from planner.drawing.export.coverage import COVERAGE_FORMATS, write_coverage
from planner.drawing.export.curve import write_curve
from planner.drawing.export.report.document import write_report
from planner.drawing.export.report.maps import whole_view
from planner.drawing.export.sheet import PICTURE_FORMATS, chart_picture, write_bytes, write_sheet
from planner.drawing.picture import Basemap, Picture
from planner.drawing.viewport import Viewport
from planner.drawing.wording.comparison import write_comparison
from planner.drawing.wording.summary import caption
from planner.files.exporting import LINKS_CSV, PARTS_CSV, ExportFormat
from planner.files.spreadsheet import table_text
from planner.gui.commands.parts import Parts
from planner.gui.commands.saving import Saver
from planner.gui.look.theme import colours
from planner.gui.state.document import UNTITLED
from planner.gui.state.table_contents import contents_of
from planner.gui.state.tiles import Tiles, tiles_in_view
from planner.gui.studies.compare.compare_view import CompareView
from planner.gui.studies.steps_view import StepsView

if TYPE_CHECKING:
    from planner.gui.studies.curve_view import CurveView  # it imports pyqtgraph

_TILE_PATIENCE = 6.0  # seconds


class Exporter:
    """The commands that export to a file or copy to the clipboard."""

    def __init__(self, parts: Parts, saver: Saver) -> None:
        self._parts, self._workspace, self._saver = parts, parts.workspace, saver

    def data(self, kind: ExportFormat) -> None:
        """Ask for a path, and write the scenario and its plan there in the format `kind`."""
        ending = f"-{ {LINKS_CSV: 'links', PARTS_CSV: 'parts'}.get(kind, 'plan') }{kind.suffix}"
        if path := self._ask(kind.label, ending):
            scenario, plan = self._workspace.scenario, self._workspace.runner.plan_to_keep
            self._write(path, lambda: kind.write(path, scenario, plan))

    def coverage(self, suffix: str) -> None:
        """Ask for a path, and write the plan's coverage there in the format of `suffix`."""
        if path := self._ask(COVERAGE_FORMATS[suffix], f"-coverage{suffix}"):
            scenario, plan = self._workspace.scenario, self._workspace.runner.plan_to_keep
            if plan:
                self._write(path, partial(write_coverage, path, scenario, plan))

    def picture(self, suffix: str) -> None:
        """Ask for a path, and write a picture of the open view there."""
        views = self._parts.views
        view, name = views.currentWidget(), views.name
        if isinstance(view, CompareView):
            self.comparison(view, suffix)
        elif path := self._ask(
            PICTURE_FORMATS[suffix], (f"-{name}" if name != "plan" else "") + suffix
        ):
            if name == "curve":
                self._write(path, partial(write_bytes, path, self._curve_picture(suffix)))
            elif isinstance(view, StepsView):
                cell = view.story.text(), view.surface.export_frame()
                self._write(path, partial(write_sheet, path, [cell]))
            else:
                frame = views.plan_view.export_frame()
                cell = caption(frame.picture.scenario, self._workspace.runner.plan), frame
                self._write(path, partial(write_sheet, path, [cell]))

    def curve_obstacle(self) -> str:
        """Return why the budget curve cannot be exported now; empty if it can."""
        return "" if self._parts.views.name == "curve" else "Open the budget curve first."

    def curve(self) -> None:
        """Ask for a path, and write the budget curve there as a CSV table."""
        if path := self._ask("CSV table", "-curve.csv"):
            lines, scenario = self._curve_view.titled_lines(), self._workspace.scenario
            chances = dict(self._curve_view.chances)
            self._write(path, partial(write_curve, path, lines, scenario, chances))

    def report(self) -> None:
        """Ask for a path, and write the PDF report there."""
        if path := self._ask("PDF report", ".pdf"):
            scenario, plan = self._workspace.scenario, self._workspace.runner.plan_to_keep
            title, tiles = self._workspace.document.title, self._workspace.tiles
            title = path.stem if title == UNTITLED else title
            coverage, paper = (
                self._workspace.inspection.coverage_view,
                self._parts.preferences.paper,
            )
            streets: Callable[[], Basemap] = Basemap
            if tiles.server and scenario.geographic:
                streets = _streets_for(tiles, whole_view(Picture(scenario, plan)))

            def write() -> str:
                basemap = streets()
                write_report(path, title, scenario, plan, basemap, coverage, paper)
                lacking = streets is not Basemap and not basemap.tiles
                return (
                    " Its street tiles could not all be fetched, so it has none." if lacking else ""
                )

            self._write(path, write)

    def comparison(self, view: CompareView, suffix: str) -> None:
        """Ask for a path, and write the comparison as a picture or as CSV, by `suffix`."""
        path = self._ask(PICTURE_FORMATS.get(suffix, "CSV table"), f"-comparison{suffix}")
        if path and suffix in PICTURE_FORMATS:
            self._write(path, partial(write_sheet, path, *view.sheet()))
        elif path:
            show = self._workspace.scenario.length_format
            self._write(
                path,
                partial(
                    write_comparison, path, view.entries(), show, view.radio, view.further_columns()
                ),
            )

    def copy(self) -> None:
        """Copy the selection to the clipboard, as rows for a spreadsheet."""
        selection = self._workspace.document.selection
        scenario, plan = self._workspace.scenario, self._workspace.runner.plan

        def rows(_: object) -> str:
            contents = contents_of(selection.kind, scenario, plan)
            columns = range(len(contents.headings))
            cells = (
                [contents.cell(row, column) for column in columns]
                for row in contents.rows(selection.indices).tolist()
            )
            return table_text([contents.headings], "\t") + table_text(cells, "\t")

        if len(selection.indices):
            self._parts.activity.run("Copying", rows, QGuiApplication.clipboard().setText)

    @property
    def _curve_view(self) -> "CurveView":
        return cast("CurveView", self._parts.views.currentWidget())

    def _curve_picture(self, suffix: str) -> bytes:
        """Return the budget curve as a picture file. Widgets paint only on the GUI thread."""
        view, scenario = self._curve_view, self._workspace.scenario
        about = f"Budget curve · {scenario.question.metric.capitalize()}"
        text = " · ".join(filter(None, [about, view.status.text()]))
        size = QSizeF(view.plot.viewport().size())

        def chart(painter: QPainter) -> None:
            view.plot.render(painter, QRectF(QPointF(), size), view.plot.viewport().rect())

        return chart_picture(suffix, text, size, colours(), chart)

    def _ask(self, kind: str, ending: str) -> Path | None:
        return self._saver.ask_path(f"Export {kind}", kind, ending)

    def _write(self, path: Path, work: Callable[[], str | None]) -> None:
        """Run the export `work` in the background, then announce it with any text it returns."""
        self._workspace.document.hold_plan()
        self._parts.activity.run(
            f"Exporting {path.name}",
            lambda _: work(),
            lambda more: self._parts.notices.tell(f"Exported {path.name}.{more or ''}"),
            writes=True,
        )


def _streets_for(tiles: Tiles, view: Viewport) -> Callable[[], Basemap]:
    """Start fetching the tiles of `view`, and return a function that waits for them.

    A worker calls that function, and gets a basemap with all of the tiles or with none.
    """
    assert tiles.server is not None
    server, found, ended = tiles.server, [Basemap()], threading.Event()
    wanted = set(tiles_in_view(view, server.top_zoom))
    watch = QTimer(tiles, interval=40)  # often, since each repaint asks for the screen's instead

    def look() -> None:
        at_hand = tuple(each for each in tiles.covering(view) if each[0] in wanted)
        if len(at_hand) == len(wanted):
            found.append(Basemap(at_hand, server.credit))
        if ended.is_set() or len(found) > 1 or tiles.credit != server.credit:
            ended.set()
            watch.stop()
            watch.deleteLater()
            tiles.changed.emit()

    def wait() -> Basemap:
        ended.wait(_TILE_PATIENCE)
        ended.set()
        return found[-1]

    watch.timeout.connect(look)
    watch.start()
    return wait
