"""The best bound known for a question, whichever run proved it."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple, Self

from planner.model.plan import TIE, Plan
from planner.model.question import Question
from planner.model.scenario import Scenario
from planner.solvers.registry import ALGORITHMS

_MOST_PROOFS, _MOST_STATIONS = 400, 3_000_000  # that are kept, over all scenarios


class Proof(NamedTuple):
    """A proven bound, with its argument and the algorithm that proved it."""

    bound: float  # on the goal's score
    reason: str
    algorithm: str
    tolerance: float

    @classmethod
    def of(cls, plan: Plan) -> Self:
        """Return the proof of a plan's own bound."""
        return cls(plan.bound, plan.bound_reason, plan.algorithm, plan.tolerance)

    def covers(self, plan: Plan) -> bool:
        """Return whether this bound holds for `plan`.

        An algorithm that honours a rule proves nothing about a plan that breaks it.
        Nor does a proof on the elevation's cells, about a plan that does better between them.
        """
        prover = ALGORITHMS.get(self.algorithm)
        return not (
            prover is None
            or (prover.honours_area and len(plan.misplaced))
            or (prover.honours_network and plan.broken)
            or self.bound > plan.score * (1 + TIE)
        )


def without_solver_settings(question: Question) -> Question:
    """Return what a question asks, whatever algorithm is to answer it and for however long."""
    asked = Question(question.goal, question.metric, network_rules=question.network_rules)
    return replace(asked, differences=question.differences)


def sharpened(plan: Plan, proofs: Iterable[Proof]) -> Plan:
    """Return the plan with the strongest bound among its own and these, for the same question."""
    own = Proof.of(plan)
    best = max([own, *(proof for proof in proofs if proof.covers(plan))], key=lambda p: p.bound)
    if best.bound <= own.bound * (1 + TIE):
        return plan
    plan = replace(plan, bound_reason=best.reason, tolerance=max(best.tolerance, own.tolerance))
    return plan.with_bound(best.bound)


class KnownBounds:
    """What the latest runs have proven."""

    def __init__(self) -> None:
        self._known: list[tuple[Scenario, Proof]] = []

    def note(self, scenario: Scenario, proof: Proof) -> bool:
        """Record a proof, and return whether it beats its algorithm's earlier ones here."""
        earlier = [each for each in self.proofs(scenario) if each.algorithm == proof.algorithm]
        if any(each.bound >= proof.bound for each in earlier):
            return False
        self._known = [*self._known[-_MOST_PROOFS:], (_bare_scenario(scenario), proof)]
        # Each holds on to its stations, and a drag makes new ones at every move.
        room = _MOST_STATIONS // max(len(scenario.stations), 1)
        latest = list(dict.fromkeys(id(each.stations.points) for each, _ in reversed(self._known)))
        kept = set(latest[: room + 1])
        self._known = [entry for entry in self._known if id(entry[0].stations.points) in kept]
        return True

    def proofs(self, scenario: Scenario) -> list[Proof]:
        """Return the recorded proofs for this scenario, whatever their solver settings."""
        asked = _bare_scenario(scenario)
        return [proof for each, proof in self._known if each.same_placement_problem(asked)]

    def sharpened(self, scenario: Scenario, plan: Plan) -> Plan:
        """Return the plan with the strongest bound that is known for its scenario."""
        return sharpened(plan, self.proofs(scenario))

    def by_budget(self, scenario: Scenario) -> list[tuple[int, Proof]]:
        """Return the recorded proofs for this scenario at any budget, each with its budget."""
        asked = _bare_scenario(scenario).question
        return [
            (int(budget), proof)
            for each, proof in self._known
            if each.stations.points is scenario.stations.points
            and each.goal.budget_field == asked.goal.budget_field
            and (budget := each.question.budget) is not None
            and each.same_placement_problem(replace(scenario, question=asked.at_budget(budget)))
        ]


def _bare_scenario(scenario: Scenario) -> Scenario:
    return replace(scenario, question=without_solver_settings(scenario.question))
