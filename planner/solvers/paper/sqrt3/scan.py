"""Figure 1: try each link length B in turn. Ratio √3 (1 + ε), at most ⌈1/ε⌉ + 1 trees."""

from planner.solvers.paper.sqrt3.search import Search, solver_of


def _figure_1(search: Search) -> None:
    """Try each B in turn until its tree fits the budget, as in the paper's Figure 1."""
    # Step 2. The first B that fits is the smallest, and the last B, which is X, does fit.
    for step in range(search.last_step + 1):
        if search.fits(step, progress=step / search.last_step):
            return


solve, warm_up = solver_of(_figure_1)
