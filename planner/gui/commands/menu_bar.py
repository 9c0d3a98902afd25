"""Every command of the window, menu by menu."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtGui import QGuiApplication, QKeySequence

from planner.drawing.coverage import CoverageView
from planner.drawing.export.coverage import COVERAGE_FORMATS
from planner.drawing.export.report.pages import PAPERS
from planner.drawing.export.sheet import PICTURE_FORMATS
from planner.drawing.selection import Kind, Selection
from planner.files.exporting import EXPORT_FORMATS
from planner.geometry.surface import GLOBE, PLANE
from planner.gui.commands.commands import Commands
from planner.gui.commands.menus import Command, Entry, Submenu, unless
from planner.gui.dialogs import prompts
from planner.gui.dialogs.equipment import ask_equipment
from planner.gui.dialogs.prices import PricesDialog
from planner.gui.look.assets import examples
from planner.gui.look.theme import SCHEMES
from planner.gui.state.editing.covering import Drawn
from planner.gui.studies.views import VIEWS
from planner.model.revising import to_join_most

Key = QKeySequence.StandardKey
TOOLBAR = (
    "Open", "Save", None, "Undo", "Redo", None, "Select and pan", "Place stations",
    "Draw keep-out zones", "Place candidate sites", "Draw an area to cover", None, "Go to",
    "Fit to view", "Snap to grid", "Tables",
)  # fmt: skip
_MAP_UNITS = {"m": "Metres", "km": "Kilometres and metres", "mi": "Miles and feet"}
_GO_TO_TIP = "Go to (Ctrl+F): a town, a site or coordinates"


def menu_bar(commands: Commands) -> list[Submenu]:
    """Return the window's menus, with their entries bound to `commands`."""
    return [
        Submenu("&File", _file(commands)),
        Submenu("&Edit", _edit(commands)),
        Submenu("&Scenario", _scenario(commands)),
        Submenu("&View", _view(commands)),
        Submenu("S&tudy", _study(commands)),
        Submenu("&Help", _help(commands)),
    ]


def _no_ground(commands: Commands) -> Callable[[], str]:
    return unless(lambda: commands.parts.workspace.scenario.ground, "This needs elevation.")


def _file(commands: Commands) -> list[Entry]:
    """Return the entries of the File menu."""
    loader, saver, exporter = commands.loader, commands.saver, commands.exporter
    workspace = commands.parts.workspace

    def recent() -> list[Entry]:
        return [
            Command(path.name.replace("&", "&&"), partial(loader.open, path))
            for path in workspace.storage.recent_files
        ] or [Command("No recent files", lambda: None, obstacle=lambda: "Nothing was opened yet.")]

    def unexportable(needs_map: bool) -> str:
        if needs_map and not workspace.scenario.geographic:
            return "This format holds longitudes and latitudes, so it needs a map."
        return "" if workspace.runner.plan else "There is no plan yet."

    def export(label: str, run: Callable[[], None], needs_map: bool = False) -> Command:
        return Command(f"{label}…", run, obstacle=partial(unexportable, needs_map))

    def paper(name: str) -> Command:
        preferences = commands.parts.preferences
        choose = partial(preferences.choose_paper, name)
        return Command(name, choose, checked=lambda: preferences.paper == name)

    def no_coverage() -> str:
        return unexportable(True) or workspace.scenario.coverage_refusal

    exports: list[Entry] = [
        *(export(to.label, partial(exporter.data, to), to.needs_map) for to in EXPORT_FORMATS),
        None,
        *(export(PICTURE_FORMATS[to], partial(exporter.picture, to)) for to in (".png", ".svg")),
        export("PDF report", exporter.report),
        Submenu("The report's paper", list(map(paper, PAPERS))),
        None,
        *(
            Command(f"{label}…", partial(exporter.coverage, suffix), obstacle=no_coverage)
            for suffix, label in COVERAGE_FORMATS.items()
        ),
        Command("Budget curve CSV…", exporter.curve, obstacle=exporter.curve_obstacle),
    ]
    imports: list[Entry] = [
        Command("&Stations…", partial(loader.choose_and_import, Kind.STATION), ["Ctrl+I"]),
        Command("&Candidate sites…", partial(loader.choose_and_import, Kind.CANDIDATE)),
        Command("&Keep-out zones…", partial(loader.choose_and_import, Kind.ZONE)),
        Command("&What to cover…", commands.covering.choose_target),
        Command("&Land or roads for relays…", commands.covering.choose_within),
        Command(
            "&Measured links…", commands.measuring.choose_and_import, obstacle=_no_ground(commands)
        ),
        Command("&Elevation…", commands.elevation.choose),
        Command("Elevation &folder…", commands.elevation.choose_folder),
    ]
    samples: list[Entry] = [
        Command(title, partial(loader.open, path, as_copy=True))
        for title, path in examples().items()
    ]
    return [
        Command("&New plane", partial(loader.new, PLANE), [Key.New]),
        Command("New &map", partial(loader.new, GLOBE), ["Ctrl+Shift+N"]),
        Command("&Open…", loader.choose_and_open, [Key.Open], "open"),
        Submenu("Open &recent", recent),
        Submenu("E&xamples", samples),
        None,
        Command("&Save", saver.save, [Key.Save], "save"),
        Command("Save &as…", saver.save_as, ["Ctrl+Shift+S"]),
        None,
        Submenu("&Import", imports),
        Submenu("&Export", exports),
        None,
        Command("&Quit", commands.parts.window.close, ["Ctrl+Q"]),
    ]


