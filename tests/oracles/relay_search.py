"""Good places for a few relays by a slow search that knows nothing of clusters or circles."""

import numpy as np


def tree_edges(points, relays, metric):
    """Prim's edge lengths (m, n + k - 1) for each of m placements (m, k, 2) of the relays."""
    nodes = np.concatenate([np.broadcast_to(points, (len(relays), *points.shape)), relays], axis=1)
    x, y, rows = nodes[..., 0], nodes[..., 1], np.arange(len(relays))
    nearest, joined = np.full(x.shape, np.inf), np.zeros(x.shape, bool)
    last, lengths = np.zeros(len(relays), int), []
    for _ in range(x.shape[1] - 1):
        joined[rows, last] = True
        across, up = np.abs(x - x[rows, last, None]), np.abs(y - y[rows, last, None])
        away = across + up if metric == "rectilinear" else np.sqrt(across**2 + up**2)
        nearest = np.where(joined, np.inf, np.minimum(nearest, away))
        last = nearest.argmin(axis=1)
        lengths.append(nearest[rows, last])
    return np.column_stack(lengths)


def searched_bottleneck(points, k, metric, walkers=120, rounds=70, tries=8):
    """The bottleneck of a real plan: random walks downhill, of which ever fewer go on."""
    random = np.random.default_rng(0)
    points = points - points.min(axis=0)
    ends = points[random.integers(len(points), size=(3, walkers, k))]
    places, step, best = ends.mean(axis=0), points.max() / 3, np.inf
    for _ in range(rounds):
        moves = random.normal(0, step, (len(places), tries, k, 2))
        moves[:, 0] = 0
        options = places[:, None] + moves
        lengths = tree_edges(points, options.reshape(-1, k, 2), metric)
        best = min(best, lengths.max(axis=1).min())
        # The bottleneck alone is flat wherever a relay is of no use yet.
        scores = lengths.max(axis=1) + step / points.max() * np.linalg.norm(lengths, axis=1)
        scores = scores.reshape(len(places), tries)
        places = options[np.arange(len(places)), scores.argmin(axis=1)]
        places = places[scores.min(axis=1).argsort()[: max(4, int(0.96 * len(places)))]]
        step, tries = 0.89 * step, 8 * walkers // len(places)
    return best
