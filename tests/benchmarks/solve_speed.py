"""A whole binary-heap solve with k = 2,000, against the peers' spanning tree alone."""

import importlib.util
import multiprocessing
import threading
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import psutil
from scipy.sparse import coo_array, csgraph
from scipy.spatial import Delaunay

import planner
from planner.model.question import DISTANCES
from tests.benchmarks._timing import medians_in_turns

K = 2_000
MILLION = 1_000_000


def uniform(rng, count):
    return rng.random((count, 2))


def clustered(rng, count):
    return uniform(rng, 50)[rng.integers(50, size=count)] + rng.normal(0, 0.01, (count, 2))


def grid(rng, count):
    return rng.permutation(np.column_stack(np.divmod(np.arange(count), int(count**0.5)))) * 1.0


def collinear(rng, count):
    return rng.random((count, 1)) * [3, 2]


def repeated(rng, count):
    return uniform(rng, count // 10)[rng.integers(count // 10, size=count)]


def stations(count, shape=uniform):
    return shape(np.random.default_rng(8), count)


def delaunay_tree(points):
    offsets, seconds = Delaunay(points).vertex_neighbor_vertices
    firsts = np.arange(len(points)).repeat(np.diff(offsets))
    once = firsts < seconds
    lengths = np.hypot(*(points[firsts[once]] - points[seconds[once]]).T)
    graph = coo_array((lengths, (firsts[once], seconds[once])), shape=(len(points),) * 2)
    return csgraph.minimum_spanning_tree(graph)


def repeats_for(count):
    return 3 if count >= MILLION else 21


def against_peers():
    peers = {"Delaunay": delaunay_tree}
    if importlib.util.find_spec("quitefastmst"):
        peers["quitefastmst"] = importlib.import_module("quitefastmst").mst_euclid
    else:
        print("quitefastmst is not installed; the `bench` extra has it")
    ours = {metric: partial(planner.solve, k=K, metric=metric) for metric in DISTANCES}
    for action in (ours | peers).values():
        action(stations(1_000))
    for count in (15_000, MILLION):
        points = stations(count)
        actions = {name: partial(action, points) for name, action in (ours | peers).items()}
        times = medians_in_turns(actions, repeats_for(count))
        for metric in DISTANCES:
            shares = (
                f"{times[metric] / times[peer]:.2f} of {peer} ({times[peer] * 1e3:,.1f} ms)"
                for peer in peers
            )
            print(f"{count:>9,} {metric:<12}{times[metric] * 1e3:7.1f} ms  {', '.join(shares)}")


def by_shape():
    for count in (15_000, MILLION):
        shapes = (uniform, clustered, grid, collinear, repeated)
        sets = {shape.__name__: stations(count, shape) for shape in shapes}
        for metric in DISTANCES:
            actions = {name: partial(planner.solve, sets[name], K, metric) for name in sets}
            times = medians_in_turns(actions, repeats_for(count))
            base = times.pop("uniform")
            ratios = ", ".join(f"{name} {time / base:.2f}" for name, time in times.items())
            print(f"{count:>9,} {metric:<12} times uniform: {ratios}")


def by_size():
    counts = (10_000, 100_000, MILLION)
    for metric in DISTANCES:
        actions = {count: partial(planner.solve, stations(count), K, metric) for count in counts}
        times = medians_in_turns(actions, 5)
        for count in counts[1:]:
            ratio = times[count] / times[count // 10]
            print(f"{count:>9,} {metric:<12}{ratio:5.1f} times the time of a tenth as many")


def megabytes_above_idle(metric):
    planner.solve(stations(1_000), K, metric)
    process = psutil.Process()
    idle = peak = process.memory_info().rss
    solver = threading.Thread(target=planner.solve, args=(stations(MILLION), K, metric))
    solver.start()
    while solver.is_alive():
        peak = max(peak, process.memory_info().rss)
        solver.join(0.001)
    return (peak - idle) / 1e6


def run():
    against_peers()
    by_shape()
    by_size()
    for metric in DISTANCES:
        # A fresh process, whose idle size holds nothing from the runs above.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            megabytes = pool.submit(megabytes_above_idle, metric).result()
        print(f"{MILLION:>9,} {metric:<12}{megabytes:5.0f} MB above idle, the stations included")
