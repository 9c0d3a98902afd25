"""What follows in the window from an edit, within the same undo step."""

from collections.abc import Sequence
from typing import Any

from planner.model.question import Question
from planner.model.revising import in_metric
from planner.model.scenario import Scenario


def variants_following(scenario: Scenario, question: Question) -> tuple[Question, ...]:
    """Return the variants, changed to follow `question` in what they all shared with the last."""
    before, variants = scenario.question, scenario.variants

    def shared(fields: Sequence[str], among: Sequence[Question]) -> dict[str, Any]:
        return {
            field: question.fields[field]
            for field in fields
            if all(variant.fields[field] == before.fields[field] for variant in among)
        }

    def alike(other: Question) -> bool:
        """Whether its limit would be in the unit of the question's."""
        return other.limit_field == question.limit_field

    common = shared(("k", "epsilon", "seconds", "seed"), variants)
    limits = shared(("link_range", "max_loss"), list(filter(alike, variants)))
    metric = shared(("metric",), variants).get("metric")
    if any(_kind(each) != _kind(question) for each in (before, *variants)):
        return ()  # they were made for another goal
    common |= shared(("share", "unlinked", "spend"), variants)
    followed = tuple(
        in_metric(variant, metric or variant.metric, scenario).with_fields(
            **common,
            **(limits if alike(variant) and alike(before) else {}),
        )
        for variant in variants
    )
    # A limit would erase the difference between variants that compare budgets.
    return followed if _distinct(followed) >= _distinct(variants) else variants


def _kind(question: Question) -> tuple[str, str]:
    return question.goal.subject, question.goal.budget_field


def _distinct(questions: Sequence[Question]) -> int:
    """Return how many questions differ, other than in a budget that a limit only remembers."""
    return len({(each.goal, each.with_fields(k=0)) for each in questions})
