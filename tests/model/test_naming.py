from dataclasses import replace

import numpy as np
import pytest

from planner.geometry.surface import surface_for
from planner.model.places.rules import Rules
from planner.model.places.sites import NO_ROLE, Role, Sites
from planner.model.question import Question
from planner.model.scenario import Scenario
from planner.solvers.pipeline import solve_scenario


def places(plan):
    return dict(zip(plan.relay_names.tolist(), map(tuple, plan.relays.tolist()), strict=True))


@pytest.mark.parametrize("count", [30, 3000])
@pytest.mark.parametrize("geographic", [False, True])
def test_a_relay_that_stays_keeps_its_name_and_no_name_moves_far(count, geographic):
    points = np.random.default_rng(count).random((count, 2))
    asked = Scenario(Sites.of(points), Question.of(k=count // 2), surface_for(geographic))
    before = solve_scenario(asked)
    edited = replace(asked, stations=Sites.of(points[:0:-1]))
    after = solve_scenario(edited, previous=before)
    old, new = places(before), places(after)
    assert len(new) == len(after.relays)
    stayed = [name for name in old if np.hypot(*(after.relays - old[name]).T).min() < 1e-9]
    assert len(stayed) > count // 3
    for name in old.keys() & new.keys():
        moved = np.hypot(*np.subtract(old[name], new[name]))
        assert moved < 1e-9 if name in stayed else moved < 0.2


def test_a_new_relay_takes_a_number_that_neither_plan_nor_a_station_has():
    asked = Scenario(Sites.of([(0, 0), (10, 0), (10, 9)], ["A", "R3", "B"]), Question.of(k=2))
    before = solve_scenario(asked)
    after = solve_scenario(
        replace(asked, stations=asked.stations.moved([2], (30, 0))), None, before
    )
    assert before.relay_names.tolist() == ["R1", "R2"]
    assert sorted(places(after)) == ["R1", "R4"] and places(after)["R1"] == (5, 0)


def test_a_pin_keeps_its_name_and_no_other_relay_takes_it():
    asked = Scenario(Sites.of([(0, 0), (50, 0)]), Question.of(k=4))
    before = solve_scenario(asked)
    pinned = replace(asked, rules=Rules(pins=Sites.of(before.relays[3:], ["R4"], "R")))
    assert places(solve_scenario(pinned, previous=before)) == places(before)
    assert sorted(solve_scenario(pinned).relay_names) == ["R1", "R2", "R3", "R4"]


def test_a_relay_on_a_candidate_site_bears_its_name_and_leaves_it_there():
    sites = Sites.of([(5, 0), (5, 1), (5, 9)], ["Church", "Silo", "Mast"], "C")
    rules = Rules(candidates=sites, only_candidates=True)
    asked = Scenario(Sites.of([(0, 1), (10, 1)]), Question.of(k=1, algorithm="best"), rules=rules)
    plan = solve_scenario(asked)
    assert [plan.node_name(asked.stations, node) for node in range(3)] == ["S1", "S2", "Silo"]
    freed = replace(asked, stations=Sites.of([(0, 1), (11, 1)]), rules=Rules(candidates=sites))
    assert solve_scenario(freed, previous=plan).relay_names.tolist() == ["R1"]


def test_columns_and_roles_stay_with_their_sites():
    sites = Sites.of([(0, 0), (1, 1), (2, 2)]).with_columns({"owner": ["a", "b", "c"]})
    more = Sites.of([(3, 3)]).with_columns({"id": ["7"]})
    edited = sites.with_role([2], Role.END).without([0]).extended(more).moved([0], (9, 9))
    columns = {name: cells.tolist() for name, cells in edited.columns.items()}
    assert columns == {"owner": ["b", "c", ""], "id": ["", "", "7"]}
    assert edited.roles.tolist() == [NO_ROLE, Role.END, NO_ROLE]
    assert sites != replace(sites, columns={}) and sites != sites.with_role([0], Role.GATEWAY)


def test_a_small_plan_does_not_keep_the_numbers_of_a_large_one():
    asked = Scenario(Sites.of([(0, 0), (240, 0)]), Question.of(k=23))
    after = solve_scenario(asked.asking(k=3), previous=solve_scenario(asked))
    assert sorted(after.relay_names.tolist()) == ["R1", "R2", "R3"]
