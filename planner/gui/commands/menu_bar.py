"""Every command of the window, menu by menu."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtGui import QGuiApplication, QKeySequence

from planner.files.exporting import EXPORT_FORMATS
from planner.gui.commands.menus import Command, Entry, Submenu
from planner.gui.look.assets import examples
from planner.gui.look.theme import SCHEMES
from planner.gui.panels.table_models import contents_of
from planner.gui.state.document import Kind, Selection
from planner.model.units import MAP_UNITS, PLANE_UNITS

if TYPE_CHECKING:
    from collections.abc import Callable

    from planner.gui.window import MainWindow

Key = QKeySequence.StandardKey
VIEWS = {"plan": "Plan", "compare": "Compare", "curve": "Budget curve", "steps": "Step through"}
TOOLBAR = (
    "Open", "Save", None, "Undo", "Redo", None, "Place stations", "Draw keep-out zones",
    "Place candidate sites", None, "Fit to view", "Snap to grid", "Tables",
)  # fmt: skip


def menu_bar(window: MainWindow) -> list[Submenu]:
    return [
        Submenu("&File", _file(window)),
        Submenu("&Edit", _edit(window)),
        Submenu("&Scenario", _scenario(window)),
        Submenu("&View", _view(window)),
        Submenu("S&tudy", _study(window)),
        Submenu(
            "&Help",
            [
                Command("&Manual", window.open_manual, ["F1", Key.HelpContents]),
                Command("&About Relay Planner", window.about),
            ],
        ),
    ]


def _file(window: MainWindow) -> list[Entry]:
    loader, saver, exporter, workspace = (
        window.loader,
        window.saver,
        window.exporter,
        window.workspace,
    )

    def recent() -> list[Entry]:
        return [
            Command(path.name.replace("&", "&&"), partial(loader.open, path))
            for path in workspace.storage.recent_files
        ] or [Command("No recent files", lambda: None, obstacle=lambda: "Nothing was opened yet.")]

    def unexportable(needs_map: bool = False) -> str:
        if needs_map and not workspace.scenario.geographic:
            return "This format holds longitudes and latitudes, so it needs a map."
        return "" if workspace.runner.plan else "There is no plan yet."

    exports: list[Entry] = [
        Command(
            f"{kind.label}…",
            partial(exporter.data, kind),
            obstacle=partial(unexportable, kind.needs_map),
        )
        for kind in EXPORT_FORMATS
    ]
    view = window.plan_view
    exports += [
        None,
        Command("PNG picture…", partial(exporter.picture, view, ".png"), obstacle=unexportable),
        Command("SVG drawing…", partial(exporter.picture, view, ".svg"), obstacle=unexportable),
        Command("PDF report…", partial(exporter.report, view), obstacle=unexportable),
    ]
    imports: list[Entry] = [
        Command("&Stations…", partial(loader.choose_and_import, Kind.STATION), ["Ctrl+I"]),
        Command("&Candidate sites…", partial(loader.choose_and_import, Kind.CANDIDATE)),
        Command("&Keep-out zones…", partial(loader.choose_and_import, Kind.ZONE)),
    ]
    samples: list[Entry] = [
        Command(title, partial(loader.open, path, as_copy=True))
        for title, path in examples().items()
    ]
    return [
        Command("&New plane", partial(loader.new, False), [Key.New]),
        Command("New &map", partial(loader.new, True), ["Ctrl+Shift+N"]),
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
        Command("&Quit", window.close, ["Ctrl+Q"]),
    ]


def _edit(window: MainWindow) -> list[Entry]:
    workspace = window.workspace
    document, editor, history = workspace.document, workspace.editor, workspace.document.history

    def nothing_selected() -> str:
        return "" if len(document.selection.indices) else "Nothing is selected."

    def no_relay_selected() -> str:
        chosen = workspace.runner.plan and len(document.selection.of(Kind.RELAY))
        return "" if chosen else "Select a relay first."

    def kind_at_hand() -> Kind:
        if window.tables.isAncestorOf(window.focusWidget() or window):
            return window.tables.kind
        return Kind.CANDIDATE if workspace.tool is Kind.CANDIDATE else Kind.STATION

    def site_kind() -> Kind:
        return Kind.CANDIDATE if kind_at_hand() is Kind.CANDIDATE else Kind.STATION

    def select_all() -> None:
        count = contents_of(kind_at_hand(), workspace.scenario, workspace.runner.plan).count
        document.select(Selection(kind_at_hand(), np.arange(count)))

    def cut() -> None:
        window.exporter.copy()
        editor.delete(document.selection)

    def paste() -> None:
        window.take(QGuiApplication.clipboard().mimeData(), site_kind())

    def pin() -> None:
        if plan := workspace.runner.plan:
            chosen = document.selection.of(Kind.RELAY)
            editor.pin_all(
                plan.relays[chosen[(chosen >= plan.pinned) & (chosen < len(plan.relays))]]
            )

    return [
        Command(
            "&Undo",
            history.undo,
            [Key.Undo],
            "undo",
            obstacle=lambda: "" if history.canUndo() else "Nothing to undo.",
        ),
        Command(
            "&Redo",
            history.redo,
            [Key.Redo, "Ctrl+Y", "Ctrl+Shift+Z"],
            "redo",
            obstacle=lambda: "" if history.canRedo() else "Nothing to redo.",
        ),
        None,
        Command("Cu&t", cut, [Key.Cut], obstacle=nothing_selected),
        Command("&Copy", window.exporter.copy, [Key.Copy], obstacle=nothing_selected),
        Command("&Paste", paste, [Key.Paste]),
        Command(
            "&Delete",
            lambda: editor.delete(document.selection),
            [Key.Delete],
            obstacle=nothing_selected,
        ),
        Command("Select &all", select_all, [Key.SelectAll]),
        None,
        Command(
            "Type a &new station", lambda: window.type_site(site_kind()), ["Ins", "Ctrl+Return"]
        ),
        Command("P&in relays", pin, ["Ctrl+Shift+P"], obstacle=no_relay_selected),
    ]


def _scenario(window: MainWindow) -> list[Entry]:
    workspace, commands, editor = (
        window.workspace,
        window.scenario_commands,
        window.workspace.editor,
    )

    def tool(text: str, kind: Kind, key: str, icon: str, tip: str) -> Command:
        choose, tip = partial(workspace.set_tool, kind), f"{text.replace('&', '')} ({key}): {tip}"
        return Command(text, choose, [key], icon, lambda: workspace.tool is kind, tip=tip)

    def unit(name: str) -> Command:
        choose = partial(editor.change, "change the unit", unit=name)
        return Command(name or "None", choose, checked=lambda: workspace.scenario.unit == name)

    def units() -> list[Entry]:
        return [
            unit(name) for name in (MAP_UNITS if workspace.scenario.geographic else PLANE_UNITS)
        ]

    def on_a_map() -> str:
        return "A map cannot have a picture behind it." if workspace.scenario.geographic else ""

    def no_picture() -> str:
        return "" if workspace.scenario.backdrop else "There is no picture."

    def in_plan_view(action: Callable[[], None]) -> Callable[[], None]:
        def run() -> None:
            window.views.open("plan")
            action()

        return run

    remove_picture = partial(editor.change, "remove the picture", backdrop=None)
    return [
        tool("Place &stations", Kind.STATION, "S", "station", "click on empty ground"),
        tool("Draw keep-out &zones", Kind.ZONE, "Z", "zone", "where no relay may stand"),
        tool("Place &candidate sites", Kind.CANDIDATE, "C", "candidate", "where relays may stand"),
        None,
        Command("&Generate stations…", commands.generate, ["Ctrl+G"]),
        Submenu("Length &unit", units),
        None,
        Command("&Picture behind…", in_plan_view(commands.choose_picture), obstacle=on_a_map),
        Command("Sc&ale the picture", in_plan_view(commands.start_scaling), obstacle=no_picture),
        Command("&Remove the picture", remove_picture, obstacle=no_picture),
        None,
        Command("S&top solving", workspace.runner.stop, ["Ctrl+."]),
    ]


def _view(window: MainWindow) -> list[Entry]:
    workspace, views, preferences = window.workspace, window.views, window.preferences

    def switch(text: str, name: str, keys: tuple[str, ...] = (), icon: str = "") -> Command:
        return Command(
            text, partial(preferences.toggle, name), keys, icon, partial(preferences.is_on, name)
        )

    def scheme(name: str) -> Command:
        choose = partial(preferences.choose_scheme, name)
        return Command(name.capitalize(), choose, checked=lambda: preferences.scheme == name)

    def on_a_plane() -> str:
        return "" if workspace.scenario.geographic else "Street tiles need a map."

    return [
        Command("&Fit to view", lambda: views.surface.fit(), ["Ctrl+0", "F"], "fit"),
        Command("Zoom &in", lambda: views.surface.zoom(1.5), [Key.ZoomIn, "Ctrl+="]),
        Command("Zoom &out", lambda: views.surface.zoom(1 / 1.5), [Key.ZoomOut]),
        None,
        switch("&Names", "names"),
        switch("&Range circles", "circles", ("Ctrl+R",)),
        switch("Snap to &grid", "snap", ("G",), "snap"),
        switch("&Tables", "tables", ("Ctrl+T",), "table"),
        None,
        Command(
            "&Street tiles",
            partial(preferences.toggle, "tiles"),
            checked=partial(preferences.is_on, "tiles"),
            obstacle=on_a_plane,
        ),
        Command("Tile ser&ver…", partial(preferences.choose_tile_server, window)),
        Submenu("T&heme", [scheme(name) for name in SCHEMES]),
    ]


def _study(window: MainWindow) -> list[Entry]:
    views = window.views

    def view(number: int, name: str) -> Command:
        return Command(
            f"&{VIEWS[name]}",
            partial(views.open, name),
            [f"Ctrl+{number}"],
            checked=lambda: views.name == name,
        )

    return [
        *(view(number, name) for number, name in enumerate(VIEWS, start=1)),
        None,
        Command("The paper's &experiment…", window.open_experiment),
    ]
