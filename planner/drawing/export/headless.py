"""Pictures and reports for the command line, which has no display."""

import sys
from pathlib import Path

from PySide6.QtGui import QGuiApplication

from planner.drawing.coverage import exported_shading
from planner.drawing.export.report.document import write_report
from planner.drawing.export.sheet import write_sheet
from planner.drawing.palette import LIGHT
from planner.drawing.picture import Frame, Picture
from planner.drawing.viewport import Viewport
from planner.drawing.wording.summary import caption
from planner.model.plan import Plan
from planner.model.scenario import Scenario


def export_picture(path: Path, scenario: Scenario, plan: Plan) -> None:
    """Write a plan as a PNG or SVG picture or, for a PDF, as the report. It needs no display."""
    # Qt needs an application for its fonts; PySide keeps it alive. Only on Linux does Qt's usual
    # platform need a display, and only there does the offscreen one find the system's fonts.
    if QGuiApplication.instance() is None:
        QGuiApplication(["planner", "-platform", "offscreen"] if sys.platform == "linux" else [])
    if path.suffix.lower() == ".pdf":
        write_report(path, path.stem, scenario, plan)
        return
    picture = Picture(scenario, plan, shading=exported_shading(scenario, plan))
    view = Viewport(width=1000, height=720).on(scenario.surface).fitted(picture.extent())
    write_sheet(path, [(caption(scenario, plan), Frame(picture, view, LIGHT, for_export=True))])
