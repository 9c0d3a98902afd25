"""Repeaters that stand already cost nothing, and need not be used."""

from dataclasses import replace

import numpy as np
import pytest

from planner.errors import PlannerError
from planner.model.places.rules import Rules
from planner.model.places.sites import Role, Sites
from planner.solvers.pipeline import solve_scenario
from planner.studies.resilience import resilience
from tests.oracles.prim import distances
from tests.solvers.sites.network.ruled import SINGLES_AND_PAIRS, checked, demands_of, planar, under
from tests.solvers.sites.network.test_under_rules import asking, assert_matches_brute_force
from tests.solvers.sites.terrain.test_by_loss import loss_table
from tests.terrain.made_up import ground_of, hills, on_terrain, scattered

each_rule = pytest.mark.parametrize("kinds", [(), *SINGLES_AND_PAIRS], ids="+".join)


def with_standing(scenario, rows):
    return replace(scenario, stations=scenario.stations.with_role(np.array(rows), Role.STANDING))


@each_rule
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.sampled(2)
def test_on_candidate_sites_it_matches_brute_force(kinds, seed):
    points = np.random.default_rng(seed).random((13, 2))
    points[2] += 1  # of no use, and far out
    sites = {"candidates": Sites.of(points[7:], prefix="C"), "only_candidates": True}
    asked = with_standing(under(planar(points[:7]), kinds, **sites), range(2, 4 + seed))
    assert_matches_brute_force(asked, distances(points, "euclidean"), "link_range")


@each_rule
def test_on_terrain_too(kinds):
    ground = ground_of(hills(len("".join(kinds))))
    sites = Sites.of(scattered(ground, 6, 1), prefix="C")
    stations = Sites.of(scattered(ground, 7, 2), heights=[5, 5, 40, 40, 1, 5, 5])
    asked = under(on_terrain(ground, stations), kinds, candidates=sites, only_candidates=True)
    asked = with_standing(asked, [2, 3, 4])
    assert_matches_brute_force(
        asked, loss_table(asked, sites.points, sites.heights(10)), "max_loss"
    )


@pytest.mark.parametrize("seed", range(3))
def test_one_relay_on_open_ground_matches_brute_force_over_every_cell(seed):
    ground = ground_of(hills(seed, 11, 12, 250), cell=1 / 300)
    stations = Sites.of(scattered(ground, 6, seed), heights=[5, 30, 5, 0.5, 5, 30])
    asked = with_standing(on_terrain(ground, stations, k=1), [1, 3, 5])
    cells = ground.points_of(np.argwhere(np.ones((11, 12)))[:, ::-1] * 1.0)
    least = demands_of(asked).least_by_count(loss_table(asked, cells, np.full(132, 10.0)), 1)
    plan = checked(asked)
    assert plan.bottleneck == pytest.approx(least[1], abs=1e-6) and plan.optimal


def test_a_useful_one_is_used_and_a_far_one_is_left_alone():
    points = [(0, 0), (120, 0), (60, 0), (5000, 5000)]
    asked = with_standing(planar(points, k=2), [2, 3])
    plan = checked(asked)
    assert plan.bottleneck == pytest.approx(30) and 2 in plan.links and 3 not in plan.links
    assert len(checked(asking(asked, link_range=60.0)).relays) == 0
    found = resilience(asked, plan)
    assert (found.most_hops, found.unjoined.tolist(), found.lost[2]) == (4, [], 1)


@pytest.mark.parametrize("algorithm", ["binary-heap", "sqrt3", "exact"])
def test_the_bound_of_an_algorithm_that_joins_them_all_still_holds(algorithm):
    asked = with_standing(planar([(0, 0), (120, 0), (60, 0), (5000, 5000)], k=2), [2, 3])
    plan = solve_scenario(asking(asked, algorithm=algorithm))
    assert 0 < plan.lower_bound <= 30 < plan.bottleneck and not plan.optimal
    assert "joins every standing repeater" in plan.notes[0]


def test_they_are_nothing_to_plan_for_by_themselves():
    asked = with_standing(replace(planar([(0, 0), (9, 0), (5, 5)]), rules=Rules()), [1, 2])
    with pytest.raises(PlannerError, match="Add two stations that must be"):
        solve_scenario(asked)
