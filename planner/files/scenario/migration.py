"""Writes down, in a scenario of an earlier format, the figures that it was planned with."""

from dataclasses import replace

from planner.model.places.sites import NO_ROLE, Role
from planner.model.scenario import Scenario
from planner.terrain.presets import PRESETS
from planner.terrain.radio import UNCHOSEN_RADIO, Radio, radio_named

_EARLIER_SEPARATION = 25.0  # metres


def from_version_4(scenario: Scenario, states_surroundings: bool) -> Scenario:
    """Return a scenario that was read from format 4 or an earlier one as format 5 holds it.

    Those formats had no noise and no dishes. Every station repeated, every power stood as it was
    given, and surroundings that were left out were open ground.
    """
    rules, radio = scenario.rules, _without_later_figures(scenario.radio)
    if scenario.geographic and rules.survive and rules.separation is None:
        scenario = replace(scenario, rules=replace(rules, separation=_EARLIER_SEPARATION))
    was_on_terrain = scenario.ground or scenario.question.on_terrain or states_surroundings
    if not was_on_terrain and radio == _without_later_figures(UNCHOSEN_RADIO):
        return scenario.with_terrain(radio=UNCHOSEN_RADIO)
    preset = next(
        (name for name in PRESETS if _without_later_figures(radio_named(name)) == radio), ""
    )
    radio, stations = replace(radio, preset=preset, typed_power=True), scenario.stations
    if radio.firmware and not radio.firmware.stations_repeat:
        stations = stations.with_role(stations.roles == NO_ROLE, Role.REPEATS)
    is_open = was_on_terrain and not states_surroundings
    surroundings = 0.0 if is_open else scenario.terrain.surroundings
    return replace(scenario, stations=stations).with_terrain(radio=radio, surroundings=surroundings)


def _without_later_figures(radio: Radio) -> Radio:
    return replace(radio, noise=0.0, aimed=False, preset="", typed_power=False)
