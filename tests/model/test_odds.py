from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest
from scipy import stats

from planner.drawing.wording.field import hop_setting
from planner.model.judging import odds
from planner.model.places.network_rules import NetworkRules
from planner.model.places.sites import Role, Sites
from planner.model.units import odds_text
from planner.solvers.pipeline import solve_scenario
from planner.terrain.radio import radio_named
from tests.oracles.network import Demands
from tests.terrain.made_up import ground_of, hills, measured, on_terrain, scattered

R, G, E, S = Role


def longest_way(roles, nodes, links):
    """The most links between two stations, by Floyd and Warshall, through no end."""
    hops = np.where(np.eye(nodes), 0, np.inf)
    hops[*links.T] = hops[*links.T[::-1]] = 1
    for through in range(nodes):
        if through >= len(roles) or roles[through] != E:
            hops = np.minimum(hops, hops[:, [through]] + hops[[through]])
    return hops[: len(roles), : len(roles)].max()


def simulated_chance(rules, nodes, links, headroom, is_measured, most_links=None):
    works = odds.working_trials(nodes, links, headroom, is_measured, np.zeros(len(links)))
    return odds.share_of(odds.joined_trials(rules, nodes, links, works, most_links))


def exact_chance(roles, max_hops, nodes, links, headroom, is_measured, most_links=None):
    """The sum over every set of working links, integrated over the sites' shared errors."""
    having = {role: frozenset(np.flatnonzero(np.array(roles) == role).tolist()) for role in Role}
    demands = Demands(len(roles), having[G], having[E], max_hops, False, having[S])
    errors, weights = np.polynomial.hermite_e.hermegauss(7)
    grid = np.array(list(product(range(7), repeat=nodes)))
    shared = 7 * errors[grid][:, links].sum(axis=2)
    works = np.where(
        is_measured, stats.norm.cdf(headroom / 3), stats.norm.cdf((headroom - shared) / 46**0.5)
    )
    total = np.zeros(len(grid))
    for state in map(np.array, product([False, True], repeat=len(links))):
        if demands.met(range(nodes), links[state].tolist()) and (
            not most_links or longest_way(roles, nodes, links[state]) <= most_links
        ):
            total += np.where(state, works, 1 - works).prod(axis=1)
    return total @ (weights / weights.sum())[grid].prod(axis=1)


@pytest.mark.parametrize(
    ("roles", "max_hops"),
    [([R, R, R, R], None), ([R, E, E], None), ([G, R, R], 2), ([G, G, E, R], None), ([G, E, R], 1),
     ([E, E, E], None), ([E, E], None), ([S, R, S, R], None), ([E, S, E, E], None),
     ([R, R, R, R], 2), ([E, R, E], 2), ([E, E, E], 2), ([R, S, E, R], 2)],
)  # fmt: skip
def test_the_chance_matches_an_exact_sum(roles, max_hops):
    random = np.random.default_rng(len(roles))
    links = np.array(list(combinations(range(5), 2)))[:9]
    headroom, is_measured = random.uniform(-10, 8, 9), np.arange(9) == 4
    rules = NetworkRules(np.array(roles), max_hops)
    expected = exact_chance(roles, max_hops, 5, links, headroom, is_measured)
    assert 0.02 < expected < 0.98
    assert simulated_chance(rules, 5, links, headroom, is_measured) == pytest.approx(
        expected, abs=0.007
    )


@pytest.mark.parametrize("roles", [[R, R, R, R], [E, R, E], [R, E, E, R]])
def test_with_no_gateway_no_two_stations_are_farther_apart_than_the_firmware_allows(roles):
    links = np.array([(0, 3), (3, 4), (4, 1), (1, 2), (0, 4), (3, 2), (4, 2), (0, 1)])
    headroom, unmeasured = np.array([9.0, 12, 8, 10, -4, -6, 2, -3]), np.zeros(8, bool)
    tried = 5, links, headroom, unmeasured
    expected = exact_chance(roles, None, *tried, most_links=2)
    assert expected < exact_chance(roles, None, *tried) - 0.03
    found = simulated_chance(NetworkRules(np.array(roles)), *tried, 2)
    assert found == pytest.approx(expected, abs=0.007)


def chain(links, radio="meshtastic-eu", **fields):
    """Stations on summits 1 km apart, each hidden from all but the next by the ground's curve."""
    columns = 12 * links + 1
    heights = np.tile(8000 - 0.55 * (np.arange(columns) - columns // 2) ** 2.0, (5, 1))
    heights[:, np.arange(columns) % 12 > 0] -= 60
    ground = ground_of(heights)
    places = ground.points_of(np.column_stack([12.0 * np.arange(links + 1), np.full(links + 1, 2)]))
    radio = replace(radio_named(radio), noise=40)
    fields = {"k": 0, "metric": "euclidean", "algorithm": "binary-heap", "radio": radio} | fields
    asked = on_terrain(ground, places, **fields)
    return asked, solve_scenario(asked)


@pytest.mark.parametrize(
    ("links", "said"),
    [(4, ""), (5, "set Meshtastic's hop limit to 4 on every radio"), (9, "allows only 7")],
)
def test_the_setting_that_a_plan_needs_is_named_and_no_longer_path_counts(links, said):
    asked, plan = chain(links)
    found = odds.plan_odds(asked, plan)
    assert found.repeats == links - 1 and said in hop_setting(asked.radio, found)
    assert bool(said) == bool(hop_setting(asked.radio, found))
    unlimited = odds.plan_odds(asked.with_terrain(radio=replace(asked.radio, preset="")), plan)
    assert unlimited.repeats is None and unlimited.chance > 0.9
    if links == 9:  # one of the eight links that skip a station must work, and each is 21 dB short
        assert found.chance == pytest.approx(1 - stats.norm.cdf(21 / 12) ** 8, abs=0.03)
    else:
        assert found.chance > 0.9


def test_links_that_are_not_the_plans_count_too(monkeypatch):
    ground = ground_of(hills(1, relief=500))
    asked = on_terrain(ground, scattered(ground, 4, 3), k=0, metric="euclidean", surroundings=10)
    asked = asked.with_terrain(measurements=measured([asked.stations.points[:2]], [156]))
    plan, links = solve_scenario(asked), np.array(list(combinations(range(4), 2)))
    headroom = 157 - asked.path_loss.losses(Sites.of(), links)
    expected = exact_chance([R] * 4, None, 4, links, headroom, np.arange(6) == 0)
    assert odds.plan_odds(asked, plan).chance == pytest.approx(expected, abs=0.007)
    monkeypatch.setattr(odds, "_MOST_PAIRS", 1)  # leaves only the plan's own
    assert odds.plan_odds(asked, plan).chance < expected - 0.02
    assert odds.plan_odds(asked.with_terrain(ground=None), plan) is None


def test_odds_are_rounded_and_never_certain():
    found = list(map(odds_text, (0, 0.04, 0.06, 0.68, 0.94, 0.96, 1, np.nan)))
    assert found[:4] == ["under 1 in 10", "under 1 in 10", "about 1 in 10", "about 7 in 10"]
    assert found[4:] == ["about 9 in 10", "over 9 in 10", "over 9 in 10", "unknown"]
