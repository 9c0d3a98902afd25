"""Sending the plan out: to files, and to the clipboard."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtGui import QGuiApplication

from planner.drawing.export.report import write_report
from planner.drawing.export.sheet import PICTURE_FORMATS, write_sheet
from planner.drawing.wording.summary import caption
from planner.files.exporting import LINKS_CSV, ExportFormat
from planner.files.spreadsheet import table_text
from planner.gui.canvas.surface import Surface
from planner.gui.commands.loading import Parts
from planner.gui.dialogs import prompts
from planner.gui.panels.table_models import contents_of
from planner.gui.state.workspace import Workspace


class Exporter:
    def __init__(self, workspace: Workspace, parts: Parts) -> None:
        self._workspace, self._parts = workspace, parts

    def data(self, kind: ExportFormat) -> None:
        ending = f"-{'links' if kind is LINKS_CSV else 'plan'}{kind.suffix}"
        if path := self.ask(kind.label, ending):
            scenario, plan = self._workspace.scenario, self._workspace.runner.plan_to_keep
            self.write(path, lambda: kind.write(path, scenario, plan))

    def picture(self, surface: Surface, suffix: str) -> None:
        if path := self.ask(PICTURE_FORMATS[suffix], suffix):
            frame = surface.export_frame()
            cell = caption(frame.picture.scenario, self._workspace.runner.plan), frame
            self.write(path, lambda: write_sheet(path, [cell]))

    def report(self, surface: Surface) -> None:
        if path := self.ask("PDF report", ".pdf"):
            title, frame = self._workspace.document.title, surface.export_frame()
            self.write(path, lambda: write_report(path, title, frame))

    def copy(self) -> None:
        """The selection, as rows for a spreadsheet."""
        workspace = self._workspace
        selection, scenario, plan = (
            workspace.document.selection,
            workspace.scenario,
            workspace.runner.plan,
        )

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

    def ask(self, kind: str, ending: str) -> Path | None:
        suggestion = self._parts.saver.suggestion(ending)
        return prompts.path_to_save(self._parts.window, f"Export {kind}", suggestion, kind)

    def write(self, path: Path, work: Callable[[], None]) -> None:
        self._parts.activity.run(
            f"Exporting {path.name}",
            lambda _: work(),
            lambda _: self._parts.notices.tell(f"Exported {path.name}."),
            writes=True,
        )
