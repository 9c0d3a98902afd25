"""The tables' contents, read straight from the scenario's and the plan's arrays."""

import math
from collections.abc import Callable
from dataclasses import replace
from enum import Enum, auto
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.drawing.selection import Kind
from planner.geometry.arrays import NO_INDICES, NO_POINTS, Floats, Ints
from planner.geometry.surface import Surface
from planner.model.goals.joining import Budget
from planner.model.places.site_figures import (
    GAIN,
    GREATEST_HEIGHT,
    HEIGHT,
    POWER,
    PRICE,
    SENSITIVITY,
    SURROUNDINGS,
    SiteFigure,
)
from planner.model.places.sites import TEXT, Names, Role
from planner.model.plan import Plan
from planner.model.purchases import mast_at, need_text
from planner.model.scenario import Scenario
from planner.model.tables import LinkTable, SiteTable
from planner.model.units import FEET, odds_text
from planner.terrain.forecast import Forecast
from planner.terrain.radio import Grade

Cell = str | float | None  # None is a figure that is unknown
# A copied role keeps its stored word: "client" is unclear in a site list, as Meshtastic's repeats.
_STORED_ROLES = np.array([role.name.lower() for role in Role], TEXT)
ROLE_NAMES = np.array(["repeater", "gateway", "client", "optional repeater"], TEXT)  # by `Role`
_ROLES_BY_WORD = {words[role]: role for words in (ROLE_NAMES, _STORED_ROLES) for role in Role}
_GRADE_NAMES = np.array([grade.name.lower() for grade in sorted(Grade)], TEXT)
_FIGURE_TITLES = {  # as copied, and as shown; each takes its unit
    HEIGHT: ("Antenna height above ground ({})", "Antenna\n({})"),
    SURROUNDINGS: ("Surroundings ({})", "Surroundings\n({})"),
    POWER: ("Power ({})", "Power\n({})"),
    GAIN: ("Gain ({})", "Gain\n({})"),
    SENSITIVITY: ("Sensitivity ({})", "Sensitivity\n({})"),
    GREATEST_HEIGHT: ("Greatest height ({})", "Greatest\nheight ({})"),
    PRICE: ("Site price", "Price"),
}
_MARGIN = "Margin (dB)"
_DEGREE_DECIMALS = 5  # about a metre
_SAMPLE = 1_000  # rows that decide a column's decimals


class Field(Enum):
    """The part of a site that typing in a column changes."""

    NAME = auto()
    X = auto()
    Y = auto()
    ROLE = auto()


class TableColumn(NamedTuple):
    """One column of a table: its heading, its values, and how they are shown and edited."""

    heading: str
    values: Callable[[Ints], NDArray[Any]]  # of these rows: texts, or figures with NaN for unknown
    style: str = ""  # a figure's format; empty for text
    field: Field | SiteFigure | None = None
    caption: str = ""  # where it is shown shorter than it is copied
    ranks: Callable[[Ints], Floats] | None = None  # to sort by, where the texts would mislead

    @property
    def numeric(self) -> bool:
        return bool(self.style)


class Contents:
    """A snapshot of one table. Its methods may be called from any thread."""

    columns: list[TableColumn]
    count: int
    usual_sort = -1  # the column that orders it until the user chooses one

    @property
    def headings(self) -> tuple[str, ...]:
        return tuple(column.heading for column in self.columns)

    def cell(self, row: int, column: int) -> Cell:
        """Return a cell's value: text, a figure, or None for a figure that is unknown."""
        cell: str | float = self.columns[column].values(np.array([row])).item()
        return None if isinstance(cell, float) and math.isnan(cell) else cell

    def text(self, row: int, column: int) -> str:
        """Return a cell as it is shown."""
        cell = self.cell(row, column)
        return "unknown" if cell is None else format(cell, self.columns[column].style)

    def typed(self, row: int, column: int) -> str:
        """Return the text that an edit of the cell starts from."""
        cell = self.cell(row, column)
        return f"{cell:.12g}" if isinstance(cell, float) else str(cell)

    def items(self, rows: Ints) -> Ints:
        """Return the indices of the stations, links or zones that these rows show."""
        return rows

    def rows(self, items: Ints) -> Ints:
        """Return the rows that show these stations, links or zones."""
        return items[items < self.count]

    def ink(self, row: int, column: int) -> str:
        """Return the name of a cell's colour in the palette; empty for plain text."""
        return ""


