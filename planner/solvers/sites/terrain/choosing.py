"""Turns sites on terrain into trees: chooses among a pool, and polishes the choice."""

import contextlib
from collections.abc import Sequence

import numpy as np

from planner.model.goals.goal import Goal
from planner.solvers.control import Control
from planner.solvers.problem import Bound, GapError
from planner.solvers.sites.relays import Network, Relays, distinct
from planner.solvers.sites.selection import SiteSelection
from planner.solvers.sites.site_search import SiteSearch
from planner.solvers.sites.terrain.loss_pool import LossPool
from planner.solvers.sites.terrain.polish import Annealing
from planner.solvers.sites.terrain.proposer import TerrainProposer
from planner.solvers.sites.terrain.tables import KNOWN
from planner.stopping import Stop, Stopped

_SLICE = 150_000  # arcs; many brief searches on new pools do better than a few long ones
_THINNING_SLICES = 4
_LEEWAY = 4.0  # dB; a choice this much behind the best may still win once it is polished
# Trials, softness and temperature of each pass.
_Passes = Sequence[tuple[int, float, float]]
_QUICK = ((60, 1.0, 0.0),)
_BRIEF = ((60, 1.5, 0.5), (60, 1.0, 0.0))
_THOROUGH = ((120, 1.0, 0.8), (120, 0.8, 0.4), (100, 0.5, 0.15), (80, 0.3, 0.0), (60, 0.15, 0.0))
_PROMISING = 2.0  # dB behind the best, after a brief polish
_SITING_ERROR = 30.0  # metres by which a relay may be built off its place
_SOFTNESS = 2.0  # dB; a link this much better counts for a third as much


def rank(tree: Network) -> tuple[float, float]:
    """Return a key that is lower for a better tree: its worst cost, then how near the rest are."""
    return tree.worst, float(np.exp((tree.costs - tree.worst) / _SOFTNESS).sum())


class TreeChooser:
    """Chooses and polishes trees of relays. When `stop` is due, each step gives what it has."""

    def __init__(self, proposer: TerrainProposer, stop: Stop) -> None:
        self._proposer, self._model, self._stop = proposer, proposer.places.link_model, stop
        self._control = Control(stop=stop)  # only the user ends a choice early, not the clock

    def attempt(
        self,
        leader: Network,
        aim: float,
        start: Relays,
        others: Relays,
        goals: list[Goal],
        number: int,
        rng: np.random.Generator,
    ) -> list[Network]:
        """Return a tree for each goal, from a new pool that has `start` and `others` in it.

        The first goal is a budget, at which `leader` is to be beaten. Its search begins with the
        sites `start`, and is briefer in the rounds with a low `number`. The pool is drawn for links
        that cost about `aim`, and leaves out those that cost much more.
        """
        worst, found = leader.worst, []
        size = min(60 + 40 * number, 240) + 4 * int(min(goals[0].relays, len(leader.relays) + 20))
        sites = distinct(start, others, self._proposer.sample(leader, aim, size, rng))
        with contextlib.suppress(Stopped):
            # Relays above the trees all reach each other, and the first round need not know how.
            lower = 0.0 if number or len(start) else self._model.relay_advantage
            pool = self._proposer.pool(sites, aim + _LEEWAY, self._stop, lower)
            for goal in goals:
                slices = _THINNING_SLICES if goal.minimises_relays else 16 + min(2 * number, 14)
                with contextlib.suppress(GapError):
                    found.append(self._chosen(pool, goal, len(start), slices, rng))
            found[0] = self._annealed(found[0], _BRIEF if number else _QUICK, rng)
            if number and found[0].worst < worst + _PROMISING:
                found[0] = self._annealed(found[0], _THOROUGH, rng)
        return found

    def tree_through(self, relays: Relays, ceiling: float = np.inf) -> Network:
        """Return the best tree through these relays, without those that it has no use for."""
        pool = self._proposer.pool(distinct(relays), ceiling)
        return pool.network(pool.on_every_site)

    def thinned(self, tree: Network, goal: Goal, rng: np.random.Generator) -> Network:
        """Return `tree` with only those of its relays that the goal's limit needs."""
        pool = self._proposer.pool(tree.relays, goal.limit)
        return self._chosen(pool, goal, 0, _THINNING_SLICES, rng)

    def without_one(self, tree: Network, rng: np.random.Generator) -> Network:
        """Return the best of some ways to drop one of the tree's relays."""
        sites, pool = np.arange(len(tree.relays)), self._proposer.pool(tree.relays, np.inf)
        choices = (pool.choice(np.delete(sites, gone)) for gone in rng.permutation(sites)[:20])
        return pool.network(min(choices, key=lambda choice: choice.tree.longest))

    def adapted(self, tree: Network, rng: np.random.Generator) -> Network:
        """Return `tree` after a short annealing run, which adapts it to an edited scenario."""
        return self._annealed(tree, _QUICK, rng)

    def steadied(self, tree: Network, rng: np.random.Generator) -> Network:
        """Return `tree` with its lesser links eased, and its relays where a miss costs least."""
        (width, height), cap = self._model.ground.cell_sides, tree.worst
        offset = complex(_SITING_ERROR / width, _SITING_ERROR / height)
        for _ in range(2):
            tree = self._rejoined(tree, Annealing(80, 3.0, 0.0, cap, offset), rng)
        return tree

    def _chosen(
        self, pool: LossPool, goal: Goal, start: int, slices: int, rng: np.random.Generator
    ) -> Network:
        """Return the choice after some slices of search from the pool's first `start` sites."""
        selection = SiteSelection(pool, goal, self._control, Bound())
        selection.start_with(np.arange(start))
        search = SiteSearch(selection, np.arange(start), rng, _SLICE).slices()
        for _ in range(slices):
            if selection.incumbent.optimal or self._control.stopped:
                break
            next(search)
        selection.spend_spares()
        return pool.network(selection.incumbent.best)

    def _annealed(self, tree: Network, passes: _Passes, rng: np.random.Generator) -> Network:
        """Return the best tree seen in these passes of annealing."""
        best = tree
        for trials, softness, temperature in passes:
            cap = min(tree.worst + 3 * temperature, KNOWN)
            tree = self._rejoined(tree, Annealing(trials, softness, temperature, cap), rng)
            best = min(best, tree, key=rank)
        return best

    def _rejoined(self, tree: Network, annealing: Annealing, rng: np.random.Generator) -> Network:
        """Return the best tree through the relays once a pass has moved them."""
        moved = self._proposer.moved(tree, annealing, rng, self._stop)
        return tree if moved is tree else self.tree_through(moved.relays, moved.worst)
