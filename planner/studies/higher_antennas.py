"""Which one antenna is best worth raising, which is often cheaper than another relay."""

from typing import NamedTuple

import numpy as np

from planner.geometry.arrays import Ints
from planner.model.links.path_loss import PathLoss
from planner.model.places.sites import Sites
from planner.model.plan import Plan
from planner.model.prices import PriceList
from planner.model.scenario import Scenario
from planner.model.units import HeightFormat, is_blocked
from planner.terrain.antennas import MAST, SURROUNDINGS, joined
from planner.terrain.radio import MAX_ANTENNA_HEIGHT

_STEPS = (5.0, 10.0)  # metres more that are tried, besides the height of the surroundings
_MOST_ADDED = 20.0  # metres
_EFFORT = 5.0  # metres; going up a mast at all is as much trouble as so many more
_LEAST_GAIN = 2.0  # dB
_MOST_LINKS = 40


class HigherAntenna(NamedTuple):
    """A proposal to raise one node's antenna, and what that gains."""

    node: int
    before: float  # metres above the ground
    after: float
    gain: float  # dB, on the first of the links that it was sought for

    @property
    def clears(self) -> bool:
        """Whether it clears a link between dishes that was blocked, whatever it gains."""
        return is_blocked(self.gain)


def for_failing_links(scenario: Scenario, plan: Plan) -> HigherAntenna | None:
    """Return the `best_raise` for the plan's weakest link, if that fails."""
    if (margins := plan.margins(scenario.radio)) is None:
        return None
    worst = margins.argsort(kind="stable")[:_MOST_LINKS]
    failing = plan.links[worst[margins[worst] < 0]]
    return best_raise(
        scenario.path_loss_in(plan), plan.relay_sites, failing, scenario.height_format
    )


def best_raise(
    model: PathLoss, relays: Sites, links: Ints, show: HeightFormat
) -> HigherAntenna | None:
    """Return the best higher antenna at an end of the first of these links.

    That is the one that mends most of them, and then gains most per metre.
    It is None if no modest change gains enough to matter.
    """
    antennas, nodes = model.antennas(relays), np.unique(links[:1])
    around = antennas.equipment[nodes][:, [MAST, SURROUNDINGS]].tolist()
    options = [
        (node, mast, height)
        for node, (mast, surroundings) in zip(nodes.tolist(), around, strict=True)
        for height in _heights_to_try(mast, surroundings, model.terrain.prices, show)
    ]
    if not options:
        return None
    raised = np.array([node for node, _, _ in options])
    higher = antennas.take(raised)
    higher.equipment[:, MAST] = [height for _, _, height in options]
    # Each option with each link that ends at its node.
    option, link, side = np.nonzero(links == raised[:, None, None])
    tried = np.column_stack([links[link, 1 - side], len(antennas.cells) + option])
    costs = model.costs_between(joined(antennas, higher), np.concatenate([links, tried]))
    ranked = []
    for index, (node, mast, height) in enumerate(options):
        before, after = costs[link[option == index]], costs[len(links) :][option == index]
        if (gain := float(before[0] - after[0])) >= _LEAST_GAIN and not is_blocked(after[0]):
            mended = np.count_nonzero((before > model.link_budget) & (after <= model.link_budget))
            worth = float((before - after).sum()) / (height - mast + _EFFORT)
            ranked.append(((int(mended), worth), HigherAntenna(node, mast, height, gain)))
    return max(ranked)[1] if ranked else None


def _heights_to_try(
    mast: float, surroundings: float, prices: PriceList | None, show: HeightFormat
) -> list[float]:
    """Return the modestly higher masts: those on any price list, or else some round ones."""
    heights = set(map(show.usual_mast, [surroundings, *(mast + step for step in _STEPS)]))
    heights = {each.height for each in prices.masts} if prices else heights
    return [each for each in heights if mast < each <= min(mast + _MOST_ADDED, MAX_ANTENNA_HEIGHT)]