def _edit(commands: Commands) -> list[Entry]:
    """Return the entries of the Edit menu."""
    workspace, tables = commands.parts.workspace, commands.parts.tables
    document, editor, history = workspace.document, workspace.editor, workspace.document.history
    nothing_selected = unless(lambda: len(document.selection.indices), "Nothing is selected.")
    no_undo = unless(history.canUndo, "Nothing to undo.")
    no_redo = unless(history.canRedo, "Nothing to redo.")

    def no_relay_selected() -> str:
        chosen = workspace.runner.plan and len(document.selection.of(Kind.RELAY))
        return "" if chosen else "Select a relay first."

    def no_site_selected() -> str:
        is_site = document.selection.kind in (Kind.STATION, Kind.RELAY, Kind.CANDIDATE)
        chosen = is_site and len(document.selection.indices)
        return _no_ground(commands)() or ("" if chosen else "Select a site first.")

    def kind_at_hand() -> Kind:
        if tables.isAncestorOf(commands.parts.window.focusWidget() or commands.parts.window):
            return tables.kind
        return Kind.CANDIDATE if workspace.tool is Kind.CANDIDATE else Kind.STATION

    def site_kind() -> Kind:
        return Kind.CANDIDATE if kind_at_hand() is Kind.CANDIDATE else Kind.STATION

    def select_all() -> None:
        count = workspace.contents(kind_at_hand()).count
        document.select(Selection(kind_at_hand(), np.arange(count)))

    def delete() -> None:
        editor.delete(document.selection)

    def cut() -> None:
        commands.exporter.copy()
        delete()

    def paste() -> None:
        commands.take(QGuiApplication.clipboard().mimeData(), site_kind())

    def pin() -> None:
        if plan := workspace.runner.plan:
            chosen = document.selection.of(Kind.RELAY)
            free = chosen[(chosen >= plan.pinned) & (chosen < len(plan.relays))]
            editor.pin_all(plan.relays[free])

    redo_keys: list[str | Key] = [Key.Redo, "Ctrl+Y", "Ctrl+Shift+Z"]
    return [
        Command("&Undo", history.undo, [Key.Undo], "undo", obstacle=no_undo),
        Command("&Redo", history.redo, redo_keys, "redo", obstacle=no_redo),
        None,
        Command("Cu&t", cut, [Key.Cut], obstacle=nothing_selected),
        Command("&Copy", commands.exporter.copy, [Key.Copy], obstacle=nothing_selected),
        Command("&Paste", paste, [Key.Paste]),
        Command("&Delete", delete, [Key.Delete], obstacle=nothing_selected),
        Command("Select &all", select_all, [Key.SelectAll]),
        None,
        Command(
            "Type a &new station", lambda: commands.type_site(site_kind()), ["Ins", "Ctrl+Return"]
        ),
        Command("P&in relays", pin, ["Ctrl+Shift+P"], obstacle=no_relay_selected),
        Command(
            "Antenna and radi&o…",
            partial(ask_equipment, commands.parts.window, workspace),
            obstacle=no_site_selected,
        ),
    ]


