from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
import shapely

from planner.errors import OutOfReachError, PlannerError
from planner.model.judging.checker import plan_faults
from planner.model.places.rules import Rules, Zone
from planner.model.places.sites import Sites
from planner.solvers.pipeline import Watcher, solve_scenario
from planner.solvers.registry import ALGORITHMS
from planner.solvers.sites.terrain import tables, tree_rounds
from planner.stopping import Stop
from tests.oracles.path_loss import GEOD, Judge
from tests.oracles.prim import tree_lengths
from tests.terrain.made_up import ground_of, hills, losses_on, masts_of, on_terrain, scattered


def solved(scenario, previous=None):
    """With every link judged again by the oracle."""
    plan = solve_scenario(scenario, None, previous)
    assert plan_faults(scenario, plan) == []
    nodes, masts = plan.nodes(scenario.stations.points), masts_of(scenario, plan)
    expected = Judge.of(scenario.ground).losses(nodes, masts, plan.links, scenario.radio.frequency)
    assert plan.losses == pytest.approx(expected, abs=0.2)
    assert plan.bottleneck == plan.losses.max()
    return plan


def loss_table(scenario, sites, masts):
    nodes = np.concatenate([scenario.stations.points, sites])
    masts = np.concatenate([scenario.stations.heights(scenario.terrain.station_height), masts])
    pairs = np.argwhere(np.ones((len(nodes),) * 2))
    losses = losses_on(scenario.ground, scenario.radio.frequency, nodes, masts, pairs)
    return losses.reshape(len(nodes), -1)


def least_by_count(table, stations, most):
    """By brute force: entry k is the least bottleneck with at most k relays."""

    def bottleneck(sites):
        nodes = [*range(stations), *sites]
        return tree_lengths(table[np.ix_(nodes, nodes)])[-1]

    choices = (combinations(range(stations, len(table)), count) for count in range(most + 1))
    return np.minimum.accumulate([min(map(bottleneck, each)) for each in choices])


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.sampled(3)
def test_one_and_two_relays_match_brute_force_over_every_cell(seed):
    ground = ground_of(hills(seed, 11, 12, 250), cell=1 / 300)
    asked = on_terrain(ground, scattered(ground, 4, seed), k=1)
    cells = ground.points_of(np.argwhere(np.ones((11, 12)))[:, ::-1] * 1.0)
    least = least_by_count(loss_table(asked, cells, np.full(len(cells), 10.0)), 4, 2)
    for k in range(3):
        plan = solved(asked.asking(k=k))
        assert plan.bottleneck == pytest.approx(least[k], abs=1e-6)
        assert plan.unaided == pytest.approx(least[0]) and plan.lower_bound <= least[k] + 1e-9
        assert plan.optimal == (k < 2)
    plan = solved(asked.asking(max_loss=least[2] + 0.001))
    assert len(plan.relays) == plan.fewest_relays == np.argmax(least <= least[2] + 0.001)


def test_trying_every_cell_finds_what_the_rounds_do_not(monkeypatch):
    ground = ground_of(hills(7, 30, 30, 400), cell=1 / 600)
    asked = on_terrain(ground, scattered(ground, 5, 1), k=1)
    cells = ground.points_of(np.argwhere(np.ones((30, 30)))[:, ::-1] * 1.0)
    least = least_by_count(loss_table(asked, cells, np.full(900, 10.0)), 5, 1)
    monkeypatch.setattr(tree_rounds.TreeRounds, "attempts", lambda self: [])
    plan = solved(asked)
    assert plan.bottleneck == pytest.approx(least[1]) and least[1] < least[0] - 1
    assert (plan.optimal, plan.bound_reason) == (True, "Every cell was tried")


