"""The archive of resources/download/build.py, which PLANNER_DOWNLOAD must name."""

import json
import platform
import re
import shutil
import subprocess
from pathlib import Path

import pytest
import shapely

from planner.cli import main
from resources.download.launcher import PROCESSORS
from tests import desktop
from tests.cli.test_cover_command import extract
from tests.download.unpacked import archive, unpacked
from tests.elevation_files import geotiff, hills
from tests.files import gis_samples

ROOT = Path(__file__).parents[2]
EXAMPLES = sorted(path.name for path in (ROOT / "resources" / "examples").iterdir())

pytestmark = pytest.mark.skipif(not archive(), reason="PLANNER_DOWNLOAD is not set")


@pytest.fixture(scope="module")
def shared_download():
    with unpacked() as download:
        yield download


@pytest.fixture
def download(shared_download):
    shared_download.new_home()
    yield shared_download
    assert shared_download.compiled == []


def example(download, name):
    return next(path for path in download.examples if path.name.startswith(name))


@pytest.mark.parametrize("name", EXAMPLES)
def test_every_example_gets_the_usual_plan_with_nothing_compiled(download, capsys, name):
    path = example(download, name)
    assert json.loads(download.run("solve", path, "--json", "--seconds", 0.3))["links"]
    repeatable = ["solve", str(path), "--json", "--iterations", "3"]
    assert main(repeatable) == 0
    usual, downloaded = json.loads(capsys.readouterr().out), json.loads(download.run(*repeatable))
    assert downloaded["links"] == usual["links"]
    assert downloaded["relays"] == [pytest.approx(each) for each in usual["relays"]]


@pytest.mark.parametrize("processor", PROCESSORS)
def test_every_module_is_there_and_every_warm_up_is_compiled(download, processor):
    paths = sorted((ROOT / "planner").rglob("*.py"))
    modules = [".".join(path.relative_to(ROOT).with_suffix("").parts) for path in paths]
    modules = [each.removesuffix(".__init__") for each in modules if "__main__" not in each]
    code = """
import importlib, pkgutil, sys, __main__
__main__.use_processor(sys.argv[1])
from planner.solvers.warm_ups import all_warm_ups
for module in sys.argv[2:]:
    importlib.import_module(module)
for warm_up in all_warm_ups():
    pkgutil.resolve_name(warm_up)()
"""
    download.run("-P", "-c", code, processor, *modules)


def test_a_kernel_that_is_not_shipped_is_compiled_for_the_user(shared_download):
    shared_download.new_home()
    code = """
import __main__
__main__.use_processor("")
from planner.terrain.links import warm_up
warm_up()
"""
    shared_download.run("-P", "-c", code)
    assert any(name.endswith("-least_excess") for name in shared_download.compiled)


def test_it_can_fetch_tiles_over_https(download):
    code = "from PySide6.QtNetwork import QSslSocket; print(QSslSocket.supportsSsl())"
    assert download.run("-P", "-c", code) == "True\n"


def test_each_library_of_formats_reads_and_writes(download):
    home, corners = download.home, [("A", 7.011, 45.989), ("B", 7.059, 45.941)]
    rows = [["name", "lon", "lat"], *map(list, corners)]
    (home / "sites.xls").write_bytes(gis_samples.xls(rows))
    shapes = [(name, shapely.Point(x, y)) for name, x, y in corners]
    for name, content in gis_samples.shapefile_parts(shapes).items():
        (home / name).write_bytes(content)
    (home / "grid.csv").write_text("name,x,y\nZürich,345000,5095000\nÉze,349000,5090000", "cp1252")
    geotiff(home / "hills.tif", hills(), west=7.0, north=46.0, band={"units": "m"})
    extract(home / "roads.osm.pbf")
    for sites in (["sites.xls"], ["masts.shp"], ["grid.csv", "--epsg", 32632]):
        assert len(json.loads(download.run("solve", *sites, "-k", 2, "--json"))["relays"]) == 2
    outputs = {"plan.png": b"\x89PNG", "plan.pdf": b"%PDF", "plan.svg": b"<?xml", "plan.kmz": b"PK"}
    words = [word for name in outputs for word in ("-o", name)]
    words += ["--elevation", "hills.tif", "--metric", "terrain", "--within", "roads.osm.pbf"]
    download.run("solve", "sites.xls", "-k", 1, "--seconds", 0.3, "--coverage", "c.tif", *words)
    for name, start in (outputs | {"c.tif": b"II*"}).items():
        assert (home / name).read_bytes().startswith(start)


