"""The budget curve as a table."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from planner.files.chunks import known, stretches
from planner.files.spreadsheet import write_csv
from planner.model.scenario import Scenario
from planner.studies.curve_lines import Line, budget_title, score_axis


def write_curve(
    path: Path, lines: Mapping[str, Line], scenario: Scenario, chances: Mapping[int, float]
) -> None:
    """Write a row for each budget, with each line's cost and any chance; empty where unknown."""
    axis = score_axis(scenario)
    budgets = np.unique(np.concatenate([line.budgets for line in lines.values()]))
    table = np.full((len(lines), len(budgets)), np.nan)
    for column, line in zip(table, lines.values(), strict=True):
        column[np.searchsorted(budgets, line.budgets)] = axis.scaled(line.costs)
    headings = list(map(axis.titled, lines))
    if chances:
        table = np.vstack([table, [round(chances.get(k, np.nan), 3) for k in budgets.tolist()]])
        headings.append("Chance that all are joined")

    def batches() -> Iterator[Sequence[Sequence[object]]]:
        yield [[budget_title(scenario), *headings]]
        for rows in stretches(len(budgets)):
            yield list(zip(budgets[rows].tolist(), *map(known, table[:, rows]), strict=True))

    write_csv(path, batches())
