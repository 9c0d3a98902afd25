"""Elevation: from a dropped file to painted relief, and a window of a huge file."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.benchmarks._timing import reference_folder, report, seconds_of

TILES = ("N44W072.hgt", "N42E001.hgt.zip", "N43E007.hgt.zip", "N48W125.hgt.zip")


def run():
    if folder := reference_folder():
        # A process of its own, since the window changes the interpreter's settings.
        command = [sys.executable, "-m", __name__, folder / "terrain" / "elevation"]
        subprocess.run(command, env=os.environ | {"QT_QPA_PLATFORM": "offscreen"}, check=True)
    with tempfile.TemporaryDirectory() as home:
        huge_file(Path(home) / "huge.tif")


def huge_file(path):
    import numpy as np
    import rasterio

    from planner.files.elevation.reader import read_ground
    from tests.elevation_files import hills

    shape = {"width": 50_000, "height": 50_000, "count": 1, "dtype": "float32", "crs": "EPSG:4326"}
    transform = rasterio.Affine(1 / 3600, 0, 0, 0, -1 / 3600, 50)
    with rasterio.open(path, "w", tiled=True, sparse_ok=True, transform=transform, **shape) as file:
        file.write(hills(2000, 2000).astype("f4"), 1, window=((17_000, 19_000), (17_000, 19_000)))
    sites = np.array([(4.9, 44.9), (5.1, 45.1)])
    times = [seconds_of(lambda: read_ground([path], sites)) for _ in range(6)]
    report("sites 22 km apart in a sparse 10 GB GeoTIFF: read", times[1:])


def in_window(folder, home):
    from planner.gui.startup import application
    from planner.gui.state.storage import Storage
    from planner.model.scenario import Scenario
    from tests.gui.driver import Driver, drop, wait_until

    application()
    user = Driver(Storage(home, home, home))

    def shown():
        user.canvas.repaint()
        return user.scenario.ground and user.canvas.frame.basemap.relief and user.canvas.sharp

    def seconds_to_show(path):
        user.load(Scenario(unit="m"))
        return seconds_of(lambda: (drop(user, path), wait_until(shown)))

    for name in TILES:
        times = [seconds_to_show(folder / name) for _ in range(6)]
        report(f"{name}: drop to painted relief", times[1:])
    user.leave()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        in_window(Path(sys.argv[1]), Path(scratch))
