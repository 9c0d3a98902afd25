from dataclasses import replace

import numpy as np
import pytest

from planner.drawing.wording.claims import explanation, proof
from planner.drawing.wording.comparison import comparison_rows
from planner.geometry.surface import GLOBE
from planner.model.goals.joining import Limit
from planner.model.places.rules import Rules, Zone
from planner.model.places.sites import Sites
from planner.model.plan import Plan
from planner.model.question import Question
from planner.model.scenario import Scenario

SCENARIO = Scenario(Sites.of([(0, 0), (2000, 0)]), Question.of(k=1, algorithm="best"), unit="m")


def plan_of(bound, algorithm="best", length=1000.0, **fields):
    links, lengths = np.array([[0, 2], [2, 1]]), np.full(2, length)
    return Plan(
        np.zeros((1, 2)),
        links,
        lengths,
        bound,
        algorithm,
        "euclidean",
        SCENARIO.question.goal,
        **fields,
    )


@pytest.mark.parametrize(
    ("bound", "tolerance", "start"),
    [
        (1000, 0.0005, "Optimal: no plan with 1 relay is shorter."),
        (999.6, 0.0005, "Optimal, to within 0.05%: no plan with 1 relay can beat 999.6 m."),
        (999.6, 0, "Within 0.05% of optimal: "),
        (996.9, 0.0005, "Within 0.4% of optimal: no plan with 1 relay can beat 996.9 m."),
        (900, 0, "No plan with 1 relay can beat 900 m."),
    ],
)
def test_a_close_bound_is_a_share_rounded_up(bound, tolerance, start):
    assert proof(SCENARIO, plan_of(bound, tolerance=tolerance)).startswith(start)


def test_a_claim_names_each_rule_that_the_plan_obeys():
    zone, _ = Zone.of("Lake", [[np.array([(1, 1), (2, 1), (2, 2)], float)]], True)
    sites = Sites.of([(0, 0)])
    rules = Rules((zone,), sites, True, sites, on_land=True, survive=True)
    scenario = Scenario(Sites.of([(0, 1), (1, 0)]), SCENARIO.question, GLOBE, "m", rules)
    assert proof(scenario, plan_of(900)) == "No plan with 1 relay under your rules can beat 900 m."
    assert explanation(scenario, plan_of(900)).endswith(
        "That holds for plans on these sites, on land, outside these zones, under these "
        "network rules and keeping these pins."
    )
    breaking = plan_of(900, "binary-heap", misplaced=np.array([0]), broken=("a rule",))
    assert proof(scenario, breaking) == (
        "Even ignoring the rules, no plan with 1 relay keeping these pins can beat 900 m."
    )


def test_the_explanation_of_a_count():
    plan = replace(plan_of(900, fewest_relays=1, bound_reason="Nothing to choose"), goal=Limit(1e3))
    assert explanation(SCENARIO, plan) == (
        "This plan has 1 relay, and none can do without relays, because this case leaves "
        "nothing to choose."
    )


def test_variants_share_a_bound_only_with_plans_that_keep_its_rules():
    asked = SCENARIO.question
    entries = [
        ("Best", asked, plan_of(800)),
        ("Keeps them", replace(asked, algorithm="du-wang"), plan_of(500, "du-wang", 1200)),
        ("Breaks them", asked, plan_of(500, "sqrt3", 900, broken=("the loss of R1 cuts off S1",))),
        ("Another budget", asked.with_fields(k=2), plan_of(400, length=1100)),
    ]
    rows = comparison_rows(entries, SCENARIO.length_format)
    assert [row.cells[3] for row in rows] == ["800 m", "800 m", "500 m without the rules", "400 m"]
    assert rows[2].cells[-1] == "breaks a network rule: the loss of R1 cuts off S1"
    assert [row.winner for row in rows] == [True, False, False, False]
