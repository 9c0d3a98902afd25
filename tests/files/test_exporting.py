import csv
import io
import json
import re
import shutil
import subprocess
from dataclasses import replace
from xml.etree import ElementTree

import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from planner.errors import PlannerError
from planner.files.exporting import EXPORT_FORMATS, LINKS_CSV, PARTS_CSV
from planner.files.opening import read_file, read_text, read_zones
from planner.files.site_list import ImportOptions
from planner.files.spreadsheet import table_text, unguarded
from planner.geometry.surface import GLOBE, surface_for
from planner.model.places.rules import Rules, Zone
from planner.model.places.sites import Sites
from planner.model.question import Question
from planner.model.scenario import Scenario
from tests.files.samples import AWKWARD_NAMES, chain_plan, full_scenario

FORMATS = {
    export.suffix: export for export in EXPORT_FORMATS if export not in (LINKS_CSV, PARTS_CSV)
}
SITES, LINKS = len(AWKWARD_NAMES) + 3 + 2, len(AWKWARD_NAMES) + 3 - 1


def exported(folder, suffix, scenario, plan):
    path = folder / f"plan{suffix}"
    FORMATS[suffix].write(path, scenario, plan)
    return path


@pytest.mark.parametrize("suffix", FORMATS)
def test_stations_come_back_exactly_and_nothing_else_does(tmp_path, suffix):
    scenario, plan = full_scenario()
    path = exported(tmp_path, suffix, scenario, plan)
    found = read_file(path)
    assert found.geographic and found.sites == scenario.stations
    (notice,) = found.notices
    assert "2 relays, 1 pinned relay, 2 candidate sites" in notice
    assert read_file(path, ImportOptions(as_candidates=True)).sites == scenario.rules.candidates


@pytest.mark.parametrize("suffix", FORMATS)
def test_without_a_plan_and_without_stations(tmp_path, suffix):
    scenario, _ = full_scenario()
    assert read_file(exported(tmp_path, suffix, scenario, None)).sites == scenario.stations
    empty = Scenario(surface=GLOBE)
    with pytest.raises(PlannerError, match="No positions"):
        read_file(exported(tmp_path, suffix, empty, chain_plan(empty)))


@pytest.mark.parametrize("suffix", [".kml", ".kmz", ".geojson"])
def test_zones_come_back(tmp_path, suffix):
    scenario, plan = full_scenario()
    (zone,), _ = read_zones(exported(tmp_path, suffix, scenario, plan), True)
    assert zone.name == "=Lake <1>" and zone.outline.equals(scenario.rules.zones[0].outline)


def test_a_plane_goes_out_as_csv_only(tmp_path):
    scenario, plan = full_scenario(geographic=False)
    found = read_file(exported(tmp_path, ".csv", scenario, plan))
    assert not found.geographic and found.sites == scenario.stations
    with pytest.raises(PlannerError, match="on a plane"):
        exported(tmp_path, ".kml", scenario, plan)
    assert not (tmp_path / "plan.kml").exists()


def test_a_foreign_role_column_drops_nothing():
    found = read_text("role,x,y\nrelay,1,2\ngateway,3,4\nstation,5,6")
    assert len(found.sites) == 3 and "marked as relays" in found.notices[0]


def test_roles_outlast_an_edit_by_hand():
    found = read_text("role,x,y\nStation ,1,2\n,3,4\nRELAY.,5,6")
    assert len(found.sites) == 2 and found.notices == ("Not imported: 1 relay.",)


@pytest.mark.parametrize(
    ("geographic", "lengths"), [(False, [2, 1]), (True, [221_149.45, 111_319.49])]
)
def test_links_have_length_and_bearing_longest_first(tmp_path, geographic, lengths):
    scenario = Scenario(
        Sites.of([(1, 0), (0, 0), (0, 2)], ["=A", "B", "C"]), surface=surface_for(geographic)
    )
    LINKS_CSV.write(tmp_path / "links.csv", scenario, chain_plan(scenario))
    _, north, west = csv.reader(io.StringIO((tmp_path / "links.csv").read_text("utf-8-sig")))
    assert north[:2] + north[3:5] == ["B", "C", "0.0", "yes"]
    assert west[:2] + west[3:5] == ["'=A", "B", "270.0", "no"]
    assert [float(north[2]), float(west[2])] == pytest.approx(lengths, abs=0.01)
    with pytest.raises(PlannerError, match="table of links"):
        read_file(tmp_path / "links.csv")


