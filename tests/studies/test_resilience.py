from dataclasses import replace

import numpy as np
import pytest

from planner.solvers.pipeline import solve_scenario
from planner.studies.resilience import resilience
from tests.oracles.prim import distances, tree_lengths
from tests.solvers.sites.network.ruled import demands_of, planar, under
from tests.solvers.sites.terrain.test_by_loss import loss_table
from tests.terrain.made_up import ground_of, hills, on_terrain, scattered


def test_a_line_is_cut_in_the_middle_and_a_square_is_a_ring():
    line = planar([(0, 0), (1, 0), (2, 0), (4, 0), (5, 0)], k=1, algorithm="binary-heap")
    found = resilience(line, solve_scenario(line))
    assert (found.most_hops, found.lost.tolist()) == (5, [0, 1, 2, 1, 0, 2])
    assert found.cut_off_by(5).tolist() == [3, 4]
    square = planar([(0, 0), (1, 0), (1, 1), (0, 1)], k=0, algorithm="binary-heap")
    found = resilience(square, solve_scenario(square))
    assert (len(found.links), found.most_hops, found.worst_failure) == (4, 2, 0)
    ranged = square.asking(link_range=1.5)
    assert resilience(ranged, solve_scenario(ranged)).most_hops == 1


@pytest.mark.parametrize("kinds", [("gateway",), ("gateways",), ("gateway", "ends"), ("hops",)])
@pytest.mark.parametrize("surface", ["plane", "terrain"])
def test_it_matches_the_oracle(kinds, surface):
    ground = ground_of(hills(1))
    points = scattered(ground, 12, 3)
    asked = (
        planar(points, k=5) if surface == "plane" else on_terrain(ground, points, k=5, iterations=1)
    )
    asked = under(asked, kinds, 4)
    plan, demands = solve_scenario(asked), demands_of(asked)
    if surface == "plane":
        costs = distances(plan.nodes(points), "euclidean")
    else:
        costs = loss_table(asked, plan.relays, np.full(len(plan.relays), 10.0))
    near = costs <= (plan.bottleneck if surface == "plane" else 147) * (1 + 1e-9)
    neighbours = {node: set(np.flatnonzero(row).tolist()) for node, row in enumerate(near)}
    found, hops = resilience(asked, plan), demands.hops(neighbours, demands.gateways, None)
    assert found.most_hops == max(hops[station] for station in range(12))
    for lost in neighbours.keys() - (demands.gateways if len(demands.gateways) == 1 else set()):
        reached = demands.hops(neighbours, demands.gateways - {lost}, lost).keys()
        assert set(found.cut_off_by(lost).tolist()) == set(range(12)) - reached - {lost}


def test_too_large_a_network_is_not_guessed_at():
    asked = planar(np.random.default_rng(0).random((3000, 2)), algorithm="binary-heap")
    assert resilience(asked, solve_scenario(asked)) is None


@pytest.mark.parametrize("metric", ["terrain", "euclidean"])
def test_with_elevation_only_the_links_that_work_count(metric):
    ground = ground_of(hills(1))
    asked = on_terrain(ground, scattered(ground, 8, 3), k=0, metric=metric)
    plan, costs = solve_scenario(asked), loss_table(asked, np.empty((0, 2)), [])
    needed = tree_lengths(costs)[-1]

    def found_with(budget, **question):
        radio = replace(asked.radio, power=asked.radio.power + budget - asked.radio.max_loss)
        return resilience(asked.asking(**question).with_terrain(radio=radio), plan)

    for budget in (needed - 1, needed + 1, needed + 20):
        found = found_with(budget)
        assert found.links.tolist() == np.argwhere(np.triu(costs <= budget, 1)).tolist()
        assert bool(len(found.unjoined)) == (budget < needed)
        assert (found.most_hops is None) == (found.worst_failure is None) == (budget < needed)
        # The same sites read the same under a loss limit, whatever the radio.
        limited = found_with(150, metric="terrain", max_loss=budget)
        assert (limited.most_hops, limited.lost.tolist()) == (found.most_hops, found.lost.tolist())
