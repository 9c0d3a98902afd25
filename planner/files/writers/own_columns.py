"""The columns that came in with sites, on their way out again."""

from collections.abc import Iterable
from itertools import count

import numpy as np

from planner.model.rules import Rules
from planner.model.sites import TEXT, Names, Sites


def relay_columns(rules: Rules, relays: Sites) -> dict[str, Names]:
    """A relay has those of the candidate site that it stands on, and a pin its own besides."""
    candidates, columns = rules.candidates, dict[str, Names]()
    if candidates.columns:
        rows = candidates.rows_at(relays.points)
        for heading, cells in candidates.columns.items():
            columns[heading] = np.zeros(len(relays), TEXT)
            columns[heading][rows >= 0] = cells[rows[rows >= 0]]
    for heading, cells in rules.pins.columns.items():
        filled = np.flatnonzero(cells[: len(relays)] != "")
        columns.setdefault(heading, np.zeros(len(relays), TEXT))[filled] = cells[filled]
    return columns


def without_clashes(headings: Iterable[str], ours: Iterable[str]) -> dict[str, str]:
    """What each is called in an export. A GIS takes no notice of case, so neither does this."""
    theirs, taken = dict.fromkeys(headings), set(map(_plain, ours))
    wanted, names = set(map(_plain, theirs)), {}
    for heading in theirs:
        name = heading if heading.strip() else "Column"
        if _plain(name) in taken:
            numbered = (f"{name} ({number})" for number in count(2))
            name = next(each for each in numbered if _plain(each) not in taken | wanted)
        names[heading] = name
        taken.add(_plain(name))
    return names


def _plain(heading: str) -> str:
    return heading.strip().casefold()
