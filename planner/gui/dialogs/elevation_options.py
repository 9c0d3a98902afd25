"""Asks for what an elevation file does not say."""

from PySide6.QtWidgets import QComboBox, QLineEdit, QWidget

from planner.files.elevation.reader import GroundOptions
from planner.gui.dialogs import prompts

_UNITS = {
    None: "As the file says, or as assumed",
    "m": "Metres",
    "ft": "Feet",
    "dm": "Decimetres",
    "cm": "Centimetres",
}


def ask_options(parent: QWidget, options: GroundOptions, note: str) -> GroundOptions | None:
    """Ask for an elevation file's coordinate system and unit of height; None if cancelled."""
    system, unit = QLineEdit(options.crs or ""), QComboBox()
    system.setPlaceholderText("An EPSG code, such as 25830")
    system.setToolTip("Or WKT, or a PROJ string. Leave it empty to keep the file's own.")
    unit.addItems(list(_UNITS.values()))
    unit.setCurrentText(_UNITS[options.unit])
    fields = {"Coordinate &system": system, "&Heights in": unit}
    if not prompts.ask_fields(parent, "Correct the elevation", fields, note, "Read again"):
        return None
    return GroundOptions(system.text().strip() or None, list(_UNITS)[unit.currentIndex()])
