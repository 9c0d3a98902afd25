"""Tables in which each row is a link with two ends."""

import numpy as np
import pytest

from planner.files.opening import read_text
from planner.files.site_list import ImportOptions

HUB, MILL, QUAY = [-3.1, 50.1], [-3.2, 50.2], [-3.3, 50.3]
ROWS = "\nHub,50.1,-3.1,Mill,50.2,-3.2\nHub,50.1,-3.1,Quay,50.3,-3.3"


def placed(found):
    return dict(zip(found.sites.names.tolist(), found.sites.points.tolist(), strict=True))


@pytest.mark.parametrize(
    "text",
    [
        "Site A,Lat A,Lon A,Site B,Lat B,Lon B" + ROWS,
        "Tower,Tower Lat,Tower Lon,Client,Client Lat,Client Lon" + ROWS,
        "AP Name,AP Latitude,AP Longitude,CPE Name,CPE Latitude,CPE Longitude" + ROWS,
        "name,lat,lon,to_name,to_lat,to_lon" + ROWS,
        "from,lat1,lon1,to,lat2,lon2" + ROWS,
        "Link name,rx_name,tx_name,tx_lat,tx_lon,rx_lat,rx_lon\n"
        "L1,Mill,Hub,50.1,-3.1,50.2,-3.2\nL2,Quay,Mill,50.2,-3.2,50.3,-3.3",
    ],
)
def test_both_ends_are_read_once_under_their_own_names(text):
    found = read_text(text)
    assert placed(found) == {"Hub": HUB, "Mill": MILL, "Quay": QUAY} and len(found.sites) == 3
    assert "both ends" in found.notices[0]


def test_an_end_with_no_name_borrows_none():
    found = read_text("tx,tx_lat,tx_lon,rx_lat,rx_lon\na,50.1,-3.1,50.2,-3.2")
    assert placed(found) == {"a": HUB, "S2": MILL}
    found = read_text("lat,lon,up_lat,up_lon\n50.1,-3.1,50.2,-3.2\n50.2,-3.2,50.3,-3.3")
    assert found.sites.points.tolist() == [HUB, MILL, QUAY]


def test_each_end_has_its_own_figures():
    found = read_text(
        "tx_lat,tx_lon,tx_height,tx_power_dbm,rx_lat,rx_lon,rx_height,km\n"
        "50.1,-3.1,30,20,50.2,-3.2,4,13"
    )
    powers = next(
        values for figure, values in found.sites.own_figures.items() if figure.unit == "dBm"
    )
    np.testing.assert_equal([found.sites.heights(), powers], [[30, 4], [20, np.nan]])
    assert not found.sites.columns


def test_one_end_keeps_its_own_names():
    ring = "to_name,from,from_lat,from_lon,to_lat,to_lon\n"
    ring += "Mill,Hub,50.1,-3.1,50.2,-3.2\nHub,Mill,50.2,-3.2,50.1,-3.1"
    for options in ({}, {"x_column": "from_lon", "y_column": "from_lat"}):
        assert placed(read_text(ring, ImportOptions(**options))) == {"Hub": HUB, "Mill": MILL}


def test_a_second_position_that_is_no_link_is_passed_over():
    found = read_text("name,lat,lon,town_lat,town_lon\nHub,50.1,-3.1,50.2,-3.2")
    assert placed(found) == {"Hub": HUB}
