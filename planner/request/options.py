"""Every option, declared once: as a keyword of the library, with its flag on the command line.

It imports nothing heavy, since `planner --help` lists them.
"""

import math
from collections.abc import Callable, Collection, Iterable
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, NamedTuple, TypedDict, get_type_hints

from planner.errors import PlannerError, brief
from planner.model.question import METRICS, USUAL_BUDGET, Question
from planner.solvers.registry import ALGORITHMS
from planner.terrain.presets import PRESETS
from planner.terrain.radio import USUAL_SURROUNDINGS

Paths = str | PathLike[str] | Iterable[str | PathLike[str]]
_Stations = str | int | Iterable[str | int]  # by name, or by index from 0
_Figure = float | Iterable[float | None]  # for all sites, or one for each station
_Column = str | int  # a heading, or a number from 1
_Position = str | Iterable[float]  # as people write one, or a longitude and a latitude


class Flag(NamedTuple):
    """How an option is given on the command line. With no `value`, it is a switch."""

    help: str
    value: str = ""  # as the help shows it
    parse: Callable[[str], Any] = float
    choices: Collection[str] | None = None
    repeats: bool = False
    values: int | None = None  # how many, if it takes several at once
    spellings: tuple[str, ...] = ()  # unless it is the keyword with dashes
    opposite: tuple[str, str] | None = None  # a switch that turns it off, and that one's help


def epsg_code(value: object) -> int:
    """Return the number in a code such as 27700 or "EPSG:27700"."""
    digits = str(value).upper().removeprefix("EPSG:")
    if not (digits.isdecimal() and len(digits) < 10):
        raise PlannerError(f"{brief(value)} is not an EPSG code such as 27700.")
    return int(digits)


def _files(help: str, value: str = "FILE") -> Flag:
    return Flag(help, value, Path, repeats=True)


def _station(help: str) -> Flag:
    return Flag(help, "NAME", str, repeats=True)


def money(text: str) -> float:
    """Return the sum in a text such as "1500" or "$1,500", or raise ValueError if it is unclear."""
    from planner.files.readers.amounts import amounts  # it imports numpy

    return amount if math.isfinite(amount := amounts([text])[0][0]) else float(text)


def _column(help: str, *spellings: str) -> Flag:
    return Flag(help, "COLUMN", str, spellings=spellings)


# fmt: off
class LeadingOptions(TypedDict, total=False):
    """The budget and the method; these override a scenario's own."""

    k: Annotated[int | None, Flag(
        f"budget of relays (default {USUAL_BUDGET})", "N", int, spellings=("-k",))]
    metric: Annotated[str | None, Flag(
        f"{', '.join(METRICS)}; on terrain a link costs its path loss", "M", str, METRICS)]
    algorithm: Annotated[str | None, Flag(
        f"{', '.join(ALGORITHMS)} (default {Question.algorithm})", "A", str, ALGORITHMS)]


class QuestionOptions(TypedDict, total=False):
    """A limit in place of the budget, and the search."""

    link_range: Annotated[float | None, Flag(
        "the fewest relays that keep links within R, or with -k the most stations joined; metres "
        "on a map", "R",
        spellings=("--range",))]
    max_loss: Annotated[float | None, Flag(
        "the same on terrain, for path losses within DB", "DB")]
    epsilon: Annotated[float | None, Flag(f"sqrt3's tolerance (default {Question.epsilon})", "E")]
    seconds: Annotated[float | None, Flag("end best in this time, settled or not", "S")]
    iterations: Annotated[int | None, Flag("end best by steps, not time: repeatable", "N", int)]
    seed: Annotated[int | None, Flag(f"for random choices (default {Question.seed})", "N", int)]


class PriceOptions(TypedDict, total=False):
    """Prices, on terrain; the limit is --max-loss, or else the link budget."""

    prices: Annotated[Any, Flag("a table of height_m, station and relay", "FILE", Path)]
    cheapest: Annotated[bool, Flag("choose places and masts to join all for the least price")]
    spend: Annotated[float | None, Flag("join the most stations for this sum", "MONEY", money)]


