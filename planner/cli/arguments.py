"""The arguments of the commands. It imports nothing heavy."""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from planner import __version__
from planner.errors import PlannerError
from planner.model.question import METRICS, Question
from planner.solvers.registry import ALGORITHMS
from planner.terrain.radio import PRESETS, USUAL_SURROUNDINGS

_OVERVIEW = """\
commands:
  planner [FILE]        open the window
  planner solve FILE    place the relays, then print or export the plan
  planner cover WHAT    place relays that cover an area, a route or points
  planner compare FILE  run every algorithm that applies, side by side
  planner check LINKS   compare measured links with predicted ones

"planner solve --help" lists that command's options, and so for the others."""


# A short form that meant one of these when they were released still does, whatever flags follow.
_FIRST_FLAGS = (
    "--help", "--range", "--metric", "--algorithm", "--epsilon", "--seconds", "--iterations",
    "--seed", "--keep-out", "--candidates", "--json", "--output", "--links", "--x-column",
    "--lon-column", "--y-column", "--lat-column", "--swap-halves", "--name-column", "--sheet",
    "--planar", "--geographic", "--epsg", "--decimal", "--encoding",
)  # fmt: skip
_SECOND_FLAGS = (
    *_FIRST_FLAGS, "--max-loss", "--on-land", "--gateway", "--max-hops", "--end", "--relays-only",
    "--survive", "--separation", "--elevation", "--elevation-epsg", "--elevation-crs",
    "--elevation-unit", "--radio", "--frequency", "--power", "--gain", "--sensitivity",
    "--fade-margin", "--station-height", "--relay-height", "--height-column", "--layer",
)  # fmt: skip


def spelled_out(words: Sequence[str]) -> list[str]:
    """With the released short forms of flags in full."""

    def in_full(word: str) -> str:
        start, equals, value = word.partition("=")
        for released in (_FIRST_FLAGS, _SECOND_FLAGS):
            if len(flags := [flag for flag in released if flag.startswith(start)]) == 1:
                return flags[0] + equals + value
        return word

    end = words.index("--") if "--" in words else len(words)
    return [*map(in_full, words[:end]), *words[end:]]


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise PlannerError(f'{message}. See "{self.prog} --help".')


def window_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="planner",
        usage="planner [FILE] | planner {solve,cover,compare,check} FILE ...",
        description="Place relays so that a network's longest link is as short as possible.",
        epilog=_OVERVIEW,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("file", nargs="?", type=Path, metavar="FILE", help="scenario or site list")
    parser.add_argument("--version", action="version", version=f"planner {__version__}")
    return parser


def command_parser(command: str) -> argparse.ArgumentParser:
    if command == "check":
        return _check_parser()
    if command == "cover":
        return _cover_parser()
    solving = command == "solve"
    parser = _Parser(
        prog=f"planner {command}",
        usage="%(prog)s FILE [-k N | --range R | --max-loss DB] [options]",
        description="Place the relays, then print or export the plan."
        if solving
        else "Run every algorithm that applies, and print the results side by side.",
    )
    parser.add_argument("file", type=Path, metavar="FILE", help="scenario or site list")
    _add_question(parser, solving)
    _add_network(parser)
    _add_terrain(parser)
    _add_output(parser, solving)
    _add_import(parser)
    return parser


def _cover_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="planner cover",
        usage="%(prog)s WHAT [--stations FILE] (-k N | --share PERCENT) "
        "[--range R | --max-loss DB] [options]",
        description="Place relays that cover as much as possible and stay joined. The range or the "
        "loss limit holds for links and for coverage. With elevation it is what the radio bears.",
    )
    parser.add_argument("file", type=Path, metavar="WHAT", help="areas, routes or points")
    add = parser.add_argument_group("covering").add_argument
    add("--stations", type=Path, metavar="FILE", help="site list or scenario to join and build on")
    add("--share", type=float, metavar="PERCENT", help="find the fewest relays that cover so much")
    add("--weight-column", metavar="COLUMN", help="what each point counts for")
    add("--unlinked", action="store_true", help="each relay has its own way out, and needs no link")
    parser.set_defaults(cover=True)
    _add_question(parser, True)
    _add_network(parser)
    _add_terrain(parser, covering=True)
    _add_output(parser, True)
    _add_import(parser)
    return parser


