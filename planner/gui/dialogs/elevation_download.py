"""Says what would be downloaded and from whom, and on the user's word downloads it."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import QUrl
from PySide6.QtWidgets import QComboBox, QDialog, QLineEdit, QWidget

from planner.errors import PlannerError
from planner.files.elevation.web_tiles import SOURCES, TileWindow
from planner.geometry.globe.area import Area
from planner.gui.look.widgets import STRETCH, Form, Label, ProgressBar, button, column, row
from planner.gui.state.download import Download
from planner.gui.state.storage import Storage
from planner.gui.state.tile_client import TileClient, checked_address
from planner.model.units import LengthFormat, counted


class DownloadDialog(QDialog):
    """Downloads elevation tiles. Once accepted, `download` has the answers for `tile_window`."""

    def __init__(
        self,
        area: Area,
        where: str,
        show: LengthFormat,
        storage: Storage,
        client_for: Callable[[str], TileClient],
        parent: QWidget,
    ) -> None:
        super().__init__(parent)
        self.tile_window: TileWindow | None = None
        self.download: Download | None = None
        self._area, self._where, self._storage, self._client_for = area, where, storage, client_for
        self._show = show
        self.source, self.address = QComboBox(), QLineEdit()
        self.source.addItems([source.name for source in SOURCES])
        self.source.setCurrentText(storage.text("elevation/source"))
        self.summary, self._terms = Label(wrap=True), Label(role="muted", wrap=True)
        self.status, self._progress = Label(wrap=True), ProgressBar()
        self._start, self._stop = button("Download", self._begin, "primary"), button("Cancel")
        self._start.setDefault(True)
        self._stop.clicked.connect(self.reject)
        form = Form()
        form.add("&Source", self.source)
        form.add("&Address", self.address)
        parts = self.summary, form, self._terms, self.status, STRETCH, self._progress
        self.setLayout(column(*parts, row(STRETCH, self._start, self._stop), margin=16, spacing=10))
        self.setWindowTitle("Get elevation for this area")
        self.setMinimumSize(520, 290)
        self.source.currentIndexChanged.connect(self._show_source)
        self.address.textChanged.connect(self._describe)
        self._show_running(False)
        self._show_source()
        self._start.setFocus()

    def done(self, result: int) -> None:
        if self.download:
            self.download.stop()
        super().done(result)

    @property
    def _address_key(self) -> str:
        return f"elevation/address of {self.source.currentText()}"

    def _show_source(self) -> None:
        usual = SOURCES[self.source.currentIndex()].address
        self.address.setPlaceholderText(usual)
        self.address.setText(self._storage.text(self._address_key) or usual)
        self.address.setCursorPosition(0)
        self._describe()

    def _describe(self) -> None:
        """Show the size and terms of the download as it is now chosen, or why it cannot be made."""
        source = SOURCES[self.source.currentIndex()]
        try:
            address = checked_address(self.address.text().strip() or source.address)
            window = TileWindow.over(self._area, replace(source, address=address))
        except PlannerError as error:
            self.tile_window = None
            self.status.show_text(str(error))
        else:
            self.tile_window = window
            width, height = (side / max(self._show.factor, 1000) for side in self._area.sides)
            unit, cell = (
                "mi" if self._show.unit == "mi" else "km",
                self._show.heights.whole(window.cell),
            )
            megabytes = max(round(window.tile_count * source.tile_bytes / 1e6), 1)
            self.summary.show_text(
                f"{width:,.0f} × {height:,.0f} {unit} {self._where}, in cells of {cell}: "
                f"{counted(window.tile_count, 'tile')}, about {megabytes} MB."
            )
            self._terms.show_text(
                f"{QUrl(address).host()} will learn which area this is. The heights are saved "
                f"with the scenario.\n{source.credit}"
            )
            self.status.show_text("")
            self.resize(self.width(), max(self.height(), self.heightForWidth(self.width())))
        self._start.setEnabled(self.tile_window is not None)

    def _begin(self) -> None:
        """Remember the chosen source, and start the download."""
        assert self.tile_window
        address, settings = self.tile_window.source.address, self._storage.settings
        settings.setValue("elevation/source", self.source.currentText())
        # The usual address is not kept, so that a later version can change it.
        settings.setValue(self._address_key, address * (address != self.address.placeholderText()))
        self.download = Download(self.tile_window, self._client_for(address), self)
        self.download.progressed.connect(self._show_progress)
        self.download.finished.connect(self.accept)
        self.download.failed.connect(self._show_failure)
        self._show_running(True)
        self._show_progress(0.0, "")
        self.download.start()

    def _show_progress(self, fraction: float, waiting: str) -> None:
        self._progress.show_fraction(fraction)
        self.status.show_text(waiting or "Downloading…")

    def _show_failure(self, message: str) -> None:
        self._show_running(False)
        self.status.show_text(message)

    def _show_running(self, running: bool) -> None:
        for widget in (self.source, self.address, self._start):
            widget.setEnabled(not running)
        self._stop.setText("Stop" if running else "Cancel")
        self._progress.setVisible(running)