class CoverOptions(TypedDict, total=False):
    """Covering."""

    share: Annotated[float | None, Flag("find the fewest relays that cover so much", "PERCENT")]
    weight_column: Annotated[_Column | None, _column("what each point counts for")]
    unlinked: Annotated[bool, Flag("each relay has its own way out, and needs no link")]


class MeshOptions(TypedDict, total=False):
    """Questions about a network as it stands; all but the first need elevation."""

    link_range: Annotated[float | None, Flag(
        "take any link within R to work; with elevation, those within the link budget are", "R",
        spellings=("--range",))]
    next: Annotated[int | None, Flag("list the N best places for the next repeater", "N", int)]
    at: Annotated[_Position | None, Flag("would a station here connect?", "LAT,LON", str)]
    apart: Annotated[Any, Flag(
        "the groups of these two stations do not hear each other", "NAME", str, repeats=True,
        values=2)]


class PlacingOptions(TypedDict, total=False):
    """Where relays may stand."""

    keep_out: Annotated[Any, _files("zones where no relay may stand, from any map format")]
    candidates: Annotated[Any, _files("site list of the only places where relays may stand")]
    within: Annotated[Any, _files("relays stand only inside its areas or near its lines")]
    within_distance: Annotated[float | None, Flag("how near (default 200 m on a map)", "D")]
    on_land: Annotated[bool, Flag("keep relays out of the sea")]


class NetworkOptions(TypedDict, total=False):
    """The network, whose rules best honours."""

    gateway: Annotated[_Stations | None, _station("a station; gateways count as joined")]
    max_hops: Annotated[int | None, Flag(
        "every station within H links of a gateway or, with none, of every other", "H", int)]
    end: Annotated[_Stations | None, _station("a station that passes no traffic on")]
    standing: Annotated[_Stations | None, _station(
        "an optional repeater: it stands already, and may be left unused")]
    relays_only: Annotated[bool, Flag("only relays, gateways and --standing ones repeat")]
    survive: Annotated[bool, Flag("stay joined after the loss of any one site")]
    separation: Annotated[float | None, Flag(
        "with --survive, the least distance between relays (default up to 1000 m on a map)", "D")]


class GroundAndRadioOptions(TypedDict, total=False):
    """The ground and the radio; with elevation, every link is judged."""

    elevation_epsg: Annotated[int | None, Flag(
        "the elevation's coordinate system, if that was missing or wrong", "CODE", str,
        spellings=("--elevation-epsg", "--elevation-crs"))]
    elevation_unit: Annotated[str | None, Flag(
        "of its heights: m, ft, dm or cm", "UNIT", str, ("m", "ft", "dm", "cm"))]
    surroundings: Annotated[_Figure | None, Flag(
        "height of what stands round each antenna: 0 for open ground, 10 for houses, 15 for trees "
        f"(default {USUAL_SURROUNDINGS:g})", "M")]
    measured: Annotated[Paths | None, _files("measured links, from which the planner learns")]
    fixed_end: Annotated[_Position | None, Flag(
        "of a drive test that does not name it: a site, or LAT,LON", "NAME", str)]
    radio: Annotated[str | None, Flag(
        f"{', '.join(PRESETS)} (default: Meshtastic for the country); the next six override it",
        "NAME", str, PRESETS)]
    frequency: Annotated[float | None, Flag("from 30 to 50000", "MHZ")]
    power: Annotated[_Figure | None, Flag(
        "of the transmitter (default: the preset's, within its region's limit)", "DBM")]
    gain: Annotated[_Figure | None, Flag("of each antenna, less its cable's loss", "DBI")]
    sensitivity: Annotated[_Figure | None, Flag("of the receiver, such as -131", "DBM")]
    noise: Annotated[float | None, Flag(
        "at a site, above the receiver's own (default 10 for LoRa, else 0)", "DB")]
    aimed: Annotated[bool | None, Flag(
        "the antennas are dishes: a link needs a clear path, and only the plan's links exist",
        opposite=("--no-aimed", "they are not, though the radio's are"))]
    station_height: Annotated[_Figure | None, Flag(
        "of a station's antenna above ground, unless it has its own", "M")]


