"""Plans that cover, against brute force and the oracles."""

from dataclasses import replace
from itertools import combinations, permutations

import numpy as np
import pytest
import shapely
from pyproj import Geod

from planner.errors import OutOfReachError, PlannerError
from planner.geometry.surface import GLOBE, PLANE, surface_for
from planner.model.judging.checker import plan_faults
from planner.model.places.rules import Rules, Zone
from planner.model.places.shapes import Shapes
from planner.model.places.sites import Role, Sites
from planner.model.places.target import Receiver, Target, sample_of
from planner.model.question import Question
from planner.model.scenario import Scenario
from planner.solvers.pipeline import Watcher, solve_scenario
from planner.solvers.sites.cover import proofs
from planner.solvers.sites.cover.rounds import CoverRounds
from planner.solvers.sites.rounds import PATIENCE
from tests.oracles.network import Demands
from tests.oracles.path_loss import Judge
from tests.terrain.made_up import ground_of, hills, on_terrain, scattered

GEOD = Geod(ellps="WGS84")
RANGE, G, E, S, R = 3.6, Role.GATEWAY, Role.END, Role.STANDING, Role.REPEATS
RULES = {
    "one station": ([R], {}),
    "no station": ([], {}),
    "stations to join": ([R, R, R], {}),
    "gateways": ([G, G, R], {}),
    "ends": ([E, E, R], {}),
    "hops": ([G], {"max_hops": 2}),
    "hops with no gateway": ([R, E], {"max_hops": 3}),
    "hops with no station": ([], {"max_hops": 1}),
    "hops between pins alone": ([], {"max_hops": 3, "pins": 2}),
    "hops and survival with no gateway": ([R], {"max_hops": 2, "survive": True}),
    "standing and hops with no gateway": ([R, S, S], {"max_hops": 2}),
    "survival": ([R], {"survive": True}),
    "survival with a gateway": ([G, E], {"survive": True}),
    "survival with no station": ([], {"survive": True}),
    "standing": ([R, S, S], {}),
    "standing and hops": ([G, S, S], {"max_hops": 2}),
    "pin": ([R], {"pins": 1}),
    "zone": ([R], {"zones": (Zone.of("", [[[(0, 0), (5, 0), (5, 5), (0, 5)]]])[0],)}),
    "way": ([R], {"within": Shapes(lines=(np.array([[0.0, 0], [10, 10]]),)), "within_distance": 3}),
    "unlinked": ([R, E, S], {"unlinked": True}),
}


def box(west, south, east, north):
    return Shapes((Zone("", shapely.MultiPolygon([shapely.box(west, south, east, north)])),))


def asking(k=3, **fields):
    return Question.of(k, **{"algorithm": "best", "iterations": 12, "cover": True} | fields)


def small_case(name, seed):
    rng, (roles, fields) = np.random.default_rng(seed), RULES[name]
    fields, stations = dict(fields), Sites.of(rng.uniform(2, 8, (len(roles), 2)))
    for row, role in enumerate(roles):
        stations = stations.with_role(np.array([row]), role)
    sites = rng.uniform(0, 10, (13, 2))
    pins = Sites.of(sites[: fields.pop("pins", 0)], prefix="R")
    question = asking(link_range=RANGE, unlinked=fields.pop("unlinked", False))
    rules = Rules(candidates=Sites.of(sites, prefix="C"), only_candidates=True, pins=pins, **fields)
    target = Target(points=rng.uniform(-2, 12, (60, 2)), weights=rng.integers(0, 9, 60) * 1.0)
    return Scenario(stations, question, rules=rules, target=target)


