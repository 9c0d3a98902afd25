"""Minimum 3-restricted trees by brute force: every pair, every triple, every set of stations."""

import math
from itertools import combinations

import numpy as np

SLACK = 1e-9


def star_weight(corners, link):
    """The fewest relays in a star on three (3, 2) corners."""
    places = (corners - corners[0]) @ [1, 1j] / link
    sides = np.abs(places - np.roll(places, 1))
    few, enough = max(2, int(sides.sum() / 2) - 1), int(sides.sum() - sides.max()) + 4
    while enough - few > 1:
        total = (few + enough) // 2
        few, enough = (few, total) if _some_legs_meet(places, total) else (total, enough)
    return enough - 2


def _some_legs_meet(places, total):
    """Three discs that meet hold one of their centres, or a crossing of two of their circles."""
    first, second = np.indices((total, total)).reshape(2, -1) + 1
    radii = np.array([first, second, total - first - second], float)
    radii = radii[:, radii[2] >= 1]
    witnesses = [np.full(radii.shape[1], place) for place in places]
    for one, other in combinations(range(3), 2):
        step = places[other] - places[one]
        if step:
            cosines = (radii[one] ** 2 + abs(step) ** 2 - radii[other] ** 2) / radii[one]
            angles = np.arccos(np.clip(cosines / (2 * abs(step)), -1, 1))
            for turn in (angles, -angles):
                witnesses.append(places[one] + radii[one] * np.exp(1j * (np.angle(step) + turn)))
    away = np.abs(np.array(witnesses)[:, None] - places[:, None])
    return (away <= radii * (1 + SLACK)).all(axis=1).any()


def all_edges(points, link):
    """The complete weighted 3-hypergraph, as {stations: weight}."""
    edges = {
        pair: max(math.ceil(math.dist(*points[list(pair)]) / link * (1 - SLACK)) - 1, 0)
        for pair in combinations(range(len(points)), 2)
    }
    for triple in combinations(range(len(points)), 3):
        edges[triple] = star_weight(points[list(triple)], link)
    return edges


def minimum_weight(count, edges):
    """Every tree can be grown from station 0 by edges that have one station in it already."""
    sets = np.arange(2**count)
    sizes = np.bitwise_count(sets)
    weights = np.where(sets == 1, 0, np.inf)
    for size in range(1, count):
        grown = sets[sizes == size]
        for stations, weight in edges.items():
            mask = sum(1 << int(station) for station in stations)
            fits = grown[np.bitwise_count(grown & mask) == 1]
            np.minimum.at(weights, fits | mask, weights[fits] + weight)
    return int(weights[-1])


def greedy_weight(count, edges):
    """Takes the triple that saves most, again and again. Not always a minimum."""
    pairs = sorted((weight, ends) for ends, weight in edges.items() if len(ends) == 2)

    def completed(triples):
        group = np.arange(count)
        total = sum(edges[triple] for triple in triples)
        joins = [(0, (triple[0], end)) for triple in triples for end in triple[1:]]
        for weight, (one, other) in joins + pairs:
            if group[one] != group[other]:
                group[group == group[one]] = group[other]
                total += weight
        return total

    taken = []
    while True:
        best = min(([*taken, ends] for ends in edges if len(ends) == 3), key=completed)
        if completed(best) >= completed(taken):
            return completed(taken)
        taken = best
