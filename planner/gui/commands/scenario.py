"""The commands that need a dialog or the view before they can edit the scenario."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from PySide6.QtCore import QBuffer, QByteArray, QObject
from PySide6.QtGui import QImageReader, QImageWriter
from PySide6.QtWidgets import QCheckBox, QComboBox

from planner.drawing.picture import decoded
from planner.drawing.selection import Kind
from planner.drawing.viewport import Viewport
from planner.errors import PlannerError
from planner.geometry.arrays import Floats
from planner.geometry.patterns import PATTERNS, scatter
from planner.geometry.surface import PLANE
from planner.gui.commands.parts import Parts
from planner.gui.dialogs import prompts
from planner.gui.look.widgets import NumberBox, whole_number_box
from planner.model.limits import MAX_PICTURE_BYTES, MAX_STATIONS
from planner.model.places.backdrop import Backdrop
from planner.model.places.sites import Sites

PICTURE_SUFFIXES = (".png", ".jpg", ".jpeg", ".webp", ".bmp", ".gif", ".tif", ".tiff")
_SCALE_HINT = (
    "To scale the picture, click two points on it whose distance you know. Esc skips this."
)


class ScenarioCommands(QObject):
    """The commands that generate stations, and set and scale the background picture."""

    def __init__(self, parts: Parts) -> None:
        super().__init__(parts.workspace)
        self._workspace, self._editor = parts.workspace, parts.workspace.editor
        self._view, self._activity = parts.views.plan_view, parts.activity
        self._notices = notices = parts.notices
        self._view.measured.connect(self._scale_picture)
        self._workspace.tool_changed.connect(lambda: notices.dismiss(_SCALE_HINT))

    def generate(self) -> None:
        """Ask for a pattern, a count and a seed, and generate random stations from them."""
        pattern, keep = QComboBox(), QCheckBox("Keep the stations that are there")
        pattern.addItems([name.capitalize() for name in PATTERNS])
        count, seed = whole_number_box(1, MAX_STATIONS, 40), whole_number_box(0, 2**31 - 1, 1)
        keep.setEnabled(bool(len(self._workspace.scenario.stations)))
        fields = {"&Pattern": pattern, "&Count": count, "&Seed": seed, "": keep}
        if not prompts.ask_fields(self._view, "Generate stations", fields, accept="Generate"):
            return
        recipe = PATTERNS[pattern.currentIndex()], count.value(), seed.value()
        scenario, keeping = self._workspace.scenario, keep.isChecked()
        # Where the view shows something already, they fill it.
        in_view = keeping or scenario.geographic or scenario.backdrop or scenario.rules.zones
        view = self._view.view if in_view else None

        def place(sites: Sites) -> None:
            if keeping:
                self._editor.add(Kind.STATION, sites)
            else:
                self._editor.set_sites("generate stations", Kind.STATION, sites)
            if view is None:
                self._view.fit()

        self._activity.run("Generating stations", lambda _: _generated(*recipe, view), place)

    def choose_picture(self) -> None:
        folder = self._workspace.storage.folder
        path = prompts.path_to_open(self._view, "Picture", folder, "Pictures", PICTURE_SUFFIXES)
        if path:
            self.set_picture(path)

    def set_picture(self, path: Path) -> None:
        """Read a picture file, put it behind the plan, and start scaling it."""
        self._workspace.document.note_inputs(path)
        self._activity.run(
            f"Opening {path.name}", lambda _: _read_picture(path), self._place_picture
        )

    def start_scaling(self) -> None:
        """Let the user scale the picture by clicking two points a known distance apart."""
        self._workspace.set_tool(Kind.LINK)
        self._notices.post(_SCALE_HINT)
        self._view.setFocus()

    def _place_picture(self, image: bytes) -> None:
        """Put a picture behind the plane so that it fills the view, and start to scale it."""
        view, size = self._view.view, decoded(image).size()
        pixel = 0.9 * min(view.width / size.width(), view.height / size.height()) / view.scale
        left, top = view.x - pixel * size.width() / 2, view.y + pixel * size.height() / 2
        self._editor.change("add a picture", backdrop=Backdrop(image, left, top, pixel))
        if self._workspace.scenario.backdrop:
            self.start_scaling()

    def _scale_picture(self, ends: Floats) -> None:
        """Ask how far apart two points of the picture really are, and scale it to fit."""
        self._workspace.set_tool(Kind.STATION)
        scenario, measured = self._workspace.scenario, float(np.hypot(*(ends[1] - ends[0])))
        if not (scenario.backdrop and measured):
            return
        distance, unit = NumberBox(1e-6, 1e9), QComboBox()
        distance.setValue(float(f"{measured:.3g}"))
        unit.addItems([name for name in PLANE.units if name])
        unit.setCurrentText(scenario.unit)
        fields = {"&Distance": distance, "&Unit": unit}
        if not prompts.ask_fields(self._view, "Scale the picture", fields):
            return
        factor, old = distance.value() / measured, scenario.backdrop
        left, top = (ends[0] + (np.array([old.left, old.top]) - ends[0]) * factor).tolist()
        backdrop = replace(old, left=left, top=top, pixel=old.pixel * factor)
        self._editor.change("scale the picture", backdrop=backdrop, unit=unit.currentText())
        self._view.fit()


def _generated(pattern: str, count: int, seed: int, view: Viewport | None) -> Sites:
    """Return random stations in this pattern: within the view, or else in a square of 1,000."""
    points = scatter(pattern, count, seed)
    if view is None:
        return Sites.of(1000 * points)
    side = 0.8 * min(view.width, view.height)
    across, down = ((points - 0.5) * side + (view.width / 2, view.height / 2)).T
    return Sites.of(view.places(across, down))


def _read_picture(path: Path) -> bytes:
    """Return the bytes of a picture file, turned upright, or raise why it cannot be used."""
    try:
        with path.open("rb") as file:
            image = file.read(MAX_PICTURE_BYTES + 1)
    except OSError as error:
        raise PlannerError(f"{path.name} cannot be read: {error.strerror}.") from None
    if len(image) > MAX_PICTURE_BYTES:
        raise PlannerError(f"{path.name} is past the limit of {MAX_PICTURE_BYTES // 10**6} MB.")
    if decoded(image).isNull():
        buffer = QBuffer()
        buffer.setData(QByteArray(image))
        size = QImageReader(buffer).size()
        cause = "is no picture that can be read"
        if size.width() * size.height() * 4 > QImageReader.allocationLimit() * 2**20:
            cause = f"is too large, at {size.width():,} × {size.height():,} pixels"
        raise PlannerError(f"{path.name} {cause}.")
    return _upright(image, path.name)


def _upright(image: bytes, name: str) -> bytes:
    """Return `image` turned as its camera said, since pictures are drawn as their pixels lie."""
    source, turned = QBuffer(), QBuffer()
    source.setData(QByteArray(image))
    reader = QImageReader(source)
    if not reader.transformation():
        return image
    reader.setAutoTransform(True)
    writer = QImageWriter(turned, b"jpeg" if reader.format() == b"jpeg" else b"png")
    if writer.format() == b"jpeg":
        writer.setQuality(92)
    if not writer.write(reader.read()) or turned.size() > MAX_PICTURE_BYTES:
        raise PlannerError(f"{name} is too large to be turned upright. Save a smaller copy.")
    return bytes(turned.data().data())