def share_by_definition(scenario, relays):
    """None if these relays break a rule."""
    roles, rules = [*scenario.stations.roles, *[R] * len(relays)], scenario.rules
    nodes = np.concatenate([scenario.stations.points, np.reshape(relays, (-1, 2))])
    every = range(len(nodes))
    links = [
        pair for pair in combinations(every, 2) if np.hypot(*np.subtract(*nodes[[*pair]])) <= RANGE
    ]
    gateways, ends, standing = (frozenset(n for n in every if roles[n] == r) for r in (G, E, S))
    serving = set(every) - ends
    if len(nodes) and not scenario.question.fields["unlinked"]:
        demands = Demands(len(nodes), gateways, ends, rules.max_hops, rules.survive, standing)
        if len(nodes) > 1 and not demands.met(every, links):
            return None
        for node in standing:
            if not replace(demands, standing=standing - {node}, survive=False).met(every, links):
                serving.remove(node)
    away = np.linalg.norm(scenario.target.points[:, None] - nodes[sorted(serving)], axis=2)
    return (
        scenario.target.weights[(away <= RANGE).any(axis=1)].sum() / scenario.target.weights.sum()
    )


def best_by_count(scenario, most):
    rules = scenario.rules
    sites = [
        (x, y)
        for x, y in rules.candidates.points[len(rules.pins) :]
        if not (rules.zones and x < 5 and y < 5) and not (rules.within and abs(x - y) > 3 * 2**0.5)
    ]
    best = []
    for count in range(most + 1 - len(rules.pins)):
        choices = ([*rules.pins.points, *some] for some in combinations(sites, count))
        shares = (share_by_definition(scenario, relays) for relays in choices)
        best.append(max([-1, *best, *(share for share in shares if share is not None)]))
    return [-1] * len(rules.pins) + best


@pytest.mark.parametrize("tries_all", [True, False], ids=["proven", "searched"])
@pytest.mark.parametrize("name", RULES)
def test_small_cases_match_brute_force(name, tries_all, monkeypatch):
    monkeypatch.setattr(proofs, "MOST_CHOICES", proofs.MOST_CHOICES * tries_all)
    solved = 0
    for seed in range(5):
        scenario = small_case(name, seed)
        best = best_by_count(scenario, 3)
        if best[3] < 0:
            with pytest.raises(PlannerError):
                solve_scenario(scenario)
            continue
        plan, solved = solve_scenario(scenario), solved + 1
        assert not plan_faults(scenario, plan)
        assert plan.covered == pytest.approx(best[3])
        assert plan.covered == pytest.approx(share_by_definition(scenario, plan.relays))
        assert plan.covered <= plan.covered_bound + 1e-12 and (plan.optimal or not tries_all)
        enough = scenario.asking(share=100 * best[3])
        plan = solve_scenario(enough)
        assert not plan_faults(enough, plan) and plan.covered >= best[3] - 1e-9
        assert plan.fewest_relays <= len(plan.relays) == best.index(best[3])
        assert plan.optimal or not tries_all
    assert solved >= 2


def test_the_bound_on_many_sites_is_close_and_is_never_below_a_plan():
    from scipy.optimize import LinearConstraint, milp

    rng = np.random.default_rng(1)
    points, weights = rng.uniform(0, 20, (150, 2)), rng.uniform(0, 9, 150)
    rules = Rules(candidates=Sites.of(points), only_candidates=True)
    question = asking(8, link_range=2.5, unlinked=True, iterations=15)
    target = Target(points=points, weights=weights)
    plan = solve_scenario(Scenario(question=question, rules=rules, target=target))
    near = np.linalg.norm(points[:, None] - points, axis=2) <= 2.5
    rows = np.block([[-1.0 * near, np.eye(150)], [np.ones(150), np.zeros(150)]])
    limits = LinearConstraint(rows, ub=np.append(np.zeros(150), 8))
    costs = np.append(np.zeros(150), -weights / weights.sum())
    optimum = -milp(costs, constraints=limits, bounds=(0, 1), integrality=np.ones(300)).fun
    assert plan.covered == pytest.approx(optimum, abs=1e-4)
    assert optimum - 1e-9 <= plan.covered_bound <= optimum + 0.02


