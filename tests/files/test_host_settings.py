"""The planner inside another program, whose PROJ and warning settings are not ours to change."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import shapely

from tests.elevation_files import geotiff, hills, terrarium
from tests.files.gis_samples import shapefile_parts

HOST = """
import importlib, json, pkgutil, sys, warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
import numpy as np
from pyproj import Transformer, network

def on_new_thread(work):
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(work).result()

def settings():
    return network.is_network_enabled(), on_new_thread(network.is_network_enabled)

def spied(change):
    def spy(*arguments, **keywords):
        # Libraries add filters of their own as they are imported.
        assert not sys._getframe(1).f_globals["__name__"].startswith("planner")
        return change(*arguments, **keywords)
    return spy

for name in ("filterwarnings", "simplefilter", "resetwarnings"):
    setattr(warnings, name, spied(getattr(warnings, name)))
folder, before = Path(sys.argv[1]), settings()
import planner
for module in pkgutil.walk_packages(planner.__path__, "planner."):
    if not module.name.endswith("__main__"):
        importlib.import_module(module.name)
import rasterio.fill, rasterio.warp, scipy.ndimage
from planner.files.elevation.gdal import dataset
from planner.files.elevation.reader import read_ground
from planner.files.opening import read_file, read_text
from planner.files.readers.positions import parse_position
from planner.files.scenario.ground import stored_ground
warnings.simplefilter("error", UserWarning)
warnings.simplefilter("error", RuntimeWarning)
filters = list(warnings.filters)

def read():
    assert parse_position("30U VA 63 80", True) and not parse_position("30N VA 63 80", True)
    with dataset((folder / "tile.png").read_bytes(), "PNG", "tile") as tile:
        tile.read()
    read_ground([folder / "unplaced.tif"])
    ground = read_ground([folder / "grid.tif", folder / "degrees.tif"])
    stored_ground(ground)
    table = read_text("name,grid ref\\na,SK 00000 00000\\nb,SK 01000 01000").sites.points
    layer = read_file(folder / "masts.shp").sites.points
    figures = [*table.flat, *layer.flat, *ground.at(table), np.nansum(ground.values, dtype=float)]
    return list(map(float, figures))

figures = on_new_thread(read)
assert read() == figures
assert settings() == before and warnings.filters == filters
own = Transformer.from_crs(27700, 4326, always_xy=True).transform(400_000.5, 300_000.5)
print(json.dumps([before, figures, own]))
"""


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
def test_settings_are_left_alone_and_no_datum_grid_is_fetched(tmp_path):
    heights = hills().astype(np.float32)
    heights[20, 20] = np.nan
    geotiff(tmp_path / "grid.tif", heights, 399_000, 301_500, 40, "EPSG:27700")
    geotiff(tmp_path / "degrees.tif", hills(), -2.05, 52.63, 0.002)
    geotiff(tmp_path / "unplaced.tif", hills(), transform=None, crs=None)
    (tmp_path / "unplaced.tfw").write_text("0.001 0 0 -0.001 10 47")
    (tmp_path / "tile.png").write_bytes(terrarium((0, 0, 0), 8))
    for name, data in shapefile_parts([("a", shapely.Point(400_000, 300_000))], 27700).items():
        (tmp_path / name).write_bytes(data)
    # A folder stands in for PROJ's server. Its datum grid for Britain moves everything by 20".
    (server := tmp_path / "server").mkdir()
    shifts = np.full((2, 20, 20), 20, np.float32)
    geotiff(server / "uk_os_OSTN15_NTv2_OSGBtoETRS.tif", shifts, -12, 64, 1)

    def host(network):
        # The paths are relative, since on Windows PROJ misreads a setting that is not ASCII.
        settings = {"PROJ_NETWORK": network, "PROJ_NETWORK_ENDPOINT": "./server"}
        settings["PROJ_USER_WRITABLE_DIRECTORY"] = "."
        settings["PYTHONPATH"] = str(Path(__file__).parents[2])
        command = [sys.executable, "-c", HOST, tmp_path]
        done = subprocess.run(command, cwd=tmp_path, env=os.environ | settings, capture_output=True)
        assert done.returncode == 0, done.stderr.decode()
        return json.loads(done.stdout)

    (off, expected, own_offline), (on, figures, own_online) = host("OFF"), host("ON")
    assert (off, on) == ([False, False], [True, True])
    assert own_online != own_offline, "the host's own transformation should have used the grid"
    assert figures == expected and np.isfinite(figures).all()