@pytest.mark.parametrize("seed", range(6))
def test_candidate_sites_with_their_own_heights_match_brute_force_and_are_proven(seed):
    ground, heights = (
        ground_of(hills(seed)),
        np.random.default_rng(seed).choice([3, 40, np.nan], 14),
    )
    sites = Sites.of(scattered(ground, 14, 100 + seed), prefix="C", heights=heights)
    stations = Sites.of(scattered(ground, 5, seed), heights=[2, np.nan, 25, np.nan, 8])
    rules = Rules(candidates=sites, only_candidates=True)
    asked = on_terrain(ground, stations, k=3, rules=rules, iterations=400)
    least = least_by_count(loss_table(asked, sites.points, sites.heights(10)), 5, 3)
    plan = solved(asked)
    assert plan.bottleneck == pytest.approx(least[3], abs=1e-6) and plan.optimal
    plan = solved(asked.asking(max_loss=least[3] + 0.001))
    assert len(plan.relays) == np.argmax(least <= least[3] + 0.001) and plan.optimal


@pytest.mark.parametrize("most", [3_000, 100], ids=["tabled", "sampled"])
def test_many_candidate_sites(monkeypatch, most):
    monkeypatch.setattr(tree_rounds, "_MOST_CANDIDATES", most)
    ground = ground_of(hills(1))
    sites = Sites.of(scattered(ground, 400, 1), prefix="C")
    asked = on_terrain(ground, scattered(ground, 4, 2), k=1, iterations=20)
    asked = replace(asked, rules=Rules(candidates=sites, only_candidates=True))
    least = least_by_count(loss_table(asked, sites.points, sites.heights(10)), 4, 1)
    assert solved(asked).bottleneck == pytest.approx(least[1], abs=1e-6)


@pytest.mark.parametrize("height", [0.0, 30.0])
@pytest.mark.sampled(2)
def test_on_a_plain_with_tall_masts_it_approaches_the_euclidean_plan(height):
    ground = ground_of(np.full((400, 400), height), cell=1 / 3600)
    tall = {"station_height": 100, "relay_height": 100}
    asked = on_terrain(ground, scattered(ground, 8, 3), 5800, k=7, iterations=12, **tall)
    by_distance = replace(asked.question, metric="euclidean", iterations=3000)
    shortest = solve_scenario(replace(asked, question=by_distance))
    plan = solved(asked)
    assert plan.lengths.max() == pytest.approx(shortest.bottleneck, rel=0.03)
    assert plan.bottleneck - 6.1 < plan.lower_bound <= shortest.losses.max()


@pytest.mark.parametrize("seed", range(16))
def test_no_plan_breaks_a_rule(seed):
    random, heights = np.random.default_rng(seed), hills(seed, 70, 90)
    heights[:12, :30], heights[60:, 70:] = np.nan, 0
    ground = ground_of(heights, west=179.97 if seed % 4 == 0 else 7.0)
    stations, pins, sites = np.split(
        ground.points_of(random.uniform([3, 14], [68, 58], (70, 2))), [6, 8]
    )
    corners = ground.points_of(
        random.uniform(25, 45, 2) + np.array([[-15, -9], [12, -14], [3, 16]])
    )
    zone = Zone.of("lake", [[corners]], geographic=True)[0]

    def in_zone(points):
        x, y = points.T
        return shapely.contains_xy(zone.outline, x % 360, y) | shapely.contains_xy(
            zone.outline, x, y
        )

    only = seed % 3 == 0
    pins = (sites if only else pins)[~in_zone(sites if only else pins)][: seed % 2]
    rules = Rules(
        (zone,), Sites.of(sites, prefix="C"), only, Sites.of(pins, prefix="R"), seed % 5 == 0
    )
    goal = {"k": 1 + seed % 6} if seed < 10 else {"max_loss": 108.0}
    asked = on_terrain(ground, stations, rules=rules, iterations=3, seed=seed, **goal)
    plan = solved(asked)
    assert len(plan.relays) <= goal.get("k", 99) and plan.bottleneck <= goal.get("max_loss", 999)
    assert not in_zone(plan.relays).any() and (ground.at(plan.relays) > 0).all()
    assert np.array_equal(plan.relays[: len(pins)], pins)
    assert not only or set(map(tuple, plan.relays)) <= set(map(tuple, sites))
    assert (np.bincount(plan.links.ravel())[6 + len(pins) :] >= 2).all()


