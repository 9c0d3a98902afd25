"""The status bar: a hint for the tool in hand, file work, counts, and the cursor's position."""

from collections.abc import Callable

from PySide6.QtWidgets import QStatusBar

from planner.drawing.selection import Kind
from planner.geometry.arrays import Floats
from planner.gui.look.widgets import ElidedLabel, Label
from planner.gui.panels.activity import Activity
from planner.gui.state.editing.covering import Drawn
from planner.gui.state.workspace import Workspace
from planner.model.units import counted

_POSITION_WIDTH, _ELEVATION_WIDTH, _READING_WIDTH = 230, 130, 250
_TOOL_HINTS = {
    Kind.STATION: "Click to add a station · drag to move it · Shift-drag selects · wheel zooms",
    Kind.ZONE: "Click each corner, then the first again or Enter · click a zone to reshape it",
    Kind.CANDIDATE: "Click to add a mast or rooftop that could carry a relay",
    Kind.LINK: "Click two points whose distance you know",
}
_SELECTING_HINT = "Click to select · drag to pan · Shift-drag selects several"
_RELAY_HINT = "Drag the relay to pin it elsewhere · right-click for more · Esc deselects"
_VIEW_HINTS = {
    "curve": "Point or use the arrow keys to read the curve · a click or Enter takes that budget",
    "steps": "Space plays and pauses · the arrow keys step",
}


class Status(QStatusBar):
    """The status bar: a hint, file work in progress, the cursor's position, and counts."""

    def __init__(self, workspace: Workspace, activity: Activity) -> None:
        super().__init__()
        self._workspace, self._view = workspace, "plan"
        self.hint = ElidedLabel("muted")
        self.counts, self.position = Label(role="muted"), Label(role="muted")
        self.setContentsMargins(8, 0, 0, 0)
        # Fixed sizes: the window is not laid out again at each move of the mouse, or each job.
        self.position.setFixedSize(_POSITION_WIDTH, 24)
        self.setFixedHeight(30)
        self.setMinimumWidth(1)  # or a job's progress could widen the window
        self.setSizeGripEnabled(False)
        self.addWidget(self.hint, 1)
        for part in (activity, self.position, self.counts, Label(" ")):
            self.addPermanentWidget(part)
        activity.hide()
        workspace.pointed.connect(self._show_position)
        for signal in (
            workspace.redraw_wanted,
            workspace.tool_changed,
            workspace.inspection.shading_changed,
        ):
            signal.connect(self._refresh)

    def show_view(self, name: str) -> None:
        """Show the hint for the view `name`, which has just been opened."""
        self._view = name
        self._refresh()

    def _refresh(self) -> None:
        """Show the hint for the current view, and the count of stations."""
        workspace = self._workspace
        self.hint.setText(_VIEW_HINTS.get(self._view) or self._canvas_hint())
        grounded = workspace.scenario.ground is not None
        more = _ELEVATION_WIDTH * grounded + _READING_WIDTH * bool(self._reading)
        self.position.setFixedWidth(_POSITION_WIDTH + more)
        stations = counted(len(workspace.scenario.stations), "station")
        selected = len(workspace.document.selection.indices)
        self.counts.setText(f"{selected:,} selected · {stations}" if selected > 1 else stations)

    @property
    def _reading(self) -> Callable[[Floats], str] | None:
        """The function that says what the map's coverage is at a place, if any is shown."""
        shading = self._workspace.inspection.shading
        return shading.reading if shading and self._view == "plan" else None

    def _canvas_hint(self) -> str:
        """Return the hint on what a click on the map now does."""
        workspace = self._workspace
        one_relay = len(workspace.document.selection.of(Kind.RELAY)) == 1
        if workspace.picking:
            return "Click a place, or find it with Go to · Esc ends this"
        if one_relay and self._view == "plan" and workspace.tool is Kind.STATION:
            return _RELAY_HINT
        if workspace.sketch is not Drawn.ZONE:
            return (
                f"Click the corners of {workspace.sketch.value}. Enter or a double click ends it."
            )
        return _TOOL_HINTS[workspace.tool] if workspace.adding else _SELECTING_HINT

    def _show_position(self, place: Floats | None, decimals: int) -> None:
        """Show the position under the pointer with its ground and its cover, or clear it."""
        if place is None:
            self.position.clear()
            return
        scenario, digits = self._workspace.scenario, max(decimals, 0)
        text = scenario.surface.position_text(place, digits, scenario.unit)
        if scenario.ground:
            height = float(scenario.ground.at(place[None])[0])
            text += f"  ·  ground {scenario.height_format.whole(height)}"
        self.position.setText(f"{text}  ·  {self._reading(place)}" if self._reading else text)
