"""A network as it stands, and the questions about growing it, against brute force."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from scipy import stats

from planner.drawing.wording.mesh import groups_text, hangs_on_text
from planner.errors import PlannerError
from planner.model.judging.checker import plan_faults
from planner.model.judging.odds import plan_odds
from planner.model.links.evidence import told_groups_apart
from planner.model.places.groups import Groups
from planner.model.places.network_rules import NetworkRules
from planner.model.places.rules import Rules
from planner.model.places.sites import Role, Sites
from planner.model.places.zone import Zone
from planner.model.revising import as_it_stands
from planner.solvers.pipeline import solve_scenario
from planner.studies.next_repeater import next_repeaters
from planner.studies.pointing import pointed_at
from planner.studies.resilience import resilience
from tests.oracles.path_loss import GEOD, Judge
from tests.terrain.made_up import ground_of, hills, measured, on_terrain, scattered
from tests.terrain.test_learning import heard_among


def standing(ground, stations, **fields):
    asked = on_terrain(ground, stations, surroundings=10, **fields)
    asked = replace(asked, question=as_it_stands(asked.question, asked))
    plan = solve_scenario(asked)
    assert plan_faults(asked, plan) == []
    return asked, plan


def reached_from(start, links, passes):
    """All that a walk from a repeater gets to, going on only from those that repeat."""
    seen, front = {start}, [start]
    for node in front:
        for other in {b if a == node else a for a, b in links if node in (a, b)} - seen:
            seen.add(other)
            front += [other] * bool(passes[other])
    return frozenset(seen)


def mesh_in_hills(seed, count=24):
    ground, random = ground_of(hills(seed, relief=700)), np.random.default_rng(seed)
    stations = Sites.of(scattered(ground, count, seed))
    stations = stations.with_roles(random.choice([Role.REPEATS] * 3 + [Role.END], count))
    return ground, heard_among(stations, random.permutation(count)[:8].reshape(-1, 2))


@pytest.mark.parametrize("seed", range(30))
def test_groups_are_what_walks_reach_and_a_client_is_in_the_largest_that_it_hears(seed):
    random = np.random.default_rng(seed)
    roles = random.choice([Role.REPEATS, Role.END], 14)
    links = np.array([pair for pair in combinations(range(14), 2) if random.random() < 0.12])
    numbers, sizes = Groups.of(NetworkRules(roles), links, 14)
    walks = {reached_from(it, links.tolist(), roles == 0) for it in np.flatnonzero(roles == 0)}
    groups = [set(np.flatnonzero(numbers == number)) for number in range(len(sizes))]
    assert len(groups) == len(walks) and all(any(it <= walk for walk in walks) for it in groups)
    assert sizes.tolist() == sorted(map(len, groups), reverse=True)
    assert sizes[0] == max(map(len, walks)) and set().union(*groups) == set().union(*walks)


@pytest.mark.parametrize("seed", range(4))
def test_it_stands_on_the_heard_links_and_those_within_the_budget(seed):
    asked, plan = standing(*mesh_in_hills(seed))
    pairs = np.column_stack(np.triu_indices(24, 1))
    working = pairs[asked.path_loss.costs(Sites.of(), pairs) <= 147].tolist()
    passes, heard = asked.traffic != Role.END, np.sort(asked.stations.heard.pairs).tolist()
    assert all(link in working for link in heard + plan.links.tolist())
    assert sorted(plan.links[plan.is_heard].tolist()) == sorted(heard)

    def largest(links, without=-1):
        links = [link for link in links if without not in link]
        starts = (it for it in range(24) if passes[it] and it != without)
        return max((reached_from(it, links, passes) for it in starts), key=len)

    main = largest(working)
    assert 24 - len(plan.left_out) == len(main) == len(largest(plan.links.tolist())) > 3
    inside = [link for link in working if set(link).isdisjoint(plan.left_out)]
    found, main = resilience(asked, plan), set(range(24)) - set(plan.left_out)
    for node in found.hangs_on:
        assert found.lost[node] == len(main) - 1 - len(largest(inside, node))
    assert all(len(largest(inside, it)) == len(main) - 1 for it in main - set(found.hangs_on))


def two_groups():
    """Two heard pairs on a plain, near enough that all four should hear each other."""
    ground = ground_of(np.full((30, 60), 50.0))
    points = ground.points_of(np.array([[10.0, 15], [14, 15], [24, 15], [28, 15]]))
    return ground, heard_among(Sites.of(points, list("ABCD")), [[0, 1], [3, 2]])


def test_a_link_that_was_not_heard_has_not_failed_until_the_user_says_so():
    ground, stations = two_groups()
    asked, plan = standing(ground, stations)
    assert groups_text(asked, plan) == "All are in one group." and plan.is_heard.tolist() == [
        1,
        1,
        0,
    ]
    assert hangs_on_text(asked, plan, resilience(asked, plan), 3).endswith("on no one site.")
    parted, plan = standing(ground, told_groups_apart(stations, 0, 3))
    assert groups_text(parted, plan) == "2 groups, of 2 and 2." and plan.is_heard.all()
    assert parted.path_loss.wave.correction > 5
    joining = solve_scenario(parted.asking(as_it_stands=False))
    assert len(joining.relays) >= 1 and not joining.forecast.has_failed.any()


def test_a_measured_link_joins_however_weak_and_a_failed_one_does_not():
    ground, stations = two_groups()
    stations, ends = Sites.of(stations.points[:2]), [stations.points[:2]]
    assert not len(standing(ground, stations, measurements=measured(ends, [156]))[1].left_out)
    assert len(
        standing(ground, stations, measurements=measured(ends, [157], failed=True))[1].left_out
    )


def pinned(asked, place):
    rules = replace(asked.rules, pins=asked.rules.pins.extended(Sites.of([place], ["New"])))
    return solve_scenario(replace(asked, rules=rules))


@pytest.mark.parametrize("seed", range(3))
def test_each_next_repeater_joins_what_it_says_and_the_first_is_about_the_best(seed):
    asked, plan = standing(*mesh_in_hills(seed))
    found = next_repeaters(asked, plan, 4)
    assert len(found) == 4 and len(found[0].joins)
    for each in found:
        assert np.array_equal(
            np.setdiff1d(plan.left_out, pinned(asked, each.place).left_out), each.joins
        )
    assert min(GEOD.inv(*a.place, *b.place)[2] for a, b in combinations(found, 2)) >= 300
    anywhere = [len(pinned(asked, place).left_out) for place in scattered(asked.ground, 150, 7)]
    assert len(plan.left_out) - len(found[0].joins) <= min(anywhere)


def test_next_repeaters_keep_to_the_rules_and_the_candidate_sites():
    asked, plan = standing(*mesh_in_hills(0))
    first = next_repeaters(asked, plan, 1)[0].place
    zone = Zone.of("No", [[first + 0.01 * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])]])[0]
    barred = replace(asked, rules=Rules(zones=(zone,)))
    places = np.array([each.place for each in next_repeaters(barred, plan, 5)])
    assert len(places) == 5 and np.abs(places - first).max(axis=1).min() >= 0.01
    sites = Sites.of([*places[:2], first], prefix="C")
    held = replace(asked, rules=Rules(zones=(zone,), candidates=sites, only_candidates=True))
    assert sorted(sites.rows_at(np.array([it.place for it in next_repeaters(held, plan, 5)]))) == [
        0,
        1,
    ]


def test_where_all_are_joined_the_next_repeater_covers_the_most():
    assert next_repeaters(*standing(*two_groups()), 3) == []  # all of this plain is covered
    ground = ground_of(hills(1, relief=700))
    stations = heard_among(Sites.of(scattered(ground, 3, 1)), [[0, 1], [1, 2]])
    found = next_repeaters(*standing(ground, stations), 3)
    covers = [each.covers for each in found]
    assert not any(len(each.joins) for each in found) and covers == sorted(covers, reverse=True)
    assert len(found) == 3 and 0 < covers[0] < np.prod(ground.size * ground.cell_sides)


@pytest.mark.parametrize("seed", range(8))
def test_pointing_gives_the_sites_in_reach_the_chance_and_the_lowest_mast(seed):
    ground = ground_of(hills(1, relief=500))
    asked, plan = standing(ground, scattered(ground, 12, 1))
    (place,), judge = scattered(ground, 1, 30 + seed), Judge.of(ground)
    serving = np.setdiff1d(np.arange(12), plan.left_out)

    def losses(height):
        others = asked.stations.points[serving]
        return np.array([judge.loss(place, it, (height, 5), 868, (10, 10)) for it in others])

    found = pointed_at(asked, plan, place)
    assert sorted(found.usual.nodes) == serving[losses(5) <= 147].tolist()
    enough = [height for height in (5, 8, 10, 12, 15, 20, 25, 30) if losses(height).min() <= 147]
    assert [found.enough.height] == enough[:1] if enough else found.enough is None
    random = np.random.default_rng(0)
    errors = random.normal(0, 7, (40_000, 1)) + random.normal(0, 95**0.5, (40_000, len(serving)))
    assert found.usual.chance == pytest.approx(
        (losses(5) + errors <= 157).any(axis=1).mean(), abs=0.02
    )
    with pytest.raises(PlannerError, match="no elevation"):
        pointed_at(asked, plan, place + 1)


def test_the_links_to_test_are_the_doubtful_ones_with_no_other_way_and_never_a_heard_one():
    heights = np.zeros((5, 400))
    ground = ground_of(heights)
    points = ground.points_of(np.array([[2.0, 2], [3, 2], [90, 2], [230, 2], [390, 2]]))
    stations = heard_among(Sites.of(points), [[3, 4]])
    asked = on_terrain(ground, stations, surroundings=10, k=0)
    plan = solve_scenario(asked)
    to_test = [sorted(plan.links[link]) for link in plan_odds(asked, plan).to_test]
    chances = dict(
        zip(map(tuple, np.sort(plan.links)), plan.forecast.chances(asked.radio), strict=True)
    )
    assert chances[2, 3] < chances[1, 2] < stats.norm.cdf(2) and to_test == [[2, 3], [1, 2]]