@pytest.mark.parametrize(("metric", "reached"), [("euclidean", np.pi), ("rectilinear", 2)])
def test_an_area_far_away_is_reached_by_a_chain(metric, reached):
    question = asking(6, link_range=1.0, metric=metric, iterations=25)
    scenario = Scenario(Sites.of([(0, 0)]), question, target=Target(box(4.5, -1, 6.5, 1)))
    plan = solve_scenario(scenario)
    assert not plan_faults(scenario, plan) and plan.covered_bound is None
    assert plan.covered >= 0.97 * reached / 4


@pytest.mark.parametrize("west", [10.0, 179.95])
def test_the_share_of_an_area_on_a_map(west):
    question = asking(2, link_range=2000.0, unlinked=True)
    target = Target(box(west, 60, west + 0.2, 60.1))
    plan = solve_scenario(Scenario(question=question, surface=GLOBE, target=target))
    area = GEOD.geometry_area_perimeter(shapely.box(0, 60, 0.2, 60.1))[0]
    assert plan.covered == pytest.approx(2 * np.pi * 2000**2 / area, abs=0.004)
    assert plan.cover.adds == pytest.approx(plan.covered / 2, abs=0.004)


def test_samples_are_even_over_parts_holes_lengths_and_weights():
    ring = shapely.box(0, 0, 4, 4) - shapely.box(1, 1, 3, 3)
    areas = Shapes((Zone("", shapely.MultiPolygon([ring, shapely.box(50, 50, 52, 52)])),))
    points = sample_of(Target(areas), PLANE, 4000).points
    assert shapely.intersects_xy(areas.areas[0].outline, *points.T).all()
    assert (points[:, 0] > 10).mean() == pytest.approx(4 / 16, abs=0.01)
    lines = Shapes(lines=(np.array([[0.0, 0], [1, 0], [1, 2]]), np.array([[9.0, 9], [9, 10]])))
    assert (sample_of(Target(lines), PLANE, 400).points[:, 0] == 9).mean() == 0.25
    places = np.random.default_rng(0).random((5000, 2))
    sample = sample_of(Target(points=places, weights=places[:, 0]), PLANE, 500)
    assert sample.shares[sample.points[:, 0] > 0.5].sum() == pytest.approx(0.75, abs=0.02)


def valley(**fields):
    ground = ground_of(hills(3, 90, 90, 500))
    stations = scattered(ground, fields.pop("stations", 1), 1)
    target = fields.pop("target", Target(points=scattered(ground, 120, 2)))
    fields = {"k": 3, "max_loss": 118.0, "cover": True, "iterations": 4, "target": target} | fields
    return on_terrain(ground, stations, **fields)


@pytest.mark.parametrize(("stations", "gain"), [(1, None), (3, 8.0)])
def test_on_terrain_the_oracle_finds_the_same_links_and_share(stations, gain):
    scenario = valley(stations=stations, surroundings=6.0, receiver=Receiver(2.0, gain=gain))
    plan, judge = solve_scenario(scenario), Judge.of(scenario.ground)
    nodes, masts = plan.nodes(scenario.stations.points), np.array([5.0] * stations + [10.0] * 3)
    assert not plan_faults(scenario, plan) and len(plan.links) == stations + 2
    assert judge.losses(nodes, masts, plan.links, 868, 6.0).max() <= 118.05
    losses = np.array(
        [
            [judge.loss(node, place, (mast, 2), 868, (6, 6)) for place in scenario.target.points]
            for node, mast in zip(nodes, masts, strict=True)
        ]
    )
    heard = losses <= 118 + (gain - scenario.radio.receive_gain if gain else 0)
    assert plan.covered == pytest.approx(heard.any(axis=0).mean(), abs=0.01)
    assert plan.cover.adds == pytest.approx((heard & (heard.sum(axis=0) == 1)).mean(1), abs=0.01)
    assert plan.covered > plan.cover.unaided + 0.1


def test_a_share_of_an_area_is_met_as_it_is_shown():
    scenario = valley(target=Target(box(7.01, 45.94, 7.06, 45.99)), share=80.0)
    plan = solve_scenario(scenario)
    assert plan.covered >= 0.8 and len(plan.relays) <= 4 and not plan_faults(scenario, plan)