def _scenario(commands: Commands) -> list[Entry]:
    """Return the entries of the Scenario menu."""
    workspace, scenario = commands.parts.workspace, commands.scenario
    editor = workspace.editor

    def tool(
        text: str, kind: Kind | Drawn, key: str, icon: str, tip: str, adding: bool = True
    ) -> Command:
        held = (Kind.ZONE, True, kind) if isinstance(kind, Drawn) else (kind, adding, Drawn.ZONE)

        def in_hand() -> bool:
            return (workspace.tool, workspace.adding, workspace.sketch) == held

        tip = f"{text.replace('&', '')} ({key}): {tip}"
        return Command(text, partial(workspace.set_tool, *held), [key], icon, in_hand, tip=tip)

    def unit(name: str) -> Command:
        label = _MAP_UNITS[name] if workspace.scenario.geographic else name or "None"
        choose = partial(commands.parts.preferences.choose_unit, name)
        return Command(label, choose, checked=lambda: workspace.scenario.unit == name)

    def units() -> list[Entry]:
        return [unit(name) for name in workspace.scenario.surface.units]

    def in_plan_view(action: Callable[[], None]) -> Callable[[], None]:
        def run() -> None:
            commands.parts.views.open("plan")
            action()

        return run

    on_a_map = unless(
        lambda: not workspace.scenario.geographic, "A map cannot have a picture behind it."
    )
    no_picture = unless(lambda: workspace.scenario.backdrop, "There is no picture.")
    no_target = unless(lambda: workspace.scenario.target, "There is nothing to cover.")
    not_held = unless(lambda: workspace.scenario.rules.within, "No land or road was given.")
    to_cover: list[Entry] = [
        tool("Draw an &area to cover", Drawn.AREA, "A", "cover", "relays then cover it"),
        tool("Draw a &route to cover", Drawn.ROUTE, "R", "", "relays then cover it"),
        Command("&Import what to cover…", commands.covering.choose_target),
        Command("Re&move what to cover", commands.covering.remove_target, obstacle=no_target),
    ]
    to_hold: list[Entry] = [
        tool("Draw &land for relays", Drawn.LAND, "L", "", "they stand only on such land"),
        tool("Draw a &road for relays", Drawn.WAY, "Y", "", "they stand only near such roads"),
        Command("&Import land or roads…", commands.covering.choose_within),
        Command("Let relays stand &anywhere", commands.covering.remove_within, obstacle=not_held),
    ]
    remove_picture = partial(editor.change, "remove the picture", backdrop=None)
    return [
        tool("Se&lect and pan", Kind.STATION, "H", "select", "a click adds nothing", adding=False),
        tool("Place &stations", Kind.STATION, "S", "station", "click on empty ground"),
        tool("Draw keep-out &zones", Kind.ZONE, "Z", "zone", "where no relay may stand"),
        tool("Place &candidate sites", Kind.CANDIDATE, "C", "candidate", "where relays may stand"),
        Submenu("Co&ver", to_cover),
        Submenu("W&here relays may stand", to_hold),
        None,
        Command("&Generate stations…", scenario.generate, ["Ctrl+G"]),
        Submenu("&Units", units),
        None,
        *_elevation(commands),
        None,
        Command(
            "&Join the most",
            lambda: editor.ask(to_join_most(editor.scenario.question, editor.scenario)),
        ),
        Submenu("Gro&w a mesh", _mesh(commands)),
        Command(
            "Pr&ices of masts…",
            lambda: prompts.run(PricesDialog(commands.parts.window, workspace)),
            obstacle=_no_ground(commands),
        ),
        None,
        Command("&Picture behind…", in_plan_view(scenario.choose_picture), obstacle=on_a_map),
        Command("Sc&ale the picture", in_plan_view(scenario.start_scaling), obstacle=no_picture),
        Command("&Remove the picture", remove_picture, obstacle=no_picture),
        None,
        Command("S&top solving", workspace.runner.stop, ["Ctrl+."]),
    ]


def _mesh(commands: Commands) -> list[Entry]:
    """Return the entries about a running mesh."""
    workspace, mesh, no_ground = commands.parts.workspace, commands.mesh, _no_ground(commands)
    no_pair = unless(
        lambda: workspace.stations_in_doubt, "Select a predicted link, or two stations."
    )
    none_apart = unless(lambda: not workspace.scenario.stations.heard.works.all(), "None are.")
    return [
        Command("Where does the &next repeater go?", mesh.find_next_repeater, obstacle=no_ground),
        Command("&Will this place connect?", mesh.start_pointing, ["P"], obstacle=no_ground),
        None,
        Command("These &groups do not hear each other", mesh.part_groups, obstacle=no_pair),
        Command("&Forget which groups are apart", mesh.forget_partings, obstacle=none_apart),
        Command("&Leave out what is outside the view", mesh.keep_the_view),
    ]


