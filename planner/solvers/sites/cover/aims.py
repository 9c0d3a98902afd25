"""What the rounds of a search for cover aim for: the most at a budget, or a share."""

import math

import numpy as np

from planner.errors import Needs, OutOfReachError, PlannerError
from planner.geometry.arrays import NO_INDICES, NO_POINTS, Floats
from planner.model.goals.covering import EnoughCover
from planner.model.goals.joining import limit_phrase
from planner.model.judging.audience import audience_of, serving
from planner.model.limits import MAX_COVER_RELAYS
from planner.model.reasons import Reason
from planner.model.units import share_text
from planner.solvers.problem import Bound
from planner.solvers.sites.cover.rounds import ALL, CoverLane, CoverRounds
from planner.solvers.sites.cover.tally import WHOLE
from planner.solvers.sites.relays import Network, Relays

_ROUNDS_OF_HOPE = 3  # at the last one's gain, which only shrinks


class MostCoverRounds(CoverRounds):
    """Rounds for the most cover at a budget.

    Both lanes spend the whole budget, and now and then the weaker follows the stronger.
    """

    def take(self, found: list[Network]) -> None:
        super().take(found)
        if self._search.iterations % 8 == 7:
            leader, follower = sorted(self._lanes, key=lambda lane: -lane.weight)
            follower.relays = leader.relays
        self.exhausted |= not self._goal.relays

    def _budget(self, fewer: int) -> int:
        return int(self._goal.relays)

    def _enough(self, lane: CoverLane) -> int:
        return ALL

    def _bound(self, most_covered: Floats) -> Bound:
        missed = 1 - float(most_covered[min(self._budget(0), len(most_covered) - 1)])
        return Bound(reason=Reason.PRICED_PLACES, missed=missed)


class ShareRounds(CoverRounds):
    """Rounds for the fewest relays that cover a share.

    One lane covers more with the best plan's relays, and one tries for the share with fewer.
    """

    _goal: EnoughCover
    _spare = 0.0  # by which the pool's sample has flattered plans that were to be enough

    @property
    def _share(self) -> float:
        return self._goal.share

    def begin(self, previous: Relays) -> None:
        most = (MAX_COVER_RELAYS + len(self._scenario.stations)) * self._proposer.most_share
        if most < self._share:
            limit = limit_phrase(self._goal.limit, self._scenario.cost_format)
            raise PlannerError(
                f"With {limit}, even the limit of {MAX_COVER_RELAYS:,} relays covers at most "
                f"{share_text(most, up=True)} of the area. Ask for less, or allow a longer range."
            )
        super().begin(previous)

    def take(self, found: list[Network]) -> None:
        before = self.shortfall()
        super().take(list(map(self._measured, found)))
        if self._spare and self._share + self._spare >= 1:
            # No share of the pool's sample would be enough.
            self._pool.refine()
            self._spare = 0.0
        self.exhausted |= self._is_hopeless(before)

    def failure(self) -> Exception:
        if self._widest is None:
            return super().failure()
        found, advice = 1 - self._missed(self._widest), self._proposer.advice(self._share)
        message = (
            f"No way was found to cover {self._goal.percent:g}%. The most that was found is "
            f"{share_text(found)} of {self._goal.target.noun}: {advice}."
        )
        # Unless nothing better exists, a little less, which a new search is sure to find too.
        tenths = math.floor(1000 * found + 1e-6)
        needs = Needs(share=tenths / 10 if self._pool.is_complete else max(tenths - 3, 0) // 10)
        return OutOfReachError(message, NO_INDICES, NO_POINTS, needs)

    def _budget(self, fewer: int) -> int:
        return len(self._best) - fewer if self._incumbent.exists else MAX_COVER_RELAYS - self._pins

    def _enough(self, lane: CoverLane) -> int:
        if self._incumbent.exists and not lane.fewer:
            return ALL
        return int(min(self._share + self._spare, 1) * WHOLE)

    def _bound(self, most_covered: Floats) -> Bound:
        fewest = int(np.searchsorted(most_covered, self._share - 2e-9))
        return Bound(relays=fewest, reason=Reason.PRICED_PLACES)

    def _measured(self, network: Network) -> Network:
        """Return a network that is nearly enough with what it misses of the finest sample."""
        if self._pool.is_exact or network.missed > 1.01 - self._share:
            return network
        missed = self._missed(network)
        if missed > 1 - self._share:
            self._spare = max(self._spare, missed - network.missed + 1e-4)
        return network._replace(missed=missed)

    def _is_hopeless(self, before: float) -> bool:
        """Return whether the share is out of reach: all relays are used, with little gain."""
        if self._widest is None or self._incumbent.exists:
            return False
        gap, gain = self.shortfall() - 100 * (1 - self._share), before - self.shortfall()
        return len(self._widest.relays) >= self._budget(0) and gap > _ROUNDS_OF_HOPE * gain

    def _missed(self, network: Network) -> float:
        """Return the share that a network leaves out at the finest sample."""
        nodes, audience = self._proposer.points(network.relays), audience_of(self._scenario)
        equipment = self._places.equipment(network.relays)
        serves = serving(self._scenario, network.links, len(nodes))
        heard = audience.heard(nodes[serves], equipment[serves])
        return float(np.delete(audience.sample.shares, np.unique(heard.indices)).sum())
