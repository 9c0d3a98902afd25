"""Whatever a file holds, only sites or our own error come out."""

import json
import random
import re
import warnings
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

from planner.errors import PlannerError
from planner.files.exporting import EXPORT_FORMATS
from planner.files.opening import read_file, read_zones
from planner.files.site_list import ImportOptions, SiteList
from planner.files.writers.xml_text import escaped
from planner.model.doubts.suspects import suspects
from planner.model.scenario import Scenario
from tests.files.readers.test_table_positions import PLACED, REFUSED
from tests.files.readers.test_tables import FORMS
from tests.files.samples import archive, full_scenario, hilly_scenario, unpacked

SCRAPS = [
    *(bytes([byte]) for byte in b"\0\xff\xc3\"',;\t\n\r -.0[]{}<>&=ENS:|#"),
    *"° − ² ٣ \ufeff nan 1e999 1e308 null \\ud800 &#0; sep= lat x 1,234 POINT(".encode().split(),
    b"9" * 400,
]
JSON_VALUES = [
    None,
    True,
    -1,
    0.5,
    1e308,
    10**400,
    float("nan"),
    "",
    "\ud800",
    [],
    {},
    [[]],
    [1, 2],
]
OPTIONS = [
    {}, {}, {}, {"geographic": True}, {"geographic": False}, {"prefer_geographic": True},
    {"x_column": 1, "y_column": 1}, {"x_column": "lon"}, {"x_column": "1", "y_column": "3"},
    {"name_column": 2}, {"as_candidates": True}, {"decimal_mark": ","}, {"epsg": 3857},
    {"encoding": "utf-16"}, {"height_column": 1}, {"height_column": "name"},
]  # fmt: skip


def mutated_bytes(data, rng):
    for _ in range(rng.randint(1, 4)):
        start = rng.randint(0, len(data))
        end = start + rng.choice([0, 0, 1, 1, 4, 30, len(data)])
        elsewhere = rng.randint(0, len(data))
        data = data[:start] + rng.choice([b"", data[elsewhere:][:20], *SCRAPS]) + data[end:]
    return data


def mutated_json(value, rng):
    if not (isinstance(value, list | dict) and value) or rng.random() < 0.15:
        return rng.choice(JSON_VALUES)
    key = rng.choice(list(value) if isinstance(value, dict) else range(len(value)))
    value[key] = mutated_json(value[key], rng)
    if rng.random() < 0.05:
        del value[key]
    return value


def mutated_cell(sheet, rng):
    """The XML stays well formed, so that the damage gets past the library to the table's reader."""
    cell = rng.choice(list(re.finditer(rb"(?<=>)[^<>]+(?=</)", sheet)))
    text = escaped(mutated_bytes(cell[0], rng).decode(errors="replace"))
    return sheet[: cell.start()] + text.encode() + sheet[cell.end() :]


def mutated(data, rng):
    if data.startswith(b"PK") and rng.random() < 0.7:
        members = unpacked(data)
        sheets = [name for name in members if re.search(r"sheet\d+\.xml|content\.xml", name)]
        if sheets and rng.random() < 0.5:
            name = rng.choice(sheets)
            return archive(members | {name: mutated_cell(members[name], rng)})
        name = rng.choice([name for name in members if "theme" not in name])
        return archive(members | {name: mutated_bytes(members[name], rng)})
    if data.startswith(b"{") and rng.random() < 0.7:
        return json.dumps(mutated_json(json.loads(data), rng)).encode()
    return mutated_bytes(data, rng)


def seeds_of(kind, folder):
    if kind == "tables":
        forms = [*FORMS.values(), *PLACED.values(), *REFUSED]
        return [form if isinstance(form, bytes) else form.encode() for form in forms]
    if kind == "workbook":
        return [FORMS["workbook"]]
    if kind.startswith("scenario"):
        return [(Path(__file__).parent / f"scenario/{kind}.json").read_bytes()]
    if kind == "tsplib":
        return [b"DIMENSION: 2\nEDGE_WEIGHT_TYPE: GEO\nNODE_COORD_SECTION\n1 38.3 20.4\n2 3 5\nEOF"]
    export = next(export for export in EXPORT_FORMATS if export.suffix == kind)
    export.write(folder / "plain", *full_scenario())
    export.write(folder / "hilly", *hilly_scenario())
    return [(folder / seed).read_bytes() for seed in ("plain", "hilly")]


@pytest.mark.parametrize(
    "kind",
    ["tables", "workbook", "scenario-version-1", "scenario-version-2", "tsplib",
     ".csv", ".kml", ".kmz", ".geojson", ".gpx"],
)  # fmt: skip
def test_only_our_own_errors(tmp_path, long_run, kind):
    seeds, path, accepted = seeds_of(kind, tmp_path), tmp_path / "fuzzed", 0
    rounds = (400 if kind in ("tables", "scenario-version-2") else 100) * (30 if long_run else 1)
    for seed in range(rounds):
        rng = random.Random(seed)
        path.unlink(missing_ok=True)  # some file systems flush a file that is overwritten
        path.write_bytes(mutated(rng.choice(seeds), rng))
        with warnings.catch_warnings(action="error"):
            with suppress(PlannerError):
                found = read_file(path, ImportOptions(**rng.choice(OPTIONS)))
                accepted += 1
            if kind in (".kml", ".kmz", ".geojson"):
                with suppress(PlannerError):
                    read_zones(path, rng.random() < 0.5)
            if accepted and isinstance(found, SiteList):
                assert len(found.sites) and np.isfinite(found.sites.points).all()
                Scenario(found.sites, surface=found.surface)
                suspects(found.sites, found.geographic)
    assert 0 < accepted < rounds
