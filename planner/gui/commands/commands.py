"""All that a menu, a drop or a button can ask of one window."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QMimeData, QPointF

import planner
from planner.drawing.selection import Kind
from planner.gui.commands.covering import CoverCommands
from planner.gui.commands.elevation import ElevationCommands, is_for_elevation
from planner.gui.commands.exporting import Exporter
from planner.gui.commands.loading import Loader
from planner.gui.commands.measuring import MeasuringCommands
from planner.gui.commands.mesh import MeshCommands
from planner.gui.commands.parts import Parts
from planner.gui.commands.saving import Saver
from planner.gui.commands.scenario import PICTURE_SUFFIXES, ScenarioCommands
from planner.gui.dialogs import prompts
from planner.gui.dialogs.go_to import GoToDialog
from planner.gui.dialogs.manual import Manual
from planner.gui.state.places.destinations import Finder


class Commands:
    """One window's groups of commands, and the few commands that belong to no group."""

    def __init__(self, parts: Parts) -> None:
        self.parts, self.saver, self.scenario = parts, Saver(parts), ScenarioCommands(parts)
        self.elevation, self.exporter = ElevationCommands(parts), Exporter(parts, self.saver)
        self.mesh = MeshCommands(parts)
        self.loader = Loader(parts, self.saver, self.elevation, self.mesh)
        self.measuring, self.covering = MeasuringCommands(parts), CoverCommands(parts)

    def take(self, data: QMimeData, kind: Kind = Kind.STATION) -> None:
        """Load what was dropped or pasted: open the first site list, and add the rest."""
        paths = [Path(url.toLocalFile()) for url in data.urls() if url.isLocalFile()]
        if not paths and data.text().strip():
            self.loader.paste(data.text(), kind)
        ground = list(filter(is_for_elevation, paths))
        paths = [path for path in paths if path not in ground]
        pictures = [path for path in paths if path.suffix.lower() in PICTURE_SUFFIXES]
        roads = [path for path in paths if path.suffix.lower() == ".pbf"]
        sites = [path for path in paths if path not in (*pictures, *roads)]
        # Opening replaces the scenario, so all that is added to it comes afterwards.
        open_sites = partial(self.loader.open_together, kind=kind)
        steps = [partial(self.measuring.take_among, sites, open_sites)] if sites else []
        steps += [partial(self.scenario.set_picture, path) for path in pictures[:1]]
        steps += [partial(self.covering.import_within, path) for path in roads]
        if left_out := ", ".join(path.name for path in pictures[1:]):
            notice = f"A scenario has one picture, so these were not opened: {left_out}."
            steps.append(partial(self.parts.notices.post, notice))
        if ground:
            steps.append(partial(self.elevation.open, ground))
        for step in steps:
            self.parts.activity.in_turn(step)

    def type_site(self, kind: Kind) -> None:
        """Add a site in the middle of the view, and open its row for typing."""
        views, preferences = self.parts.views, self.parts.preferences
        views.open("plan")
        if not preferences.is_on("tables"):
            preferences.toggle("tables")
        middle = QPointF(views.plan_view.rect().center())
        self.parts.workspace.editor.add_at(kind, views.plan_view.place_at(middle))
        self.parts.tables.edit_last(kind)

    def go_to(self) -> None:
        """Ask for a town, a site or a position, and move the plan view there."""
        workspace, views = self.parts.workspace, self.parts.views
        dialog = GoToDialog(Finder(workspace.scenario, workspace.runner.plan), self.parts.window)
        if not (prompts.run(dialog) and dialog.chosen):
            return
        workspace.editor.change("start a map", surface=dialog.chosen.surface)
        views.open("plan")
        views.plan_view.go_to(dialog.chosen)
        if workspace.picking:
            workspace.picking(dialog.chosen.place)

    def open_manual(self, heading: str = "") -> None:
        manual = self.parts.window.findChild(Manual) or Manual(self.parts.window)
        manual.show()
        manual.raise_()
        manual.show_heading(heading)

    def open_experiment(self) -> None:
        """Show the window that runs the paper's timing experiment."""
        from planner.gui.studies.experiment_window import ExperimentWindow  # it imports pyqtgraph

        window = self.parts.window
        experiment = window.findChild(ExperimentWindow) or ExperimentWindow(window)
        experiment.show()
        experiment.raise_()

    def open_measured(self) -> None:
        """Show the window that plots measured losses against predicted ones."""
        from planner.gui.studies.measured_window import MeasuredWindow  # it imports pyqtgraph

        window, actions = (
            self.parts.window,
            (self.measuring.choose_and_import, self.measuring.remove_all),
        )
        plot = window.findChild(MeasuredWindow) or MeasuredWindow(
            window, self.parts.workspace, *actions
        )
        plot.show()
        plot.raise_()

    def about(self) -> None:
        """Show the version and the credits."""
        prompts.inform(
            self.parts.window,
            "About Relay Planner",
            f"Relay Planner {planner.__version__}\n\nIt builds on Li, Wang and Ma (2016), "
            "doi:10.12720/jcm.11.6.609-615. The map's outline is from Natural Earth, and its "
            "towns are from GeoNames (geonames.org, CC BY 4.0).",
        )