def test_kml_has_folders_styles_and_the_bottleneck(tmp_path):
    root = ElementTree.parse(exported(tmp_path, ".kml", *full_scenario())).getroot()
    folders = {
        folder.findtext("{*}name"): len(folder.findall("{*}Placemark"))
        for folder in root.findall(".//{*}Folder")
    }
    assert folders == {
        "Stations": len(AWKWARD_NAMES), "Relays": 3, "Candidate sites": 2, "Links": LINKS,
        "Keep-out zones": 1,
    }  # fmt: skip
    used = [url.text for url in root.findall(".//{*}styleUrl")]
    assert set(used) == {f"#{style.get('id')}" for style in root.findall(".//{*}Style")}
    assert used.count("#bottleneck") == 1


@pytest.mark.parametrize("suffix", [".kml", ".gpx"])
def test_xml_stays_valid_whatever_a_name_holds(tmp_path, suffix):
    scenario = Scenario(Sites.of([(1e-7, 0)], ["a\x1b[0m\0"]), surface=GLOBE)
    path = exported(tmp_path, suffix, scenario, None)
    assert "a\ufffd[0m\ufffd" in [
        name.text for name in ElementTree.parse(path).findall(".//{*}name")
    ]
    assert "0.0000001" in path.read_text(encoding="utf-8")


@pytest.mark.parametrize("metric", ["euclidean", "rectilinear"])
def test_geojson_is_cut_at_the_180th_meridian_and_wound_by_the_right_hand(tmp_path, metric):
    zone, _ = Zone.of("Reef", [[[(179, 5), (179, 6), (-179, 6), (-179, 5)]]], geographic=True)
    stations = Sites.of([(179.9, 0), (-179.9, 0.2)])
    scenario = Scenario(stations, Question.of(metric=metric), GLOBE, rules=Rules((zone,)))
    path = exported(tmp_path, ".geojson", scenario, chain_plan(scenario))
    *_, link, reef = (
        shapely.geometry.shape(each["geometry"])
        for each in json.loads(path.read_bytes())["features"]
    )
    assert len(link.geoms) == 2
    assert link.length == pytest.approx(0.4 if metric == "rectilinear" else 0.08**0.5)
    assert reef.area == 2 and reef.bounds == (-180, 5, 180, 6)
    assert all(part.exterior.is_ccw for part in reef.geoms)


def test_a_long_link_follows_the_geodesic(tmp_path):
    scenario = Scenario(Sites.of([(-45, 45), (45, 45)]), surface=GLOBE)
    path = exported(tmp_path, ".geojson", scenario, chain_plan(scenario))
    course = json.loads(path.read_bytes())["features"][-1]["geometry"]["coordinates"]
    assert max(latitude for _, latitude in course) == pytest.approx(54.74, abs=0.1)


@pytest.mark.skipif(not shutil.which("ogrinfo"), reason="GDAL's ogrinfo is not installed")
@pytest.mark.parametrize(
    ("suffix", "counts"),
    [
        (".csv", [SITES + 1]),
        (".geojson", [SITES + LINKS + 1]),
        (".kml", [len(AWKWARD_NAMES), 3, 2, LINKS, 1]),
        (".kmz", [len(AWKWARD_NAMES), 3, 2, LINKS, 1]),
        (".gpx", [SITES, 0, 1, 0, 9]),
    ],
)
def test_gdal_reads_the_right_counts(tmp_path, suffix, counts):
    path = exported(tmp_path, suffix, *full_scenario())
    told = subprocess.run(["ogrinfo", "-ro", "-so", "-al", path], capture_output=True, text=True)
    assert told.stderr == ""
    assert list(map(int, re.findall(r"Feature Count: (\d+)", told.stdout))) == counts


@given(st.text("=+-@'\" \t\r\n,;1a.", min_size=1, max_size=8), st.sampled_from(",\t"))
def test_text_is_never_a_formula_and_always_comes_back(text, delimiter):
    written = table_text([[text, -1.5, None]], delimiter)
    ((cell, number, blank),) = csv.reader(io.StringIO(written, newline=""), delimiter=delimiter)
    assert not cell.lstrip().startswith(("=", "+", "-", "@")) or re.fullmatch(r"-[\d.,]+", cell)
    assert (unguarded(cell), number, blank) == (text, "-1.5", "")


def test_rectilinear_plans_export_too(tmp_path):
    scenario = replace(full_scenario()[0], question=Question.of(metric="rectilinear"))
    path = exported(tmp_path, ".kml", scenario, chain_plan(scenario))
    for line in ElementTree.parse(path).findall(".//{*}LineString/{*}coordinates"):
        start, corner, end = (position.split(",") for position in line.text.split())
        assert corner == [end[0], start[1]]