class ElevationOption(TypedDict, total=False):
    """Elevation."""

    elevation: Annotated[Paths | None, _files(
        "a grid such as SRTM or GeoTIFF, or a folder of them", "PATH")]


class PlanningOptions(TypedDict, total=False):
    """The margin, the relays, those who are covered, and the units."""

    fade_margin: Annotated[float | None, Flag("kept back for fading and error", "DB")]
    relay_height: Annotated[float | None, Flag(
        "of a relay's antenna above ground, unless it has its own", "M")]
    receiver_height: Annotated[float | None, Flag("of those covered (default 1.5)", "M")]
    receiver_power: Annotated[float | None, Flag("if not the radio's", "DBM")]
    receiver_gain: Annotated[float | None, Flag("if not the radio's", "DBI")]
    receiver_sensitivity: Annotated[float | None, Flag("if not the radio's", "DBM")]
    unit: Annotated[str | None, Flag(
        "show lengths in m, km or mi, and with mi heights in feet; options and data stay in metres",
        "UNIT", str, ("m", "km", "mi"))]


class ReadingOptions(TypedDict, total=False):
    """Reading the file; a column is a heading, or a number from 1."""

    x_column: Annotated[_Column | None, _column(
        "x, longitude or easting", "--x-column", "--lon-column")]
    y_column: Annotated[_Column | None, _column(
        "y, latitude or northing; the same column if one cell holds both",
        "--y-column", "--lat-column")]
    swap_halves: Annotated[bool, Flag("read such a cell the other way round")]
    name_column: Annotated[_Column | None, _column('names; "" for none')]
    height_column: Annotated[_Column | None, _column('antenna heights above ground; "" for none')]
    role_column: Annotated[_Column | None, _column('roles, such as repeater or house; "" for none')]
    sheet: Annotated[str | int | None, Flag("sheet of a workbook, by name or number", "NAME", str)]
    layer: Annotated[str | None, Flag(
        "a GIS layer, a KML folder, or a file in an archive", "NAME", str)]
    geographic: Annotated[bool | None, Flag(
        "take the coordinates as degrees",
        opposite=("--planar", "take them as x and y on a plane"))]
    epsg: Annotated[int | None, Flag("take them as this projected grid", "CODE", str)]
    decimal: Annotated[str | None, Flag('decimal mark, "." or ","', "MARK", str, (".", ","))]
    encoding: Annotated[str | None, Flag("text encoding, such as cp1250", "NAME", str)]
    own_position: Annotated[_Position | None, Flag(
        "of the radio that wrote a node list, if it gives none", "LAT,LON", str)]
    max_age: Annotated[float | None, Flag("leave out a mesh's nodes not heard for so long", "DAYS")]
    max_link: Annotated[float | None, Flag("leave out its longer heard links", "METRES")]
# fmt: on


class SolveOptions(
    QuestionOptions,
    PriceOptions,
    PlacingOptions,
    NetworkOptions,
    ElevationOption,
    GroundAndRadioOptions,
    PlanningOptions,
    ReadingOptions,
    total=False,
):
    """The keywords that `solve` and `cover` share, after their leading ones."""


class SolveAndCoverOptions(SolveOptions, CoverOptions, total=False):
    """The keywords of `cover`, after its leading ones."""


class StandingOptions(
    MeshOptions,
    PlacingOptions,
    NetworkOptions,
    ElevationOption,
    GroundAndRadioOptions,
    PlanningOptions,
    ReadingOptions,
    total=False,
):
    """The keywords of `mesh`."""


def flags_of(*groups: type) -> dict[str, Flag]:
    """Return the flag of each option in these groups, by its keyword."""
    return {
        keyword: hint.__metadata__[0]
        for group in groups
        for keyword, hint in get_type_hints(group, include_extras=True).items()
    }
