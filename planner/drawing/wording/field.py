"""What to expect of links in the field, and what measurements say, in the user's words."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from planner.geometry.arrays import Floats, as_complex
from planner.model.places.site_figures import GAIN, POWER, SURROUNDINGS
from planner.model.places.sites import NO_ROLE
from planner.model.plan import Plan
from planner.model.purchases import low_relays
from planner.model.scenario import Scenario
from planner.model.units import HeightFormat, LossFormat, counted, odds_text, signal_text
from planner.studies.higher_antennas import HigherAntenna, for_failing_links
from planner.terrain.antennas import MAST
from planner.terrain.calibration import Agreement, Calibration
from planner.terrain.forecast import Forecast
from planner.terrain.radio import SURROUNDINGS_NAMED, Radio

if TYPE_CHECKING:
    from planner.model.judging.odds import Odds

_MUCH_BETTER, _TELLING = 6.0, 4.5  # dB: an offset that is doubted, and a site's term that is told
_SHORTEST_PATH, _LOWEST_ANTENNA = 250.0, 1.0  # metres, that ITU-R P.1812 is stated for


def expectation(link: Forecast, radio: Radio) -> str:
    """Return the signal and the chance of the one link that is forecast; empty if unknown."""
    if link.is_heard[0] or math.isnan(signal := link.signals(radio)[0]):
        return ""
    said = f"{'By its measurement,' if link.is_measured[0] else 'Expect'} {signal_text(signal)}"
    said = "It did not work when tried" if link.has_failed[0] else said
    return f"{said} · chance {odds_text(link.chances(radio)[0])}"


def chance_sentence(plan: Plan, odds: Odds) -> str:
    """Return a sentence with the chance that the whole network is joined."""
    return f"The chance that every {plan.goal.member} is joined is {odds_text(odds.chance)}."


def tests_text(scenario: Scenario, plan: Plan, odds: Odds, in_brief: bool = False) -> str:
    """Return a sentence with the untried links on which the chance most depends; empty if none."""
    if not (odds.to_test and plan.forecast):
        return ""
    chances, named = plan.forecast.chances(scenario.radio), []
    for link in odds.to_test:
        ends = " – ".join(plan.node_name(scenario.stations, end)[:30] for end in plan.links[link])
        if in_brief:
            return f"Test {ends} first."
        named.append(f"{ends} ({odds_text(chances[link])})")
    return f"Test {'first' if plan.goal.stands else 'before you build'}: {'; '.join(named)}."


def hop_setting(radio: Radio, odds: Odds) -> str:
    """Return a sentence with the setting that a plan needs; empty if stock radios will do."""
    firmware, repeats = radio.firmware, odds.repeats or 0
    if not firmware or repeats <= (firmware.usual_repeats or math.inf):
        return ""
    if repeats > (firmware.most_repeats or math.inf):
        return (
            f"It needs {repeats} repeats, and {firmware.name} allows only {firmware.most_repeats}."
        )
    return (
        f"It needs {repeats} repeats: set {firmware.name}'s hop limit to {repeats} on every radio, "
        f"from the usual {firmware.usual_repeats}."
    )


def mast_advice(scenario: Scenario, plan: Plan) -> str:
    """Return what the builder must know about the height of the relays; empty if there are none."""
    if not (scenario.ground and len(plan.relays)):
        return ""
    height = scenario.terrain.surroundings
    taken = f"those of {scenario.height_format(height)}" if height else "none"
    if low := low_relays(scenario, plan):
        return (
            f"The plan has {counted(low, 'relay')} lower than the surrounding trees and houses, "
            "and allows for the loss. Check that the real ones are no higher than it counts on."
        )
    return (
        f"Each relay's mast must clear the real trees and houses round it; the plan counts {taken}."
    )


def radio_notes(scenario: Scenario) -> list[str]:
    """Return sentences on powers that were lowered or are too high, and on the model's limits."""
    radio, limit, notes = scenario.radio, scenario.radio.eirp_limit, []
    region = f"the region's limit of {limit:g} dBm EIRP"
    if (excess := radio.power + radio.transmit_gain - limit) > 1e-9:
        notes.append(
            f"{radio.power:g} dBm with {radio.transmit_gain:g} dBi is {excess:.3g} dB over "
            f"{region}."
        )
    elif radio.power < radio.powers_with(-math.inf):
        notes.append(
            f"With {radio.transmit_gain:g} dBi, the power comes down to {radio.power:g} dBm to "
            f"keep {region}."
        )
    for sites in (scenario.stations, scenario.rules.pins, scenario.rules.candidates):
        if not sites.own_figures.keys() & {POWER, GAIN}:
            continue
        powers, gains = scenario.path_loss.powers_of(sites), sites.figure(GAIN, radio.transmit_gain)
        is_usual = np.isnan(sites.figure(POWER))
        is_own = ~(is_usual & np.isnan(sites.figure(GAIN)))
        for rows, what in (
            (is_own & (powers + gains > limit + 1e-9), "the power and gain are over"),
            (
                is_usual & (powers < radio.power),
                "with its own antenna, the power comes down to keep",
            ),
        ):
            if count := np.count_nonzero(rows):
                others = f" and {count - 1:,} more" if count > 1 else ""
                notes.append(f"{sites.name(int(rows.argmax()))[:40]}{others}: {what} {region}.")
    return [*notes, *filter(None, [radio.caveat])]


