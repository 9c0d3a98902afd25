"""Reads what `check` is given, and compares those measured links with predicted ones."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from planner.drawing.wording.field import radio_notes
from planner.errors import PlannerError
from planner.files.measured.reader import read_measured
from planner.geometry.arrays import NO_POINTS, Floats
from planner.geometry.surface import GLOBE
from planner.model.scenario import Scenario
from planner.request import terrain
from planner.request.given import Given, checked_path
from planner.request.options import ElevationOption, GroundAndRadioOptions
from planner.studies.link_check import LinkCheck, checked_links


def link_check_of(links: Any, options: Mapping[str, Any], notices: list[str]) -> LinkCheck:
    """Return the check of the links in a table, and add to `notices` what was noticed."""
    given, blank = Given(options, ElevationOption, GroundAndRadioOptions), Scenario(surface=GLOBE)
    if given.station_figures:
        raise PlannerError("A check has no stations, so give one figure for all of its links.")
    if not given.among("elevation"):
        raise PlannerError(terrain.NEEDS_ELEVATION)
    path = checked_path("links", links)

    def equipped(places: Floats) -> Scenario:
        radio = terrain.starting_radio(blank, given, places, notices)
        return terrain.equipped(blank, given, radio)

    # The radio and the ground depend on where the links are, and the links' figures on those.
    links = read_measured(path, equipped(NO_POINTS), given.get("fixed_end")).measurements
    scenario = equipped(ends := links.ends.reshape(-1, 2))
    # The other links count if they are in the band of these, which is theirs too unless they say.
    table = read_measured(path, scenario, given.get("fixed_end"))
    radio = replace(scenario.radio, frequency=float(np.median(table.measurements.frequencies)))
    ground = terrain.ground_for(scenario.with_terrain(radio=radio), given, ends)
    table = read_measured(path, scenario.with_terrain(ground=ground), given.get("fixed_end"))
    notices += table.notices
    scenario = terrain.with_measured(
        scenario.with_terrain(radio=radio, ground=ground), given, notices
    )
    notices += [*ground.notes, *radio_notes(scenario)]
    return checked_links(scenario, table)
