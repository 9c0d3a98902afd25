import json

import numpy as np
import pytest

from planner.files.opening import read_text
from planner.model.places.site_figures import GAIN, POWER, SENSITIVITY, SURROUNDINGS
from planner.model.places.sites import NO_ROLE, Role


def listed(heading, *cells):
    rows = [f"Site {at};48.{at};11.{at};{cell}" for at, cell in enumerate(cells, 1)]
    return read_text("\n".join([f"name;lat;lon;{heading}", *rows]))


@pytest.mark.parametrize(
    ("heading", "cells", "figure", "expected"),
    [
        ("power_dbm", ["27", ""], POWER, [27, np.nan]),
        ("TX Power (W)", ["0,5", "100 mW"], POWER, [26.99, 20]),
        ("txPowerDbm", ["14", "−3"], POWER, [14, -3]),
        ("power", ["1 W", "22dBm"], POWER, [30, 22]),
        ("gain", ["5.8", "3 dBd"], GAIN, [5.8, 5.15]),
        ("Antenna gain [dBd]", ["0", "6 dBi"], GAIN, [2.15, 6]),
        ("gain_dbi", ["(1.5)", "2.5-"], GAIN, [-1.5, -2.5]),
        ("RX sensitivity", ["-137", "-120 dBm"], SENSITIVITY, [-137, -120]),
        ("surroundings_m", ["0", "12,5"], SURROUNDINGS, [0, 12.5]),
        ("Surroundings", ["Open", "tall forest", "houses", "4"], SURROUNDINGS, [0, 20, 10, 4]),
        ("Tree height (ft)", ["50", "10 m"], SURROUNDINGS, [15.24, 10]),
    ],
)
def test_a_column_gives_each_site_its_own(heading, cells, figure, expected):
    found = listed(heading, *cells)
    np.testing.assert_allclose(found.sites.figure(figure), expected)
    assert list(found.sites.own_figures) == [figure] and not found.sites.columns
    assert any(heading in notice for notice in found.notices) == (heading != figure.column)


@pytest.mark.parametrize(
    ("heading", "cells", "cause"),
    [
        ("power", ["5", "10"], "whether it is in dBm or watts"),
        ("Power", ["solar", "mains"], "a number from -50 to 100 dBm"),
        ("EIRP (dBm)", ["27", "30"], "includes the antenna's gain"),
        ("sensitivity", ["131", "120"], "a number from -200 to 0 dBm"),
        ("gain", ["high", "low"], "a number from -30 to 70 dBi"),
    ],
)
def test_a_column_that_is_not_used_is_kept_and_a_notice_says_why(heading, cells, cause):
    found = listed(heading, *cells)
    assert found.sites.own_figures == {} and found.sites.columns[heading].tolist() == cells
    assert any(heading in notice and cause in notice for notice in found.notices)


def test_a_bad_cell_is_named_and_nothing_is_lost():
    found = listed("gain_dbi;gain", "3;1", "yagi;1", "900;1")
    np.testing.assert_equal(found.sites.figure(GAIN), [3, np.nan, np.nan])
    assert list(found.sites.columns) == ["gain_dbi", "gain"]
    assert "'Site 2', 'Site 3'" in found.notices[-2] and "'gain_dbi' gives" in found.notices[-1]


def test_other_columns_are_left_alone():
    found = listed("power source;gained;elevation gain", "5;5;5", "6;6;6")
    assert found.sites.own_figures == {} and len(found.sites.columns) == 3


def test_properties_give_figures_and_standing_repeaters_too():
    point = {"type": "Point", "coordinates": [11, 48]}
    properties = [{"gain_dbi": 6, "role": "standing"}, {"power_dbm": 30.5, "role": "client"}]
    features = [{"type": "Feature", "geometry": point, "properties": each} for each in properties]
    sites = read_text(json.dumps({"type": "FeatureCollection", "features": features})).sites
    assert (sites.figure(GAIN, 2).tolist(), sites.figure(POWER, 22).tolist()) == (
        [6, 2],
        [22, 30.5],
    )
    assert sites.roles.tolist() == [Role.STANDING, NO_ROLE]


def test_watts_are_not_said_to_be_read_as_dbm():
    assert "Read 'power_w' as each site's power." in listed("power_w", "1", "2").notices