class SiteContents(Contents):
    """The table of some sites: names, positions, figures and imported columns."""

    def __init__(self, table: SiteTable, kind: Kind, plan: Plan | None = None) -> None:
        scenario, sites, self._table = table.scenario, table.sites, table
        self.sites, self.count = sites, len(sites)
        self.columns = [TableColumn("Name", sites.names_at, field=Field.NAME)]
        self.columns += _coordinates(sites.points, scenario.surface)
        if scenario.ground:
            show = scenario.height_format

            def elevations(rows: Ints) -> Floats:
                return show.in_unit(table.elevations(rows)).round()  # as in the report

            heading, caption = show.titled("Ground elevation"), f"Ground\n({show.unit})"
            self.columns += [
                TableColumn(heading, elevations, "z.0f", caption=caption),
                self._figure_column(HEIGHT),
            ]
        if kind is Kind.STATION and plan and len(plan.raised) + len(plan.left_out):
            self.columns.append(TableColumn("In the plan", _outcomes(scenario, plan).__getitem__))
        if kind is Kind.STATION and (scenario.has_roles or scenario.rules.survive):
            self.columns.append(TableColumn("Role", partial(_roles, scenario), field=Field.ROLE))
        self.columns += map(self._figure_column, offered_figures(table, kind)[1:])
        self.columns += [
            TableColumn(name, cells.__getitem__) for name, cells in sites.columns.items()
        ]

    def text(self, row: int, column: int) -> str:
        text, field = super().text(row, column), self.columns[column].field
        if field in (GREATEST_HEIGHT, PRICE) and self._is_usual(row, column):
            return ""
        if field is GREATEST_HEIGHT and text == "0":
            return "keep"
        return ROLE_NAMES[_ROLES_BY_WORD[text]] if self._is_role(column) else text

    def typed(self, row: int, column: int) -> str:
        if self._is_role(column):
            return self.text(row, column)
        return "" if self._is_usual(row, column) else super().typed(row, column)

    def ink(self, row: int, column: int) -> str:
        return "muted" if self._is_usual(row, column) else ""

    def _is_role(self, column: int) -> bool:
        return self.columns[column].field is Field.ROLE

    def _is_usual(self, row: int, column: int) -> bool:
        field = self.columns[column].field
        return isinstance(field, SiteFigure) and math.isnan(
            self._table.own(field, np.array([row]))[0]
        )

    def _figure_column(self, figure: SiteFigure) -> TableColumn:
        show, values = self._table.scenario.height_format, partial(self._table.values, figure)
        unit = show.unit if figure.is_height else figure.unit
        heading, caption = (title.format(unit) for title in _FIGURE_TITLES[figure])

        def shown(rows: Ints) -> Floats:
            return show.in_unit(values(rows)).round(1 if show == FEET else 12)

        style = ".12g" if figure is PRICE else ".4g"
        return TableColumn(heading, shown if figure.is_height else values, style, figure, caption)


class _Relays(SiteContents):
    """The table of relays, in which typing a position or a figure pins the relay."""

    def __init__(self, scenario: Scenario, plan: Plan | None) -> None:
        table = SiteTable.of_relays(scenario, plan)
        relays = replace(table.sites, columns={})
        super().__init__(replace(table, sites=relays), Kind.RELAY)
        self._plan = plan
        if relays.given_names is not None:  # a plan lists its pins first, and a row should stay
            self.usual_sort = 0

    def text(self, row: int, column: int) -> str:
        text, plan = super().text(row, column), self._plan
        return f"{text} pinned" if not column and (not plan or row < plan.pinned) else text

    def ink(self, row: int, column: int) -> str:
        misplaced = self._plan and row in self._plan.misplaced
        return super().ink(row, column) or ("bottleneck" if misplaced else "")


_NO_PLAN = Plan(NO_POINTS, NO_INDICES.reshape(0, 2), np.empty(0), 0.0, "", "", Budget(0))


class _Links(Contents):
    """The table of a plan's links, the worst first."""

    def __init__(self, scenario: Scenario, plan: Plan | None) -> None:
        self._scenario, self._plan = scenario, plan
        table = self._table = LinkTable(scenario, plan or _NO_PLAN)
        self._order = table.order
        self.count, show = len(self._order), scenario.length_format
        lengths = table.plan.lengths / show.factor
        style, title = _column_format(lengths, lengths.max(initial=0), 4), show.titled("Length")
        caption = title.replace(" (", "\n(") if scenario.ground else title
        self.columns = [
            TableColumn("From", partial(table.names, end=0)),
            TableColumn("To", partial(table.names, end=1)),
            TableColumn(title, lambda rows: lengths[self._order[rows]], style, caption=caption),
        ]
        if scenario.ground:
            radio, forecast = scenario.radio, self._table.forecast

            def figures(title: str, style: str, of: Callable[[Forecast], Floats]) -> TableColumn:
                caption = title.replace(" (", "\n(")
                return TableColumn(title, lambda at: of(forecast(at)), style, None, caption)

            self.columns += [
                figures("Loss (dB)", ".1f", lambda links: links.stated_losses),
                figures(_MARGIN, ".1f", lambda links: links.stated_margins(radio)),
                TableColumn("Grade", lambda rows: _GRADE_NAMES[self._grades(rows)]),
                figures("Signal (dBm)", "z.0f", lambda links: links.signals(radio)),
                TableColumn("Chance", self._chances, ranks=lambda at: forecast(at).chances(radio)),
            ]

    def text(self, row: int, column: int) -> str:
        is_margin = self.columns[column].heading == _MARGIN
        is_blocked = is_margin and self._table.forecast(np.array([row])).is_blocked[0]
        return "blocked" if is_blocked else super().text(row, column)

    def items(self, rows: Ints) -> Ints:
        return self._order[rows]

    def rows(self, items: Ints) -> Ints:
        return np.flatnonzero(np.isin(self._order, items)) if len(items) else items

    def ink(self, row: int, column: int) -> str:
        if column > 2:
            grade = Grade(self._grades(np.array([row]))[0])
            return {Grade.FAILING: "bottleneck", Grade.UNKNOWN: "muted"}.get(grade, "")
        return "bottleneck" if self._plan and self._plan.is_bottleneck[self._order[row]] else ""

    def _grades(self, rows: Ints) -> Ints:
        return self._table.forecast(rows).grades(self._scenario.radio)

    def _chances(self, rows: Ints) -> Names:
        """Return the chance that each of these links works, in words."""
        chances = self._table.forecast(rows).chances(self._scenario.radio)
        tenths, kinds = np.unique(chances.round(1), return_inverse=True)
        return np.array(list(map(odds_text, tenths.tolist())), TEXT)[kinds]


