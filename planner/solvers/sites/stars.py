"""Joins a few pieces of a plan through a small subgraph of free sites.

A star is a site with a shortest path, or leg, to each of several pieces. Taking the one that costs
least for each piece it joins is Klein and Ravi's greedy rule; here the costs get random noise.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.geometry.arrays import Ints
from planner.kernels.indices import Indices, signed
from planner.kernels.jit import kernel

MOST_PIECES = 48
FAR = 1 << 24


class Subgraph(NamedTuple):
    """Some free sites, renumbered from 0, with the arcs among them and their hops to each piece."""

    offsets: Ints
    neighbours: Indices
    hops: NDArray[np.int32]  # (MOST_PIECES, sites): sites on the way from a piece, the last too
    queue: Ints
    legs: Ints  # (MOST_PIECES,): the pieces, nearest first
    added: Ints  # the sites that `join_pieces` chose


@kernel
def join_pieces(
    subgraph: Subgraph, size: int, pieces: int, allowance: int, rng: np.random.Generator
) -> int:
    """Fill `subgraph.added` with sites that join all the pieces, and return how many.

    Return FAR if no way is found within `allowance` sites. The subgraph has `size` sites. On entry,
    its `hops` is 1 for those next to a piece and FAR for the rest.
    """
    hops, legs, count = subgraph.hops, subgraph.legs, signed(0)
    for piece in range(pieces):
        _fill_hops(subgraph, size, piece, signed(1), allowance)
    while pieces > 1:
        # For three pieces or fewer, one star is the best there is.
        fewest_legs = pieces if pieces <= 3 else 2 + (rng.random() < 0.5)
        centre, leg_count = _best_star(subgraph, size, pieces, fewest_legs, allowance - count, rng)
        if centre < 0:
            return FAR
        _rank_legs(hops, legs, pieces, centre)
        before, subgraph.added[count] = count, centre
        count += 1
        for leg in range(leg_count):
            count = _walk_leg(subgraph, legs[leg], centre, count, rng)
        if leg_count == pieces:
            break
        # All that the star touches becomes piece 0.
        for place in range(before, count):
            hops[legs[0], subgraph.added[place]] = 0
        pieces = _merge_pieces(subgraph, size, pieces, before, count)
        _fill_hops(subgraph, size, signed(0), signed(0), allowance - count)
    return count


@kernel
def _fill_hops(subgraph: Subgraph, size: int, piece: int, start: int, most: int) -> None:
    """Fill in `hops[piece]` up to `most`, breadth first from the sites at `start` hops."""
    offsets, neighbours, hops, queue, _, _ = subgraph
    count = head = 0
    for site in range(size):
        queue[count] = site
        count += hops[piece, site] == start
    while head < count and hops[piece, queue[head]] < most:
        site = queue[head]
        head += 1
        further = hops[piece, site] + 1
        for arc in range(offsets[site], offsets[site + 1]):
            other = neighbours[arc]
            if further < hops[piece, other]:
                hops[piece, other], queue[count] = further, other
                count += 1


@kernel
def _rank_legs(hops: NDArray[np.int32], legs: Ints, pieces: int, site: int) -> None:
    """Fill `legs` with the pieces in order of their hops to `site`, nearest first."""
    for piece in range(pieces):
        place = piece
        while place and hops[legs[place - 1], site] > hops[piece, site]:
            legs[place] = legs[place - 1]
            place -= 1
        legs[place] = piece


@kernel
def _best_star(
    subgraph: Subgraph,
    size: int,
    pieces: int,
    fewest_legs: int,
    allowance: int,
    rng: np.random.Generator,
) -> tuple[int, int]:
    """Return the centre and leg count of the star with the fewest sites per join, after noise.

    The centre is -1 if no star fits in `allowance` sites. One with under `fewest_legs` legs is
    taken only if no other fits.
    """
    hops, legs = subgraph.hops, subgraph.legs
    best, centre, leg_count = np.inf, -1, 0
    noise = 1.0 if rng.random() < 0.3 and pieces > 3 else 1e-6
    for site in range(size):
        _rank_legs(hops, legs, pieces, site)
        cost = hops[legs[0], site]
        if cost == 0:
            continue
        for leg in range(1, pieces):
            cost += hops[legs[leg], site] - 1
            if cost > allowance:
                break
            price = cost / leg * (1 if leg + 1 >= fewest_legs else FAR)
            if price < best:
                price *= 1 + noise * rng.random()
                if price < best:
                    best, centre, leg_count = price, site, leg + 1
    return centre, leg_count


@kernel
def _walk_leg(
    subgraph: Subgraph, piece: int, site: int, count: int, rng: np.random.Generator
) -> int:
    """Append a random shortest path from `site` to `piece` to `added`; return the new count."""
    offsets, neighbours, hops, _, _, added = subgraph
    while hops[piece, site] > 1:
        start, degree = offsets[site], offsets[site + 1] - offsets[site]
        turn, nearer = int(rng.random() * degree), site
        while hops[piece, nearer] >= hops[piece, site]:
            turn = turn + 1 if turn + 1 < degree else 0
            nearer = neighbours[start + turn]
        site, is_new = nearer, True
        for place in range(count):
            is_new &= added[place] != site
        added[count] = site
        count += is_new
    return count


@kernel
def _merge_pieces(subgraph: Subgraph, size: int, pieces: int, first: int, count: int) -> int:
    """Merge the pieces next to `added[first:count]` into piece 0, and return how many are left."""
    hops, merged, kept = subgraph.hops, subgraph.queue, 0
    for site in range(size):
        merged[site] = FAR
    for piece in range(pieces):
        touched = False
        for place in range(first, count):
            touched |= hops[piece, subgraph.added[place]] <= 1
        for site in range(size):
            if touched:
                merged[site] = min(merged[site], hops[piece, site])
            else:
                hops[kept, site] = hops[piece, site]
        kept += not touched
    for site in range(size):
        hops[kept, site] = hops[0, site]
        hops[0, site] = merged[site]
    return kept + 1
