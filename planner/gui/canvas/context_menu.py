"""The canvas's right-click menu."""

from functools import partial

import numpy as np
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtWidgets import QMenu

from planner.drawing.selection import Kind, Selection
from planner.drawing.wording.field import surroundings_by_label
from planner.gui.canvas.hits import Handles, Hit, mark_at, profiled_link_at, zone_at
from planner.gui.canvas.picture_view import PictureView
from planner.gui.dialogs import prompts
from planner.gui.state.workspace import (
    APART_COMMAND,
    COVERAGE_COMMAND,
    EQUIP_COMMAND,
    MEASURE_COMMAND,
    POINT_COMMAND,
)
from planner.model.places.site_figures import SURROUNDINGS
from planner.model.places.sites import Role
from planner.model.units import counted

_ROLES = {
    Role.REPEATS: "Repeater",
    Role.GATEWAY: "Gateway",
    Role.END: "Client: passes nothing on",
}


def open_context_menu(surface: PictureView, at: QPoint) -> None:
    """Show the right-click menu for whatever lies at the pixel `at`."""
    menu, frame, editor = QMenu(surface), surface.frame, surface.workspace.editor
    menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    place, handles = surface.place_at(QPointF(at)), Handles(frame)
    if (handle := handles.at(at.x(), at.y())) and not handle[1]:
        rest = handles.edited(handle[0], None, insert=False)
        menu.addAction("Delete corner", lambda: editor.reshape_zone(handles.zone, rest, None))
    x, y = at.x(), at.y()
    if hit := mark_at(frame, x, y) or profiled_link_at(frame, x, y) or zone_at(frame, x, y):
        _add_actions_for(hit, menu, surface)
        menu.addSeparator()
    pins = len(editor.scenario.rules.pins)
    menu.addAction("Add a station here", lambda: editor.add_at(Kind.STATION, place))
    menu.addAction("Add a candidate site here", lambda: editor.add_at(Kind.CANDIDATE, place))
    menu.addAction("Pin a relay here", lambda: editor.pin(pins, place))
    if editor.scenario.ground:
        menu.addAction(POINT_COMMAND, lambda: surface.workspace.pointer.point_at(place))
    menu.addSeparator()
    menu.addAction("Fit to view", surface.fit)
    menu.popup(surface.mapToGlobal(at))


def _add_actions_for(hit: Hit, menu: QMenu, surface: PictureView) -> None:
    """Select the item that was hit, and add to `menu` what can be done with it."""
    editor, chosen = surface.workspace.editor, surface.picture.selection.of(hit.kind)
    selection = Selection(hit.kind, chosen if hit.item in chosen else np.array([hit.item]))
    editor.document.select(selection)
    if editor.scenario.ground and hit.kind is not Kind.ZONE and len(selection.indices) == 1:
        _add_terrain_actions(hit.kind, menu, surface)
        menu.addSeparator()
    if surface.workspace.stations_in_doubt:
        menu.addAction(APART_COMMAND, lambda: surface.workspace.command_wanted.emit(APART_COMMAND))
    if hit.kind is Kind.LINK:
        return
    if editor.scenario.ground and hit.kind is not Kind.ZONE:
        menu.addAction(
            f"{EQUIP_COMMAND}…", lambda: surface.workspace.command_wanted.emit(EQUIP_COMMAND)
        )
        _add_surroundings(selection, menu.addMenu("Surroundings"), surface)
    if hit.kind is Kind.STATION:
        _add_roles(selection, menu, surface)
        menu.addSeparator()
    menu.addAction("Rename…", lambda: _rename(hit, surface))
    if hit.kind is not Kind.RELAY:
        what = counted(len(selection.indices), hit.kind.value).removeprefix("1 ")
        menu.addAction(f"Delete {what}", lambda: editor.delete(selection))
    elif hit.item < len(editor.scenario.rules.pins):
        menu.addAction("Unpin", lambda: editor.delete(Selection(hit.kind, np.array([hit.item]))))
    else:
        place = surface.frame.relays.points[hit.item]
        menu.addAction("Pin where it is", lambda: editor.pin_all(place[None]))


def _add_roles(stations: Selection, menu: QMenu, surface: PictureView) -> None:
    """Add to `menu` an action for each role that these stations can take."""
    editor = surface.workspace.editor
    roles = editor.scenario.traffic[stations.indices]
    is_optional = roles == Role.STANDING
    for role, text in _ROLES.items():
        action = menu.addAction(text, partial(editor.set_role, stations.indices, role))
        action.setCheckable(True)
        action.setChecked(bool((np.where(is_optional, Role.REPEATS, roles) == role).all()))
        if role is Role.REPEATS and editor.scenario.rules.relays_only:
            action.setText(f"{text} (ruled out under Network)")
            action.setEnabled(False)
    if (is_optional | (roles == Role.REPEATS) | editor.scenario.rules.relays_only).all():
        other = Role.REPEATS if is_optional.all() else Role.STANDING
        toggle = partial(editor.set_role, stations.indices, other)
        action = menu.addAction("This repeater may be left unused", toggle)
        action.setCheckable(True)
        action.setChecked(other is Role.REPEATS)


def _add_surroundings(sites: Selection, menu: QMenu, surface: PictureView) -> None:
    """Add to `menu` an action for each kind of surroundings that these sites can have."""
    editor, every = surface.workspace.editor, surface.picture.sites(sites.kind)
    own = every.figure(SURROUNDINGS)[sites.indices[sites.indices < len(every)]]
    named = surroundings_by_label(editor.scenario.height_format)
    for text, height in {"As in the side panel": np.nan, **named}.items():
        choose = partial(editor.set_figures, sites.kind, sites.indices, {SURROUNDINGS: height})
        action = menu.addAction(text, choose)
        action.setCheckable(True)
        action.setChecked(bool(np.isclose(own, height, equal_nan=True).all()))


def _add_terrain_actions(kind: Kind, menu: QMenu, surface: PictureView) -> None:
    """Add to `menu` the actions that show an item's profiles or coverage, or measure a link."""
    workspace = surface.workspace
    if kind is not Kind.CANDIDATE:
        text = "Show its profile" if kind is Kind.LINK else "Show its links' profiles"
        menu.addAction(text, lambda: workspace.inspection.show_profiles(True))
    if kind is not Kind.LINK:
        text = "Hide coverage" if workspace.display.coverage else "Show coverage"
        menu.addAction(text, lambda: workspace.command_wanted.emit(COVERAGE_COMMAND))
    else:
        menu.addAction(
            f"{MEASURE_COMMAND}…", lambda: workspace.command_wanted.emit(MEASURE_COMMAND)
        )


def _rename(hit: Hit, surface: PictureView) -> None:
    """Ask for a new name for the site or zone that was hit, and give it that."""
    editor = surface.workspace.editor
    if hit.kind is Kind.ZONE:
        name = editor.scenario.rules.zones[hit.item].name
    else:
        sites = surface.picture.relays if hit.kind is Kind.RELAY else editor.sites(hit.kind)
        name = sites.name(hit.item)
    if not (new_name := prompts.ask_text(surface, f"Rename {hit.kind.value}", "Name", name)):
        return
    # A better plan may have come meanwhile, in which the selected relay has another number.
    chosen = editor.document.selection.of(hit.kind).tolist()
    if hit.item in chosen or len(chosen) == 1:
        editor.rename(hit.kind, hit.item if hit.item in chosen else chosen[0], new_name)
    else:
        editor.noticed.emit(f"The plan has changed, and no longer has {name}.")
