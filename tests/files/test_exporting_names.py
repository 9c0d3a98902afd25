"""Names, own columns, roles, limits and broken rules, in every format."""

import csv
import html
import json
import shutil
import subprocess
from dataclasses import replace
from xml.etree import ElementTree

import pytest

from planner.files.chunks import name_array
from planner.files.exporting import LINKS_CSV
from planner.files.opening import read_file
from planner.geometry.surface import GLOBE, surface_for
from planner.model.places.rules import Rules, Zone
from planner.model.places.sites import Role, Sites
from planner.model.question import Question
from planner.model.scenario import Scenario
from planner.solvers.pipeline import solve_scenario
from tests.files.samples import AWKWARD_NAMES, chain_plan, full_scenario, hilly_scenario
from tests.files.test_exporting import FORMATS, exported
from tests.files.test_exporting_terrain import things

PARSED = [".csv", ".geojson", ".kml", ".gpx"]
LINE = Sites.of([(11, 48), (11.1, 48), (11.2, 48)], ["A", "<b>B", "C"])


def on_map(stations=LINE, question=None, **rules):
    return Scenario(stations, question or Question(), GLOBE, rules=Rules(**rules))


@pytest.mark.parametrize("suffix", PARSED)
def test_relays_have_the_plan_s_names_and_their_sites_columns(tmp_path, suffix):
    roof = Sites.of([(11.3, 48.1)], ["Roof"], "C").with_columns({"Owner": ["Council"]})
    scenario = on_map(candidates=roof, pins=Sites.of([(11.3, 48)], ["Oak"], "R"))
    plan = chain_plan(scenario, [(11.3, 48.1), (11.3, 48.2)])
    plan = replace(plan, given_names=name_array(["Oak", "Top", "R7"]))
    found = things(tmp_path, suffix, scenario, plan)
    assert [found[name].get("Owner") or "" for name in ("Oak", "Top", "R7")] == ["", "Council", ""]
    assert "R1" not in found and (suffix == ".gpx" or "Top – R7" in found)


@pytest.mark.parametrize("suffix", FORMATS)
def test_columns_and_roles_come_back(tmp_path, suffix):
    scenario, plan = full_scenario()
    # A table's cells lose the blanks round them.
    cells = [name.strip() for name in AWKWARD_NAMES]
    ids = [f"{number:03}" for number in range(len(cells))]
    stations = scenario.stations.with_columns({'Owner & "co"': cells, "=Asset": ids})
    stations = stations.with_role([1], Role.GATEWAY).with_role([2, 5], Role.END)
    path = exported(tmp_path, suffix, replace(scenario, stations=stations), plan)
    assert read_file(path).sites == stations.with_roles(stations.roles.clip(Role.REPEATS))


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_column_that_clashes_with_ours_is_kept_beside_it(tmp_path, suffix):
    theirs = {
        "Name": ["x", "y", "z"], "role": ["relay"] * 3, "role (2)": ["a", "b", "c"],
        "traffic": ["end"] * 3, "grade": ["1.5", "2.5", "3.5"], "x": ["7", "8", "9"],
    }  # fmt: skip
    found = read_file(exported(tmp_path, suffix, on_map(LINE.with_columns(theirs)), None)).sites
    assert replace(found, columns={}) == LINE
    headings = ["Name (2)", "role (3)", "role (2)", "traffic (2)", "grade (2)", "x (2)"]
    assert {name: cells.tolist() for name, cells in found.columns.items()} == dict(
        zip(headings, theirs.values(), strict=True)
    )


@pytest.mark.parametrize("suffix", PARSED)
def test_traffic_goes_out_only_if_there_are_roles(tmp_path, suffix):
    def traffic(scenario):
        found = things(tmp_path, suffix, scenario, chain_plan(scenario))
        return [found[name].get("traffic") for name in LINE.names]

    gated = LINE.with_role([0], Role.GATEWAY)
    assert traffic(on_map()) == [None] * 3
    assert traffic(on_map(gated.with_role([2], Role.END))) == ["gateway", "repeats", "end"]
    assert traffic(on_map(gated, relays_only=True)) == ["gateway", "end", "end"]


def said_of_the_plan(folder, suffix, scenario, plan):
    if suffix == "links":
        LINKS_CSV.write(path := folder / "links.csv", scenario, plan)
    else:
        path = exported(folder, suffix, scenario, plan)
    if suffix == ".geojson":
        return json.loads(path.read_bytes())["description"]
    if suffix == ".gpx":
        return ElementTree.parse(path).findtext("{*}metadata/{*}desc")
    if suffix == ".kml":
        markup = ElementTree.parse(path).findtext("{*}Document/{*}description")
        assert "<" not in markup
        return html.unescape(markup)
    *_, last = csv.DictReader(path.read_text("utf-8-sig").splitlines()[:5])
    return " ".join(f"{name}={cell}" for name, cell in last.items() if name.startswith("plan_"))


