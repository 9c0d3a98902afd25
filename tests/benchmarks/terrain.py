"""Path loss against an oracle, and coverage against SPLAT! and gdal_viewshed where installed."""

import shutil
import subprocess
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from planner.files.elevation.reader import read_ground
from planner.solvers import loading
from planner.solvers.warm_ups import JUDGING
from planner.stopping import NEVER
from tests.benchmarks._timing import medians_in_turns, reference_folder, seconds_of
from tests.oracles.path_loss import Judge
from tests.terrain.made_up import coverage_on, losses_on
from tests.terrain.test_path_loss import random_links

SITE, RADIUS, MASTS, MHZ = np.array([-71.5, 44.5]), 35_000, (10.0, 2.0), 906


def run():
    if folder := reference_folder():
        loading.load(JUDGING, NEVER)
        _links(folder / "terrain" / "elevation")
        _coverage(folder / "terrain" / "elevation" / "N44W072.hgt")


def _links(folder):
    print("ground               links  worst dB off  µs each")
    for name in ("N44W072.hgt", "N42E001.hgt.zip", "N43E007.hgt.zip", "N48W125.hgt.zip"):
        ground, errors, seconds = read_ground([folder / name]), [], 0
        for seed, frequency in enumerate((145, 868, 5800)):
            nodes, masts, links = random_links(ground, 500, seed)
            judge = partial(losses_on, ground, frequency, nodes, masts, links)
            errors.append(judge() - Judge.of(ground).losses(nodes, masts, links, frequency))
            seconds += seconds_of(judge)
        known, worst = np.isfinite(errors).sum(), np.nanmax(np.abs(errors))
        print(f"{name:18} {known:7,} {worst:13.3f} {seconds / 1500 * 1e6:8.1f}", flush=True)


def _coverage(tile):
    ground = read_ground([tile])
    sweep = partial(coverage_on, ground, MHZ, SITE, MASTS, RADIUS)
    swept = sweep()
    cells = np.argwhere(np.isfinite(swept.values))
    chosen = cells[np.random.default_rng(0).choice(len(cells), 20_000)]
    nodes = np.vstack([SITE, swept.points_of(chosen[:, ::-1] * 1.0)])
    links = np.column_stack([np.zeros(len(chosen), int), 1 + np.arange(len(chosen))])
    exact = losses_on(ground, MHZ, nodes, np.r_[MASTS[0], [MASTS[1]] * len(chosen)], links)
    within = np.mean(np.abs(swept.values[*chosen.T] - exact) <= 3)
    print(f"coverage of {len(cells):,} cells: {within:.1%} within 3 dB")
    with tempfile.TemporaryDirectory() as folder:
        for name, seconds in medians_in_turns({"ours": sweep, **_peers(tile, folder)}, 3).items():
            print(f"{name:14} {seconds:6.3f} s")


def _peers(tile, folder):
    call, peers = partial(subprocess.run, cwd=folder, check=True, capture_output=True), {}
    if shutil.which("splat"):
        call(["srtm2sdf", "-d", "/dev/null", shutil.copy(tile, folder)])
        Path(folder, "site.qth").write_text(f"site\n{SITE[1]}\n{-SITE[0]}\n{MASTS[0]} meters\n")
        Path(folder, "site.lrp").write_text(f"15\n0.005\n301\n{MHZ}\n5\n1\n0.5\n0.5\n")
        area = ["-L", str(MASTS[1]), "-R", str(RADIUS / 1000), "-metric"]
        peers["splat -L"] = partial(call, ["splat", "-t", "site.qth", *area, "-o", "out.ppm"])
    if shutil.which("gdal_viewshed"):
        place = ["-ox", str(SITE[0]), "-oy", str(SITE[1]), "-oz", "10", "-tz", "2", "-md", "0.38"]
        peers["gdal_viewshed"] = partial(call, ["gdal_viewshed", *place, tile, "seen.tif"])
    return peers