@pytest.mark.skipif(not desktop.available(), reason="needs Xvfb, xdotool and openbox")
def test_the_window_opens_a_scenario_and_saves_its_plan(download):
    scenario = Path(shutil.copy(example(download, "9-"), download.home / "Hills é.json"))
    scenario.chmod(0o666)
    with desktop.screen(download.home) as screen:
        options = download.as_user(DISPLAY=screen.environment["DISPLAY"], LANG="C.UTF-8")
        with desktop.running([download.program, scenario], **options) as program:
            window = screen.window("Hills")

            def is_saved_with_a_plan():
                screen.xdotool("windowactivate", "--sync", window, "key", "ctrl+s")
                return (json.loads(scenario.read_text()).get("plan") or {}).get("algorithm")

            desktop.eventually(lambda: is_saved_with_a_plan() == "best")
            screen.xdotool("windowactivate", "--sync", window, "key", "ctrl+q")
            assert program.wait(60) == 0


@pytest.mark.skipif(
    platform.machine() != "x86_64" or not shutil.which("qemu-x86_64"), reason="needs qemu-user"
)
def test_a_processor_of_2008_runs_the_kernels(download):
    # qemu would not follow the program as it starts itself again, to set the path of its libraries.
    through = [shutil.which("qemu-x86_64"), "-cpu", "Nehalem"]
    said = download.run("solve", example(download, "2-"), through=through)
    assert "proven optimal" in said


def test_the_menu_entry_starts_it_wherever_it_lies(download):
    options = download.as_user(PATH="/usr/bin:/bin")
    for _ in range(2):
        subprocess.run([download.folder / "add-to-menu"], check=True, **options)
    share = download.home / ".local" / "share"
    entry = (share / "applications" / "relay-planner.desktop").read_text()
    (quoted,) = re.findall(r'^Exec="(.*)" %f$', entry, re.M)
    assert quoted == str(download.program).replace("$", r"\\$").replace("%", "%%")
    assert next(share.rglob("relay-planner.png")).read_bytes().startswith(b"\x89PNG")


def test_it_holds_the_licences_and_nothing_that_only_builds_or_tests_it(download):
    licences = download.folder / "licences"
    for name in (
        "Python",
        "Qt",
        "numpy-*",
        "numba-*",
        "llvmlite-*",
        "rasterio-*",
        "libxcb-cursor0",
        "libtiff*",
    ):
        assert any(path.name != "METADATA" for path in licences.glob(f"{name}/*")), name
    of_the_system = "libreadline*", "libgtk*", "libglib*", "libstdc++*"
    for name in (*of_the_system, "*VirtualKeyboard*", "*.bitcode", "pytest", "mypy"):
        assert not list(download.folder.rglob(name)), name


def test_it_lists_every_library_that_it_holds(download):
    inside = download.folder / "_internal"
    held = {path for path in inside.rglob("lib*.so*") if ".cpython-" not in path.name}
    said = (download.folder / "licences" / "LIBRARIES.txt").read_text("utf-8")
    listed = {inside / file for file in re.findall(r"^ +(.+)", said, re.M)}
    assert listed == {path for path in held if not path.is_symlink()}
    assert "GEOS: LGPL-2.1-or-later\n" in said
