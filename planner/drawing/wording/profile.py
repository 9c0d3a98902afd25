"""What a link's profile shows, in plain words, for the window and the report alike."""

import math
from typing import NamedTuple, Self

import numpy as np

from planner.drawing.wording.field import beyond_the_model, higher_antenna_text
from planner.geometry.arrays import Ints
from planner.model.links.path_loss import PathLoss
from planner.model.places.sites import Sites
from planner.model.units import HeightFormat, LengthFormat
from planner.studies.higher_antennas import best_raise
from planner.terrain.profile import Profile
from planner.terrain.propagation import CLEARED_SHARE
from planner.terrain.radio import MAX_ANTENNA_HEIGHT


class LinkProfile(NamedTuple):
    """A link's profile, with the names of its ends and advice on a higher antenna."""

    names: tuple[str, str]
    profile: Profile
    higher_antenna: str  # what one would gain, in words; empty if it would gain little

    @classmethod
    def of(
        cls, model: PathLoss, relays: Sites, link: Ints, names: tuple[str, str], show: HeightFormat
    ) -> Self:
        """Return the profile of the link between two nodes, with what a higher antenna gains."""
        change, gain = best_raise(model, relays, link[None], show), ""
        if change:
            gain = higher_antenna_text(change, names[int(change.node == link[1])], show)
        return cls(names, model.profile(relays, link), gain)


def finding(link: LinkProfile, show: LengthFormat) -> str:
    """Return what is in the way, which masts would clear it, and what a higher antenna gains."""
    profile = link.profile
    if np.isnan(profile.ground).any() or math.isnan(profile.loss):
        outcome = "cannot be judged" if math.isnan(profile.loss) else "rests on its measurement"
        return f"Some of the ground has no elevation, so the link {outcome}."
    beyond = beyond_the_model(np.array(profile.length), np.array(profile.masts), show.heights)
    masts = _clearing_masts_text(link, show.heights)
    sentences = _obstruction(link, show), masts, link.higher_antenna, beyond
    return " ".join(filter(None, sentences))


def _obstruction(link: LinkProfile, show: LengthFormat) -> str:
    """Return a sentence on whether the link is in sight, and where the ground is in its way."""
    profile = link.profile
    buried = np.less(profile.masts, profile.surroundings).any()
    clear = f"Line of sight, with {CLEARED_SHARE:.0%} of the Fresnel zone clear."
    clear = "Clear of the ground, but not of the surroundings." if buried else clear
    if (worst := profile.worst) is None:
        return clear
    where = f"{show(profile.distances[worst.point], digits=2)} from {link.names[0]}"
    if worst.clearance < 0:
        counted = "" if profile.forecast.is_blocked[0] else ", which the loss allows for"
        return f"Blocked by {show.heights.at_least(-worst.clearance)} of ground, {where}{counted}."
    above = f"{show.heights.whole(worst.clearance)} above the ground, {where}"
    return f"In sight, but only {above}." if profile.remedy else f"{clear} It passes {above}."


def _clearing_masts_text(link: LinkProfile, show: HeightFormat) -> str:
    """Return a sentence on the masts that would clear the link; empty if it is clear."""
    if (remedy := link.profile.remedy) is None:
        return ""
    start, end = link.names
    height, name = min((remedy.start, start), (remedy.end, end))
    if height <= min(1.5 * max(remedy.both), MAX_ANTENNA_HEIGHT):
        return f"A mast of {show.at_least(height)} at {name} would clear it."
    if max(remedy.both) > MAX_ANTENNA_HEIGHT:
        return "No mast would clear it."
    first, second = map(show.at_least, remedy.both)
    both = (
        f"{first} at both ends" if first == second else f"{first} at {start} and {second} at {end}"
    )
    return f"Masts of {both} would clear it."
