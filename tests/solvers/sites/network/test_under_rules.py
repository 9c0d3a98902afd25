import math
import os
import re
from dataclasses import replace
from itertools import permutations, product

import numpy as np
import pytest
import shapely
from scipy.spatial.distance import pdist

from planner.errors import OutOfReachError, PlannerError
from planner.geometry.surface import PLANE
from planner.model.judging.checker import plan_faults, undeclared_faults
from planner.model.judging.network_checker import Backbone
from planner.model.places.network_rules import NetworkRules
from planner.model.places.rules import Rules
from planner.model.places.sites import Role, Sites
from planner.model.places.zone import Zone
from planner.model.question import DISTANCES
from planner.solvers.pipeline import Watcher, solve_scenario
from planner.solvers.registry import ALGORITHMS
from planner.solvers.sites.network.demands import demand_of
from planner.solvers.sites.network.needed_links import full_mesh
from planner.solvers.sites.network.rule_rounds import RuleRounds
from planner.solvers.sites.terrain import tables
from planner.stopping import Stop
from tests.oracles.prim import distances
from tests.solvers.sites.network.ruled import (
    RULES,
    SINGLES_AND_PAIRS,
    checked,
    demands_of,
    planar,
    under,
)
from tests.solvers.sites.terrain.test_by_loss import loss_table
from tests.terrain.made_up import ground_of, hills, on_terrain, scattered

each_rule = pytest.mark.parametrize("kinds", SINGLES_AND_PAIRS, ids="+".join)


def asking(scenario, **fields):
    return scenario.asking(**fields)


def assert_matches_brute_force(asked, costs, limit_field):
    least = demands_of(asked).least_by_count(costs, 3)
    for k in np.flatnonzero(np.isfinite(least)).tolist():
        plan = checked(asking(asked, k=k))
        assert plan.bottleneck == pytest.approx(least[k], rel=1e-8) and plan.optimal
    limit = least[3] * (1 + 1e-7)
    plan = checked(asking(asked, **{limit_field: limit}))
    assert len(plan.relays) == np.argmax(np.array(least) <= limit) and plan.optimal