def _check_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="planner check",
        usage="%(prog)s LINKS --elevation PATH [--measured OTHER] [options]",
        description="Compare measured links with predicted ones.",
    )
    parser.add_argument("file", type=Path, metavar="LINKS", help="a table of losses or signals")
    _add_terrain(parser, checking=True)
    parser.add_argument("--json", action="store_true", help="print JSON instead of text")
    return parser


def _add_question(parser: _Parser, solving: bool) -> None:
    usual = Question()
    add = parser.add_argument_group("the question (these override a scenario's own)").add_argument
    add("-k", type=int, metavar="N", help=f"budget of relays (default {usual.k})")
    add("--range", type=float, metavar="R", dest="link_range",
        help="find the fewest relays that keep links within R; metres on a map")  # fmt: skip
    add("--max-loss", type=float, metavar="DB",
        help="on terrain, find the fewest relays that keep path losses within DB")  # fmt: skip
    add("--metric", choices=METRICS, metavar="M",
        help=f"{', '.join(METRICS)}; on terrain a link costs its path loss")  # fmt: skip
    if solving:
        add("--algorithm", choices=ALGORITHMS, metavar="A",
            help=f"{', '.join(ALGORITHMS)} (default {usual.algorithm})")  # fmt: skip
    add("--epsilon", type=float, metavar="E", help=f"sqrt3's tolerance (default {usual.epsilon})")
    add("--seconds", type=float, metavar="S", help=f"time for best (default {usual.seconds:g})")
    add("--iterations", type=int, metavar="N", help="end best by steps, not time: repeatable")
    add("--seed", type=int, metavar="N", help=f"for random choices (default {usual.seed})")
    add("--keep-out", type=Path, metavar="FILE", action="append", default=[],
        help="zones where no relay may stand, from any map format; may be repeated")  # fmt: skip
    add("--candidates", type=Path, metavar="FILE", action="append", default=[],
        help="site list of the only places where relays may stand; may be repeated")  # fmt: skip
    add("--within", type=Path, metavar="FILE", action="append", default=[],
        help="relays stand only inside its areas or near its lines; may be repeated")  # fmt: skip
    add("--within-distance", type=float, metavar="D", help="how near (default 200 m on a map)")
    add("--on-land", action="store_true", help="keep relays out of the sea")


def _add_network(parser: _Parser) -> None:
    add = parser.add_argument_group("the network (best honours these)").add_argument
    add("--gateway", metavar="NAME", action="append", default=[],
        help="a station; gateways count as joined to each other; may be repeated")  # fmt: skip
    add("--max-hops", type=int, metavar="H", help="every station within H links of a gateway")
    add("--end", metavar="NAME", action="append", default=[],
        help="a station that passes no traffic on; may be repeated")  # fmt: skip
    add("--standing", metavar="NAME", action="append", default=[],
        help="a repeater that stands already, and need not be used; may be repeated")  # fmt: skip
    add("--relays-only", action="store_true", help="no station but a gateway passes traffic on")
    add("--survive", action="store_true", help="stay joined after the loss of any one site")
    add("--separation", type=float, metavar="D",
        help="with --survive, the least distance between relays; metres on a map")  # fmt: skip


