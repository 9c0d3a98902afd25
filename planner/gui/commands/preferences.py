"""The user's choices of display, units and paper, applied and remembered."""

from dataclasses import asdict, fields

from PySide6.QtCore import QLocale, QObject, Signal
from PySide6.QtWidgets import QLineEdit, QWidget

from planner.drawing.export.report.pages import PAPERS, usual_paper
from planner.drawing.picture import Display
from planner.errors import PlannerError
from planner.geometry.surface import GLOBE
from planner.gui.dialogs import prompts
from planner.gui.look.theme import theme
from planner.gui.look.widgets import whole_number_box
from planner.gui.state.tiles import MAX_ZOOM, TileServer
from planner.gui.state.workspace import Workspace

_USUAL = asdict(Display()) | {"tables": False, "tiles": False}


class Preferences(QObject):
    """The View menu's switches, the theme, the tile server, units and paper, kept between runs."""

    changed = Signal()

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._workspace, self._storage = workspace, workspace.storage
        self._on = {name: self._storage.flag(f"show/{name}", so) for name, so in _USUAL.items()}
        self.scheme = self._storage.text("theme", "system")
        workspace.document.changed.connect(self._follow_scenario)
        self._apply()

    def is_on(self, name: str) -> bool:
        return self._on[name]

    def toggle(self, name: str) -> None:
        """Flip the switch `name`, apply it and remember it."""
        self._on[name] = not self._on[name]
        self._keep(f"show/{name}", self._on[name])

    def choose_scheme(self, scheme: str) -> None:
        """Apply and remember a colour scheme: "system", "light" or "dark"."""
        self.scheme = scheme
        self._keep("theme", scheme)

    def choose_unit(self, unit: str) -> None:
        """Show the scenario in this unit. A map's is remembered, for the next new map."""
        self._workspace.editor.change("change the unit", unit=unit)
        if self._workspace.scenario.geographic:
            self._keep("map_unit", unit)

    @property
    def paper(self) -> str:
        """The paper of a report: the one that was chosen, or else the locale's."""
        chosen = self._storage.text("paper")
        return chosen if chosen in PAPERS else usual_paper(self._workspace.scenario)

    def choose_paper(self, paper: str) -> None:
        """Remember one of the `PAPERS` for reports."""
        self._keep("paper", paper)

    def choose_tile_server(self, parent: QWidget) -> None:
        """Ask for a street tile server until it is valid or cancelled, and remember it."""
        server = self._tile_server()
        address, credit = QLineEdit(server.address), QLineEdit(server.credit)
        address.setMinimumWidth(380)
        note = "An XYZ address, with {z}, {x} and {y}. The server learns which area you look at."
        top_zoom = whole_number_box(0, MAX_ZOOM, server.top_zoom)
        form = {"&Address": address, "A&ttribution": credit, "Top &zoom": top_zoom}
        while prompts.ask_fields(parent, "Tile server", form, note):
            try:
                server = TileServer(address.text().strip(), credit.text(), top_zoom.value())
            except PlannerError as error:
                note = str(error)
            else:
                self._storage.settings.setValue("tiles/credit", server.credit)
                self._storage.settings.setValue("tiles/top_zoom", server.top_zoom)
                self._keep("tiles/address", server.address)
                return

    def _tile_server(self) -> TileServer:
        """Return the stored tile server; if it is invalid, the usual one, with tiles off."""
        usual = TileServer()
        try:
            return TileServer(
                self._storage.text("tiles/address", usual.address),
                self._storage.text("tiles/credit", usual.credit),
                int(self._storage.text("tiles/top_zoom", str(usual.top_zoom))),
            )
        except ValueError:  # the settings file was edited
            self._on["tiles"] = False
            return usual

    def _follow_scenario(self) -> None:
        if not self._workspace.scenario.geographic:
            self._workspace.tiles.want_none()

    def _keep(self, key: str, value: object) -> None:
        """Store one setting, apply all of them, and emit `changed`."""
        self._storage.settings.setValue(key, value)
        self._apply()
        self.changed.emit()

    def _apply(self) -> None:
        """Put the theme, the unit, the display's switches and the tile server into effect."""
        is_imperial = QLocale().measurementSystem() == QLocale.MeasurementSystem.ImperialUSSystem
        unit, usual = self._storage.text("map_unit"), "mi" if is_imperial else GLOBE.usual_unit
        self._workspace.editor.map_unit = unit if unit in GLOBE.units else usual
        theme().choose(self.scheme)
        switches = {field.name: self._on[field.name] for field in fields(Display)}
        self._workspace.set_display(Display(**switches))
        server = self._tile_server()
        if (wanted := server if self._on["tiles"] else None) != self._workspace.tiles.server:
            self._workspace.tiles.use(wanted)