@pytest.mark.parametrize("suffix", [*PARSED, "links"])
def test_a_broken_rule_and_a_limit_are_stated(tmp_path, suffix):
    def said(scenario, plan=None):
        return said_of_the_plan(tmp_path, suffix, scenario, plan or solve_scenario(scenario))

    is_table = suffix in (".csv", "links")
    lake = Zone.of("Lake", [[[(11.01, 47), (11.19, 47), (11.19, 49), (11.01, 49)]]])[0]
    assert "breaks a rule: R1, R2 stand where" in said(
        on_map(question=Question.of(2), zones=(lake,))
    )
    through_an_end = on_map(LINE.with_role([1], Role.END), Question.of(k=0))
    assert "breaks a rule: " in said(through_an_end)
    assert "rule" not in said(on_map()) and "range" not in said(on_map())
    for limit in (5000, 9000):  # with relays, and with none
        wanted = f"plan_range_m={limit}.0" if is_table else f"a range of {limit // 1000} km"
        assert wanted in said(on_map(question=Question.of(link_range=limit)))
    hills = on_map(question=Question.of(metric="terrain", max_loss=140))
    hills = hills.with_terrain(ground=hilly_scenario()[0].ground)
    wanted = "plan_max_loss_db=140.0" if is_table else "a loss limit of 140.00 dB"
    assert wanted in said(hills, chain_plan(hills))


def test_kml_marks_the_relay_that_breaks_a_rule_and_shows_columns_as_text(tmp_path):
    stations = LINE.with_columns({"<i>": ["<script>$[name]", "", ""]})
    scenario = on_map(stations, Question.of(k=1), only_candidates=True, candidates=LINE)
    root = ElementTree.parse(exported(tmp_path, ".kml", scenario, solve_scenario(scenario)))
    assert root.findtext("{*}Document/{*}name") == "plan (breaks a rule)"
    marks = {each.findtext("{*}name"): each for each in root.findall(".//{*}Placemark")[:4]}
    assert marks["R1"].findtext("{*}styleUrl") == "#misplaced"
    assert root.find(".//{*}Style[@id='misplaced']") is not None
    assert marks["A"].findtext("{*}description").endswith("&lt;i&gt;: &lt;script&gt;&#36;[name]")


@pytest.mark.skipif(not shutil.which("ogrinfo"), reason="GDAL's ogrinfo is not installed")
@pytest.mark.parametrize("suffix", FORMATS)
def test_gdal_finds_the_columns(tmp_path, suffix):
    scenario = on_map(LINE.with_columns({"Owner": ["Council", "", ""], "Asset": ["a", "b", "c"]}))
    path = exported(tmp_path, suffix, scenario, chain_plan(scenario))
    told = subprocess.run(["ogrinfo", "-ro", "-al", path], capture_output=True, text=True)
    assert told.stderr == "" and "Council" in told.stdout


@pytest.mark.parametrize("geographic", [True, False])
@pytest.mark.parametrize(
    "columns",
    [
        {"latitude": ["48.5", "48.6", "48.7"], "longitude": ["11.5", "11.6", "11.7"]},
        {"lat_wgs84": ["48.5", "48.6", "48.7"], "lon_wgs84": ["11.5", "11.6", "11.7"]},
        {"x": ["1.5", "2.5", "3.5"], "y": ["4.5", "5.5", "6.5"], "EPSG": ["27700"] * 3},
        {"Locator": ["IO80fi", "IO80dk", "IO80dl"]},
    ],
)
def test_old_positions_come_back_as_columns_and_not_as_positions(tmp_path, geographic, columns):
    scenario = Scenario(LINE.with_columns(columns), surface=surface_for(geographic))
    found = read_file(exported(tmp_path, ".csv", scenario, None))
    assert (found.geographic, found.notices) == (geographic, ())
    assert found.sites.points.tolist() == LINE.points.tolist()
    kept = found.sites.columns.items()
    assert {name.removesuffix(" (2)"): cells.tolist() for name, cells in kept} == columns


@pytest.mark.parametrize(("geographic", "unit"), [(True, ""), (False, ""), (False, "µm")])
def test_the_plan_s_fields_do_not_come_back_but_their_namesakes_do(tmp_path, geographic, unit):
    theirs = ("plan_warning", "plan_range_ft", "plan_max_loss_db", "misplaced")
    stations = LINE.with_columns({name: ["a", "b", "c"] for name in (*theirs, "plan_b")})
    scenario = Scenario(stations, Question.of(link_range=1e5), surface_for(geographic), unit)
    plan = replace(solve_scenario(scenario), notes=("Mind the gap.",))
    path = exported(tmp_path, ".csv", scenario, plan)
    assert not len(plan.relays) and "Mind the gap." in path.read_text("utf-8")
    assert list(read_file(path).sites.columns) == [*(f"{name} (2)" for name in theirs), "plan_b"]
