"""The offset and the sites' terms as the manual states them, by a general-purpose minimiser."""

import numpy as np
from scipy import optimize, stats


def most_likely(sites, errors, sides=None):
    """`sides` is 0 for a link with a level, 1 for one that failed and -1 for one only heard."""
    sites, errors = np.reshape(sites, (-1, 2)), np.asarray(errors, float)
    sides = np.zeros(len(errors), int) if sides is None else np.asarray(sides)

    def misfit(expected, error, side):
        if side == 0:
            off = abs(expected - error) / 9
            return off**2 / 2 if off < 1 else off - 0.5
        room = side * (expected - error) / 16
        slope = stats.norm.pdf(-1) / stats.norm.cdf(-1)
        return -stats.norm.logcdf(max(room, -1)) + slope * max(-1 - room, 0)

    def unlikelihood(unknowns):
        offset, terms = unknowns[0], unknowns[1:]
        total = (offset / 9) ** 2 / 2
        for site, term in enumerate(terms):
            core, scale = (15, 8) if site in sites[sides != 0] else (2, 5)
            total += np.hypot(term, core) / scale
        return total + sum(map(misfit, offset + terms[sites].sum(axis=1), errors, sides))

    found = optimize.minimize(unlikelihood, np.zeros(sites.max() + 2), method="SLSQP", tol=1e-12).x
    return found[0], found[1:]


def offset_by_separate_links(errors, sides=None):
    return most_likely(np.arange(2 * len(errors)), errors, sides)[0]
