"""The budget curve as a table."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from planner.files.chunks import known, stretches
from planner.files.spreadsheet import write_csv
from planner.model.units import CostFormat
from planner.studies.curve_lines import Line


def write_curve(path: Path, lines: Mapping[str, Line], show: CostFormat) -> None:
    """A row for each budget, and a column for each line: empty where that has no point."""
    budgets = np.unique(np.concatenate([line.budgets for line in lines.values()]))
    table = np.full((len(lines), len(budgets)), np.nan)
    for column, line in zip(table, lines.values(), strict=True):
        column[np.searchsorted(budgets, line.budgets)] = line.costs / show.factor

    def batches() -> Iterator[Sequence[Sequence[object]]]:
        yield [["Relays", *map(show.titled, lines)]]
        for rows in stretches(len(budgets)):
            yield list(zip(budgets[rows].tolist(), *map(known, table[:, rows]), strict=True))

    write_csv(path, batches())
