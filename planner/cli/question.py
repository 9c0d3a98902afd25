"""What the commands share about a question: saying it, and where its answer may be written."""

from pathlib import Path

from planner.cli.terminal import say
from planner.drawing.wording.field import surroundings_text
from planner.errors import PlannerError
from planner.files.overwriting import InputFiles
from planner.files.writers.statement import network_statement, within_statement
from planner.model.scenario import Scenario
from planner.model.units import LossFormat, counted


def require_writable(path: Path, inputs: InputFiles, is_scenario: bool = False) -> None:
    """Refuse an output whose folder is missing, or that would take the place of an input."""
    if not path.parent.is_dir():
        raise PlannerError(f"Could not save {path.name}: there is no folder {path.parent}.")
    inputs.require_not_input(path, is_scenario)


def say_question(scenario: Scenario, budget_assumed: bool) -> None:
    """Print what is asked: the stations, the goal, the rules, and any ground and radio."""
    question = scenario.question
    asked = question.goal.phrase(scenario.cost_format)
    if budget_assumed:
        asked += f" (the default; set it with -k or {scenario.cost_format.limit_flag})"
    surface = scenario.surface.noun
    say(f"{counted(len(scenario.stations), 'station')} on a {surface}, {question.metric}, {asked}")
    for rules in filter(None, [network_statement(scenario), within_statement(scenario)]):
        say(rules)
    if scenario.ground:
        radio = scenario.radio
        say_ground(scenario)
        terrain, show = scenario.terrain, scenario.height_format
        say(
            f"{radio.preset_label or 'The radio'}: {radio.power:g} dBm at {radio.frequency:g} MHz"
            f"{', between dishes' if radio.aimed else ''}. With {radio.noise:g} dB of noise, "
            f"a link can bear a loss of {LossFormat()(radio.max_loss)}"
        )
        relays = "as bought" if scenario.goal.chooses_masts else show(terrain.relay_height)
        say(
            f"Antennas above ground: stations {show(terrain.station_height)} and relays {relays}, "
            "unless they have their own height"
        )
        say(surroundings_text(scenario))
    say()


def say_ground(scenario: Scenario) -> None:
    """Print the source of the scenario's elevation, and its range of heights."""
    ground = scenario.path_loss.ground
    source = f"{ground.name or 'the scenario'}{ground.credit and f' ({ground.credit})'}"
    say(f"Elevation from {source}: {scenario.height_format.span(*ground.height_range)}")
