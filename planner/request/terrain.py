"""The radio, the ground, the measured links and the prices that options ask for."""

from dataclasses import fields, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from planner.drawing.wording.field import learnt_text, radio_notes
from planner.errors import PlannerError
from planner.files.elevation.reader import GroundOptions, read_ground
from planner.files.measured.reader import read_measured
from planner.files.prices import read_prices
from planner.geometry.arrays import Floats
from planner.model.doubts.suspects import heights_above_sea
from planner.model.local_radio import local_radio
from planner.model.places.site_figures import HEIGHT
from planner.model.places.sites import Sites
from planner.model.places.target import Receiver
from planner.model.prices import Mast, PriceList
from planner.model.scenario import Scenario
from planner.request.given import Given
from planner.terrain.ground import Ground
from planner.terrain.radio import UNCHOSEN_RADIO, Radio, radio_named

RADIO_FIGURES = ("frequency", "power", "gain", "sensitivity", "fade_margin", "noise")
HEIGHTS = ("station_height", "relay_height", "surroundings")
NEEDS_ELEVATION = "Measured links are compared on elevation. Give it (--elevation)."


def equipped(scenario: Scenario, given: Given, radio: Radio) -> Scenario:
    """Return the scenario with this radio, and with the figures and heights that were given."""
    figures = given.among(*RADIO_FIGURES, "aimed")
    if (gain := figures.pop("gain", None)) is not None:
        figures |= {"transmit_gain": gain, "receive_gain": gain}
    own = given.among(*(f"receiver_{field.name}" for field in fields(Receiver)))
    own = {name.removeprefix("receiver_"): value for name, value in own.items()}
    scenario = replace(scenario, receiver=replace(scenario.receiver, **own))
    radio = radio.with_figures(**figures) if figures else radio
    return scenario.with_terrain(radio=radio, **given.among(*HEIGHTS))


def starting_radio(scenario: Scenario, given: Given, places: Floats, notices: list[str]) -> Radio:
    """Return the preset that is named, or the scenario's radio, or that of the places' country."""
    if (name := given.get("radio")) is not None:
        return radio_named(name)
    if scenario.radio != UNCHOSEN_RADIO or not (scenario.geographic and len(places)):
        return scenario.radio
    radio, doubt = local_radio(places, scenario.ground)
    if doubt:
        notices.append(
            f"{doubt} The radio is assumed to be {radio.preset}, at {radio.frequency:g} MHz. Check "
            "what is allowed there, and name the right one (--radio)."
        )
    return radio


def with_measured(scenario: Scenario, given: Given, notices: list[str]) -> Scenario:
    """Return the scenario with the measured links in the files that were given."""
    measurements = scenario.terrain.measurements
    for path in given.get("measured", ()):
        table = read_measured(path, scenario, given.get("fixed_end"))
        notices += [f"{path.name}: {notice}" for notice in table.notices]
        measurements = measurements.extended(table.measurements)
    return scenario.with_terrain(measurements=measurements)


def ground_for(scenario: Scenario, given: Given, more_places: Floats) -> Ground:
    """Return as much of the given elevation as the scenario, the given links and these places need.

    The links are read again afterwards, since the ground shows heights that are above the sea.
    """
    if given.among("measured"):
        radio = starting_radio(scenario, given, scenario.every_place, [])
        scenario = with_measured(equipped(scenario, given, radio), given, [])
    places = np.concatenate([scenario.every_place, more_places])
    return read_ground(given.get("elevation"), places, ground_options(given))


def prices_in(value: Any) -> PriceList:
    """Return the price list in a file, or in rows of a height and its two prices."""
    if isinstance(value, str | PathLike):
        return read_prices(Path(value))
    try:
        return PriceList(tuple(Mast(*row) for row in value))
    except TypeError:
        raise PlannerError("prices takes a path, or rows of (height, station, relay).") from None


def ground_options(given: Given) -> GroundOptions:
    """Return the coordinate system and the unit that were given for the elevation's files."""
    code = given.get("elevation_epsg")
    options = GroundOptions(crs=code and f"EPSG:{code}", unit=given.get("elevation_unit"))
    if options != GroundOptions() and not given.get("elevation"):
        raise PlannerError("A grid or a unit for elevation needs its files too (--elevation).")
    return options


def antenna_doubts(scenario: Scenario, ground: Ground) -> list[str]:
    """Return a notice for each list of sites whose antenna heights look like the ground's own."""
    tried = scenario.terrain.measurements
    ends = Sites(tried.ends.reshape(-1, 2), prefix="Measured end ")
    ends = ends.with_figures({HEIGHT: tried.heights.ravel()})
    lists = scenario.stations, scenario.rules.candidates, ends
    return [
        doubt.message
        for sites in lists
        for doubt in heights_above_sea(sites, scenario.height_format, ground)
    ]


def ground_notices(scenario: Scenario) -> list[str]:
    """Return what there is to say about a scenario's elevation, its radio and its measurements."""
    ground = scenario.path_loss.ground
    notices = [*ground.notes, *radio_notes(scenario), *antenna_doubts(scenario, ground)]
    if scenario.path_loss.learns:
        notices.append(learnt_text(scenario, scenario.path_loss.calibration))
    return notices
