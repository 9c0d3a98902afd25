from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import coo_array, csgraph

from planner.model.goals.joining import Budget
from planner.model.judging.checker import plan_faults
from planner.model.places.rules import Rules, Zone
from planner.model.places.sites import Sites
from planner.model.plan import Plan
from planner.model.question import Question
from planner.model.scenario import Scenario

SCENARIO = Scenario(Sites.of([(0, 0), (4, 0), (4, 1)]), Question.of(k=1))
PLAN = Plan(
    np.array([[2.0, 0]]), np.array([[0, 3], [3, 1], [1, 2]]), np.array([2.0, 2, 1]), 1.0,
    "binary-heap", "euclidean", SCENARIO.question.goal,
)  # fmt: skip


def zones(*boxes):
    corners = [[(w, s), (e, s), (e, n), (w, n)] for w, s, e, n in boxes]
    return Rules(tuple(Zone.of("Lake", [[ring]])[0] for ring in corners))


@pytest.mark.parametrize("rules", [Rules(), zones((1, 0, 3, 1)), zones((0.5, -1, 1.5, 1))])
def test_a_valid_plan_passes_on_a_zones_edge_or_with_a_link_across_it(rules):
    assert plan_faults(replace(SCENARIO, rules=rules), PLAN) == []


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"relays": np.array([[1.0, 0]])}, "stated lengths"),
        ({"relays": np.array([[np.nan, 0]])}, "finite"),
        ({"links": np.array([[0, 3], [3, 0], [1, 2]])}, "do not join"),
        ({"links": np.array([[0, 3], [3, 1], [1, 4]])}, "ends at no station"),
        ({"links": np.array([[0, 3], [3, 1]])}, "a tree has 3"),
        ({"lower_bound": 2.1}, "lower bound"),
        ({"metric": "rectilinear"}, "another metric"),
    ],
)
def test_a_spoilt_plan_is_caught(change, fault):
    (found,) = plan_faults(SCENARIO, replace(PLAN, **change))
    assert fault in found


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"question": Question.of(k=0)}, "budget of 0"),
        ({"question": Question.of(link_range=1.9)}, "exceeds the range"),
        ({"rules": zones((1, -1, 3, 1))}, "inside a keep-out zone"),
        ({"rules": zones((1, -1, 2, 1), (2, -1, 3, 1))}, "inside a keep-out zone"),
        ({"rules": Rules(candidates=Sites.of([(2, 1e-9)]), only_candidates=True)}, "no candidate"),
        ({"rules": Rules(pins=Sites.of([(2, 1)]))}, "pinned relay has moved"),
    ],
)
def test_a_plan_for_another_question_is_caught(change, fault):
    (found,) = plan_faults(replace(SCENARIO, **change), PLAN)
    assert fault in found


@given(
    st.integers(2, 9).flatmap(
        lambda n: st.lists(st.tuples(*[st.integers(0, n - 1)] * 2), min_size=n - 1, max_size=n - 1)
    )
)
def test_links_join_everything_exactly_when_scipy_says_so(links):
    links, count = np.array(links), len(links) + 1
    graph = coo_array((np.ones(count - 1), tuple(links.T)), shape=(count, count))
    plan = Plan(
        np.empty((0, 2)), links, np.zeros(count - 1), 0.0, "binary-heap", "euclidean", Budget(0)
    )
    faults = plan_faults(Scenario(Sites.of(np.zeros((count, 2)))), plan)
    assert (faults == []) == (csgraph.connected_components(graph, directed=False)[0] == 1)
