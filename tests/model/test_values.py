import numpy as np
import pytest

from planner.errors import PlannerError
from planner.geometry.surface import GLOBE, PLANE
from planner.model.places.rules import Zone
from planner.model.places.sites import Sites
from planner.model.scenario import Scenario
from planner.model.units import LengthFormat


def test_sites_keep_their_names_through_edits_and_new_ones_are_free():
    sites = Sites.of(np.zeros((4, 2))).without(np.array([0, 2])).renamed(0, "Mill")
    assert sites.extended(Sites.of([(1, 1)])).names.tolist() == ["Mill", "S4", "S5"]
    assert Sites.of(np.zeros((2, 2)), ["", "B"]).names.tolist() == ["S1", "B"]


def test_sites_own_their_points():
    points = np.zeros((2, 2))
    sites = Sites.of(points)
    points[0] = 9
    assert not sites.points.any()
    assert not sites.points.flags.writeable


def test_a_map_refuses_places_off_the_earth():
    with pytest.raises(PlannerError, match="Station 2 has latitude 91"):
        Scenario(Sites.of([(0, 0), (0, 91)]), surface=GLOBE)


def test_a_zone_is_repaired_with_a_notice_or_refused():
    zone, notice = Zone.of("Bow", [[[(0, 0), (2, 2), (2, 0), (0, 2)]]])
    assert zone.outline.area == 2
    assert "crossed itself" in notice
    with pytest.raises(PlannerError, match="encloses no area"):
        Zone.of("Line", [[[(0, 0), (1, 1), (2, 2)]]])


@pytest.mark.parametrize(
    ("show", "length", "text", "bound"),
    [
        (LengthFormat.on(PLANE, "m"), 839.96, "840 m", "839.9 m"),
        (LengthFormat(), 12345.6, "12,346", "12,345"),
        (LengthFormat(), 0.3, "0.3", "0.3"),
        (LengthFormat(), 1.23456e-9, "1.235e-09", "1.234e-09"),
        (LengthFormat.on(GLOBE, "km"), 840, "840 m", "840 m"),
        (LengthFormat.on(GLOBE, "mi"), 16093.44, "10 mi", "10 mi"),
    ],
)
def test_lengths_read_well_and_bounds_are_never_rounded_up(show, length, text, bound):
    assert (show(length), show(length, down=True)) == (text, bound)
