"""The matrix whose lowest minor tells how many relays the triples can save together.

Each triple (a, b, c) of weight w adds r x^w (a^b + b^c + c^a), with r random. The basis has one
vector per merge of Kruskal's algorithm on the pairs, divided by x^(weight of that merge). A term
x^-gain then says that the triple can replace two merges and save `gain` relays.
"""

from typing import NamedTuple

import numpy as np

from planner.geometry.arrays import Ints
from planner.kernels.jit import allocating_kernel, kernel
from planner.solvers.control import Control
from planner.solvers.paper.sqrt3.elimination import SeriesMatrix, lowest_minor
from planner.solvers.paper.sqrt3.limits import MAX_MATRIX_TERMS, TooLargeError
from planner.solvers.paper.sqrt3.modular import PRIME, plus, times


class Terms(NamedTuple):
    """The matrix's terms, each above or below the diagonal but not both, since it is skew."""

    triples: Ints
    merges: Ints  # (terms, 2): row and column, each named by the cluster that it takes in
    gains: Ints


class Saving(NamedTuple):
    """The most relays that triples can save together, and which triples do so."""

    relays: int  # the most that any choice of triples saves
    # Per triple, the derivative of log(the minor's first coefficient) by log r. That coefficient
    # is a sum over pairs of best choices, so this is 0 for a triple in none and 2 for one in all.
    shares: Ints


def terms_of(triples: Ints, weights: Ints, parent: Ints, level: Ints) -> Terms:
    """Return the matrix's terms for these weighted triples.

    `parent` is the forest of merges, and `level` the weight at which each was made.
    """
    # Merges of one weight may be made in any order. Straight into the last gives fewest terms.
    while (tied := (level[parent] == level) & (parent[parent] != parent)).any():
        parent = np.where(tied, parent[parent], parent)
    count = _write_terms(triples, weights, parent, level, np.empty((0, 4), np.int64))
    if 2 * count > MAX_MATRIX_TERMS:
        raise TooLargeError(f"{len(triples):,} triples of stations compete for junctions")
    table = np.empty((count, 4), np.int64)
    _write_terms(triples, weights, parent, level, table)
    return Terms(table[:, 0].copy(), table[:, 1:3], table[:, 3])


def most_saved(terms: Terms, ranks: Ints, randoms: Ints, control: Control) -> Saving:
    """Return the most relays that triples can save together, from the matrix's lowest minor.

    `ranks` orders the stations so that near ones are close. `randoms` has an r per triple.
    """
    if not len(terms.gains):
        return Saving(0, np.zeros_like(randoms))
    ends, size = _numbered(ranks[terms.merges], len(ranks))
    span = size * (int(terms.gains.max()) + 1)
    # Each term, and then each one's mirror image.
    codes = (ends.T * span + ends.T[::-1] - size * terms.gains + span).ravel()
    control.check()
    codes, slots = np.unique(codes, return_inverse=True)
    slots = slots.reshape(2, -1)
    values = np.zeros(len(codes), np.int64)
    _add_up(terms.triples, slots, randoms, values)
    starts = np.searchsorted(codes, np.arange(size + 1) * span)
    minor = lowest_minor(SeriesMatrix(starts, codes % span - span, values), control)
    shares = np.zeros_like(randoms)
    _sum_shares(terms.triples, slots, randoms, minor.slopes, shares)
    return Saving(minor.gain // 2, shares)


def _numbered(ends: Ints, ranks: int) -> tuple[Ints, int]:
    """Number the rows in use by nested dissection: what joins two halves comes after both."""
    scale = 1 << ranks.bit_length()
    places = np.arange(ranks) * scale // ranks
    lower, upper = places[ends[:, 0]], places[ends[:, 1]]
    height = np.zeros(ranks, np.int64)
    np.maximum.at(height, ends.min(axis=1), np.frexp(lower ^ upper)[1].astype(np.int64))
    used = np.flatnonzero(np.bincount(ends.ravel(), minlength=ranks))
    order = np.lexsort((height[used], places[used] | ((1 << height[used]) - 1)))
    numbers = np.empty(ranks, np.int64)
    numbers[used[order]] = np.arange(len(used))
    return numbers[ends], len(used)


@allocating_kernel
def _write_terms(triples: Ints, weights: Ints, parent: Ints, level: Ints, table: Ints) -> int:
    """Fill `table` with as many rows (triple, merge, merge, gain) as fit; return how many exist."""
    count = 0
    # The merges above a triple's stations, each with the set of those under it as three bits.
    merges, under = np.empty(192, np.int64), np.empty(192, np.int64)
    for triple in range(len(triples)):
        found = 0
        for corner in range(3):
            merge = triples[triple, corner]
            while parent[merge] != merge:
                slot = 0
                while slot < found and merges[slot] != merge:
                    slot += 1
                if slot == found:
                    merges[slot], under[slot], found = merge, 0, found + 1
                under[slot] |= 1 << corner
                merge = parent[merge]
        for one in range(found):
            for other in range(found):
                gain = level[merges[one]] + level[merges[other]] - weights[triple]
                if gain > 0 and _wedge(under[one], under[other]) > 0:
                    if count < len(table):
                        table[count, 0], table[count, 3] = triple, gain
                        table[count, 1], table[count, 2] = merges[one], merges[other]
                    count += 1
    return count


@kernel
def _wedge(row: int, column: int) -> int:
    """Return the entry of (b - a)^(c - a), -1, 0 or 1, from which of a, b, c each merge is over."""
    row_b, row_c = (row >> 1 & 1) - (row & 1), (row >> 2) - (row & 1)
    column_b, column_c = (column >> 1 & 1) - (column & 1), (column >> 2) - (column & 1)
    return row_b * column_c - row_c * column_b


@kernel
def _add_up(triples: Ints, slots: Ints, randoms: Ints, values: Ints) -> None:
    """Add each term's random value to one of its slots, and take it from the other, mod PRIME."""
    for term in range(len(triples)):
        value = randoms[triples[term]]
        values[slots[0, term]] = plus(values[slots[0, term]], value)
        values[slots[1, term]] = plus(values[slots[1, term]], PRIME - value)


@kernel
def _sum_shares(triples: Ints, slots: Ints, randoms: Ints, slopes: Ints, shares: Ints) -> None:
    """Add to each triple's share its terms' slopes times its random value, mod PRIME."""
    for term in range(len(triples)):
        triple = triples[term]
        slope = plus(slopes[slots[0, term]], PRIME - slopes[slots[1, term]])
        shares[triple] = plus(shares[triple], times(slope, randoms[triple]))
