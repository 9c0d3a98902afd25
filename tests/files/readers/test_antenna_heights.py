import json

import numpy as np
import pytest

from planner.errors import PlannerError
from tests.files.samples import kml, placemark, workbook


def table(heading, *cells):
    rows = [f'P{at},48.{at}1,11.51,"{cell}"' for at, cell in enumerate(cells)]
    return "\n".join([f'name,lat,lon,"{heading}"', *rows])


def features(*properties):
    point = {"type": "Point", "coordinates": [11, 48, 520]}
    return json.dumps([{"type": "Feature", "geometry": point, "properties": p} for p in properties])


@pytest.mark.parametrize(
    "heading",
    [
        "Antenna height", "antenna_height_m", "AntennaHeight", "ANT_HGT", "Mast height (m)",
        "Tower Height", "Height above ground", "AGL", "height_agl", "Height (m a.g.l.)", "RCAGL",
        "Antenna height in metres", "Antennenhöhe", "Masthoehe", "Höhe über Grund", "H_ANT",
        "Hauteur antenne", "Hauteur / sol", "Altura de la antena", "Altura da torre",
        "Altezza antenna", "Antennehoogte", "Wysokość anteny [m n.p.t.]", "Výška antény",
        "Высота подвеса антенны, м", "Anten yüksekliği", "天线挂高", "アンテナ高", "안테나 높이",
    ],
)  # fmt: skip
def test_a_clear_heading_is_taken(read, heading):
    assert read(table(heading, 12)).sites.heights().tolist() == [12]


@pytest.mark.parametrize(
    "heading",
    [
        "altitude", "Elevation", "ele", "z", "height", "Höhe", "Altura", "Antenna altitude",
        "Antenna elevation", "Antenna height AMSL", "Antenna height above sea level", "Antenna",
        "Antennenhöhe ü. NN", "Tower base height", "Ground height at mast", "Antenna gain",
        "Effective antenna height", "Antenna height (mm)", "Antenna H beamwidth", "Mast", "eagle",
        "Tree height AGL", "Master height", "Wysokość anteny n.p.m.", "天线海拔高度",
        "Antenna weight",
    ],
)  # fmt: skip
def test_a_doubtful_heading_is_taken_only_when_chosen(read, heading):
    assert np.isnan(read(table(heading, 12)).sites.heights()).all()
    assert read(table(heading, "12 m"), height_column=heading).sites.heights().tolist() == [12]


def test_what_was_done_is_said(read):
    assert "--height-column" in read(table("Height (m)", 12)).notices[0]
    assert read(table("Height (m)", 12), height_column="").notices == ()
    assert read(table("Mast height", 12), height_column="").sites.own_figures == {}
    (notice,) = read(table("Mast height (ft)", 12)).notices
    assert notice == "Read 'Mast height (ft)' as antenna heights above ground, in feet."


@pytest.mark.parametrize(
    ("content", "heights"),
    [
        (table("Mast height (ft)", 100, "12 m", "", "n/a"), [30.48, 12, np.nan, np.nan]),
        (table("AGL", "100 ft", "100'", "7m AGL", "0", "2,5"), [30.48, 30.48, 7, 0, 2.5]),
        (table("Tower height in feet", "1,000"), [304.8]),
        ("lat;lon;Masthöhe\n48,1;11,5;12,500", [12.5]),
        ("lat,lon,Mast height\ndeg,deg,ft\n48.1,11.5,100", [30.48]),
        ("lat,lon,Mast height unit,Mast height\n48.1,11.5,FT,100\n48,11,m,9", [30.48, 9]),
        ("lat,lon,Tower height,Antenna height\n48.1,11.5,40,35", [35]),
        ("lat,lon,AGL\n,,1\n48.1,11.5,2\n48.2,999,3\n48.3,11.5,4\n48,11,5", [2, 4, 5]),
        (workbook(One=[["lat", "lon", "AGL"], [48.1, 11.5, 7.25]]), [7.25]),
        (features({"mast_height_ft": 100}, {"AGL": "8 m"}, {"AGL": None}, {"height": 9}),
         [30.48, 8, np.nan, np.nan]),
        (kml(placemark("A", "11,48,520").replace("<Point>", '<ExtendedData><SchemaData><SimpleData '
         'name="ANT_HEIGHT">15</SimpleData></SchemaData></ExtendedData><Point>')), [15]),
        (kml(placemark("A", "11,48,520")), [np.nan]),
        ('<gpx><wpt lat="48" lon="11"><ele>520</ele></wpt></gpx>', [np.nan]),
    ],
    ids=lambda _: "",
)  # fmt: skip
def test_cells_and_properties(read, content, heights):
    np.testing.assert_equal(read(content, "sites").sites.heights(), heights)


def test_an_unusable_height_is_named_and_its_site_kept(read):
    found = read(table("AGL", "roof", -3, 9999, "10-15", "3 floors", 8))
    np.testing.assert_equal(found.sites.heights(), [np.nan] * 5 + [8])
    assert "5 rows" in found.notices[-1] and "row 2 ('P0')" in found.notices[-1]
    assert "feature 1" in read(features({"AGL": [1]}), "s.json").notices[-1]


def test_a_property_is_chosen_by_name(read):
    text = features({"Height": 9})
    assert read(text, "s.json", height_column="height").sites.heights().tolist() == [9]
    with pytest.raises(PlannerError, match="property 'mast'"):
        read(text, "s.json", height_column="mast")


@pytest.mark.parametrize(
    "heading",
    [
        "antenna_he", "ANTENNAHEI", "Mast heigh", "tower_heig", "Antennenho", "hauteur_an",
        "Mast (m)", "Antenna m", "ant_h", "AntHt", "Mounting height", "Structure height",
        "TX height", "Mast A (m)",
    ],
)  # fmt: skip
def test_short_and_cut_headings_are_taken(read, heading):
    assert read(table(heading, 12)).sites.heights().tolist() == [12]


def test_our_other_columns_are_known_by_ten_letters(read):
    cells = {"role": "station", "surroundin": 8, "power_dbm": 20, "gain_dbi": 3, "sensitivit": -120}
    sites = read(features(cells | {"antenna_he": 12}), "s.json").sites
    assert [values[0] for values in sites.own_figures.values()] == [12, 8, 20, 3, -120]


@pytest.mark.parametrize(
    "heading", ["Overall height", "height_abo", "Antenna elevation", "Antenna height AMSL", "Höhe"]
)
def test_a_column_that_might_be_heights_gets_a_notice(read, heading):
    for content in (table(heading, 12), features({heading: 12})):
        (notice,) = read(content, "sites").notices
        assert heading in notice and "--height-column" in notice
