"""The arguments of the commands. It imports nothing heavy."""

import argparse
from pathlib import Path
from typing import Any, NoReturn

from planner import __version__
from planner.errors import PlannerError
from planner.request import options

_OVERVIEW = """\
commands:
  planner [FILE]        open the window
  planner solve FILE    place the relays, then print or export the plan
  planner cover WHAT    place relays that cover an area, a route or points
  planner compare FILE  run every algorithm that applies, side by side
  planner mesh FILE...  show a running mesh as it stands, and where it could grow
  planner check LINKS   compare measured links with predicted ones

"planner solve --help" lists that command's options, and so for the others."""
_GOAL = "[-k N | --cheapest | --spend MONEY] [--range R | --max-loss DB] [options]"
# The file that each command takes and what that is, the rest of its usage, and its description.
_ABOUT = {
    "solve": (
        "FILE", "scenario or site list", _GOAL, "Place the relays, then print or export the plan."
    ),
    "cover": (
        "WHAT", "areas, routes or points",
        "[--stations FILE] (-k N | --share PERCENT) [--range R | --max-loss DB] [options]",
        "Place relays that cover as much as possible and stay joined. The range or the loss limit "
        "holds for links and for coverage. With elevation it is what the radio bears.",
    ),
    "compare": (
        "FILE", "scenario or site list", _GOAL,
        "Run every algorithm that applies, and print the results side by side.",
    ),
    "mesh": (
        "FILE...", "exports of a mesh, site lists, tables of links or a scenario",
        "[--elevation PATH] [--next N] [--at LAT,LON] [options]",
        "Show the network as it stands, with no new relay: its groups, and what it hangs on.",
    ),
    "check": (
        "LINKS", "a table of losses or signals", "--elevation PATH [--measured OTHER] [options]",
        "Compare measured links with predicted ones.",
    ),
}  # fmt: skip
COMMANDS = tuple(_ABOUT)  # each is a module here, with `run(arguments)`
_ON_THE_GROUND = options.ElevationOption, options.GroundAndRadioOptions
_OF_A_PLAN = (
    options.LeadingOptions, options.QuestionOptions, options.PriceOptions, options.PlacingOptions,
    options.NetworkOptions, *_ON_THE_GROUND, options.PlanningOptions, options.ReadingOptions,
)  # fmt: skip
_GROUPS = {
    "check": _ON_THE_GROUND,
    "cover": (options.CoverOptions, *_OF_A_PLAN),
    "mesh": (options.MeshOptions, *_OF_A_PLAN[3:]),
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise PlannerError(f'{message}. See "{self.prog} --help".')


def window_parser() -> argparse.ArgumentParser:
    """Return the parser for `planner [FILE]`, whose help also lists the commands."""
    parser = _Parser(
        prog="planner",
        usage="planner [FILE] | planner {solve,cover,compare,mesh,check} FILE ...",
        description="Place relays so that a network's longest link is as short as possible.",
        epilog=_OVERVIEW,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("file", nargs="?", type=Path, metavar="FILE", help="scenario or site list")
    parser.add_argument("--version", action="version", version=f"planner {__version__}")
    return parser


def command_parser(command: str) -> argparse.ArgumentParser:
    """Return the parser for one of the `COMMANDS`, with all its options."""
    file, holds, usage, description = _ABOUT[command]
    parser = _Parser(f"planner {command}", f"%(prog)s {file} {usage}", description)
    several = "+" if file.endswith("...") else None
    parser.add_argument("file", type=Path, nargs=several, metavar=file.rstrip("."), help=holds)
    if command == "cover":
        about = "site list or scenario to join and build on"
        parser.add_argument("--stations", type=Path, metavar="FILE", help=about)
    for group in _GROUPS.get(command, _OF_A_PLAN):
        title = group.__doc__ or ""
        section = parser.add_argument_group(title[0].lower() + title[1:-1])
        for keyword, flag in options.flags_of(group).items():
            if (command, keyword) != ("compare", "algorithm"):
                _add_flag(section, keyword, flag)
    _add_output(parser, command)
    return parser


def options_in(arguments: argparse.Namespace) -> dict[str, Any]:
    """Return the arguments that are options of the library too, by their keywords there."""
    known = options.flags_of(*_GROUPS["cover"], options.MeshOptions)
    return {name: value for name, value in vars(arguments).items() if name in known}


def _add_flag(section: argparse._ArgumentGroup, keyword: str, flag: options.Flag) -> None:
    """Add one option to a section of the parser: with a value, or as a switch and its opposite."""
    names = flag.spellings or (f"--{keyword.replace('_', '-')}",)
    if flag.value:
        section.add_argument(
            *names,
            dest=keyword,
            action="append" if flag.repeats else "store",
            type=flag.parse,
            nargs=flag.values,
            choices=flag.choices,
            metavar=flag.value,
            help=f"{flag.help}; may be repeated" if flag.repeats else flag.help,
        )
        return
    add = section.add_mutually_exclusive_group().add_argument
    add(*names, dest=keyword, action="store_true", default=None, help=flag.help)
    if flag.opposite:
        name, about = flag.opposite
        add(name, dest=keyword, action="store_false", default=None, help=about)


def _add_output(parser: _Parser, command: str) -> None:
    """Add the options that say what this command prints and writes."""
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print JSON instead of text")
    if command == "compare":
        add("-o", "--output", type=Path, metavar="OUT", help="also write the table as CSV")
    elif command != "check":
        add("-o", "--output", type=Path, metavar="OUT", action="append", default=[],
            help="export by extension: .csv .kml .kmz .geojson .gpx .png .svg .pdf, or .json "
            "for a scenario; may be repeated")  # fmt: skip
        add("--links", type=Path, metavar="OUT", help="export the links as CSV")
        add("--parts", type=Path, metavar="OUT", help="export what to buy as CSV, in build order")
        add("--coverage", type=Path, metavar="OUT", action="append", default=[],
            help="export the network's coverage as .tif or .kmz; may be repeated")  # fmt: skip
