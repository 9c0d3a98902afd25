"""What an import is told, and what it gives."""

from dataclasses import dataclass

from planner.errors import PlannerError
from planner.geometry.surface import Surface, surface_for
from planner.model.places.sites import Sites

Column = int | str  # an index from 0; or text: a heading, else a number from 1


@dataclass(frozen=True)
class ImportOptions:
    """The user's choices for reading a site list. Any left as None is worked out from the file."""

    x_column: Column | None = None  # x, longitude or easting
    y_column: Column | None = None  # the same as x_column when one cell holds both
    name_column: Column | None = None  # "" for no names
    height_column: Column | None = None  # of antennas, above ground; or a property; "" for none
    height_unit: float = 1.0  # metres in one unit of the heights whose heading names none
    role_column: Column | None = None  # "" for none
    sheet: str | None = None
    layer: str | None = None  # a KML folder, a GIS layer, a list in JSON or a file in an archive
    geographic: bool | None = None  # True: degrees. False: a plane, whatever the file says
    epsg: int | None = None  # the grid that x and y are in; the sites come out in degrees
    decimal_mark: str | None = None  # "." or ","
    encoding: str | None = None
    prefer_geographic: bool | None = None  # settles only what the file leaves open
    preferred_epsg: int | None = None  # likewise: for numbers that are not degrees
    swap_halves: bool = False  # of a cell that holds both values, or of a feature's position
    near: tuple[float, float] | None = None  # a longitude and latitude: settles their order
    as_candidates: bool = False  # from our own exports, take the candidate sites
    joins_mesh: bool = False  # an export of links alone may go with the nodes that are there
    # For a mesh's export: the position of the radio that wrote it, where it gives none,
    own_position: tuple[float, float] | None = None
    max_age: float | None = None  # the days since a node was heard,
    max_link: float | None = None  # and the metres that a heard link may span


ROWS_SHOWN, COLUMNS_SHOWN = 100, 300  # in a preview


@dataclass(frozen=True)
class TablePreview:
    """The top of a table and the columns that were used, which the import preview shows."""

    headings: tuple[str, ...]  # one for each column; empty text where it has none
    rows: tuple[tuple[str, ...], ...]
    row_numbers: tuple[int, ...]  # as a spreadsheet would show them
    x_column: int | None = None
    y_column: int | None = None
    name_column: int | None = None
    sheets: tuple[str, ...] = ()
    sheet: str | None = None
    in_degrees: bool = False
    height_column: int | None = None
    layers: tuple[str, ...] = ()
    layer: str | None = None
    joins_layers: bool = False  # with no layer chosen, all are read
    has_geometry: bool = False  # the positions are the features' own, and no column's


@dataclass(frozen=True)
class SiteList:
    """The sites that were read from a file, and what to tell the user about the reading."""

    sites: Sites
    geographic: bool
    notices: tuple[str, ...] = ()  # what was skipped, and what was guessed
    table: TablePreview | None = None
    role_column: str = ""  # the heading that gave the roles
    decimal_mark: str | None = None  # of its numbers, if the table shows that

    @property
    def surface(self) -> Surface:
        return surface_for(self.geographic)

    @property
    def is_table(self) -> bool:
        return self.table is not None


class AmbiguousTableError(PlannerError):
    """The table was read, but it takes `ImportOptions` to say where its positions are."""

    def __init__(self, message: str, table: TablePreview | None = None) -> None:
        super().__init__(message)
        self.table = table