def test_a_tight_limit_takes_long_chains_round_a_zone():
    ground = ground_of(hills(2, 150, 150, 60))
    stations = ground.points_of(np.array([[20.0, 30.0], [130.0, 30.0]]))
    wall = ground.points_of(np.array([[55, -9], [95, -9], [95, 110], [55, 110.0]]))
    rules = Rules((Zone.of("bay", [[wall]], geographic=True)[0],))
    plan = solved(on_terrain(ground, stations, max_loss=92.0, rules=rules, iterations=10))
    # 92 dB is 1,094 m in free space, and the way round is about 17 km.
    assert 14 <= len(plan.relays) <= 20


def test_a_limit_that_cannot_be_met_names_who_is_cut_off_and_what_would_do():
    heights = np.full((40, 120), 50.0)
    heights[:, 90] = 90
    ground = ground_of(heights)
    points = ground.points_of(np.array([[10.0, 20.0], [30.0, 20.0], [110.0, 20.0], [60.0, 20.0]]))
    rules = Rules(candidates=Sites.of(points[3:], prefix="C"), only_candidates=True)
    asked = on_terrain(
        ground, Sites.of(points[:3], ["Mill", "Farm", "Hut"]), max_loss=112.0, rules=rules
    )
    with pytest.raises(OutOfReachError, match=r"join Hut to the rest within 112\.0 dB") as caught:
        solve_scenario(asked)
    words = str(caught.value).split()
    limit, metres = float(words[words.index("of") + 1]), float(words[words.index("antennas") + 1])
    solved(asked.asking(max_loss=limit))
    solved(asked.with_terrain(station_height=5 + metres, relay_height=10 + metres))
    for almost in (
        asked.asking(max_loss=limit - 0.11),
        asked.with_terrain(station_height=metres, relay_height=5 + metres),
    ):
        with pytest.raises(OutOfReachError):
            solve_scenario(almost)


def test_unknown_ground_is_gone_round_or_refused():
    heights = hills(3, 80, 80, 40)
    heights[:60, 38:42] = np.nan
    ground = ground_of(heights)
    stations = Sites.of(ground.points_of(np.array([[10.0, 10.0], [70.0, 10.0]])), ["A", "B"])
    plan = solved(on_terrain(ground, stations, k=2))
    assert plan.unaided == 0
    with pytest.raises(OutOfReachError, match="join B to the rest over known ground"):
        solve_scenario(on_terrain(ground, stations, k=0))
    heights[:, 38:42] = np.nan
    with pytest.raises(OutOfReachError, match="over known ground"):
        solve_scenario(on_terrain(ground_of(heights), stations, k=3))


def test_what_cannot_be_asked_is_refused_with_its_cause():
    ground = ground_of(hills(0))
    stations = Sites.of([*scattered(ground, 2, 0), (9.0, 46.0)], ["A", "B", "Far farm"])
    with pytest.raises(PlannerError, match=r"^Far farm stands off the elevation"):
        solve_scenario(on_terrain(ground, stations))
    with pytest.raises(PlannerError, match="needs elevation"):
        solve_scenario(on_terrain(None, stations))
    for name in ALGORITHMS.keys() - {"best"}:
        with pytest.raises(PlannerError, match=f"{name} places relays by distance"):
            solve_scenario(on_terrain(ground, stations, algorithm=name))


@pytest.mark.parametrize("count", [0, 1, 2])
def test_hardly_any_stations(count):
    ground = ground_of(hills(0))
    asked = on_terrain(ground, scattered(ground, 1, 0).repeat(count, axis=0), k=2)
    plan = solve_scenario(asked)
    assert plan_faults(asked, plan) == [] and not len(plan.relays)


