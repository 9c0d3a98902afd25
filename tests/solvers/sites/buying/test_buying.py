"""What is bought on open ground, and what each site may have."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

from planner.errors import OutOfReachError, PlannerError
from planner.files.opening import read_file
from planner.geometry.surface import GLOBE, PLANE
from planner.model.judging.checker import plan_faults
from planner.model.places.rules import Rules, Zone
from planner.model.places.shapes import Shapes
from planner.model.places.site_figures import GREATEST_HEIGHT, HEIGHT, PRICE
from planner.model.places.sites import Role, Sites
from planner.model.prices import Mast, PriceList
from planner.model.purchases import left_out_text
from planner.model.question import Question
from planner.model.scenario import Scenario
from planner.solvers.pipeline import Watcher, solve_scenario
from planner.solvers.sites.buying.buyer import Buyer
from planner.stopping import Stop
from tests.files.scenario.test_scenario_file import SAMPLE
from tests.solvers.sites.buying.cases import PRICES, ROLES, joined_by_oracle, small_case
from tests.terrain.made_up import ground_of, hills, masts_of, measured, on_terrain, scattered

HILLS = ground_of(hills(2, 100, 100, 500), cell=1 / 600)
FLAT = ground_of(np.full((40, 120), 100.0))
MASTS = PriceList((Mast(5, 0, 400), Mast(10, 150, 550), Mast(20, 900, 1300)), "$")


def in_the_hills(**fields):
    fields = {"prices": MASTS, "surroundings": 10, "max_loss": 128, "iterations": 4} | fields
    return on_terrain(HILLS, scattered(HILLS, 12, 2), **fields)


def across_the_flat(**fields):
    """Two stations that hear each other once one clears the houses, and a site between them."""
    stations, site = np.split(FLAT.points_of(np.array([[10.0, 20], [110, 20], [60, 20]])), [2])
    rules = Rules(candidates=Sites.of(site, ["Roof"], "C"), only_candidates=True)
    fields = {"prices": MASTS, "surroundings": 10, "max_loss": 127.5, "cheapest": True} | fields
    return on_terrain(FLAT, stations, rules=rules, **fields)


def checked(scenario, previous=None):
    plan = solve_scenario(scenario, None, previous)
    assert plan_faults(scenario, plan) == []
    assert joined_by_oracle(scenario, plan) == len(scenario.stations) - len(plan.left_out)
    return plan


def with_site(scenario, figures):
    candidates = scenario.rules.candidates.with_figures({f: [v] for f, v in figures.items()})
    return replace(scenario, rules=replace(scenario.rules, candidates=candidates))


def keeping_their_masts(scenario):
    return replace(scenario, stations=scenario.stations.with_figures({GREATEST_HEIGHT: [0, 0]}))


def test_a_mast_is_bought_where_it_does_a_relay_s_work():
    scenario = across_the_flat()
    plan = checked(scenario)
    assert (plan.price, len(plan.relays), sorted(masts_of(scenario, plan))) == (150, 0, [5, 10])
    assert plan.optimal and plan.price_bound == 150
    fewest = solve_scenario(scenario.asking(cheapest=False))
    assert (fewest.price, len(fewest.relays), len(fewest.raised)) == (550, 1, 0)


def test_what_a_site_has_is_free_and_it_may_be_held_to_a_height():
    scenario = across_the_flat()
    tall = replace(scenario, stations=scenario.stations.with_figures({HEIGHT: [12, np.nan]}))
    assert checked(tall).price == 0
    held = replace(scenario, stations=scenario.stations.with_figures({GREATEST_HEIGHT: [9, 10]}))
    assert checked(held).raised.tolist() == [1]
    kept = keeping_their_masts(scenario)
    assert (checked(kept).price, len(checked(kept).raised)) == (550, 0)
    for figures, price, height in (
        ({HEIGHT: 14}, 400, 14),
        ({PRICE: 1000}, 1150, 10),
        ({HEIGHT: 30, PRICE: 0}, 0, 30),
        ({GREATEST_HEIGHT: 0}, 550, 10),
    ):
        plan = checked(with_site(kept, figures))
        assert (plan.price, plan.relay_sites.heights().tolist()) == (price, [height])
    with pytest.raises(OutOfReachError, match="Allow more sites or higher masts"):
        solve_scenario(with_site(kept, {GREATEST_HEIGHT: 6}))


def test_a_greatest_height_holds_for_every_goal_and_a_mast_off_the_list_has_no_price():
    scenario = across_the_flat(cheapest=False, max_loss=None, k=1)
    capped = with_site(scenario, {GREATEST_HEIGHT: 8})
    plan = solve_scenario(capped)
    assert (masts_of(capped, plan)[2], plan.price) == (8, 550)
    assert solve_scenario(scenario.with_terrain(relay_height=25)).price is None


def test_a_pin_is_paid_for_and_keeps_a_height_that_was_typed():
    scenario = across_the_flat()
    pin = Sites.of(scenario.rules.candidates.points, prefix="R")

    def pinned(height, **question):
        pins = pin.with_figures({HEIGHT: [height]})
        return replace(scenario, rules=replace(scenario.rules, pins=pins)).asking(**question)

    assert checked(pinned(np.nan)).price == 550
    assert (checked(pinned(12)).price, checked(pinned(12)).masts[2]) == (1300, 12)
    with pytest.raises(PlannerError, match=r"No mast on the price list suits .* R1"):
        solve_scenario(pinned(40))
    with pytest.raises(PlannerError, match=r"pinned relays cost \$1,300, which is more than \$900"):
        solve_scenario(pinned(12, cheapest=False, spend=900))


def test_a_measured_link_counts_for_what_was_measured():
    scenario = across_the_flat()
    heard = measured([scenario.stations.points], [125.0])
    assert solve_scenario(scenario.with_terrain(measurements=heard)).price == 0


def test_more_money_or_one_more_height_is_never_worse():
    cheapest = checked(in_the_hills(cheapest=True))
    fewer = [PriceList(MASTS.masts[:count]) for count in (1, 2)]
    prices = [checked(in_the_hills(cheapest=True, prices=each)).price for each in fewer]
    assert prices[0] > prices[1] >= cheapest.price
    sums = np.linspace(150, cheapest.price, 6)
    left_out = [len(checked(in_the_hills(spend=each)).left_out) for each in sums]
    assert left_out == sorted(left_out, reverse=True) and left_out[0] > left_out[-1] == 0


def test_a_plan_from_before_an_edit_is_never_lost():
    before = checked(in_the_hills(cheapest=True, iterations=8))
    after = checked(in_the_hills(spend=before.price, iterations=1, seed=5), before)
    assert not len(after.left_out) and after.price <= before.price


@pytest.mark.parametrize("seed", [1, 3])
def test_what_one_who_is_left_out_needs_does_join_them(seed):
    scenario = small_case(seed, spend=15, max_loss=108)
    plan = checked(scenario)
    assert plan.needs.shape == (2, 3) and np.isfinite(plan.needs).any()
    for price, relays, masts in plan.needs[~np.isnan(plan.needs[:, 0])]:
        assert 15 * masts + 40 * relays <= price <= 70 * masts + 110 * relays
        richer = checked(scenario.asking(spend=plan.price + price))
        assert len(richer.left_out) < len(plan.left_out)


@pytest.mark.parametrize("goal", [{"cheapest": True}, {"spend": 1500}, {"most": True, "k": 2}])
def test_relays_keep_out_of_zones_and_near_ways(goal):
    free = checked(in_the_hills(**goal))
    boxes = [shapely.Point(each).buffer(0.0104, 1) for each in free.relays]
    zones = tuple(Zone.of("", [[np.array(box.exterior.coords)]])[0] for box in boxes)
    fenced = checked(in_the_hills(**goal, rules=Rules(zones=zones)))
    assert not shapely.contains(shapely.union_all(boxes), shapely.points(fenced.relays)).any()
    way = scattered(HILLS, 12, 2)
    near = checked(in_the_hills(**goal, rules=Rules(within=Shapes(lines=(way,)))))
    assert len(near.relays)
    assert shapely.distance(shapely.LineString(way), shapely.points(near.relays)).max() < 0.003


@pytest.mark.parametrize(("surface", "scale"), [(PLANE, 1.0), (GLOBE, 1 / 111_320)])
@pytest.mark.parametrize("metric", ["euclidean", "rectilinear"])
def test_by_distance_two_relays_go_to_the_larger_group(surface, scale, metric):
    """One station is a relay away, and four that hear each other are two relays away."""
    xs = np.array([-150, 0, 10, 20, 30, 40, 320, 330, 340, 350])
    stations = Sites.of(np.column_stack([xs, np.zeros(len(xs))]) * scale)
    question = Question.of(2, 100, metric, "best", most=True, iterations=3)
    scenario = Scenario(stations, question, surface)
    plan = solve_scenario(scenario)
    assert plan_faults(scenario, plan) == []
    assert plan.left_out.tolist() == [0] and plan.needs.tolist() == [[1, 1, 0]]
    assert plan.bottleneck == pytest.approx(280 / 3, rel=0.01)
    spare = solve_scenario(scenario.asking(k=9))
    assert (len(spare.relays), len(spare.left_out), spare.optimal) == (3, 0, True)
    assert solve_scenario(scenario.asking(k=0)).left_out.tolist() == [0, 6, 7, 8, 9]


def test_a_stop_keeps_the_plan_so_far_and_the_same_seed_repeats():
    scenario, stop = in_the_hills(cheapest=True, iterations=500), Stop()
    plan = solve_scenario(scenario, Watcher(on_plan=lambda _: stop.request(), stop=stop))
    assert plan.stopped and plan_faults(scenario, plan) == []
    one, other = (solve_scenario(in_the_hills(spend=1200)) for _ in range(2))
    assert np.array_equal(one.relays, other.relays) and one.price == other.price


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"spend": 10}, r"\$10 buys nothing: the cheapest purchase is \$15\."),
        ({"spend": 99, "rule": "survive"}, "Surviving a failure is for plans that join every"),
        ({"cheapest": True, "algorithm": "exact"}, "For the cheapest plan, use best, not exact"),
        ({"cheapest": True, "prices": None}, r"give the prices of the masts \(--prices\)"),
    ],
)
def test_a_question_that_cannot_be_answered_says_why(fields, cause):
    with pytest.raises(PlannerError, match=cause):
        solve_scenario(small_case(0, **{"prices": PRICES, "max_loss": 120} | fields))


def test_the_checker_refuses_what_was_not_on_offer_or_is_not_joined():
    scenario = in_the_hills(spend=1200)
    plan = checked(scenario)
    masts = plan.masts.copy()
    masts[-1] = 19
    odd = scenario.judged(scenario.equipped(replace(plan, masts=masts)))
    assert any("no 19 m mast is on offer" in fault for fault in plan_faults(scenario, odd))
    poorer = scenario.asking(spend=plan.price - 1)
    assert plan_faults(poorer, plan) == [f"it costs more than ${plan.price - 1:,.0f}"]
    boasting = replace(plan, left_out=plan.left_out[1:])
    assert plan_faults(scenario, boasting) == ["its links do not join everything"]
    all_of_them = scenario.asking(spend=None, cheapest=True)
    assert plan_faults(all_of_them, plan) == ["it leaves out a station that it may not"]


def test_what_it_would_take_may_be_the_dearest_mast():
    scenario = read_file(SAMPLE.with_name("scenario-version-5-spend.json")).scenario
    plan = solve_scenario(scenario)
    everyone = solve_scenario(scenario.asking(spend=None, cheapest=True))
    assert 60 in everyone.masts and len(plan.left_out) == 2
    assert plan.price + plan.needs[:, 0].max() == everyone.price


@pytest.mark.parametrize("rule", ROLES)
def test_each_rule_holds_on_open_ground_too(rule):
    small, free = small_case(0, rule), in_the_hills(cheapest=True, max_loss=135)
    roles = np.append(small.traffic, np.full(8, Role.END if "all" in rule else Role.REPEATS))
    stations = free.stations
    for station, role in enumerate(roles):
        stations = stations.with_role(np.array([station]), Role(role))
    pins = Sites.of(scattered(HILLS, int(rule == "pin"), 5), prefix="R")
    rules = Rules(pins=pins, max_hops=3 if "hops" in rule else None, survive="survive" in rule)
    scenario = replace(free, stations=stations, rules=rules)
    plan = solve_scenario(scenario)
    assert plan_faults(scenario, plan) == [] and plan.price
    assert joined_by_oracle(scenario, plan) == len(stations) - ("standing" in rule)


def test_pools_do_not_grow_while_the_rules_cannot_be_met(monkeypatch):
    sizes, searched = [], Buyer.searched

    def recorded(buyer, pool, *rest):
        sizes.append(len(pool.sites))
        return searched(buyer, pool, *rest)

    monkeypatch.setattr(Buyer, "searched", recorded)
    free = in_the_hills(cheapest=True, max_loss=102)
    stations = free.stations.with_role(np.array([0]), Role.GATEWAY)
    with pytest.raises(PlannerError, match="within 2 links"):
        solve_scenario(replace(free, stations=stations, rules=Rules(max_hops=2)))
    assert len(sizes) > 20 and max(sizes) < 300


def test_with_nothing_to_spend_each_one_left_out_still_learns_what_it_takes():
    plan = checked(in_the_hills(most=True, k=0))
    assert len(plan.left_out) > 5 and (plan.needs[:, 0] >= 1).all()


def test_a_pin_that_reaches_nobody_is_named():
    stations, pins = Sites.of([[0, 0], [50, 0]]), Sites.of([[900, 0]], ["Far"], "R")
    question = Question.of(1, 100, algorithm="best", most=True, iterations=1)
    scenario = Scenario(stations, question, rules=Rules(pins=pins))
    assert left_out_text(scenario, solve_scenario(scenario)) == "Pinned, but with no link: Far."
