import numpy as np
import pytest
import shapely

from planner.geometry.surface import GLOBE
from planner.geometry.zones.allowed_area import AllowedArea


def test_on_a_map_the_nearest_candidate_is_the_nearest_on_the_earth():
    sites = np.array([(179.0, 80.5), (-179.5, 80.0)])
    assert AllowedArea([], sites, GLOBE).nearest_allowed(np.array([179.0, 80.0]))[0] == -179.5


def test_a_point_leaves_a_zone_across_the_180th_meridian_by_its_nearest_edge():
    area = AllowedArea([shapely.box(170, -20, 190, 20)], surface=GLOBE)
    (moved,) = area.moved_out(np.array([(-171.0, 0.0)]))
    assert moved == pytest.approx((-170, 0), abs=1e-4)
