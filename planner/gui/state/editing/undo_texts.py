"""What Undo calls a change of the question."""

from planner.model.question import Question

# A field comes before those that follow from it: the terrain metric brings an algorithm.
_NOUNS = {
    "k": "the number of relays",
    "link_range": "the range",
    "max_loss": "the loss limit",
    "spend": "the sum to spend",
    "share": "the share",
    "unlinked": "whether relays are linked",
    "network_rules": "the network rules",
    "algorithm": "the algorithm",
    "seconds": "the search time",
    "iterations": "the number of iterations",
    "epsilon": "the precision ε",
    "seed": "the random seed",
}


def question_change(before: Question, after: Question) -> str:
    """Return the undo text for asking `after`, which names the main thing that changed."""
    # Some goals take the terrain metric by themselves, and a metric may make a limit a budget.
    if before.goal.subject == after.goal.subject and before.metric != after.metric:
        return "change the metric"
    changed = (noun for at, noun in _NOUNS.items() if before.fields[at] != after.fields[at])
    same_goal = type(before.goal) is type(after.goal)
    return f"change {next(changed, 'the goal') if same_goal else 'the goal'}"
