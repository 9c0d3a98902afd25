"""The search's kernels, each against a slow way to the same answer."""

import numpy as np
import pytest
import shapely
from scipy.optimize import minimize

from planner.geometry.arrays import as_complex, as_pairs
from planner.geometry.zones.allowed_area import AllowedArea
from planner.geometry.zones.edges import NO_ZONES, ZoneRings
from planner.model.question import DISTANCES
from planner.solvers.best.annealing.anneal import BROAD
from planner.solvers.best.annealing.sweeping import Sweeper
from planner.solvers.best.builder import LayoutBuilder, Skeleton
from planner.solvers.best.centres import centre, longest_link
from planner.solvers.best.chains import (
    BEAD_SHIFT,
    BLOCKED,
    ChainCost,
    chain_weights,
    places_in_zone,
)
from planner.solvers.best.hub_graph import carve, cheapest_tree, graft
from planner.stopping import NEVER
from tests.oracles.lakes import fewest_on_line
from tests.oracles.prim import distances, tree_lengths
from tests.solvers.best.zoned import lakes
from tests.solvers.station_sets import problem_of, stations

each_metric = pytest.mark.parametrize("metric", DISTANCES)
LINK = 0.03


def swept(metric, count, sweeps):
    """The graphs before and after each sweep."""
    problem = problem_of(stations("uniform", count, 0), metric=metric)
    builder, sweeper = LayoutBuilder(problem, NO_ZONES), Sweeper(0, None, NEVER)
    graphs = [builder.hub_graph(Skeleton(np.empty((0, 2)), np.empty((0, 2), np.int64)), LINK)]
    for _ in range(sweeps):
        graphs.append(sweeper.sweep(graphs[-1], builder.chain_cost(LINK), BROAD))
    return graphs


@each_metric
def test_sweeps_never_add_relays_and_their_count_is_real(metric):
    graphs = swept(metric, 500, 4)
    counts = [cheapest_tree(graph)[1] for graph in graphs]
    assert counts == sorted(counts, reverse=True)
    assert counts[-1] < 0.85 * counts[0]
    last = graphs[-1]
    lengths = tree_lengths(distances(as_pairs(last.places), metric))
    beads = np.maximum(np.ceil(lengths / LINK - 1e-9) - 1, 0).sum()
    assert counts[-1] - 2 <= len(last.places) - last.fixed + beads <= counts[-1]


def test_a_change_to_a_part_costs_what_it_costs_the_whole():
    whole, random = swept("euclidean", 300, 2)[-1], np.random.default_rng(0)
    cost, sweeper, changes = ChainCost(NO_ZONES, False, LINK), Sweeper(1, None, NEVER), []
    for _ in range(30):
        part, numbers = carve(whole, abs(whole.places - random.choice(whole.places)) < 0.25)
        changed = sweeper.sweep(part, cost, BROAD)
        grafted = graft(whole, numbers, changed)
        changes.append(cheapest_tree(changed)[1] - cheapest_tree(part)[1])
        assert cheapest_tree(grafted)[1] - cheapest_tree(whole)[1] == changes[-1]
    assert min(changes) < 0


@pytest.mark.parametrize("rectilinear", [False, True])
def test_no_place_beats_a_hubs_centre(rectilinear):
    random = np.random.default_rng(0)
    for trial in range(40):
        count = 2 + trial % 5
        ends = as_complex(
            random.random((count, 2)) if trial % 2 else random.integers(0, 3, (count, 2))
        )
        hops = random.integers(1, 4, count) * 1.0

        def longest(place, ends=ends, hops=hops):
            return longest_link(complex(*place), ends, hops, rectilinear)

        found = centre(ends, hops, rectilinear)
        searched = minimize(longest, as_pairs(ends).mean(axis=0), method="Nelder-Mead").fun
        assert longest((found.real, found.imag)) <= searched + 1e-12


def test_the_indexed_edges_agree_with_the_allowed_area_even_on_edges():
    random = np.random.default_rng(0)
    area = AllowedArea(lakes(random, 12, (5, 25), islands=2))
    on_edges = shapely.get_coordinates(shapely.segmentize(area.keep_out, 1.0))
    points = np.concatenate([random.uniform(0, 100, (5_000, 2)), on_edges, on_edges + 1e-7])
    inside = places_in_zone(ZoneRings(area.keep_out).edges, as_complex(points))
    assert np.array_equal(inside, area.in_zone(points))


@each_metric
def test_a_straight_chain_takes_the_fewest_relays(metric):
    random, kinds = np.random.default_rng(1), set()
    zone = shapely.union_all(lakes(random, 25, (2, 7)))
    zones = ZoneRings(zone).edges
    for _ in range(60):
        ends, link = random.uniform(0, 100, (2, 2)), random.uniform(3, 15)
        cost = ChainCost(zones, metric == "rectilinear", link)
        beads = chain_weights(cost, as_complex(ends), np.array([[0, 1]]))[0] >> BEAD_SHIFT
        assert fewest_on_line(*ends, zone, link, metric) == (beads if beads < BLOCKED else None)
        kinds.add(beads < BLOCKED)
    assert kinds == {True, False}
