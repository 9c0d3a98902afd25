"""Slow answers about keep-out zones, from shapely and dense samples alone."""

import numpy as np
import shapely
from scipy.sparse import csgraph

from tests.oracles.prim import distances


def shore_samples(zone, spacing):
    return np.unique(shapely.get_coordinates(shapely.segmentize(zone.boundary, spacing)), axis=0)


def best_crossing(stations, lake, k, metric, samples=400):
    """The bottleneck of a real chain between two stations, optimal but for the sampling.

    Some best chain runs straight and evenly spaced between relays that stand on the shore.
    """
    nodes = np.concatenate([stations, shore_samples(lake, lake.length / samples)])
    lengths, water = distances(nodes, metric), lake.buffer(-1e-9)
    shapely.prepare(water)
    runs = []  # by the number of relays between two nodes
    for beads in range(k + 1):
        run = lengths / (beads + 1)
        for bead in range(1, beads + 1):
            places = nodes[:, None] + (nodes[None] - nodes[:, None]) * bead / (beads + 1)
            run[shapely.contains_xy(water, places[..., 0], places[..., 1])] = np.inf
        runs.append(run)
    reached = []  # from the first station, by the number of relays before each node
    for used in range(k + 1):
        options = [runs[used][0]]
        options += [
            np.maximum(reached[before][:, None], runs[used - before - 1])[2:].min(axis=0)
            for before in range(used)
        ]
        reached.append(np.min(options, axis=0))
    return min(each[1] for each in reached)


def shortest_possible_link(stations, zone, metric, spacing):
    """With any number of relays; too long by at most about `spacing`."""
    pieces = shapely.get_parts(shapely.box(-1e4, -1e4, 1e4, 1e4) - zone)
    shores = [shore_samples(piece & zone.buffer(1e-9), spacing) for piece in pieces]
    nodes = np.concatenate([stations, *shores])
    lengths = distances(nodes, metric)
    for piece in pieces:
        on_it = shapely.dwithin(piece, shapely.points(nodes), 1e-7)
        lengths[np.ix_(on_it, on_it)] = 0
    short, long = 0.0, lengths.max()
    for _ in range(20):
        middle = (short + long) / 2
        labels = csgraph.connected_components(lengths <= middle)[1][: len(stations)]
        short, long = (middle, long) if labels.std() else (short, middle)
    return long


def fewest_on_line(start, end, zone, link, metric, steps=20_000):
    """Relays on a straight chain, from fine steps along it; None if it cannot cross."""
    places = np.linspace(start, end, steps + 1)
    dry = ~shapely.contains_xy(zone, *places.T)
    dry[[0, -1]] = True
    stops = np.flatnonzero(dry)
    reach = link / distances(np.array([start, end]), metric)[0, 1] * steps
    at, relays = 0, -1
    while at < steps:
        onward = stops[np.searchsorted(stops, at + reach, "right") - 1]
        if onward == at:
            return None
        at, relays = onward, relays + 1
    return relays
