"""What a profile shows, in plain words."""

import math

import numpy as np

from planner.drawing.wording.field import beyond_the_model
from planner.gui.state.inspecting.inspection import LinkProfile
from planner.model.units import LengthFormat
from planner.terrain.propagation import CLEARED_SHARE
from planner.terrain.radio import MAX_ANTENNA_HEIGHT


def finding(link: LinkProfile, show: LengthFormat) -> str:
    """Return what is in the way, what a higher antenna gains, and which masts would clear it."""
    profile = link.profile
    if np.isnan(profile.ground).any() or math.isnan(profile.loss):
        outcome = "cannot be judged" if math.isnan(profile.loss) else "rests on its measurement"
        return f"Some of the ground has no elevation, so the link {outcome}."
    beyond = beyond_the_model(np.array(profile.length), np.array(profile.masts))
    sentences = _obstruction(link, show), link.higher_antenna, _clearing_masts_text(link), beyond
    return " ".join(filter(None, sentences))


def _obstruction(link: LinkProfile, show: LengthFormat) -> str:
    """Return a sentence on whether the link is in sight, and where the ground is in its way."""
    profile = link.profile
    if (worst := profile.worst) is None or profile.remedy is None:
        buried = np.less(profile.masts, profile.surroundings).any()
        clear = f"Line of sight, with {CLEARED_SHARE:.0%} of the Fresnel zone clear."
        return "Clear of the ground, but not of the surroundings." if buried else clear
    where = f"{show(profile.distances[worst.point], digits=2)} from {link.names[0]}"
    if worst.clearance < 0:
        return f"Blocked by {metres(-worst.clearance)} of ground, {where}."
    return f"In sight, but near the ground {where}."


def _clearing_masts_text(link: LinkProfile) -> str:
    """Return a sentence on the masts that would clear the link; empty if it is clear."""
    if (remedy := link.profile.remedy) is None:
        return ""
    start, end = link.names
    height, name = min((remedy.start, start), (remedy.end, end))
    if height <= min(1.5 * max(remedy.both), MAX_ANTENNA_HEIGHT):
        return f"A mast of {metres(height)} at {name} would clear it."
    if max(remedy.both) > MAX_ANTENNA_HEIGHT:
        return "No mast would clear it."
    first, second = map(metres, remedy.both)
    both = f"{first} at both ends" if first == second else f"{first} and {second}"
    return f"Masts of {both} would clear it."


def metres(height: float) -> str:
    """Return a height as text in whole metres, rounded up so that such a mast is enough."""
    return f"{math.ceil(height):,}\N{NO-BREAK SPACE}m"
