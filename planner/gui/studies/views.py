"""The middle of the window: the plan, or one of the views that study it."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QStackedWidget, QWidget

from planner.drawing.selection import Selection
from planner.gui.canvas.legend_strip import LegendStrip
from planner.gui.canvas.picture_view import PictureView
from planner.gui.canvas.plan_view import PlanView
from planner.gui.look.widgets import column
from planner.gui.state.workspace import Workspace
from planner.gui.studies.compare.compare_view import CompareView
from planner.gui.studies.steps_view import StepsView

VIEWS = {"plan": "Plan", "compare": "Compare", "curve": "Budget curve", "steps": "Step through"}


class Views(QStackedWidget):
    """The stack of views. Each is built when first opened, and works only while it shows."""

    changed = Signal()
    export_wanted = Signal(object, str)  # of this view, to a file with this suffix

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace, self.plan_view = workspace, PlanView(workspace)
        self.legend, page = LegendStrip(self.plan_view), QWidget()
        page.setLayout(column(self.plan_view, self.legend, spacing=0))
        page.setFocusProxy(self.plan_view)
        self._built: dict[str, QWidget] = {"plan": page}
        self.name = "plan"
        self.addWidget(page)
        self.setMinimumSize(200, 200)  # or the widest view, even hidden, would widen the window
        workspace.document.replaced.connect(self._back_to_plan)

    @property
    def surface(self) -> PictureView:
        """The canvas that zooming and fitting apply to."""
        view = self.currentWidget()
        return view.surface if isinstance(view, CompareView | StepsView) else self.plan_view

    def open(self, name: str) -> None:
        """Show the view `name`, building it if this is the first time."""
        if name not in self._built:
            self._built[name] = self._build(name)
            self.addWidget(self._built[name])
        view = self._built[name]
        if name in ("curve", "steps"):  # they do not show what Delete would remove
            self._workspace.document.select(Selection())
        self.name = name
        self.setCurrentWidget(view)
        view.setFocus()
        self.changed.emit()

    def _build(self, name: str) -> QWidget:
        """Return a new view of this name: the steps, the curve or the comparison."""
        if name == "steps":
            return StepsView(self._workspace)
        if name == "curve":
            from planner.gui.studies.curve_view import CurveView  # it imports pyqtgraph

            return CurveView(self._workspace)
        view = CompareView(self._workspace)
        view.adopted.connect(self._back_to_plan)
        view.export_wanted.connect(self.export_wanted)
        return view

    def _back_to_plan(self) -> None:
        self.open("plan")
