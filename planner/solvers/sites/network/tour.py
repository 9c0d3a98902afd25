"""A short round tour: the simplest network that survives a failure."""

import numpy as np

from planner.geometry.arrays import Floats, Ints
from planner.kernels.jit import kernel
from planner.kernels.random_state import RandomState, below, seeded_state

_WORK = 30_000_000  # pairs of edges looked at
_LONGEST_KICK = 30  # about the most nodes that one kick reorders


def round_tour(lengths: Floats, rng: np.random.Generator) -> Ints:
    """Return the (n, 2) edges of a short tour, from an (n, n) matrix of lengths with n >= 3.

    It starts from the nearest-neighbour tour, and runs 2-opt with random kicks.
    """
    order, left = [0], np.ones(len(lengths), bool)
    for _ in range(len(lengths) - 1):
        left[order[-1]] = False
        order.append(int(np.where(left, lengths[order[-1]], np.inf).argmin()))
    tour, kicks = np.array(order), min(_WORK // len(order) ** 2, 20 * len(order))
    _shorten(lengths, tour, tour.copy(), kicks, seeded_state(int(rng.integers(2**62))))
    return np.column_stack([tour, np.roll(tour, 1)])


@kernel
def _shorten(lengths: Floats, best: Ints, tour: Ints, kicks: int, rng: RandomState) -> None:
    """Run 2-opt on `tour`, and again after each of `kicks` kicks; leave the shortest in `best`."""
    count, least = len(tour), np.inf
    for _ in range(kicks + 1):
        while _two_opt_pass(lengths, tour):
            pass
        total = 0.0
        for place in range(count):
            total += lengths[tour[place - 1], tour[place]]
        for place in range(count):
            best[place] = tour[place] = tour[place] if total < least else best[place]
        least = min(least, total)
        # Two stretches in a row change places.
        start, whole = below(rng, count), 2 + below(rng, min(count - 2, _LONGEST_KICK))
        first = 1 + below(rng, whole - 1)
        for place in range(whole):
            tour[(start + place) % count] = best[(start + (place + first) % whole) % count]


@kernel
def _two_opt_pass(lengths: Floats, tour: Ints) -> bool:
    """Make one pass of 2-opt moves on `tour`, in place, and return whether it changed."""
    changed = False
    for one in range(len(tour) - 1):
        for other in range(one + 2, len(tour)):
            a, b, c, d = tour[one], tour[one + 1], tour[other], tour[other + 1 - len(tour)]
            if lengths[a, c] + lengths[b, d] < (lengths[a, b] + lengths[c, d]) * (1 - 1e-12):
                for step in range((other - one) // 2):
                    low, high = one + 1 + step, other - step
                    tour[low], tour[high] = tour[high], tour[low]
                changed = True
    return changed