@each_rule
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.sampled(3)
def test_on_candidate_sites_it_matches_brute_force_and_proves_it(kinds, seed):
    points, metric = np.random.default_rng(seed).random((15, 2)), DISTANCES[seed % 2]
    sites = {"candidates": Sites.of(points[6:], prefix="C"), "only_candidates": True}
    asked = under(planar(points[:6], metric=metric), kinds, 2 + seed // 2, **sites)
    assert_matches_brute_force(asked, distances(points, metric), "link_range")


@each_rule
def test_on_terrain_too(kinds):
    ground = ground_of(hills(len(kinds[-1])))
    sites = Sites.of(scattered(ground, 8, 1), prefix="C", heights=[30, 5] * 4)
    asked = under(
        on_terrain(ground, scattered(ground, 5, 2)), kinds, candidates=sites, only_candidates=True
    )
    assert_matches_brute_force(asked, loss_table(asked, sites.points, sites.heights()), "max_loss")


@each_rule
def test_trying_every_choice_finds_the_optimum_by_itself(kinds, monkeypatch):
    monkeypatch.setattr(RuleRounds, "attempts", lambda *_: [])
    points = np.random.default_rng(9).random((16, 2))
    sites = {"candidates": Sites.of(points[6:], prefix="C"), "only_candidates": True}
    asked = under(planar(points[:6], k=3, iterations=99), kinds, **sites)
    least = demands_of(asked).least_by_count(distances(points, "euclidean"), 3)
    assert checked(asked).bottleneck == pytest.approx(least[3], rel=1e-9)


@pytest.mark.parametrize(
    "kinds",
    [k for k in SINGLES_AND_PAIRS if k not in (("only",), ("only", "survive"), ("only", "pairs"))],
    ids="+".join,
)
def test_with_no_relays_it_is_exact(kinds):
    for seed in range(6):
        points = np.random.default_rng(seed).integers(0, 40 if seed else 4, (25, 2)) * 1.0
        asked = under(planar(points, k=0), kinds)
        plan = checked(asked)
        expected = demands_of(asked).least_worst(distances(points, "euclidean"), range(25))
        assert plan.bottleneck == pytest.approx(expected) and plan.optimal


@pytest.mark.parametrize("metric", DISTANCES)
@pytest.mark.parametrize("k", [2, 6, 7, 40])
@pytest.mark.parametrize("kinds", [("survive",), ("survive", "only"), ("survive", "gateway")])
@pytest.mark.sampled(5)
def test_two_stations_get_two_chains(kinds, k, metric):
    plan = checked(under(planar([(0, 0), (80, 60)], k=k, metric=metric), kinds))
    length = 100 if metric == "euclidean" else 140
    # A chain's relays may also be passed by a longer link, which never pays.
    assert plan.bottleneck == pytest.approx(length / (k // 2 + 1), rel=0.01)


def test_relays_keep_the_distance_that_is_asked_for():
    plan = checked(under(planar([(0, 0), (90, 0)], k=4), ("survive",), separation=20))
    assert pdist(plan.relays).min() >= 20
    assert plan.bottleneck <= math.hypot(30, 10) * 1.01


@pytest.mark.parametrize(
    ("arms", "k", "hops", "links"), [(3, 9, 4, 4), (3, 30, 4, 4), (4, 8, 9, 3), (5, 5, 2, 2)]
)
def test_a_star_round_a_gateway(arms, k, hops, links):
    angles = 2 * np.pi * np.arange(arms) / arms
    points = np.vstack([(0, 0), 12 * np.column_stack([np.cos(angles), np.sin(angles)])])
    plan = checked(under(planar(points, k=k), ("hops", "only"), hops))
    assert plan.bottleneck <= 12 / links * 1.01
    assert plan.optimal == (hops == links) and plan.lower_bound >= 12 / hops * (1 - 1e-9)


@pytest.mark.parametrize("seed", range(6))
def test_a_surviving_plan_is_never_worse_than_the_best_round_tour(seed):
    points, k = np.random.default_rng(seed).random((8, 2)), (3, 8, 30)[seed % 3]
    table = distances(points, "euclidean")
    tours = np.array([(0, *rest) for rest in permutations(range(1, 8))])
    legs = table[tours, np.roll(tours, 1, axis=1)]
    legs, beads = legs[legs.sum(axis=1).argmin()], np.zeros(8)
    for _ in range(k):
        beads[(legs / (beads + 1)).argmax()] += 1
    plan = checked(under(planar(points, k=k, iterations=1), ("survive",)))
    assert plan.bottleneck <= (legs / (beads + 1)).max() * (1 + 1e-9)


@pytest.mark.parametrize("with_pairs", [False, True])
@pytest.mark.parametrize("seed", range(48))
@pytest.mark.sampled(7)
def test_no_plan_breaks_a_rule(seed, with_pairs):
    random = np.random.default_rng(seed)
    kinds = [kind for kind in (*RULES, "only") if random.random() < 0.45] or ["survive"]
    if with_pairs:
        kinds = [*(kind for kind in kinds if kind not in ("gateways", "hops")), "pairs"]
    surface, count = ("plane", "map", "terrain")[seed % 3], int(random.integers(3, 14))
    ground = ground_of(hills(seed, 60, 60, 150))
    points = scattered(ground, count + 90, seed)
    points[1] = points[2] if seed % 7 == 0 else points[1]
    zone = Zone.of("lake", [[ground.points_of(np.array([[20, 15], [42, 22], [30, 44.0]]))]])[0]
    free = points[count:][~shapely.contains_xy(zone.outline, *points[count:].T)]
    rules = Rules(
        (zone,) * (seed % 2), Sites.of(points[count:], prefix="C"), seed % 5 == 0,
        Sites.of(free[: seed % 4 == 1], prefix="R"),
    )  # fmt: skip
    metric = "terrain" if surface == "terrain" else DISTANCES[seed // 3 % 2]
    asked = on_terrain(
        ground,
        points[:count],
        metric=metric,
        k=int(random.integers(3, 12)),
        iterations=2,
        rules=rules,
    )
    asked = (
        replace(asked.with_terrain(ground=None), surface=PLANE, unit="")
        if surface == "plane"
        else asked
    )
    asked = under(asked, kinds, int(random.integers(2, 7)))
    plan = checked(asked)
    assert len(plan.relays) <= asked.question.k
    assert not (
        rules.zones and shapely.contains_xy(zone.outline.buffer(-1e-9), *plan.relays.T).any()
    )
    limit = {"max_loss" if surface == "terrain" else "link_range": plan.bottleneck * 1.02}
    moved = checked(asking(asked, **limit), plan)
    assert moved.bottleneck <= plan.bottleneck * 1.02 and moved.fewest_relays <= len(plan.relays)


def test_gateways_count_as_joined_and_no_bound_forgets_it():
    points = [(0, 0), (100, 0), (0, 4), (100, 6)]
    asked = under(planar(points, k=1), ("gateways",))
    plan = checked(asked)
    assert (plan.bottleneck, len(plan.links)) == (4, 3)
    for name in ALGORITHMS.keys() - {"best"}:
        other = solve_scenario(asking(asked, algorithm=name))
        assert other.lower_bound <= 4 and not (other.optimal or other.guarantee)


@pytest.mark.parametrize(
    ("kinds", "fault"),
    [
        (("hops",), "S4 is 3 links from a gateway, past the hop limit of 2"),
        (("pairs",), "S4 is 3 links from S1, past the hop limit of 2"),
        (("only",), "joined only through a station that does not repeat"),
        (("survive",), "the loss of S2 cuts off"),
    ],
)
def test_the_papers_algorithms_say_which_rule_they_break(kinds, fault):
    plain = planar([(0, 0), (1, 0), (2, 0), (3, 0)], k=0, algorithm="binary-heap")
    asked = under(plain, kinds, 2)
    plan = solve_scenario(asked)
    assert np.array_equal(plan.links, solve_scenario(plain).links)
    assert fault in plan.notes[0] and fault in plan_faults(asked, plan)[0]
    assert not plan.optimal and undeclared_faults(asked, plan) == []


def test_the_checker_agrees_with_the_oracle_on_any_links():
    random, verdicts = np.random.default_rng(0), set()
    for trial in range(600):
        kinds = SINGLES_AND_PAIRS[trial % len(SINGLES_AND_PAIRS)]
        asked = under(
            planar(random.random((4, 2)), k=3, algorithm="binary-heap"), kinds, separation=1e-9
        )
        plan = solve_scenario(asked)
        links = np.argwhere(np.triu(random.random((7, 7)) < 0.3, 1) | np.eye(7, k=1, dtype=bool))
        lengths = asked.ruler.link_lengths(plan.nodes(asked.stations.points), links)
        plan = replace(plan, links=links, lengths=lengths, lower_bound=0)
        verdicts.add(met := demands_of(asked).met(range(7), links.tolist()))
        assert (plan_faults(asked, plan) == []) == met
    assert verdicts == {True, False}


def test_a_hop_limit_that_cannot_be_met_says_what_would_meet_it():
    asked = under(planar([(0, 0), (10, 0), (0, 2)], link_range=3), ("hops",), 3)
    with pytest.raises(OutOfReachError, match="bring S2 within 3 links of a gateway") as caught:
        solve_scenario(asked)
    assert str(caught.value).endswith("a hop limit of 4 or a range of 3.334.")
    checked(asking(asked, link_range=3.334))
    checked(under(asked, ("hops",), 4))


def test_with_no_gateway_it_says_so_too():
    asked = under(planar([(0, 0), (10, 0), (5, 2)], link_range=3), ("pairs",), 3)
    with pytest.raises(OutOfReachError, match="within 3 links of every other station") as caught:
        solve_scenario(asked)
    assert str(caught.value).endswith("a hop limit of 4 or a range of 3.334.")
    checked(asking(asked, link_range=3.334))
    checked(under(asked, ("pairs",), 4))


@pytest.mark.parametrize(("arms", "hops"), [(4, 4), (6, 6), (8, 4), (4, 5), (6, 3)])
def test_with_no_gateway_a_ring_of_stations_gets_a_hub(arms, hops):
    angles = 2 * np.pi * np.arange(arms) / arms
    points = 12 * np.column_stack([np.cos(angles), np.sin(angles)])
    k = arms * ((hops - 1) // 2) + 1 - hops % 2  # an odd limit has a ring of relays for a hub
    plan = checked(under(planar(points, k=k), ("pairs",), hops))
    assert plan.bottleneck == pytest.approx(24 / hops) and plan.optimal


@pytest.mark.parametrize("seed", range(6))
def test_the_hops_between_more_stations_than_a_word_has_bits(seed):
    random, count = np.random.default_rng(seed), (64, 127, 300)[seed % 3]
    roles = random.choice([Role.REPEATS, Role.END, Role.STANDING], count, p=[0.8, 0.1, 0.1])
    near = distances(random.random((count, 2)), "euclidean") < 2.4 / count**0.5
    links, rules = np.argwhere(np.triu(near, 1)), NetworkRules(roles)
    most = int(Backbone(rules, links, count).hops().max())
    for hops, turn in product((most - 1, most), range(0, count, 7)):
        mesh = full_mesh(replace(rules, max_hops=hops), count, count, links)
        assert demand_of(mesh, turn).within_hops == (hops < most)


@pytest.mark.parametrize("kinds", [("pairs",), ("pairs", "ends"), ("pairs", "survive")])
def test_among_many_stations_the_links_still_have_the_least_worst(kinds):
    points = np.random.default_rng(0).random((210, 2))
    asked = under(planar(points, k=0), kinds, 12)
    plan, table = checked(asked), distances(points, "euclidean")
    shorter = np.argwhere(np.triu(table < plan.bottleneck * (1 - 1e-9), 1))
    assert not demands_of(asked).met(range(210), shorter.tolist()) and len(plan.links) < 3 * 210


def test_a_single_crossing_cannot_survive_and_the_message_says_what_would():
    sites = {"candidates": Sites.of([(5, 0), (5, 4)], prefix="C"), "only_candidates": True}
    asked = under(planar([(0, 0), (10, 0)], link_range=5.5), ("survive",), **sites)
    with pytest.raises(OutOfReachError, match="a second way") as caught:
        solve_scenario(asked)
    assert (
        len(
            checked(
                asking(asked, link_range=float(re.findall(r"\d+\.\d+", str(caught.value))[-1]))
            ).relays
        )
        == 2
    )


def test_other_rules_that_cannot_be_met_say_why():
    points = [(0, 0), (1, 0), (0, 1)]
    with pytest.raises(PlannerError, match="can be met with 2 relays"):
        solve_scenario(under(planar(points, k=1), ("only", "survive")))
    with pytest.raises(PlannerError, match="can be met with 1 relay"):
        solve_scenario(under(planar(points, k=0), ("only", "pairs")))
    with pytest.raises(PlannerError, match="hop limit must be at least 1"):
        Rules(max_hops=0)


@pytest.mark.parametrize(
    "points", [[], [(1, 1)], [(1, 1)] * 2, [(1, 1)] * 5, [(0, 0), (1, 0), (2, 0)]]
)
@pytest.mark.parametrize(
    "kinds", [("survive",), ("only", "survive"), ("only",), ("pairs",), ("only", "pairs")]
)
def test_degenerate_stations(points, kinds):
    asked = under(planar(points, k=3, iterations=2), kinds)
    assert plan_faults(asked, solve_scenario(asked)) == []


def test_one_gateway_alone_changes_nothing_and_a_seeded_run_repeats():
    plain = planar(np.random.default_rng(0).random((20, 2)), k=8)
    marked = replace(plain, stations=plain.stations.with_role([0], Role.GATEWAY))
    assert np.array_equal(solve_scenario(marked).relays, solve_scenario(plain).relays)
    ruled = under(plain, ("survive", "hops"), 6)
    assert np.array_equal(solve_scenario(ruled).relays, solve_scenario(ruled).relays)


def test_stop_keeps_a_valid_plan():
    asked = under(
        planar(np.random.default_rng(0).random((40, 2)), k=20, iterations=10**9), ("survive",)
    )
    stop = Stop()
    plan = solve_scenario(asked, Watcher(on_plan=lambda _: stop.request(), stop=stop))
    assert plan.stopped and plan_faults(asked, plan) == []


@pytest.mark.parametrize("goal", [{"k": 1}, {"k": 5}, {"max_loss": 118.0}], ids=str)
@pytest.mark.parametrize("sites", [0, 40, 300])
def test_on_terrain_a_hop_limit_that_no_plan_reaches_changes_nothing(goal, sites):
    ground = ground_of(hills(3))
    rules = Rules(candidates=Sites.of(scattered(ground, sites, 1)), only_candidates=bool(sites))
    plain = on_terrain(ground, scattered(ground, 9, 3), rules=rules, iterations=6, **goal)
    free, ruled = solve_scenario(plain), checked(under(plain, ("hops",), 50))
    assert ruled.score <= free.score and ruled.bound >= free.bound
    assert not free.optimal or ruled.optimal
    assert sites or np.array_equal(np.sort(ruled.relays, axis=0), np.sort(free.relays, axis=0))


@pytest.mark.parametrize(("kinds", "k"), [(("hops",), 2), (("only",), 3), (("survive",), 6)])
def test_a_void_is_gone_round_under_rules_too(kinds, k):
    heights = hills(3, 80, 80, 40)
    heights[:60, 38:42] = np.nan
    ground = ground_of(heights)
    stations = ground.points_of(np.array([[10.0, 10.0], [70.0, 10.0]]))
    checked(under(on_terrain(ground, stations, k=k), kinds, 20))
    heights[:, 38:42] = np.nan
    with pytest.raises(OutOfReachError, match="over known ground"):
        solve_scenario(under(on_terrain(ground_of(heights), stations, k=k), kinds, 20))


def test_under_rules_no_link_between_candidates_is_worked_out_twice(monkeypatch):
    ground, missing, fill = ground_of(hills(5)), [], tables._fill
    sites = {"candidates": Sites.of(scattered(ground, 60, 1)), "only_candidates": True}
    asked = under(on_terrain(ground, scattered(ground, 6, 2), k=4), ("survive",), **sites)
    solve_scenario(asked)

    def watched(grid, wave, rows, *rest):
        missing.extend([len(rows.marks)] * (len(rows.marks) > 30))
        fill(grid, wave, rows, *rest)

    monkeypatch.setattr(tables, "_fill", watched)
    solve_scenario(asked)
    assert missing == []


def test_under_rules_a_table_of_losses_can_be_stopped(monkeypatch):
    ground, stop, after, fill = ground_of(hills(6)), Stop(), [], tables._fill
    sites = {"candidates": Sites.of(scattered(ground, 400, 1)), "only_candidates": True}
    asked = under(on_terrain(ground, scattered(ground, 6, 2), k=4), ("survive",), **sites)
    solve_scenario(asking(asked, k=0))

    def watched(grid, wave, rows, columns, *rest):
        after.append(stop.stopped)
        if len(columns.marks) == 400:
            stop.request()
        fill(grid, wave, rows, columns, *rest)

    monkeypatch.setattr(tables, "_fill", watched)
    assert solve_scenario(asked, Watcher(stop=stop)).stopped
    assert sum(after) <= os.cpu_count()  # of the table's 27 chunks