class _Zones(Contents):
    def __init__(self, scenario: Scenario) -> None:
        zones = scenario.rules.zones

        def names(rows: Ints) -> Names:
            return np.array([zones[row].name for row in rows.tolist()], TEXT)

        self.columns, self.count = [TableColumn("Name", names, field=Field.NAME)], len(zones)


def offered_figures(table: SiteTable, kind: Kind) -> list[SiteFigure]:
    """Return the height, and then the other figures that these sites have or that can matter."""
    ground, prices = table.scenario.ground, table.scenario.terrain.prices
    matters = {HEIGHT: True, GREATEST_HEIGHT: ground and prices}
    matters[PRICE] = ground and prices and kind is not Kind.STATION
    own = table.sites.own_figures
    return [each for each in _FIGURE_TITLES if matters.get(each, ground) or each in own]


def _outcomes(scenario: Scenario, plan: Plan) -> Names:
    """Return for each station whether a plan raises its mast or leaves it out, in words."""
    outcomes = np.zeros(len(scenario.stations), TEXT)
    for station in plan.raised.tolist():
        outcomes[station] = f"raise to {scenario.height_format(mast_at(scenario, plan, station))}"
    for row, station in enumerate(plan.left_out.tolist()):
        outcomes[station] = ": ".join(filter(None, ["left out", need_text(scenario, plan, row)]))
    return outcomes


def _roles(scenario: Scenario, rows: Ints) -> Names:
    return _STORED_ROLES[scenario.traffic[rows]]


def role_typed(text: str) -> Role | None:
    """Return the role whose shown or stored word starts with `text`, if there is one."""
    meant = (role for word, role in _ROLES_BY_WORD.items() if word.startswith(text.casefold()))
    return next(meant, None) if text else None


def _coordinates(points: Floats, surface: Surface) -> list[TableColumn]:
    """Return the columns of x and y, in the order in which people read them."""
    sample = points[:: len(points) // _SAMPLE + 1]
    span = np.ptp(sample, axis=0).max() if len(sample) else 0.0
    size = (
        (1, _DEGREE_DECIMALS + 1) if surface.geographic else (span or abs(sample).max(initial=0), 5)
    )
    style, fields = _column_format(sample, *size), (Field.X, Field.Y)
    return [
        TableColumn(surface.axes[axis], points[:, axis].__getitem__, style, fields[axis])
        for axis in surface.listed_axes
    ]


def _column_format(figures: Floats, size: float, digits: int) -> str:
    """Return one format for a column: `digits` digits of a figure of `size`, or fewer if enough."""
    sample = figures[:: len(figures) // _SAMPLE + 1]
    most = min(max(digits - 1 - math.floor(math.log10(size or 1)), 0), 15)
    enough = (d for d in range(most) if np.allclose(sample.round(d), sample, 1e-12, 0))
    return f"z.{next(enough, most)}f"


def site_table(kind: Kind, scenario: Scenario, plan: Plan | None) -> SiteTable:
    """Return what is known of the stations, the candidate sites or the relays."""
    if kind is Kind.RELAY:
        return SiteTable.of_relays(scenario, plan)
    return (SiteTable.of_stations if kind is Kind.STATION else SiteTable.of_candidates)(scenario)


def contents_of(kind: Kind, scenario: Scenario, plan: Plan | None) -> Contents:
    """Return what the table of one kind shows."""
    if kind in (Kind.STATION, Kind.CANDIDATE):
        return SiteContents(site_table(kind, scenario, plan), kind, plan)
    if kind is Kind.ZONE:
        return _Zones(scenario)
    return _Relays(scenario, plan) if kind is Kind.RELAY else _Links(scenario, plan)
