import numpy as np
import pytest

from planner.files.elevation.mending import mend_heights
from planner.terrain.raster import Raster
from tests.elevation_files import hills


def mend(values, west=10.0, north=47.0, cell=0.001, crs="EPSG:4326"):
    heights, notes = mend_heights(Raster(values, (cell, 0, west, 0, -cell, north), crs))
    return heights, " ".join(notes)


@pytest.mark.parametrize("jump", [1500, 7000, -900])
@pytest.mark.parametrize("width", [1, 3, 8])
def test_a_pillar_or_a_pit_is_removed(jump, width):
    values = np.full((60, 80), 600.0)
    values[20 : 20 + width, 30 : 30 + width] += jump
    heights, notes = mend(values)
    assert heights == pytest.approx(600) and "Removed spikes" in notes


def test_a_peak_with_one_sheer_face_stays():
    down, across = np.indices((60, 80))
    values = np.maximum(2500 - 200 * np.hypot(down - 30, across - 40), 1000).astype("f4")
    values[31:] = np.minimum(values[31:], 1300)
    heights, notes = mend(values)
    assert np.array_equal(heights, values) and not notes


def test_a_seam_between_feet_and_metres_is_told_of():
    values = hills() + 1000.0
    values[:, 40:] /= 0.3048
    assert "in one unit" in mend(values)[1]


@pytest.mark.parametrize(
    ("west", "north", "shore"),
    [(7.3, 43.5, 400), (5.5, 52.5, 3), (7.25, 43.74, 60)],
    ids=["a cliff at sea", "a polder", "an inlet that the outline lacks"],
)
def test_zeros_stay_where_they_can_be_true(west, north, shore):
    values = np.full((20, 80), shore, "f4")
    values[:, 50:] = 0
    heights, notes = mend(values, west, north)
    assert np.array_equal(heights, values) and not notes


def test_no_data_is_sea_only_where_the_outline_has_sea():
    values = np.full((200, 100), 50.0)
    values[40:180] = np.nan  # the Strait of Dover, from Kent to Picardy
    heights, notes = mend(values, 1.3, 51.2, 0.003)
    assert (heights[60:100, :50] == 0).all() and "taken as sea" in notes
    values[:, :] = np.where(np.arange(200)[:, None] < 30, 50, np.nan)
    heights, _ = mend(values, 1.3, 51.2, 0.005)
    assert (heights[30:50, :20] == 0).all() and np.isnan(heights[70:, 75:]).all()


def test_a_hole_the_size_of_a_house_is_small_in_lidar():
    values = np.full((700, 700), 12.0)
    values[20:140, 20:140] = values[300:600, 300:600] = np.nan
    heights, _ = mend(values, 150_000, 463_000, 0.5, "EPSG:28992")
    assert heights[20:140, 20:140] == pytest.approx(12) and np.isnan(heights).sum() == 300**2