def _add_terrain(parser: _Parser, checking: bool = False, covering: bool = False) -> None:
    add = parser.add_argument_group("terrain (with elevation, every link is judged)").add_argument
    add("--elevation", type=Path, metavar="PATH", action="append", default=[],
        help="a grid such as SRTM or GeoTIFF, or a folder of them; may be repeated")  # fmt: skip
    add("--elevation-epsg", "--elevation-crs", type=_epsg_code, metavar="CODE",
        help="its coordinate system, if that was missing or wrong")  # fmt: skip
    add("--elevation-unit", choices=("m", "ft", "dm", "cm"), metavar="UNIT",
        help="of its heights: m, ft, dm or cm")  # fmt: skip
    add("--surroundings", type=float, metavar="M",
        help="height of the trees and houses round each antenna, such as 10; 0 is open ground "
        f"(default {USUAL_SURROUNDINGS * (checking or covering):g})")  # fmt: skip
    add("--measured", type=Path, metavar="FILE", action="append", default=[],
        help="measured links, by which predictions are corrected; may be repeated")  # fmt: skip
    usual = "Meshtastic where the links are" if checking else "the first"
    add("--radio", choices=PRESETS, metavar="NAME",
        help=f"{', '.join(PRESETS)} (default: {usual}); the next five override it")  # fmt: skip
    add("--frequency", type=float, metavar="MHZ", help="from 30 to 50000")
    add("--power", type=float, metavar="DBM", help="of the transmitter")
    add("--gain", type=float, metavar="DBI", help="of each antenna, less its cable's loss")
    add("--sensitivity", type=float, metavar="DBM", help="of the receiver, such as -131")
    add("--fade-margin", type=float, metavar="DB", help="kept back for fading and error")
    for site in ("station",) if checking else ("station", "relay"):
        add(f"--{site}-height", type=float, metavar="M",
            help=f"of a {site}'s antenna above ground, unless it has its own")  # fmt: skip
    if not checking:
        add("--receiver-height", type=float, metavar="M", help="of those covered (default 1.5)")
        for figure, unit in (("power", "DBM"), ("gain", "DBI"), ("sensitivity", "DBM")):
            add(f"--receiver-{figure}", type=float, metavar=unit, help="if not the radio's")


def _add_output(parser: _Parser, solving: bool) -> None:
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print JSON instead of text")
    if solving:
        add("-o", "--output", type=Path, metavar="OUT", action="append", default=[],
            help="export by extension: .csv .kml .kmz .geojson .gpx .png .svg .pdf, or .json "
            "for a scenario; may be repeated")  # fmt: skip
        add("--links", type=Path, metavar="OUT", help="export the links as CSV")
        add("--coverage", type=Path, metavar="OUT", action="append", default=[],
            help="export the network's coverage as .tif or .kmz; may be repeated")  # fmt: skip
    else:
        add("-o", "--output", type=Path, metavar="OUT", help="also write the table as CSV")


def _add_import(parser: _Parser) -> None:
    """Each sets the field of `ImportOptions` that has its name."""
    group = parser.add_argument_group("reading FILE (a column is a heading, or a number from 1)")
    add = group.add_argument
    add("--x-column", "--lon-column", metavar="COLUMN", help="x, longitude or easting")
    add("--y-column", "--lat-column", metavar="COLUMN",
        help="y, latitude or northing; the same column if one cell holds both")  # fmt: skip
    add("--swap-halves", action="store_true", help="read such a cell the other way round")
    add("--name-column", metavar="COLUMN", help='names; "" for none')
    add("--height-column", metavar="COLUMN", help='antenna heights above ground; "" for none')
    add("--sheet", metavar="NAME", help="sheet of a workbook, by name or number")
    add("--layer", metavar="NAME", help="a GIS layer, a KML folder, or a file in an archive")
    kind = group.add_mutually_exclusive_group().add_argument
    kind("--planar", dest="geographic", action="store_false", default=None,
         help="take the coordinates as x and y on a plane")  # fmt: skip
    kind("--geographic", action="store_true", default=None, help="take them as degrees")
    kind("--epsg", type=_epsg_code, metavar="CODE", help="take them as this projected grid")
    add("--decimal", dest="decimal_mark", choices=(".", ","), metavar="MARK",
        help='decimal mark, "." or ","')  # fmt: skip
    add("--encoding", metavar="NAME", help="text encoding, such as cp1250")


def _epsg_code(text: str) -> int:
    digits = text.upper().removeprefix("EPSG:")
    if not (digits.isdecimal() and len(digits) < 10):
        raise argparse.ArgumentTypeError(f"{text!r} is not a code such as 27700")
    return int(digits)