def test_a_seeded_run_repeats_whatever_is_remembered():
    ground = ground_of(hills(4))
    asked = on_terrain(ground, scattered(ground, 9, 4), k=4)
    first = solve_scenario(asked)
    solve_scenario(asked.asking(k=9))
    assert np.array_equal(solve_scenario(asked).relays, first.relays)


def test_after_an_edit_only_what_moved_is_worked_out_again(monkeypatch):
    ground = ground_of(hills(5))
    asked = on_terrain(ground, scattered(ground, 9, 5), k=4)
    before, unknown, fill = solve_scenario(asked), set(), tables._fill

    def watched(grid, wave, rows, columns, *rest):
        if len(rows.marks) == 9 and len(columns.marks) > 100:
            unknown.update(np.flatnonzero((rest[-1] < 0).all(axis=1)).tolist())
        fill(grid, wave, rows, columns, *rest)

    monkeypatch.setattr(tables, "_fill", watched)
    moved = replace(asked, stations=asked.stations.moved([3], asked.stations.points[3] + 2e-4))
    shown = []
    plan = solve_scenario(moved, Watcher(on_plan=shown.append), before)
    assert unknown == {3}
    assert shown[0].bottleneck < before.bottleneck + 3 and plan.bottleneck <= shown[0].bottleneck
    assert plan_faults(moved, plan) == []


def test_stop_keeps_the_best_so_far():
    ground, stop, shown = ground_of(hills(6)), Stop(), []
    asked = on_terrain(ground, scattered(ground, 9, 6), k=4, iterations=10**9)
    watcher = Watcher(on_plan=lambda plan: (shown.append(plan), stop.request()), stop=stop)
    plan = solve_scenario(asked, watcher)
    assert plan.stopped and plan.bottleneck == shown[0].bottleneck < plan.unaided


def test_slack_goes_to_the_next_worst_links_and_to_a_relay_that_stands_30_m_off(monkeypatch):
    def astray(asked, plan):
        """The mean over the relays' links of the worst loss with the relays 30 m off."""
        losses = []
        for bearing in (0, 90, 180, 270):
            count = len(plan.relays)
            off = np.column_stack(GEOD.fwd(*plan.relays.T, [bearing] * count, [30] * count)[:2])
            losses.append(asked.path_loss.losses(Sites(off), plan.links))
        return np.max(losses, axis=0)[plan.links.max(axis=1) >= 9].mean()

    cases = []
    for seed in range(5):
        ground = ground_of(hills(seed, 200, 200, 250), cell=1 / 3600)
        cases.append(
            on_terrain(ground, scattered(ground, 9, seed), 5800, max_loss=122.0, iterations=2)
        )
    steadied = [astray(asked, solved(asked)) for asked in cases]
    monkeypatch.setattr(tree_rounds.TreeRounds, "finish", lambda self: None)
    assert np.mean(steadied) < np.mean([astray(asked, solved(asked)) for asked in cases]) - 0.5


@pytest.mark.parametrize("name", ALGORITHMS)
def test_with_elevation_every_algorithms_links_are_judged(name):
    ground = ground_of(hills(0))
    asked = on_terrain(ground, scattered(ground, 6, 0), metric="euclidean", algorithm=name, k=2)
    plan = solve_scenario(asked)
    nodes, masts = plan.nodes(asked.stations.points), np.r_[[5.0] * 6, [10.0] * 2]
    assert plan.losses == pytest.approx(
        Judge.of(ground).losses(nodes, masts, plan.links, 868), abs=0.2
    )
    assert plan.bottleneck == plan.lengths.max()
    taller = asked.with_terrain(relay_height=60)
    assert taller.same_placement_problem(asked) and not taller.same_problem(asked)
    assert plan_faults(taller, plan) and not plan_faults(taller, taller.judged(plan))
