"""Input past a limit is refused by a process that has too little memory to take it in."""

import json
import os
import re
import subprocess
import sys

import pytest

from planner.errors import PlannerError
from planner.files import limits
from planner.files.opening import read_file
from planner.files.parsing import json_stream, xml_stream
from planner.model.limits import MAX_STATIONS
from tests.files.samples import archive, kml, placemark, unpacked, workbook

CAPPED = """
import json, pathlib, resource, sys
import psutil, python_calamine
from planner import PlannerError
from planner.files.opening import read_file

cap = psutil.Process().memory_info().vms + 250_000_000
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
messages = {}
for path in pathlib.Path(sys.argv[1]).iterdir():
    try:
        read_file(path)
    except PlannerError as error:
        messages[path.name] = str(error)
print(json.dumps(messages))
"""
SCENARIO = '{"format": "relay-planner scenario", "version": 1, '
ENTITIES = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(10))


def sheet_of(rows, shared=""):
    members = unpacked(workbook(A=[["x", "y"]]))
    members["xl/worksheets/sheet1.xml"] = f"<worksheet><sheetData>{rows}</sheetData></worksheet>"
    members["xl/sharedStrings.xml"] = shared or "<sst/>"
    return archive(members)


def corners(last):
    return f'<row><c r="A1"><v>1</v></c></row>{last}'


CASES = {
    "rows.csv": (lambda: "x,y\n" + "1,2\n" * (MAX_STATIONS + 1), "5,000,000 rows"),
    "line.csv": (lambda: "x" * (limits.MAX_LINE_CHARS + 300_000), "A line is past"),
    "columns.csv": (lambda: "1," * 1_000_000, "16,384 columns"),
    "deep.json": (lambda: '{"features": ' + "[" * 1_000_000, "nested"),
    "relays.json": (lambda: SCENARIO + '"stations": [], "question": {"k": 10000001}}', "at most"),
    "deep.kml": (lambda: "<kml>" + "<Folder>" * 1_000_000, "nested"),
    "entities.kml": (
        lambda: f'<!DOCTYPE kml [<!ENTITY e0 "ha">{ENTITIES}]>' + kml(placemark("&e10;", "1,2")),
        "entities",
    ),
    "outside.gpx": (
        lambda: '<!DOCTYPE gpx [<!ENTITY e SYSTEM "rows.csv">]><gpx>&e;</gpx>',
        "outside files",
    ),
    "packed.kmz": (lambda: archive({"doc.kml": b" " * 30_000_000}), "would unpack"),
    "corners.xlsx": (
        lambda: sheet_of(corners('<row><c r="XFD1048576"><v>1</v></c></row>')),
        "stray cells",
    ),
    "unnumbered.xlsx": (
        lambda: sheet_of(corners(f'<row r="1000000">{"<c><v>1</v></c>" * 9000}</row>')),
        "stray cells",
    ),
    "shared.xlsx": (
        lambda: sheet_of(
            '<row><c t="s"><v>0</v></c></row>' * 5000, f"<sst><si><t>{'a' * 10**6}</t></si></sst>"
        ),
        "past the limit",
    ),
}


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")
def test_refused_under_a_memory_cap(tmp_path):
    for name, (make, _) in CASES.items():
        content = make()
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    (tmp_path / "huge.csv").touch()
    os.truncate(tmp_path / "huge.csv", limits.MAX_FILE_BYTES + 1)
    run = subprocess.run([sys.executable, "-c", CAPPED, tmp_path], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    messages = json.loads(run.stdout)
    assert "past the limit of 2,000,000,000" in messages["huge.csv"]
    for name, (_, cause) in CASES.items():
        assert re.search(cause, messages[name]), messages[name]


@pytest.mark.parametrize(
    ("module", "content"),
    [
        (json_stream, SCENARIO + '"description": "' + "a" * 2_000_000),
        (xml_stream, "<kml><Placemark><name>" + "a" * 2_000_000),
    ],
    ids=["json", "xml"],
)
def test_one_endless_value(read, monkeypatch, module, content):
    monkeypatch.setattr(module, "MAX_VALUE_CHARS", 500_000)
    with pytest.raises(PlannerError, match="past the limit of 500,000"):
        read(content)


def test_a_list_is_refused_as_soon_as_it_is_too_long():
    def endless():
        yield '{"stations": ['
        while True:
            yield '{"x": 1, "y": 2}, ' * 1000

    with pytest.raises(PlannerError, match="stations is past the limit of 50,000"):
        json_stream.load_json(endless(), {"stations": json_stream.Packer(lambda *_: None, 50_000)})


class CancelledError(Exception):
    pass


@pytest.mark.parametrize(
    "make",
    [
        lambda: ("x,y\n" + "1,2\n" * 150_000).encode(),
        lambda: kml(placemark("a" * 200, "1,2") * 2000).encode(),
        lambda: archive({"doc.kml": kml(placemark("a" * 200, "1,2") * 2000)}),
        lambda: (
            SCENARIO + '"stations": [' + '{"x": 1, "y": 2},' * 35_000 + '{"x": 1, "y": 2}]}'
        ).encode(),
        lambda: workbook(A=[["x", "y"]] + [[1, 2]] * 2500),
    ],
    ids=["csv", "kml", "kmz", "scenario", "xlsx"],
)
def test_progress_rises_and_can_cancel(tmp_path, make):
    path, seen = tmp_path / "large", []
    path.write_bytes(make())
    read_file(path, progress=seen.append)
    assert seen == sorted(seen) and 0 <= seen[0] < seen[-1] == 1

    def cancel(fraction):
        if fraction > 0.6:
            raise CancelledError

    with pytest.raises(CancelledError):
        read_file(path, progress=cancel)
