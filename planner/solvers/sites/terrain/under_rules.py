"""`best` on terrain under network rules.

Every network that meets the rules holds a tree, if gateways count as joined. So the search for the
best tree, which is far quicker at finding good hilltops, leads the way for as long as its plans
meet the rules, and its bounds hold under them.
"""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from planner.model.places.network_rules import NetworkRules
from planner.model.places.sites import Role
from planner.model.plan import TIE
from planner.solvers.bounds.quick import hop_bound
from planner.solvers.control import Control
from planner.solvers.problem import Answer, Problem
from planner.solvers.sites.network.rule_rounds import RuleRounds
from planner.solvers.sites.network.settling import Settler
from planner.solvers.sites.relays import NO_RELAYS, Network, Relays, distinct
from planner.solvers.sites.rounds import Attempt, RoundSearch
from planner.solvers.sites.terrain import by_loss
from planner.solvers.sites.terrain.best_margin import with_best_margin
from planner.solvers.sites.terrain.proposer import TerrainProposer
from planner.solvers.sites.terrain.tables import KNOWN
from planner.solvers.sites.terrain.tree_rounds import TreeRounds
from planner.stopping import Stopped

_TREE_PROOF_SHARE = 0.6  # of the time, since the best tree may turn out to break a rule
_TREE_OPENING = 2  # rounds; the first is too rough to say whether the rules bind
_TREE_EVERY, _NEARLY_SLACK = 4, 3.0  # rounds, while the rules cost no more than so many dB
_BOLDEST = 30.0  # dB below the best plan


def solve(problem: Problem, control: Control) -> Answer:
    """Return the best plan found that meets the network rules on terrain, with its bound."""
    return with_best_margin(_search, problem, control)


def _search(problem: Problem, control: Control) -> Answer:
    """Return the answer of one search in rounds under the rules, led by that for a tree."""
    proposer = TerrainProposer(problem)
    search = RoundSearch(problem, proposer.places, control)
    return search.run(_TreeLedRounds(search, proposer))


def warm_up() -> None:
    rules = NetworkRules(np.array([Role.GATEWAY, Role.REPEATS, Role.REPEATS]), 3, True, 10.0)
    solve(replace(by_loss.small_problem(2), rules=rules), Control())


class _TreeLedRounds(RuleRounds):
    finishing_share = TreeRounds.finishing_share

    def __init__(self, search: RoundSearch, proposer: TerrainProposer) -> None:
        problem, control, model = search.problem, search.control, search.places.link_model
        assert problem.rules
        least = hop_bound(problem.points, model.ruler, problem.rules)
        super().__init__(
            search, proposer, [least._replace(bottleneck=model.floor(least.bottleneck))]
        )
        silent = control.within(_TREE_PROOF_SHARE * control.seconds_left)
        self._tree = TreeRounds(search, proposer, search.new_incumbent(silent), silent)
        # A tree that was found in time is not lost for want of time to check it.
        self._checker = Settler(proposer, problem.rules, control.untimed())
        self._adopted: Network | None = None
        self._is_tree_round = False

    def begin(self, previous: Relays) -> None:
        self._tree.begin(previous)
        self._adopt_tree()
        super().begin(NO_RELAYS if self._rules_are_slack else previous)

    def attempts(self) -> Sequence[Attempt]:
        tree = self._tree
        nearly = self._incumbent.score <= tree.incumbent.score + _NEARLY_SLACK
        due = tree.rounds < _TREE_OPENING or (nearly and self._search.iterations % _TREE_EVERY == 0)
        wanted = due or self._rules_are_slack or not tree.incumbent.exists
        self._is_tree_round = wanted and not (tree.exhausted or tree.incumbent.optimal)
        return tree.attempts() if self._is_tree_round else super().attempts()

    def take(self, found: list[Network]) -> None:
        tree, incumbent = self._tree, self._incumbent
        if self._is_tree_round:
            tree.take(found)
            self._adopt_tree()
        else:
            super().take(found)
        if incumbent.score < tree.incumbent.score * (1 - TIE):
            tree.consider(incumbent.best.relays)

    def prove(self) -> None:
        if self._is_tree_round and self._rules_are_slack:
            with contextlib.suppress(Stopped):
                self._tree.prove()
            self._adopt_tree()
        else:
            super().prove()

    def shortfall(self) -> float:
        return 0.0 if self._tree.incumbent.exists else 1 + self._tree.shortfall()

    def failure(self) -> Exception:
        """Return the tree's error if unknown ground parts the stations, and else the rules'."""
        parted = not self._tree.incumbent.exists and self._tree.leader.worst > KNOWN
        return self._tree.failure() if parted else super().failure()

    def finish(self) -> None:
        if self._rules_are_slack:
            self._tree.finish()
            self._adopt_tree()

    @property
    def _rules_are_slack(self) -> bool:
        """Whether the best plan under the rules is as good as the best tree."""
        return self._incumbent.score <= self._tree.incumbent.score * (1 + TIE) < math.inf

    def _starts(self, budget: int) -> list[Relays]:
        """Return no starts if there is a plan: a round of the tree's search does far better."""
        return [] if self._incumbent.exists else super()._starts(budget)

    def _boldest_aim(self) -> float:
        """Aim far lower than on a plane, since one hilltop gains much, but not past the tree."""
        score, tree = self._incumbent.score, self._tree.incumbent.score
        return min(super()._boldest_aim(), max(score - _BOLDEST, tree))

    def _adopt_tree(self) -> None:
        """Take the tree's bound, and the best network on its relays that meets the rules."""
        trees, checker = self._tree.incumbent, self._checker
        self._incumbent.prove(trees.bound)
        if not trees.exists or trees.best is self._adopted:
            return
        tree = self._adopted = trees.best
        self._suggested = distinct(tree.relays, self._tree.elite)
        limit = self._search.limit
        if not self._goal.minimises_relays:
            limit = checker.least_worst(checker.spread_out(tree.relays), tree.worst)
        hopeful = self._goal.minimises_relays or limit <= self._incumbent.score
        network = checker.settled(tree.relays, limit) if hopeful else None
        if network and self._incumbent.consider_tie(network) and len(network.relays):
            self._incumbent.offer()
        for lane in self._lanes[:1]:
            lane.network = self._best if self._incumbent.exists else tree
