"""Archives and workbooks, and the reference files of every kind but plain tables."""

import csv
import datetime
import gzip
import json
import random
import warnings
from contextlib import suppress

import numpy as np
import pytest
import shapely

from planner.cli import main
from planner.errors import PlannerError
from planner.files.opening import read_file, read_zones
from planner.files.site_list import AmbiguousTableError
from planner.model.scenario import Scenario
from tests.files.gis_samples import POINTS, ROWS, geopackage, ods, shapefile_parts, xls
from tests.files.readers.layers import test_layers, test_zones
from tests.files.readers.test_json_records import TEXTS
from tests.files.samples import archive, workbook
from tests.files.test_fuzzing import mutated

TABLE = "\n".join(",".join(map(str, row)) for row in ROWS).encode()
FORMS = {
    "xls": xls(ROWS),
    "ods": ods(ROWS),
    "gzip": gzip.compress(TABLE),
    "gzipped json": gzip.compress(TEXTS["list"].encode()),
    "zip": archive({"d/a.csv": TABLE, "README.txt": "Hi", "__MACOSX/d/._a.csv": "", "a.pdf": ""}),
    "zipped workbook": archive({"a.xlsx": workbook(A=ROWS)}),
    "climbing out": archive({"../../a.csv": TABLE}),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms(read, form):
    sites = read(FORMS[form], "sites").sites
    assert sites.points.tolist() == POINTS and sites.names.tolist() == ["Mill", "Quay"]


def test_one_of_several_files_is_chosen(read):
    content = archive({"a.csv": "x,y\n1,2", "b.csv": TABLE})
    with pytest.raises(AmbiguousTableError, match="--layer") as refusal:
        read(content)
    assert refusal.value.table.layers == ("a.csv", "b.csv")
    assert read(content, layer="b.csv").sites.points.tolist() == POINTS


def test_durations_and_times_are_angles(read):
    row = [datetime.timedelta(hours=50, minutes=22, seconds=15.5), datetime.time(3, 31, 2)]
    found = read(workbook(A=[["lat", "lon"], row]))
    assert found.table.rows == (("50:22:15.500", "3:31:02.000"),)
    assert found.sites.points[0] == pytest.approx([3 + 1862 / 3600, 50 + 1335.5 / 3600])


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: gzip.compress(b" " * 30_000_000), "would unpack"),
        (lambda: gzip.compress(TABLE)[:-9], "cut short"),
        (lambda: gzip.compress(gzip.compress(gzip.compress(FORMS["zip"]))), "times over"),
        (lambda: ods([[1]], repeats=9000), "past the limit"),
        (lambda: ods([["a" * 100_000]], repeats=200), "past the limit"),
        (lambda: b"\xd0\xcf\x11\xe0" + bytes(600), "password"),
        (lambda: "<html><table><tr><td>1", "table in HTML"),
    ],
    ids=range(7),
)
def test_refusals(read, make, cause):
    with pytest.raises(PlannerError, match=cause):
        read(make())


def as_bytes(forms):
    return [form if isinstance(form, bytes) else form.encode() for form in forms]


LAKE = [("Lake", shapely.box(0, 0, 9, 9) - shapely.box(2, 2, 7, 7))]
SEEDS = {
    "records": (as_bytes(text for form, text in TEXTS.items() if form != "lines"), 300),
    "layers": (as_bytes(test_layers.FORMS.values()), 300),
    "zones": (as_bytes([*test_zones.ROUND_11_48.values(), archive(shapefile_parts(LAKE))]), 300),
    "geopackage": ([geopackage({"a": test_layers.NAMED, "b": LAKE})], 200),
    "packed": ([FORMS["gzip"], FORMS["zip"]], 60),
    "workbooks": ([FORMS["xls"], FORMS["ods"]], 30),
}  # fmt: skip


def overwritten(data, rng):
    """A binary file keeps its length, or little of it would be reached."""
    data = bytearray(data)
    for _ in range(rng.randint(1, 8)):
        data[rng.randrange(len(data))] = rng.choice([0, 1, 127, 255, rng.randrange(256)])
    return bytes(data)


@pytest.mark.parametrize("kind", SEEDS)
def test_only_our_own_errors(tmp_path, long_run, kind):
    (seeds, rounds), path, accepted = SEEDS[kind], tmp_path / "fuzzed", 0
    rounds *= 30 if long_run else 1
    for seed in range(rounds):
        rng = random.Random(seed)
        data = rng.choice(seeds)
        is_binary = data.startswith((b"SQLite", b"\xd0\xcf"))
        path.unlink(missing_ok=True)  # some file systems flush a file that is overwritten
        path.write_bytes((overwritten if is_binary else mutated)(data, rng))
        with warnings.catch_warnings(action="error"):
            with suppress(PlannerError):
                found = read_file(path)
                accepted += 1
                assert len(Scenario(found.sites, surface=found.surface).stations)
            with suppress(PlannerError):
                zones, _ = read_zones(path, rng.random() < 0.7, np.array(POINTS))
                accepted += 1
                assert all(zone.outline.is_valid for zone in zones)
    assert 0 < accepted < 2 * rounds


@pytest.fixture
def expected(reference_data):
    folder = reference_data / "ordinary-files"
    with (folder / "expected.tsv").open() as file:
        return folder, list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))


def test_the_ordinary_files(expected):
    folder, rows = expected
    rows = [row for row in rows if not row["file"].endswith((".csv", ".txt", ".qth"))]
    assert len(rows) > 10
    for row in rows:
        try:
            found = read_file(folder / row["file"])
        except PlannerError:
            assert "refuse" in row["must"], row["file"]
            continue
        points = np.array([pair.split(",") for pair in row["lon_lat"].split(";")], float)
        assert found.geographic and found.sites.points == pytest.approx(points, abs=2e-4)


def test_the_ordinary_zones(expected, capsys, monkeypatch):
    folder, rows = expected
    monkeypatch.chdir(folder)
    rows = [row for row in rows if "zone" in row["must"]]
    assert len(rows) > 3
    for row in rows:
        options = row["options"].split()
        assert main(["solve", row["file"], *options, "--iterations", "200", "--json"]) == 0
        printed = capsys.readouterr()
        plan = json.loads(printed.out)
        if row["must"] == "warn of the zone":
            assert "Zone 'Mere' lies" in printed.err
        elif row["file"] == "mask.csv":
            assert plan["bottleneck"] < 28_045
        else:
            assert plan["bottleneck"] > np.hypot(6800, 2500)
