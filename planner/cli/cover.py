"""`planner cover`: relays that cover an area, a route or points, printed and exported."""

from argparse import Namespace

from planner.cli.inputs import asked_of, given_as, review
from planner.cli.solve import answer
from planner.cli.terminal import warn_all
from planner.files import targets
from planner.files.opening import read_file
from planner.files.options import Options
from planner.files.site_list import ImportOptions


def run(arguments: Namespace) -> None:
    asked, options = given_as(Options, arguments), given_as(ImportOptions, arguments)
    stations, notices = None, list[str]()
    if arguments.stations:
        surface = ImportOptions(geographic=options.geographic, preferred_epsg=options.epsg)
        review(stations := read_file(arguments.stations, surface), ImportOptions())
    options = targets.options_beside(options, stations, arguments.weight_column)
    wanted = targets.read_wanted(arguments.file, options, notices)
    target = targets.target_of(wanted, arguments.weight_column, notices, options.decimal_mark)
    warn_all(notices)
    found = targets.stations_for(wanted, stations, targets.is_planar(options))
    answer(arguments, asked_of(asked, found, target), budget_assumed=False)
