"""Random numbers for kernels, from a state that the caller owns."""

from typing import Any

import numpy as np

from planner.kernels.jit import kernel

# A record, where an array would have its references counted at every throw.
RandomState = Any
_STATE = np.dtype([("state", np.uint64)])
# Knuth's linear congruential generator; only its high bits are used.
_MULTIPLIER, _INCREMENT = np.uint64(6364136223846793005), np.uint64(1442695040888963407)
_DROPPED_BITS = np.uint64(11)


def seeded_state(seed: int) -> RandomState:
    """Return a new state of the random generator, from `seed`, for kernels to draw from."""
    return np.random.SeedSequence(seed).generate_state(1, np.uint64).view(_STATE)[0]


@kernel
def uniform(rng: RandomState) -> float:
    """Return a random number in [0, 1), and advance `rng`."""
    rng.state = rng.state * _MULTIPLIER + _INCREMENT
    return float(np.int64(rng.state >> _DROPPED_BITS)) * 2.0**-53


@kernel
def below(rng: RandomState, count: int) -> int:
    """Return a random whole number from 0 to `count` - 1, and advance `rng`."""
    return int(uniform(rng) * count)


@kernel
def jitter(rng: RandomState, radius: float) -> complex:
    """Return a random step of at most `radius` along each axis, as x + iy, and advance `rng`."""
    return complex((2 * uniform(rng) - 1) * radius, (2 * uniform(rng) - 1) * radius)