def test_unknown_ground_is_told_of_and_is_not_covered():
    plan = solve_scenario(valley(target=Target(box(7.05, 45.94, 7.1, 45.99))))
    assert plan.cover.unknown == pytest.approx(0.5, abs=0.01) and plan.covered <= 0.5
    assert "is unknown" in plan.notes[0]
    with pytest.raises(PlannerError, match="lies off the elevation"):
        solve_scenario(valley(target=Target(box(8, 45, 8.1, 45.1))))


def test_a_share_that_cannot_be_reached_gets_the_one_that_can():
    rules = Rules(candidates=Sites.of([(1, 0), (2, 0), (9, 0)]), only_candidates=True)
    target = Target(points=np.array([(0.0, 0), (2, 1), (3, 0), (9, 0)]))
    question = asking(link_range=1.0, share=80.0)
    with pytest.raises(OutOfReachError, match=r"is 75\.0% of the points") as refusal:
        solve_scenario(Scenario(Sites.of([(0, 0)]), question, rules=rules, target=target))
    assert refusal.value.needs.share == 75


def test_a_budget_too_small_to_join_the_stations_gets_the_one_that_does():
    scenario = Scenario(
        Sites.of([(0, 0), (9, 0)]), asking(2, link_range=2.0), target=Target(box(0, 0, 9, 9))
    )
    with pytest.raises(OutOfReachError, match="fewer than 4 relays"):
        solve_scenario(scenario)


def test_it_shows_plans_as_it_goes_repeats_itself_and_stops():
    scenario, shown = valley(iterations=3), []
    assert np.array_equal(solve_scenario(scenario).relays, solve_scenario(scenario).relays)
    watcher = Watcher(on_plan=lambda plan: (shown.append(plan), watcher.stop.request()))
    plan = solve_scenario(valley(iterations=10**9), watcher)
    assert plan.stopped and not plan_faults(scenario, shown[0]) and not plan_faults(scenario, plan)


@pytest.mark.parametrize("goal", ["budget", "range", "survival", "terrain", "cover", "discs"])
def test_every_goal_holds_relays_near_the_ways_or_on_the_land(goal):
    scenario = valley(stations=3)
    way = np.array([(7.005, 45.93), (7.03, 45.96), (7.07, 45.995)])
    within = box(7.05, 45.93, 7.06, 45.94).extended(Shapes(lines=(way,)))
    by_distance = {"metric": "euclidean", "max_loss": None, "cover": False}
    asked = {
        "budget": by_distance,
        "range": by_distance | {"link_range": 2900.0},
        "survival": by_distance,
        "terrain": {"max_loss": None, "cover": False},
        "cover": {"max_loss": 130.0},
        "discs": by_distance | {"link_range": 2900.0, "cover": True},
    }[goal]
    rules = Rules(within=within, within_distance=150, survive=goal == "survival")
    scenario = replace(scenario, rules=rules, question=scenario.question.with_fields(**asked))
    plan = solve_scenario(scenario)
    assert len(plan.relays) and not plan_faults(scenario, plan)
    along = shapely.get_coordinates(shapely.segmentize(shapely.LineString(way), 1e-5))
    for relay, told in zip(plan.relays, within.distances(plan.relays, GLOBE), strict=True):
        away = GEOD.inv(*along.T, *np.tile(relay, (len(along), 1)).T)[2].min()
        assert told == pytest.approx(away, abs=1)
        assert away <= 150.01 or shapely.intersects_xy(within.areas[0].outline, *relay)


@pytest.mark.parametrize("unlinked", [False, True])
@pytest.mark.parametrize("reach", [71, 40, 25, 12, 6])
def test_the_whole_of_a_square_can_be_covered(reach, unlinked):
    question = asking(link_range=float(reach), share=100.0, unlinked=unlinked, iterations=2)
    scenario = Scenario(question=question, target=Target(box(0, 0, 100, 100)))
    plan, places = solve_scenario(scenario), np.random.default_rng(0).uniform(0, 100, (3000, 2))
    assert plan.covered == 1 and not plan_faults(scenario, plan)
    away = np.linalg.norm(places[:, None] - plan.relays, axis=2).min(axis=1)
    assert away.max() <= reach + 1  # the places at which a share is measured are 0.65 apart


