"""What a profile shows, in plain words."""

import math

from planner.gui.state.inspecting.inspection import LinkProfile
from planner.model.units import LengthFormat
from planner.terrain.profile import CLEARED_SHARE
from planner.terrain.radio import MAX_ANTENNA_HEIGHT


def finding(link: LinkProfile, show: LengthFormat, works: bool) -> str:
    """What is in the way, and which masts would clear it."""
    profile, (start, end) = link.profile, link.names
    if math.isnan(profile.loss):
        return "Some of the ground has no elevation, so the link cannot be judged."
    if (worst := profile.worst) is None or (remedy := profile.remedy) is None:
        return f"Line of sight, with {CLEARED_SHARE:.0%} of the Fresnel zone clear."
    where = f"{show(profile.distances[worst.point], digits=2)} from {start}"
    if worst.clearance < 0:
        blocked = "Works, though blocked" if works else "Blocked"
        problem = f"{blocked} by {metres(-worst.clearance)} of ground, {where}."
    else:
        problem = f"In sight, but near the ground {where}."
    height, name = min((remedy.start, start), (remedy.end, end))
    if height <= min(1.5 * max(remedy.both), MAX_ANTENNA_HEIGHT):
        return f"{problem} A mast of {metres(height)} at {name} would clear it."
    if max(remedy.both) > MAX_ANTENNA_HEIGHT:
        return f"{problem} No mast would clear it."
    first, second = map(metres, remedy.both)
    both = f"{first} at both ends" if first == second else f"{first} and {second}"
    return f"{problem} Masts of {both} would clear it."


def metres(height: float) -> str:
    """Rounded up, so that a mast of this height is enough."""
    return f"{math.ceil(height):,}\N{NO-BREAK SPACE}m"