def _elevation(commands: Commands) -> list[Entry]:
    """Return the Scenario menu's entries about elevation."""
    workspace, elevation = commands.parts.workspace, commands.elevation
    no_map = unless(lambda: workspace.scenario.geographic, "This needs a map: File > New map.")
    no_ground = unless(lambda: workspace.scenario.ground, "There is no elevation.")
    return [
        Command("Open &elevation…", elevation.choose, ["Ctrl+E"]),
        Command("Get elevation &for this area…", elevation.download, obstacle=no_map),
        Command("C&orrect the elevation…", elevation.correct, obstacle=no_ground),
        Command("Re&move the elevation", elevation.remove, obstacle=no_ground),
        Command(
            "E&nter this link's measurement…",
            commands.measuring.type_measurement,
            ["Ctrl+M"],
            obstacle=no_ground,
        ),
    ]


def _view(commands: Commands) -> list[Entry]:
    """Return the entries of the View menu."""
    parts = commands.parts
    workspace, views, preferences = parts.workspace, parts.views, parts.preferences

    def switch(text: str, name: str, keys: tuple[str, ...] = (), icon: str = "") -> Command:
        toggle, is_on = partial(preferences.toggle, name), partial(preferences.is_on, name)
        return Command(text, toggle, keys, icon, is_on)

    def scheme(name: str) -> Command:
        choose = partial(preferences.choose_scheme, name)
        return Command(name.capitalize(), choose, checked=lambda: preferences.scheme == name)

    def coverage(view: CoverageView) -> Command:
        return Command(
            view.value,
            partial(workspace.inspection.choose_coverage, view),
            (["N"] if view is CoverageView.MARGIN else [])
            + (["Shift+N"] if view is CoverageView.NONE else []),
            checked=lambda: workspace.inspection.coverage_view is view,
            obstacle=lambda: workspace.scenario.coverage_refusal,
        )

    no_ground = _no_ground(commands)
    on_a_plane = unless(lambda: workspace.scenario.geographic, "This needs a map: File > New map.")
    return [
        Command("G&o to…", commands.go_to, [Key.Find], "search", tip=_GO_TO_TIP),
        Command("&Fit to view", lambda: views.surface.fit(), ["Ctrl+0", "F"], "fit"),
        Command("Zoom &in", lambda: views.surface.zoom(1.5), [Key.ZoomIn, "Ctrl+="]),
        Command("Zoom o&ut", lambda: views.surface.zoom(1 / 1.5), [Key.ZoomOut]),
        None,
        switch("&Names", "names"),
        switch("&Range circles", "circles", ("Ctrl+R",)),
        switch("&Weak points", "weak_points", ("W",)),
        switch("Snap to &grid", "snap", ("G",), "snap"),
        switch("&Tables", "tables", ("Ctrl+T",), "table"),
        None,
        replace(switch("Shaded re&lief", "relief"), obstacle=no_ground),
        replace(switch("&Coverage of the selected site", "coverage", ("V",)), obstacle=no_ground),
        Submenu("Networ&k coverage", list(map(coverage, CoverageView))),
        replace(switch("Show m&easured links", "measured"), obstacle=no_ground),
        replace(switch("Towns on the &map", "towns"), obstacle=on_a_plane),
        replace(switch("&Street tiles", "tiles"), obstacle=on_a_plane),
        Command("Tile ser&ver…", partial(preferences.choose_tile_server, commands.parts.window)),
        Submenu("T&heme", [scheme(name) for name in SCHEMES]),
    ]


def _study(commands: Commands) -> list[Entry]:
    """Return the entries of the Study menu."""
    views = commands.parts.views

    def view(number: int, name: str) -> Command:
        show, keys = partial(views.open, name), [f"Ctrl+{number}"]
        return Command(f"&{VIEWS[name]}", show, keys, checked=lambda: views.name == name)

    return [
        *(view(number, name) for number, name in enumerate(VIEWS, start=1)),
        None,
        Command(
            "&Measured against predicted…", commands.open_measured, obstacle=_no_ground(commands)
        ),
        Command("The paper's &experiment…", commands.open_experiment),
    ]


def _help(commands: Commands) -> list[Entry]:
    return [
        Command("&Manual", commands.open_manual, ["F1", Key.HelpContents]),
        Command("&About Relay Planner", commands.about),
    ]
