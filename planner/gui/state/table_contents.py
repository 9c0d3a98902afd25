"""The tables' contents, read straight from the scenario's and the plan's arrays."""

from functools import cached_property

import numpy as np

from planner.drawing.selection import Kind
from planner.drawing.wording.summary import axis_titles, relay_name
from planner.geometry.arrays import NO_INDICES, Floats, Ints
from planner.model.plan import Plan
from planner.model.scenario import Scenario

Cell = str | float


class Contents:
    """A snapshot of one table. Its methods may be called from any thread."""

    headings: tuple[str, ...]
    numeric: tuple[int, ...] = (1, 2)
    editable: tuple[int, ...] = ()
    count: int

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self.headings = ("Name", *axis_titles(scenario.geographic))

    def cell(self, row: int, column: int) -> Cell:
        raise NotImplementedError

    def items(self, rows: Ints) -> Ints:
        """The stations, links or zones that these rows show."""
        return rows

    def rows(self, items: Ints) -> Ints:
        return items[items < self.count]

    def stands_out(self, row: int) -> bool:
        return False

    @cached_property
    def decimals(self) -> int:
        """The same down the table: as many as its first rows need, within seven digits."""
        rows = range(min(self.count, 50))
        numbers = np.array([self.cell(row, column) for row in rows for column in self.numeric])
        most = max(6 - int(np.log10(np.abs(numbers).max(initial=0) or 1) // 1), 0)
        return next(
            (d for d in range(most) if np.allclose(numbers.round(d), numbers, 1e-12, 0)), most
        )


class _Sites(Contents):
    editable = (0, 1, 2)

    def __init__(self, scenario: Scenario, kind: Kind) -> None:
        super().__init__(scenario)
        self._sites = scenario.stations if kind is Kind.STATION else scenario.rules.candidates
        self.count = len(self._sites)

    def cell(self, row: int, column: int) -> Cell:
        return float(self._sites.points[row, column - 1]) if column else self._sites.name(row)


class _Relays(Contents):
    editable = (1, 2)  # typing a position pins the relay there

    def __init__(self, scenario: Scenario, plan: Plan | None) -> None:
        super().__init__(scenario)
        self._plan = plan
        self._points: Floats = plan.relays if plan else scenario.rules.pins.points
        self.count = len(self._points)

    def cell(self, row: int, column: int) -> Cell:
        if column:
            return float(self._points[row, column - 1])
        if not self._plan or row < self._plan.pinned:
            return f"{relay_name(row)} pinned"
        junction = row < self._plan.hubs and self._plan.is_junction[row]
        return relay_name(row) + " junction" * bool(junction)

    def stands_out(self, row: int) -> bool:
        return bool(self._plan and row in self._plan.misplaced)


class _Links(Contents):
    numeric = (2,)

    def __init__(self, scenario: Scenario, plan: Plan | None) -> None:
        super().__init__(scenario)
        self.headings = ("From", "To", scenario.length_format.titled("Length"))
        self._plan = plan
        self._order = np.argsort(-plan.lengths) if plan else NO_INDICES
        self.count = len(self._order)

    def cell(self, row: int, column: int) -> Cell:
        assert self._plan
        link = self._order[row]
        if column < 2:
            return self._scenario.node_name(self._plan.links[link, column])
        return float(self._plan.lengths[link]) / self._scenario.length_format.factor

    def items(self, rows: Ints) -> Ints:
        return self._order[rows]

    def rows(self, items: Ints) -> Ints:
        return np.flatnonzero(np.isin(self._order, items)) if len(items) else items

    def stands_out(self, row: int) -> bool:
        return bool(self._plan and self._plan.is_bottleneck[self._order[row]])


class _Zones(Contents):
    numeric, editable = (), (0,)

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self.headings, self.count = ("Name",), len(scenario.rules.zones)

    def cell(self, row: int, column: int) -> Cell:
        return self._scenario.rules.zones[row].name


def contents_of(kind: Kind, scenario: Scenario, plan: Plan | None) -> Contents:
    if kind in (Kind.STATION, Kind.CANDIDATE):
        return _Sites(scenario, kind)
    if kind is Kind.ZONE:
        return _Zones(scenario)
    return _Relays(scenario, plan) if kind is Kind.RELAY else _Links(scenario, plan)
