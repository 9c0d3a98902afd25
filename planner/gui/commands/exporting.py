"""Sending the plan out: to files, and to the clipboard."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtGui import QGuiApplication

from planner.drawing.export.report import write_report
from planner.drawing.export.sheet import PICTURE_FORMATS, write_sheet
from planner.drawing.wording.comparison import write_comparison
from planner.drawing.wording.summary import caption
from planner.files.exporting import LINKS_CSV, ExportFormat
from planner.files.spreadsheet import table_text
from planner.gui.commands.parts import Parts
from planner.gui.commands.saving import Saver
from planner.gui.dialogs import prompts
from planner.gui.state.table_contents import contents_of
from planner.gui.studies.compare.compare_view import CompareView


class Exporter:
    def __init__(self, parts: Parts, saver: Saver) -> None:
        self._parts, self._workspace, self._saver = parts, parts.workspace, saver

    def data(self, kind: ExportFormat) -> None:
        ending = f"-{'links' if kind is LINKS_CSV else 'plan'}{kind.suffix}"
        if path := self._ask(kind.label, ending):
            scenario, plan = self._workspace.scenario, self._workspace.runner.plan_to_keep
            self._write(path, lambda: kind.write(path, scenario, plan))

    def picture(self, suffix: str) -> None:
        if path := self._ask(PICTURE_FORMATS[suffix], suffix):
            frame = self._parts.views.plan_view.export_frame()
            cell = caption(frame.picture.scenario, self._workspace.runner.plan), frame
            self._write(path, lambda: write_sheet(path, [cell]))

    def report(self) -> None:
        if path := self._ask("PDF report", ".pdf"):
            title = self._workspace.document.title
            frame = self._parts.views.plan_view.export_frame()
            self._write(path, lambda: write_report(path, title, frame))

    def comparison(self, view: CompareView, suffix: str) -> None:
        """A picture, or else the table."""
        path = self._ask(PICTURE_FORMATS.get(suffix, "CSV table"), f"-comparison{suffix}")
        if path and suffix in PICTURE_FORMATS:
            self._write(path, partial(write_sheet, path, *view.sheet()))
        elif path:
            show = self._workspace.scenario.length_format
            self._write(path, partial(write_comparison, path, view.entries(), show))

    def copy(self) -> None:
        """The selection, as rows for a spreadsheet."""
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

    def _ask(self, kind: str, ending: str) -> Path | None:
        suggestion = self._saver.suggestion(ending)
        return prompts.path_to_save(self._parts.window, f"Export {kind}", suggestion, kind)

    def _write(self, path: Path, work: Callable[[], None]) -> None:
        self._parts.activity.run(
            f"Exporting {path.name}",
            lambda _: work(),
            lambda _: self._parts.notices.tell(f"Exported {path.name}."),
            writes=True,
        )
