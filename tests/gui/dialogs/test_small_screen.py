import pytest
from PySide6.QtWidgets import QLabel

from planner.gui.dialogs.manual import Manual
from tests.gui.driver import pump, scenario_of


def fits(dialog):
    """With room for a title bar."""
    assert dialog.width() <= 1024 and dialog.height() <= 570
    dialog.reject()


@pytest.mark.parametrize(
    "command",
    [
        "Open",
        "Save as",
        "Keep-out zones",
        "Go to",
        "Generate stations",
        "Get elevation for this area",
        "Tile server",
        "About Relay Planner",
    ],
)
def test_a_dialog_fits_1024_by_600(user, command):
    user.load(scenario_of([(10, 47), (10.1, 47)], geographic=True))
    with user.answering(fits):
        user.command(command)


def test_the_manual_can_shrink_to_fit(user):
    user.keys("F1")
    manual = user.window.findChild(Manual)
    assert manual.screen().availableGeometry().height() > manual.height()
    manual.resize(900, 540)
    fits(manual)


def test_the_welcome_is_whole(user):
    user.window.resize(1024, 600)
    pump()
    labels = [label for label in user.canvas.findChildren(QLabel) if label.isVisible()]
    assert labels and all(label.width() >= label.sizeHint().width() for label in labels)
