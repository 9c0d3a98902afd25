"""Asks for the antenna and the radio of the selected sites."""

import numpy as np
from PySide6.QtWidgets import QLineEdit, QWidget

from planner.drawing.selection import Kind
from planner.errors import PlannerError
from planner.geometry.arrays import Floats
from planner.gui.dialogs import prompts
from planner.gui.look.quantities import typed_figure
from planner.gui.state.table_contents import offered_figures, site_table
from planner.gui.state.workspace import Workspace
from planner.model.places.site_figures import (
    GAIN,
    GREATEST_HEIGHT,
    HEIGHT,
    POWER,
    PRICE,
    SENSITIVITY,
    SiteFigure,
)
from planner.model.units import HeightFormat, counted

_TITLES = {
    HEIGHT: "Antenna &height",
    GAIN: "Antenna &gain",
    POWER: "&Power",
    SENSITIVITY: "&Sensitivity",
    GREATEST_HEIGHT: "G&reatest height",
    PRICE: "Pr&ice of a relay here",
}
_WITHOUT_OWN = {GREATEST_HEIGHT: "Any; or type “keep”", PRICE: "As on the price list"}
_HOW = "Heights are in {}, above the ground. Leave a figure empty for the usual one."
_MIXED = "Several"


def ask_equipment(parent: QWidget, workspace: Workspace) -> None:
    """Ask for the selected sites' antenna and radio figures, and set those that were changed."""
    scenario, plan = workspace.scenario, workspace.runner.plan
    selection = workspace.document.selection
    kind, chosen = selection.kind, selection.indices
    is_relay = kind is Kind.RELAY
    table = site_table(kind, scenario, plan)
    sites = table.sites
    if not len(chosen := chosen[chosen < len(sites)]):
        return
    figures = [each for each in _TITLES if each in offered_figures(table, kind)]
    show = scenario.height_format
    before = {each: _shared(np.unique(sites.figure(each)[chosen]), each, show) for each in figures}
    title = sites.name(chosen[0])[:40] if len(chosen) == 1 else counted(len(chosen), kind.value)
    typed, note = (
        before,
        _HOW.format(show.unit) + (" A relay is pinned by a figure of its own." if is_relay else ""),
    )
    refusal = ""
    while True:
        boxes = {figure: QLineEdit(text) for figure, text in typed.items()}
        for figure, box in boxes.items():
            usual = f"{figure.text(table.usual(figure), show)}, as usual"
            box.setPlaceholderText(_WITHOUT_OWN.get(figure, usual))
        fields = {_TITLES[figure]: box for figure, box in boxes.items()}
        if not prompts.ask_fields(
            parent, f"Antenna and radio of {title}", fields, note, error=refusal
        ):
            return
        typed = {figure: box.text().strip() for figure, box in boxes.items()}
        try:
            values = {
                each: typed_figure(text, each, show)
                for each, text in typed.items()
                if text != before[each]
            }
        except PlannerError as error:
            refusal = str(error)
            continue
        # A better plan may have come meanwhile, in which the relays have other numbers.
        if not len(chosen := workspace.document.selection.of(kind)):
            workspace.editor.noticed.emit(f"The plan has changed, and no longer has {title}.")
        elif values:
            workspace.editor.set_figures(kind, chosen, values)
        return


def _shared(values: Floats, figure: SiteFigure, show: HeightFormat) -> str:
    """Return the text for a figure's distinct values: the one that all share, or a mark of many."""
    if len(values) > 1:
        return _MIXED
    if np.isnan(value := values[0]):
        return ""
    value, unit = (show.figure(value), show.unit) if figure.is_height else (value, figure.unit)
    return f"{value:.12g} {unit}".rstrip()
