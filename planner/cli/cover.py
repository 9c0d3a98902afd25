"""`planner cover`: relays that cover an area, a route or points, printed and exported."""

from argparse import Namespace

from planner.cli.arguments import options_in
from planner.cli.solve import answer
from planner.cli.terminal import noticing
from planner.request.building import scenario_to_cover


def run(arguments: Namespace) -> None:
    """Run `planner cover`: build the scenario, solve it, then export and print the plan."""
    with noticing() as notices:
        built = scenario_to_cover(
            arguments.file, arguments.stations, options_in(arguments), notices
        )
    answer(arguments, built)
