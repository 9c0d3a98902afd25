"""Asks for the radio, in a country that has no usual one."""

from PySide6.QtWidgets import QComboBox, QWidget

from planner.gui.dialogs import prompts
from planner.gui.look import widgets
from planner.terrain.presets import PRESETS
from planner.terrain.radio import Radio, radio_named


def preset_list() -> QComboBox:
    """Return a list box of the presets' labels, each with its preset's name as its data."""
    box = widgets.list_box()
    for name, preset in PRESETS.items():
        box.addItem(preset.label, name)
    box.setMaxVisibleItems(18)
    box.setAccessibleName("Radio")
    return box


def ask_radio(parent: QWidget, guess: Radio, doubt: str) -> Radio | None:
    """Return the preset that the user chooses, starting from a guess; None if they cancel."""
    box = preset_list()
    box.setCurrentIndex(box.findData(guess.preset))
    note = f"{doubt} Choose a radio that is allowed there. You can change its figures afterwards."
    accepted = prompts.ask_fields(parent, "Which radio?", {"&Radio": box}, note, "Use this radio")
    return radio_named(box.currentData()) if accepted else None
