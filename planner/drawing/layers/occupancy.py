"""Which parts of a view are taken, so that words never pile up."""

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QRectF

from planner.drawing.picture import Frame
from planner.drawing.strokes import clipped
from planner.geometry.arrays import Floats

TEXT_HEIGHT, _CELL = 12, 3  # pixels
_LINK, _TAKEN = 1, 2


class Occupancy:
    """A coarse grid over a view, which records where links, marks and words are."""

    def __init__(self, frame: Frame, taken: list[QRectF]) -> None:
        self._width, self._height = frame.view.width, frame.view.height
        shape = int(self._height / _CELL) + 1, int(self._width / _CELL) + 1
        self._cells = np.zeros(shape, np.uint8)
        for points, use in ((points_on_links(frame), _LINK), (_on_marks(frame), _TAKEN)):
            columns, rows = (points / _CELL).astype(int).T
            self._cells[rows.clip(0, shape[0] - 1), columns.clip(0, shape[1] - 1)] = use
        for box in taken:
            edges = box.left(), box.top(), box.right(), box.bottom()
            left, top, right, bottom = (max(int(edge / _CELL), 0) for edge in edges)
            self._cells[top : bottom + 1, left : right + 1] = _TAKEN

    def claim(self, left: float, top: float, width: float, over_links: bool = False) -> bool:
        """Take the box of a line of text, if it is in view and free."""
        if not (0 <= left <= self._width - width and 0 <= top <= self._height - TEXT_HEIGHT):
            return False
        box = self._box(left, top, width)
        uses = box.tobytes()  # on so few cells, far quicker than numpy's own tests
        if _TAKEN in uses or (_LINK in uses and not over_links):
            return False
        box.fill(_TAKEN)
        return True

    def take(self, left: float, top: float, width: float) -> None:
        """Take the box of a line of text, whether or not it is free."""
        self._box(left, top, width).fill(_TAKEN)

    def hides(self, x: float, y: float) -> bool:
        """Whether a mark or some words are at this pixel, or just above or below it."""
        return _TAKEN in self._box(max(x - 2, 0), max(y - TEXT_HEIGHT / 2, 0), 4).tobytes()

    def _box(self, left: float, top: float, width: float) -> NDArray[np.uint8]:
        rows = slice(int(top / _CELL), int((top + TEXT_HEIGHT) / _CELL) + 1)
        return self._cells[rows, int(left / _CELL) : int((left + width) / _CELL) + 1]


def _on_marks(frame: Frame) -> Floats:
    """Return pixels that are spread over the marks of the visible stations and relays."""
    marks = [sites.at(sites.visible[:5000]) for sites in (frame.stations, frame.relays)]
    around = frame.mark_radius * np.mgrid[-1:1:5j, -1:1:5j].reshape(2, -1).T
    return np.reshape(np.concatenate(marks)[:, None] + around, (-1, 2))


def points_on_links(frame: Frame) -> Floats:
    """Return pixels along the links in view, or none if the links are many."""
    if not frame.links or len(frame.links.visible) >= 1000:
        return np.empty((0, 2))
    pieces = clipped(frame.links.segments(frame.links.visible)[0], frame.view)[:, None]
    along = np.linspace(0, 1, 48)[:, None]
    return np.reshape(pieces[..., :2] * (1 - along) + pieces[..., 2:] * along, (-1, 2))
