"""What is typed in a table's cell, read as the importer would and made into an edit."""

import numpy as np

from planner.drawing.selection import Kind
from planner.errors import PlannerError, brief
from planner.files.readers.own_figures import SURROUNDINGS_WORDS
from planner.files.readers.positions import parse_coordinate, parse_position
from planner.geometry.arrays import Floats
from planner.gui.look.quantities import typed_figure, typed_number
from planner.gui.state.editor import Editor
from planner.gui.state.table_contents import ROLE_NAMES, Contents, Field, SiteContents, role_typed
from planner.model.places.site_figures import SURROUNDINGS, SiteFigure
from planner.model.places.sites import Role
from planner.model.scenario import Scenario

_AXES = "longitude", "latitude"
_EXAMPLES = "-72.58 or 72.58 W", "44.26 or 44.26 N, within ±90°"


def type_in(
    editor: Editor, kind: Kind, table: Contents, row: int, field: Field | SiteFigure, text: str
) -> None:
    """Apply text typed in a table's cell as an edit; raise `PlannerError` if it is unreadable."""
    if field is Field.NAME:
        editor.rename(kind, row, text)
        return
    assert isinstance(table, SiteContents)
    place = table.sites.points[row]
    if field is Field.ROLE:
        editor.set_role(np.array([row]), _role(text, editor.scenario))
    elif isinstance(field, SiteFigure):
        editor.set_figures(kind, np.array([row]), {field: _figure(text, field, editor.scenario)})
    else:
        editor.type_place(kind, row, _place(text, place, int(field is Field.Y), editor.scenario))


def _figure(text: str, figure: SiteFigure, scenario: Scenario) -> float:
    """Return the figure in a cell, in which surroundings may be named."""
    if figure is SURROUNDINGS and text.casefold() in SURROUNDINGS_WORDS:
        return SURROUNDINGS_WORDS[text.casefold()]
    return typed_figure(text, figure, scenario.height_format)


def _place(text: str, before: Floats, axis: int, scenario: Scenario) -> Floats:
    """Return `before` with the typed coordinate on `axis`, or the typed whole position."""
    place = before.copy()
    if not scenario.geographic:
        try:
            place[axis] = typed_number(text, scenario.unit)
        except PlannerError:
            if (position := parse_position(text, False)) is None:
                raise
            place[:] = position
    elif position := parse_position(text, True):
        place[:] = position
    elif (degrees := parse_coordinate(text, axis, True)) is not None:
        place[axis] = degrees
    else:
        raise PlannerError(
            f"{brief(text)} is not a {_AXES[axis]}. Type one such as {_EXAMPLES[axis]}, "
            "or a whole position with the latitude first."
        )
    return place


def _role(text: str, scenario: Scenario) -> Role:
    """Return the role that a typed text means, or raise if it is none or is ruled out."""
    if (meant := role_typed(text)) is None:
        raise PlannerError(f"{brief(text)} is not a role. Use {', '.join(ROLE_NAMES)}.")
    if meant is Role.REPEATS and scenario.rules.relays_only:
        raise PlannerError("Only relays and gateways repeat, by the rule under Network.")
    return meant
