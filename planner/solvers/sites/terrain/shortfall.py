"""Why a limit was not met, and what would meet it."""

import numpy as np

from planner.geometry.arrays import as_pairs
from planner.solvers.problem import GapError
from planner.solvers.sites.pool import cut_off_by
from planner.solvers.sites.terrain.loss_pool import Placement
from planner.solvers.sites.terrain.rounds import Rounds
from planner.solvers.sites.terrain.tables import KNOWN, joined
from planner.terrain.links import losses_between

_RAISES = (*range(1, 20), *range(20, 100, 5), *range(100, 301, 20))  # metres


def gap_error(rounds: Rounds, best: Placement, limit: float) -> GapError:
    cells, masts = joined(rounds.stations, best.relays)
    cut_off, link = cut_off_by(best.tree, len(rounds.stations.cells), limit)
    failing, tables = best.tree.edges[best.tree.lengths > limit], rounds.tables
    raised = np.isin(np.arange(len(masts)), failing)

    def enough(metres: int) -> bool:
        higher = masts + metres * raised
        losses = losses_between(tables.grid, tables.wave, cells, higher, best.tree.edges, limit)
        return bool((losses <= limit).all())

    return GapError(
        cut_off,
        rounds.ground.points_of(as_pairs(cells[link])),
        best.tree.longest if best.tree.longest <= KNOWN else np.nan,
        next(filter(enough, _RAISES), None),
    )
