"""What the paper's experiment measures. Apart from its running, which needs the kernels."""

from dataclasses import dataclass
from typing import NamedTuple

PLACERS = ("du-wang", "binary-heap", "fibonacci-heap")
SEARCHES = ("sqrt3-scan", "sqrt3")


class Timing(NamedTuple):
    """One point of one of the experiment's plots."""

    plot: int | str  # a budget k, for the placing of relays; or "tree"; or "epsilon"
    series: str
    x: float  # the number of stations, or epsilon
    seconds: float  # the median


@dataclass(frozen=True)
class Design:
    """The sizes, budgets and epsilons that the experiment times, and how often."""

    sizes: tuple[int, ...] = (500, *range(1000, 15_001, 1000))
    budgets: tuple[int, ...] = (50, 100, 500, 2000)  # Figures 5 to 8
    epsilons: tuple[float, ...] = (0.1, 0.05, 0.02, 0.01, 0.005, 0.002)
    search_size: int = 40
    repeats: int = 9

    @property
    def count(self) -> int:
        """The number of timings that the experiment yields."""
        placing = len(self.budgets) * len(PLACERS)
        return len(self.sizes) * (1 + placing) + len(self.epsilons) * len(SEARCHES)
