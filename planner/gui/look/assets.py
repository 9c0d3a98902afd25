"""The files under resources/."""

from importlib.resources import files
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QIcon, QPainter, QPixmap
from PySide6.QtSvg import QSvgRenderer

RESOURCES = Path(str(files("planner.resources")))


def icon(name: str, colour: str) -> QIcon:
    """Return the bundled SVG icon `name`, drawn in `colour`."""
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
    """Return the paths of the bundled example scenarios by title, in their listed order."""
    paths = (RESOURCES / "examples").glob("*.json")
    in_order = sorted(paths, key=lambda path: int(path.stem.partition("-")[0]))
    return {example_title(path): path for path in in_order}


def example_title(path: Path) -> str:
    """Return an example's title from its file name, which starts with its place in the list."""
    return path.stem.split("-", 1)[1].replace("-", " ").capitalize()
