"""The sites that a search under network rules is given to try."""

from abc import ABC, abstractmethod

import numpy as np

from planner.solvers.sites.places import Places
from planner.solvers.sites.relays import Network, Relays
from planner.stopping import Stop


class Proposer(ABC):
    """Picks, of all the relays that its `places` allow, those that may join the stations."""

    places: Places
    every_site: Relays | None  # all that are allowed, if that is few enough to try in each round

    @abstractmethod
    def starts(self, budget: int, rng: np.random.Generator) -> list[Relays]:
        """Return a few ways to place at most `budget` relays, found without a search."""

    def prepare(self, limit: float, stop: Stop) -> None:  # noqa: B027
        """Get ready for a round at this `limit`, whose calls of `drawn` then run side by side."""

    @abstractmethod
    def drawn(self, network: Network, limit: float, rng: np.random.Generator) -> Relays:
        """Return a random pool of sites that may let a network like this keep within `limit`."""

    @abstractmethod
    def polished(
        self, network: Network, budget: float, rng: np.random.Generator, stop: Stop
    ) -> list[Relays]:
        """Return its relays moved so that its links cost less; the first way keeps their number."""

    @abstractmethod
    def reach(self, limit: float) -> float:
        """Return about how far apart two places can be and still have a link within `limit`."""
