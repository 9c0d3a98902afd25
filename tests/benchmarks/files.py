"""Reading and writing files, and the longest that each keeps another thread waiting."""

import gc
import subprocess
import sys
import tempfile
import threading
import time
from functools import partial
from pathlib import Path

import numpy as np

from planner.files.exporting import EXPORT_FORMATS
from planner.files.opening import read_file
from planner.files.scenario.writer import save_scenario
from planner.geometry.surface import GLOBE
from planner.model.places.sites import Sites
from planner.model.scenario import Scenario
from tests.benchmarks._timing import medians_in_turns
from tests.files.samples import chain_plan, workbook


def report(label, action):
    """Runs `action` on a worker, as the window does, while this thread tries to keep ticking."""
    worker = threading.Thread(target=action)
    started, processor, stall = time.perf_counter(), time.process_time(), 0.0
    worker.start()
    while worker.is_alive():
        before = time.process_time()  # not the wall clock, which other processes would inflate
        time.sleep(0.005)
        stall = max(stall, time.process_time() - before)
    seconds, processor = time.perf_counter() - started, time.process_time() - processor
    print(f"{label:48}{seconds:8.2f}{processor:8.2f}{stall * 1000:10.0f}", flush=True)


def sexagesimal(degrees, letter):
    minutes, seconds = divmod(round(degrees * 3600, 2), 60)
    return f"{minutes // 60:.0f}°{minutes % 60:.0f}'{seconds:.2f}\"{letter}"


def tables(points):
    rows = [(f"Site {index}", y, x) for index, (x, y) in enumerate(points.tolist())]
    plain = "name,lat,lon\n" + "".join(f"{name},{y},{x}\n" for name, y, x in rows)
    yield "CSV", plain.encode()
    if len(points) <= 100_000:
        yield "CSV, decimal commas", plain.replace(",", ";").replace(".", ",").encode("utf-16")
        yield "CSV, gaps", plain.replace("00,5", "00,n/a 5").encode()
        lines = (f"{name};{sexagesimal(y, 'N')};{sexagesimal(x, 'E')}\n" for name, y, x in rows)
        yield "CSV, degrees-minutes-seconds", f"name;lat;lon\n{''.join(lines)}".encode()
        yield (
            "CSV, both in one cell",
            plain.replace(",", ";").replace(";1", ", 1").replace(";lon", " lon").encode(),
        )
        yield "xlsx", workbook(Sites=[("name", "lat", "lon"), *rows])


def run():
    gc.disable()  # as in the window, which collects on its own thread
    print(f"{'':48}{'wall s':>8}{'CPU s':>8}{'stall ms':>10}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "file"
        for count in (100_000, 1_000_000):
            points = np.random.default_rng(0).uniform((10, 50), (10.3, 50.3), (count, 2)).round(6)
            for label, content in tables(points):
                path.write_bytes(content)
                report(f"read {count:,} rows, {label}", partial(read_file, path))
            scenario = Scenario(
                Sites.of(points, [f"Site {n}" for n in range(count)]), surface=GLOBE
            )
            plan = chain_plan(scenario)
            save_scenario(path, Scenario(), chain_plan(Scenario()))  # imports are not timed
            writers = {"scenario": save_scenario}
            if count <= 100_000:
                writers |= {export.label: export.write for export in EXPORT_FORMATS}
            for label, write in writers.items():
                report(f"write {count:,} stations, {label}", partial(write, path, scenario, plan))
                if label != "Links CSV":
                    report(f"read {count:,} stations, {label}", partial(read_file, path))
    gc.enable()
    ask = partial(subprocess.run, [sys.executable, "-m", "planner", "--help"], capture_output=True)
    print(f"{'planner --help':48}{medians_in_turns({'help': ask}, 7)['help']:8.2f}")
