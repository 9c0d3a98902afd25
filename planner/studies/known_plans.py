"""The best plan known for a question, whichever search found it and for whichever goal."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

from planner.geometry.rounding import TOLERANCE
from planner.model.differences import NO_DIFFERENCES
from planner.model.goals.goal import LINKS, Figures, Goal
from planner.model.plan import Plan
from planner.model.question import Question
from planner.model.scenario import Scenario

MOST_SITES = 20_000  # in a plan that is kept; its relays are named on the window's thread
_MOST_PLANS = 120
# What a search says of its question and of itself, with the value that says nothing.
_CLAIMS: dict[str, Any] = {
    "lower_bound": 0.0,
    "fewest_relays": None,
    "covered_bound": None,
    "price_bound": None,
    "fewest_left_out": 0,
    "bound_reason": "",
    "tolerance": 0.0,
    "guarantee": "",
    "steinerized": Figures(),
    "stopped": False,
    "cut_short": False,
}


class KnownPlan(NamedTuple):
    """A plan that Best found for a scenario. It `is_final` if that search ran to its end."""

    scenario: Scenario
    plan: Plan
    is_final: bool


class KnownPlans:
    """The plans of the latest searches. Each serves every question whose caps it keeps."""

    def __init__(self) -> None:
        self._known: list[KnownPlan] = []

    def note(self, scenario: Scenario, plan: Plan, is_final: bool) -> bool:
        """Keep a plan unless its question has a better one, and return whether it was kept."""
        is_sound = not (plan.breaks_a_rule or plan.goal.stands or plan.node_count > MOST_SITES)
        if plan.algorithm != "best" or not is_sound:
            return False
        last, goal = self._for_question(scenario), scenario.goal
        if last and (_rank(goal, last.plan), not last.is_final) <= (
            _rank(goal, plan),
            not is_final,
        ):
            return False
        others = [each for each in self._known[-_MOST_PLANS:] if each is not last]
        self._known = [*others, KnownPlan(scenario, plan, is_final)]
        return True

    def final(self, scenario: Scenario) -> Plan | None:
        """Return the plan with which a search for just this scenario ended, if one did."""
        found = self._for_question(scenario) if _takes_plans(scenario.question) else None
        return found.plan if found and found.is_final else None

    def akin(self, scenario: Scenario) -> list[Plan]:
        """Return the plans that would answer this scenario at some budget."""
        kind = _kind(scenario.question)
        return [
            each.plan
            for each in self._known
            if _kind(each.scenario.question) == kind
            and each.scenario.has_setting_of(scenario)
            and each.scenario.is_judged_like(scenario)
            and (not scenario.rules.survive or each.scenario.separation >= scenario.separation)
        ]

    def better(self, scenario: Scenario, own: Plan | None) -> Plan | None:
        """Return the best known plan if it beats `own`, with its claims and with no names."""
        goal = scenario.goal
        if not _takes_plans(scenario.question) or (own and own.algorithm != "best"):
            return None
        best = min(self.akin(scenario), key=lambda plan: _rank(goal, plan), default=None)
        to_beat = min(_rank(goal, own), (math.inf,)) if own else (math.inf,)
        if best is None or _rank(goal, best) >= to_beat:
            return None
        claims = {name: getattr(own, name, blank) for name, blank in _CLAIMS.items()}
        claims["lower_bound"] = min(claims["lower_bound"], best.bottleneck)
        return replace(best, goal=goal, given_names=None, **claims)

    def _for_question(self, scenario: Scenario) -> KnownPlan | None:
        """Return what is known for this very question, whichever variant asked it."""
        asked = replace(scenario.question, differences=NO_DIFFERENCES)
        alike = (
            each
            for each in self._known
            if each.scenario.has_setting_of(scenario)
            and replace(each.scenario.question, differences=NO_DIFFERENCES) == asked
            and each.scenario.is_judged_like(scenario)
        )
        return next(alike, None)


def _takes_plans(question: Question) -> bool:
    """Return whether another search's plan may answer it. A run by iterations must repeat."""
    return question.algorithm == "best" and question.iterations is None and not question.goal.stands


def _kind(question: Question) -> tuple[object, ...]:
    """Return what questions must have in common for their plans to serve each other."""
    goal = question.goal
    family = goal.covers, goal.buys, goal.chooses_masts, goal.needs_links
    limit = None if goal.subject == LINKS else goal.limit
    return question.metric, question.network_rules, question.seed, family, limit


def _rank(goal: Goal, plan: Plan) -> tuple[float, ...]:
    """Return a key that is lower for a plan that serves `goal` better; infinite if it does not."""
    figures = plan.figures
    is_unfit = (figures.left_out and not goal.leaves_out) or (
        goal.chooses_masts and plan.price is None
    )
    if is_unfit or plan.breaks_a_rule:
        return (math.inf,)
    spent = figures.price if goal.chooses_masts else figures.relays * goal.buys
    tie = figures.missed if goal.covers else figures.bottleneck
    score = goal.valid_score(figures, TOLERANCE * goal.limit)
    return tuple(float(f"{each:.8g}") for each in (score, spent, tie))
