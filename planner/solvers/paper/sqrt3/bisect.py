"""Figure 2: bisect on the link length B. Ratio √3 (1 + ε), about log2(1/ε) trees."""

import math

from planner.solvers.paper.sqrt3.search import Search, solver_of


def _figure_2(search: Search) -> None:
    """Bisect for the least B whose tree fits the budget, as in the paper's Figure 2."""
    low, high = 0, search.last_step  # Step 2.
    while low < high:  # Step 3.
        mid = (low + high) // 2
        if search.fits(mid, progress=1 - math.log(high - low + 1, search.last_step + 1)):
            high = mid  # The paper's mid - 1 can step over the smallest B that fits.
        else:
            low = mid + 1
    if high == search.last_step:  # No smaller B fits, and this one's tree is not yet solved.
        search.fits(high, progress=1.0)


solve, warm_up = solver_of(_figure_2)
