"""What to expect of links in the field, and what measurements say, in the user's words."""

import math

import numpy as np

from planner.geometry.arrays import Floats
from planner.model.plan import Plan
from planner.model.scenario import Scenario
from planner.model.site_figures import SURROUNDINGS
from planner.model.units import LossFormat, counted, odds_text, signal_text
from planner.studies.higher_antennas import HigherAntenna, for_failing_links
from planner.terrain.antennas import MAST
from planner.terrain.calibration import Agreement, Calibration
from planner.terrain.forecast import Forecast
from planner.terrain.radio import USUAL_SURROUNDINGS, Radio

OPEN_GROUND = (
    "This is judged on open ground, without the trees and houses that cost real links about 20 dB."
)
COUNT_SURROUNDINGS = (
    f"To count them, give their height, such as --surroundings {USUAL_SURROUNDINGS:g}."
)
_MUCH_BETTER = 6.0  # dB
_SHORTEST_PATH, _LOWEST_ANTENNA = 250.0, 1.0  # metres, that ITU-R P.1812 is stated for


def expectation(link: Forecast, radio: Radio) -> str:
    """Return the signal and the chance of the one link that is forecast; empty if unknown."""
    if math.isnan(signal := link.signals(radio)[0]):
        return ""
    said = f"{'By its measurement,' if link.is_measured[0] else 'Expect'} {signal_text(signal)}"
    said = "It did not work when tried" if link.has_failed[0] else said
    return f"{said} · chance {odds_text(link.chances(radio)[0])}"


def joined_odds(scenario: Scenario, chance: float) -> str:
    """Return the chance that every station is joined, with the condition that it may rest on."""
    return odds_text(chance) + ", if the ground is open" * scenario.leaves_out_surroundings


def outlook_sentences(scenario: Scenario, plan: Plan) -> list[str]:
    """Return the plan's chance, the antenna to raise, and where the model ends. It takes time."""
    from planner.studies.odds import plan_chance  # scipy is slow to import

    sentences = []
    if (chance := plan_chance(scenario, plan)) is not None:
        who = "site" if plan.cover else "station"
        sentences.append(
            f"The chance that every {who} is joined is {joined_odds(scenario, chance)}."
        )
    if change := for_failing_links(scenario, plan):
        sentences.append(
            higher_antenna_text(change, plan.node_name(scenario.stations, change.node))
        )
    masts = scenario.path_loss.equipment(plan.relays)[:, MAST]
    return list(filter(None, [*sentences, beyond_the_model(plan.lengths, masts)]))


def higher_antenna_text(change: HigherAntenna, name: str) -> str:
    after, before = (f"{height:.3g}\N{NO-BREAK SPACE}m" for height in (change.after, change.before))
    return f"{after} instead of {before} at {name} gains {change.gain:.0f}\N{NO-BREAK SPACE}dB."


def surroundings_text(scenario: Scenario) -> str:
    height = scenario.path_loss.surroundings
    usual = f"trees or houses {height:g} m high" if height else "open ground"
    every = scenario.stations, scenario.rules.pins, scenario.rules.candidates
    differ = any(SURROUNDINGS in sites.own_figures for sites in every)
    return f"Round each antenna: {usual}{', unless its site has its own figure' * differ}."


def beyond_the_model(lengths: Floats, masts: Floats) -> str:
    """Return a sentence if some of these links or antennas are outside what the model covers."""
    cases = {
        f"paths from {_SHORTEST_PATH:g} m": (lengths < _SHORTEST_PATH).any(),
        f"antennas from {_LOWEST_ANTENNA:g} m": (masts < _LOWEST_ANTENNA).any(),
    }
    beyond = " and ".join(case for case, holds in cases.items() if holds)
    return beyond and f"The model is stated only for {beyond}."


def agreement_text(agreement: Agreement) -> str:
    """Return how the measurements stand against the predictions, and which were not compared."""
    show, compared = LossFormat(), int(np.count_nonzero(agreement.is_compared))
    sentences = []
    if compared:
        sentences.append(
            f"Over {counted(compared, 'measurement')}, links lose {show(abs(agreement.bias))} "
            f"{'more' if agreement.bias >= 0 else 'less'} than predicted on average, and the RMSE "
            f"is {show(agreement.rmse)}."
        )
    unknown = np.isnan(agreement.predicted)
    if failed := int(np.count_nonzero(agreement.measurements.failed & ~unknown)):
        sentences.append(f"{counted(failed, 'link')} did not work.")
    if count := int(np.count_nonzero(unknown)):
        cross = "crosses" if count == 1 else "cross"
        sentences.append(f"{counted(count, 'measurement')} {cross} ground with no elevation.")
    return " ".join(sentences)


def correction_text(calibration: Calibration) -> str:
    """Return what the measured links do to the other predictions."""
    text = "No measured link could be used to correct the predictions."
    if calibration.counted:
        change = LossFormat()(abs(calibration.correction))
        way = "more" if calibration.correction >= 0 else "less"
        text = (
            f"Going by {counted(calibration.counted, 'measured link')}, the others are taken to "
            f"lose {change} {way} than the model says."
        )
    if calibration.correction < -_MUCH_BETTER:
        text += (
            " A clear path may now lose less than in free space: check the gains, and measure more."
        )
    if others := int(np.count_nonzero(~calibration.in_band)):
        text += f" Not counted: {counted(others, 'measurement')} far from this radio's frequency."
    return text