def clients_by_firmware(scenario: Scenario) -> str:
    """Return a sentence if the radio makes clients of stations that have no role; else nothing."""
    firmware = scenario.radio.firmware
    if not firmware or firmware.stations_repeat or scenario.rules.relays_only:
        return ""
    if not (count := np.count_nonzero(scenario.stations.roles == NO_ROLE)):
        return ""
    which = (
        "1 has no role, and is a client"
        if count == 1
        else f"{count:,} have no role, and are clients"
    )
    return f"With {firmware.name}, a station repeats only if its role says so: {which}."


def outlook_sentences(scenario: Scenario, plan: Plan) -> list[str]:
    """Return the odds, what to test and to raise, and where the model ends. It takes time."""
    from planner.model.judging.odds import plan_odds  # scipy is slow to import

    sentences = []
    if odds := plan_odds(scenario, plan):
        sentences += [hop_setting(scenario.radio, odds), chance_sentence(plan, odds)]
        sentences.append(tests_text(scenario, plan, odds))
    if change := for_failing_links(scenario, plan):
        name = plan.node_name(scenario.stations, change.node)
        sentences.append(higher_antenna_text(change, name, scenario.height_format))
    masts = scenario.path_loss_in(plan).equipment(plan.relay_sites)[:, MAST]
    sentences += [
        mast_advice(scenario, plan),
        beyond_the_model(plan.lengths, masts, scenario.height_format),
    ]
    return list(filter(None, sentences))


def higher_antenna_text(change: HigherAntenna, name: str, show: HeightFormat) -> str:
    """Return a sentence with what a higher antenna gains at the site called `name`."""
    heights = f"{show(change.after)} instead of {show(change.before)}"
    effect = "clears the link" if change.clears else f"gains {change.gain:.0f} dB"
    return f"{heights} at {name} {effect}."


def surroundings_by_label(show: HeightFormat) -> dict[str, float]:
    """Return the height of each kind of surroundings, by a label such as "Trees, 15 m"."""
    return {f"{name}, {show(height)}": height for name, height in SURROUNDINGS_NAMED.items()}


def surroundings_text(scenario: Scenario) -> str:
    """Return a sentence with the height of trees or houses assumed round each antenna."""
    height = scenario.terrain.surroundings
    usual = f"trees or houses {scenario.height_format(height)} high" if height else "open ground"
    every = scenario.stations, scenario.rules.pins, scenario.rules.candidates
    differ = any(SURROUNDINGS in sites.own_figures for sites in every)
    return f"Round each antenna: {usual}{', unless its site has its own figure' if differ else ''}."


def beyond_the_model(lengths: Floats, masts: Floats, show: HeightFormat) -> str:
    """Return a sentence if some of these links or antennas are outside what the model covers."""
    cases = {
        f"paths from {show.whole(_SHORTEST_PATH)}": (lengths < _SHORTEST_PATH).any(),
        f"antennas from {show(_LOWEST_ANTENNA)}": (masts < _LOWEST_ANTENNA).any(),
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
    only_heard = agreement.measurements.heard & ~agreement.measurements.has_level
    if heard := int(np.count_nonzero(only_heard & ~unknown)):
        sentences.append(f"{counted(heard, 'link')} worked, with no level.")
    if count := int(np.count_nonzero(unknown)):
        cross = "crosses" if count == 1 else "cross"
        sentences.append(f"{counted(count, 'measurement')} {cross} ground with no elevation.")
    return " ".join(sentences)


def learnt_text(scenario: Scenario, calibration: Calibration, most: int = 3) -> str:
    """Return what the links that were tried do to the other predictions, and at which sites."""
    text = "No link that was tried could be used to correct the predictions."
    if calibration.counted:
        kind = (
            "measured link" if calibration.agreement.measurements.has_level.all() else "tried link"
        )
        way = "more than" if calibration.correction >= 0 else "less than"
        change = f"the others are taken to lose {LossFormat()(abs(calibration.correction))} {way}"
        change = (
            f"{change} the model says" if calibration.correction else "the model needs no offset"
        )
        text = f"Going by {counted(calibration.counted, kind)}, {change}."
        text += _sites_learnt(scenario, calibration, most)
    if calibration.correction < -_MUCH_BETTER:
        text += (
            " A clear path may now lose less than in free space: check the gains, and measure more."
        )
    if others := int(np.count_nonzero(~calibration.in_band)):
        text += f" Not counted: {counted(others, 'measurement')} far from this radio's frequency."
    return text


def _sites_learnt(scenario: Scenario, calibration: Calibration, most: int) -> str:
    """Return a sentence, after a space, for each of the sites that differ most from the others."""
    sites, ground = scenario.path_loss.fixed_sites, scenario.path_loss.ground
    terms = calibration.terms_at(as_complex(ground.cells_of(sites.points)))
    rows = np.argsort(-np.abs(terms), kind="stable")[:most]
    ways = np.where(terms > 0, "worse", "better")
    return "".join(
        f" {sites.name(row)[:40]} hears {abs(terms[row]):.0f} dB {ways[row]} than expected."
        for row in rows[np.abs(terms[rows]) >= _TELLING].tolist()
    )
