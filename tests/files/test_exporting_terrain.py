import csv
import json
import re
import shutil
import subprocess
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

from planner.files.exporting import LINKS_CSV
from planner.files.opening import read_file
from planner.files.site_list import ImportOptions
from planner.terrain.forecast import Forecast
from tests.files.samples import chain_plan, hilly_scenario
from tests.files.test_exporting import FORMATS, exported

# Each site's antenna and ground. The relay on the ridge bears its candidate site's name, C1.
SITES = {
    "Farm": (30, 100), "=Mill": (5, 100), "Foot": (2.5, 100), "Beyond": (5, 100), "Away": (0, None),
    "C1": (45, 600), "C2": (10, 100),
}  # fmt: skip
GRADES = {
    "Farm – =Mill": "good", "=Mill – Foot": "marginal", "Foot – Beyond": "failing",
    "Beyond – Away": "unknown", "Away – C1": "unknown",
}  # fmt: skip


def things(folder, suffix, scenario, plan):
    """The fields of each thing by its name, as a standard parser finds them; of two, the first."""
    path = exported(folder, suffix, scenario, plan)
    if suffix == ".geojson":
        found = [feature["properties"] for feature in json.loads(path.read_bytes())["features"]]
        return {each["name"]: each for each in found[::-1]}
    if suffix == ".csv":
        LINKS_CSV.write(folder / "links.csv", scenario, plan)
        sites, links = (
            csv.DictReader(file.read_text("utf-8-sig").replace("'=", "=").splitlines())
            for file in (path, folder / "links.csv")
        )
        return {
            row.get("name") or f"{row['from']} – {row['to']}": row for row in [*sites, *links][::-1]
        }
    root = ElementTree.parse(path).getroot()
    if suffix == ".gpx":
        return {
            each.findtext("{*}name"): {
                part.get("name", part.tag.partition("}")[2]): part.text
                for part in each.iterfind("{*}extensions//*")
            }
            for each in root[::-1]
        }
    return {
        each.findtext("{*}name").partition(" (")[0]: {
            data.get("name"): data.findtext("{*}value") for data in each.iterfind(".//{*}Data")
        }
        for each in root.findall(".//{*}Placemark")[::-1]
    }


def figures(fields, *names):
    return tuple(None if fields.get(name) in (None, "") else float(fields[name]) for name in names)


@pytest.mark.parametrize("suffix", [".csv", ".geojson", ".kml", ".gpx"])
def test_every_format_carries_the_figures(tmp_path, suffix):
    scenario, plan = hilly_scenario()
    found = things(tmp_path, suffix, scenario, plan)
    for name, wanted in SITES.items():
        assert figures(found[name], "antenna_height_m", "ground_elevation_m") == wanted
    for (name, grade), loss in zip(GRADES.items(), plan.losses, strict=True):
        wanted = (None, None) if np.isnan(loss) else pytest.approx((loss, 137 - loss), abs=0.006)
        assert figures(found[name], "loss_db", "margin_db") == wanted
        assert found[name]["grade"] == grade


@pytest.mark.parametrize("suffix", [".csv", ".geojson", ".kml", ".gpx"])
def test_without_elevation_only_own_heights_go_out(tmp_path, suffix):
    scenario = hilly_scenario()[0].with_terrain(ground=None)
    found = things(tmp_path, suffix, scenario, chain_plan(scenario, [(11.15, 48.02), (11, 48)]))
    heights = [figures(found[name], "antenna_height_m")[0] for name in (*SITES, "R1")]
    assert heights == [30, None, 2.5, None, 0, 45, None, None]
    assert not any({"grade", "ground_elevation_m"} & fields.keys() for fields in found.values())


@pytest.mark.parametrize("suffix", FORMATS)
def test_heights_come_back(tmp_path, suffix):
    scenario, plan = hilly_scenario()
    path = exported(tmp_path, suffix, scenario, plan)
    assert read_file(path).sites.heights().tolist() == [30, 5, 2.5, 5, 0]
    assert read_file(path, ImportOptions(as_candidates=True)).sites.heights().tolist() == [45, 10]
    path = exported(tmp_path, suffix, scenario.with_terrain(ground=None), None)
    assert read_file(path).sites == scenario.stations


def test_kml_rays_run_between_the_masts_in_their_grade_s_colour(tmp_path):
    root = ElementTree.parse(exported(tmp_path, ".kml", *hilly_scenario())).getroot()
    tops = set()
    for point in root.iterfind(".//{*}Point"):
        assert [part.text for part in point][:2] == ["1", "relativeToGround"]
        tops.add(point.findtext("{*}coordinates"))
    assert "11.01,48.05,30.0" in tops
    colours = {}
    for link in root.iterfind(".//{*}LineString/.."):
        mode, ends = link.find("{*}LineString")
        assert mode.text == "relativeToGround" and len(tops & set(ends.text.split())) == 2
        style = root.find(f".//{{*}}Style[@id='{link.findtext('{*}styleUrl')[1:]}']")
        grade = re.search(r"\((\w+)", link.findtext("{*}name"))[1]
        colours[grade] = style.findtext("{*}LineStyle/{*}color")
        assert grade in link.findtext("{*}description")
    assert len(set(colours.values())) == 4


@pytest.mark.skipif(not shutil.which("ogrinfo"), reason="GDAL's ogrinfo is not installed")
@pytest.mark.parametrize("suffix", FORMATS)
def test_gdal_finds_the_heights(tmp_path, suffix):
    path = exported(tmp_path, suffix, *hilly_scenario())
    told = subprocess.run(["ogrinfo", "-ro", "-al", path], capture_output=True, text=True)
    assert told.stderr == "" and re.search(r"antenna_height_m \(\w+\) = 2.5", told.stdout)


@pytest.mark.parametrize("suffix", [".kml", ".gpx"])
@pytest.mark.parametrize("loss", [120.046, 120.054, 120.146, 120.154, 120.246, 120.254])
def test_a_loss_in_words_is_rounded_once(tmp_path, suffix, loss):
    scenario, plan = hilly_scenario()
    plan = replace(plan, forecast=Forecast.of(np.full(len(plan.links), loss)))
    text = exported(tmp_path, suffix, scenario, plan).read_text("utf-8")
    assert set(re.findall(r"Loss (\S+) dB, margin (\S+) dB", text)) == {
        (f"{loss:.1f}", f"{137 - loss:.1f}")
    }
