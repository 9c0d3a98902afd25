"""The files under resources/."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QIcon, QPainter, QPixmap
from PySide6.QtSvg import QSvgRenderer

import planner.resources

RESOURCES = Path(planner.resources.__file__).parent


def icon(name: str, colour: str) -> QIcon:
    drawing = (RESOURCES / "icons" / f"{name}.svg").read_text(encoding="utf-8")
    renderer = QSvgRenderer(drawing.replace("currentColor", colour).encode())
    result = QIcon()
    for size in (18, 36, 72):
        pixmap = QPixmap(size, size)
        pixmap.fill(Qt.GlobalColor.transparent)
        with QPainter(pixmap) as painter:
            renderer.render(painter)
        result.addPixmap(pixmap)
    return result


def examples() -> dict[str, Path]:
    """By title. A file's name is its place in the list, then its title."""
    paths = sorted((RESOURCES / "examples").glob("*.json"))
    return {path.stem.split("-", 1)[1].replace("-", " ").capitalize(): path for path in paths}
