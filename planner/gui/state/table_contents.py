"""The tables' contents, read straight from the scenario's and the plan's arrays."""

import math
from functools import cached_property

import numpy as np

from planner.drawing.selection import Kind
from planner.drawing.wording.summary import axis_titles, relay_name
from planner.geometry.arrays import NO_INDICES, Floats, Ints
from planner.model.plan import Plan
from planner.model.scenario import Scenario
from planner.model.sites import Sites
from planner.terrain.radio import Grade

Cell = str | float | None  # None is a figure that is unknown
GROUND, ANTENNA = 3, 4  # the columns that a site gains with elevation
_LOSS, _MARGIN, _GRADE = 3, 4, 5  # and those that a link gains
_BLOCK = 256  # rows whose ground is looked up at once
# The headings that are shown shorter than they are copied.
_CAPTIONS = {
    "Ground elevation (m)": "Ground\n(m)",
    "Antenna height above ground (m)": "Antenna (m)\nabove ground",
    "Loss (dB)": "Loss\n(dB)",
    "Margin (dB)": "Margin\n(dB)",
}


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

    def caption(self, column: int) -> str:
        return _CAPTIONS.get(self.headings[column], self.headings[column])

    def text(self, row: int, column: int) -> str:
        if (cell := self.cell(row, column)) is None:
            return "unknown"
        if isinstance(cell, str):
            return cell
        return f"{cell:.{self.decimals}f}" if column < GROUND else self._figure(cell, column)

    def typed(self, row: int, column: int) -> str:
        """What an edit of the cell starts from."""
        return str(self.cell(row, column))

    def items(self, rows: Ints) -> Ints:
        """The stations, links or zones that these rows show."""
        return rows

    def rows(self, items: Ints) -> Ints:
        return items[items < self.count]

    def ink(self, row: int, column: int) -> str:
        """The name of its colour in the palette; empty for plain text."""
        return ""

    def _figure(self, value: float, column: int) -> str:
        return f"{value:.1f}"

    @cached_property
    def decimals(self) -> int:
        """The same down the table: as many as its first rows need, within seven digits."""
        rows = range(min(self.count, 50))
        columns = [column for column in self.numeric if column < GROUND]
        numbers = np.array([self.cell(row, column) for row in rows for column in columns])
        most = max(6 - int(np.log10(np.abs(numbers).max(initial=0) or 1) // 1), 0)
        return next(
            (d for d in range(most) if np.allclose(numbers.round(d), numbers, 1e-12, 0)), most
        )


class _Sites(Contents):
    editable: tuple[int, ...] = (0, 1, 2)

    def __init__(self, scenario: Scenario, sites: Sites, usual_height: float) -> None:
        super().__init__(scenario)
        self._sites, self._usual_height, self.count = sites, usual_height, len(sites)
        self._elevations: dict[int, Floats] = {}
        if scenario.ground:
            self.headings += ("Ground elevation (m)", "Antenna height above ground (m)")
            self.numeric += (GROUND, ANTENNA)
            self.editable += (ANTENNA,)

    def cell(self, row: int, column: int) -> Cell:
        if column == ANTENNA:
            return self._usual_height if (own := self._own_height(row)) is None else own
        if column == GROUND:
            return self._elevation(row)
        return float(self._sites.points[row, column - 1]) if column else self._sites.name(row)

    def typed(self, row: int, column: int) -> str:
        if column != ANTENNA:
            return super().typed(row, column)
        return "" if self._own_height(row) is None else self.text(row, column)

    def ink(self, row: int, column: int) -> str:
        return "muted" if column == ANTENNA and self._own_height(row) is None else ""

    def _figure(self, value: float, column: int) -> str:
        return f"{value:g}" if column == ANTENNA else str(round(value))

    def _own_height(self, row: int) -> float | None:
        heights = self._sites.own_heights
        return None if heights is None or math.isnan(heights[row]) else float(heights[row])

    def _elevation(self, row: int) -> float | None:
        assert self._scenario.ground
        block, within = divmod(row, _BLOCK)
        if block not in self._elevations:
            points = self._sites.points[row - within : row - within + _BLOCK]
            self._elevations[block] = self._scenario.ground.at(points)
        return _known(self._elevations[block][within], 1)


class _Relays(_Sites):
    editable = (1, 2)  # typing a position or a height pins the relay

    def __init__(self, scenario: Scenario, plan: Plan | None) -> None:
        relays, usual = scenario.rules.pins, scenario.relay_height
        points, heights = plan.relays if plan else relays.points, None
        if scenario.ground:  # a relay on a candidate site has that site's height
            heights = scenario.antenna_heights(points)[len(scenario.stations) :]
            own = heights != usual
            own[: len(relays)] |= ~np.isnan(relays.heights()[: len(own)])
            heights = np.where(own, heights, np.nan)
        super().__init__(scenario, Sites(points, own_heights=heights), usual)
        self._plan = plan

    def cell(self, row: int, column: int) -> Cell:
        if column:
            return super().cell(row, column)
        if not self._plan or row < self._plan.pinned:
            return f"{relay_name(row)} pinned"
        junction = row < self._plan.hubs and self._plan.is_junction[row]
        return relay_name(row) + " junction" * bool(junction)

    def ink(self, row: int, column: int) -> str:
        misplaced = self._plan and row in self._plan.misplaced
        return super().ink(row, column) or ("bottleneck" if misplaced else "")


class _Links(Contents):
    numeric: tuple[int, ...] = (2,)

    def __init__(self, scenario: Scenario, plan: Plan | None) -> None:
        super().__init__(scenario)
        self.headings = ("From", "To", scenario.length_format.titled("Length"))
        self._plan = plan
        self._order = np.argsort(-plan.costs) if plan else NO_INDICES
        self._grades = plan.grades(scenario.radio) if plan else None
        self.count = len(self._order)
        if scenario.ground:
            self.headings += ("Loss (dB)", "Margin (dB)", "Grade")
            self.numeric += (_LOSS, _MARGIN)

    def cell(self, row: int, column: int) -> Cell:
        assert self._plan
        link, losses = self._order[row], self._plan.losses
        if column < 2:
            return self._scenario.node_name(self._plan.links[link, column])
        if column == 2:
            return float(self._plan.lengths[link]) / self._scenario.length_format.factor
        if column == _GRADE:
            return self._grade(row).name.lower()
        loss = math.nan if losses is None else losses[link]
        return _known(loss if column == _LOSS else self._scenario.radio.max_loss - loss, 2)

    def caption(self, column: int) -> str:
        caption = super().caption(column)
        return caption.replace(" (", "\n(") if self._scenario.ground else caption

    @cached_property
    def decimals(self) -> int:
        """Beside the figures of the ground there is room for only two."""
        return min(super().decimals, 2) if self._scenario.ground else super().decimals

    def items(self, rows: Ints) -> Ints:
        return self._order[rows]

    def rows(self, items: Ints) -> Ints:
        return np.flatnonzero(np.isin(self._order, items)) if len(items) else items

    def ink(self, row: int, column: int) -> str:
        if column >= _LOSS:
            return {Grade.FAILING: "bottleneck", Grade.UNKNOWN: "muted"}.get(self._grade(row), "")
        return "bottleneck" if self._plan and self._plan.is_bottleneck[self._order[row]] else ""

    def _grade(self, row: int) -> Grade:
        return Grade.UNKNOWN if self._grades is None else Grade(self._grades[self._order[row]])


class _Zones(Contents):
    numeric, editable = (), (0,)

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self.headings, self.count = ("Name",), len(scenario.rules.zones)

    def cell(self, row: int, column: int) -> Cell:
        return self._scenario.rules.zones[row].name


def _known(figure: float, decimals: int) -> float | None:
    return None if math.isnan(figure) else round(float(figure), decimals)


def contents_of(kind: Kind, scenario: Scenario, plan: Plan | None) -> Contents:
    if kind is Kind.STATION:
        return _Sites(scenario, scenario.stations, scenario.station_height)
    if kind is Kind.CANDIDATE:
        return _Sites(scenario, scenario.rules.candidates, scenario.relay_height)
    if kind is Kind.ZONE:
        return _Zones(scenario)
    return _Relays(scenario, plan) if kind is Kind.RELAY else _Links(scenario, plan)
