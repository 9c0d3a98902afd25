"""Moves marks that would overlap a few pixels apart, so that each can be seen and clicked."""

import numpy as np

from planner.drawing.pixels import PixelPoints
from planner.drawing.viewport import Viewport

_MOST_MARKS = 300  # in view; more are a crowd, in which no single mark is looked for
_MOST_OVERLAPS = 5  # of one mark; a larger heap needs a closer view
_ROUNDS = 12
_GOLDEN_ANGLE = 2.39996


def fanned(sites: PixelPoints, view: Viewport, apart: float) -> PixelPoints:
    """Return the sites with overlapping marks pushed about `apart` pixels from each other."""
    shown = sites.visible
    if not 2 <= len(shown) <= _MOST_MARKS:
        return sites
    true = sites.at(shown) @ np.array([1, 1j])
    overlaps = (np.abs(true[:, None] - true) < apart).sum(axis=1) - 1
    moved = (overlaps > 0) & (overlaps <= _MOST_OVERLAPS)
    if not moved.any():
        return sites
    shown, true = shown[moved], true[moved]
    at = true + 1e-3 * np.exp(1j * _GOLDEN_ANGLE * shown)  # marks on one spot need a direction
    one, other = np.nonzero(np.abs(true[:, None] - true) < 2 * apart)
    for _ in range(_ROUNDS):
        steps = at[one] - at[other]
        gaps = np.maximum(np.abs(steps), 1e-9)
        np.add.at(at, one, 0.35 * steps / gaps * (apart - gaps).clip(min=0))
    drawn = sites.points.copy()
    drawn[shown] = view.places(at.real, at.imag)
    return PixelPoints(sites.points, view, drawn)