@pytest.mark.parametrize(
    ("square", "fields", "most"),
    [
        (box(0, 0, 100, 100), {"link_range": 1.0}, "31.5%"),
        (box(0, 0, 100, 100), {"link_range": 1.0, "metric": "rectilinear"}, "20.0%"),
        (box(179.5, 0, 180.5, 1), {"link_range": 1000.0}, "25.6%"),  # of 12,309 square km
    ],
)
def test_a_share_beyond_all_the_discs_is_refused_with_no_search(square, fields, most):
    said = []
    watcher = Watcher(on_progress=lambda text, _: said.append(text))
    on_map, question = fields["link_range"] > 1, asking(share=90.0, **fields)
    with pytest.raises(PlannerError, match=f"1,000 relays covers at most {most}"):
        surface = surface_for(on_map)
        solve_scenario(Scenario(question=question, surface=surface, target=Target(square)), watcher)
    assert CoverRounds.activity not in said


def test_a_share_is_given_up_soon_after_the_relays_run_out():
    scenario = Scenario(
        question=asking(link_range=2.0, share=100.0), target=Target(box(0, 0, 100, 100))
    )
    rounds = []
    with pytest.raises(OutOfReachError) as refusal:
        solve_scenario(scenario, Watcher(on_progress=lambda *said: rounds.append(said)))
    assert 0 < [text for text, _ in rounds].count(CoverRounds.activity) < PATIENCE
    less = scenario.question.with_fields(share=refusal.value.needs.share, iterations=1)
    assert (
        solve_scenario(replace(scenario, question=less)).covered >= less.fields["share"] / 100 > 0.5
    )


@pytest.mark.parametrize("covers", [True, False])
@pytest.mark.parametrize("seed", range(6))
def test_the_order_of_the_rows_changes_nothing(seed, covers):
    scenario = small_case("standing", seed)
    if not covers:
        stations = scenario.stations.extended(Sites.of([(5, 9)]))
        question = Question.of(link_range=RANGE, algorithm="best", iterations=5)
        scenario = replace(scenario, stations=stations, question=question, target=None)
    scores = set()
    for order in permutations(range(len(scenario.stations))):
        rows = list(order)
        stations = Sites.of(scenario.stations.points[rows])
        shuffled = replace(scenario, stations=stations.with_roles(scenario.traffic[rows]))
        try:
            plan = solve_scenario(shuffled)
        except OutOfReachError:
            scores.add(None)
            continue
        assert not plan_faults(shuffled, plan)
        assert not covers or plan.covered == pytest.approx(
            share_by_definition(shuffled, plan.relays)
        )
        scores.add(round(plan.covered, 9) if covers else len(plan.relays))
    assert len(scores) == 1


def test_a_relay_is_not_linked_to_a_repeater_that_is_not_joined():
    stations = Sites.of([(20, 0), (22, 0), (0, 0)]).with_roles(np.array([S, S, R]))
    rules = Rules(candidates=Sites.of([(24, 0), (2, 0)]), only_candidates=True)
    target = Target(points=np.array([(26.0, 0)]))
    scenario = Scenario(stations, asking(1, link_range=3.0), rules=rules, target=target)
    assert solve_scenario(scenario).covered == 0


def test_a_plan_that_fails_its_check_is_neither_shown_nor_given(monkeypatch):
    network = CoverRounds._network

    def unlinked(self, mesh, tally):
        found = network(self, mesh, tally)
        return found._replace(links=found.links[:0], costs=found.costs[:0])

    monkeypatch.setattr(CoverRounds, "_network", unlinked)
    shown, target = [], Target(box(0, 0, 9, 9))
    scenario = Scenario(Sites.of([(0, 0)]), asking(2, link_range=2.0), target=target)
    with pytest.raises(PlannerError, match="fails its check"):
        solve_scenario(scenario, Watcher(on_plan=shown.append))
    assert not shown
