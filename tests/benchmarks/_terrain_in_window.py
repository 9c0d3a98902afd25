"""The measurements of the `terrain_window` section, made inside the window's own process."""

import sys
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest

from planner.drawing.selection import Kind, Selection
from planner.files.elevation.reader import read_ground
from planner.geometry.surface import GLOBE
from planner.model.links.terrain import Terrain
from planner.model.scenario import Scenario
from tests.benchmarks._in_window import Bench
from tests.benchmarks._timing import report, seconds_of
from tests.gui.driver import LEFT, PLAIN
from tests.terrain.made_up import ground_of, on_terrain


class TerrainBench(Bench):
    def __init__(self, home, folder):
        super().__init__(home)
        self.tile = folder / "terrain" / "elevation" / "N44W072.hgt"
        towns = folder / "terrain" / "towns" / "white-mountains.csv"
        self.towns = np.loadtxt(towns, delimiter=",", skiprows=1, usecols=(1, 2))
        self.ground, self.inspection = read_ground([self.tile]), self.user.workspace.inspection

    def rest(self):
        user = self.user
        self.app.processEvents()
        self.until(lambda: user.canvas.sharp and not (user.runner.busy or self.inspection.busy))

    def show(self, ground):
        self.user.load(Scenario(surface=GLOBE))
        self.rest()

        def open_it():
            self.user.document.replace(
                Scenario(surface=GLOBE, terrain=Terrain(ground=ground())), "Ground"
            )
            self.until(lambda: self.user.canvas.frame.basemap.relief)

        return seconds_of(open_it)

    def relief(self):
        times = [self.show(partial(read_ground, [self.tile])) for _ in range(5)]
        report("one-degree tile: open to painted relief", times)
        heights = np.tile(self.ground.values, (5, 5))[:5470, :5470]
        large, times = ground_of(heights, cell=1 / 3600), []
        stalls = self.stalls(lambda: times.append(self.show(lambda: large)))
        report("30 million cells: to painted relief", times)
        report("30 million cells: event loop stall", stalls)
        self.rest()
        self.frames("30 million cells: pan or zoom frame")

    def drag(self, title, place):
        canvas, times = self.user.canvas, []
        self.inspection.show_profiles(True)
        self.rest()
        at = self.user.pixel(place)
        QTest.mousePress(canvas, LEFT, PLAIN, at)
        self.rest()

        def move(step):
            QTest.mouseMove(canvas, at + QPoint(8 + 2 * (step % 20), 5 + 2 * (step // 20)))
            fixed = self.user.scenario.fixed_points
            moved = fixed[-1] if len(fixed) > len(self.towns) else fixed[self.dragged]
            self.until(lambda: (self.inspection.profiles.worst[0].profile.ends[0] == moved).all())

        for step in range(60):
            times.append(seconds_of(partial(move, step)))
            pause = time.perf_counter() + 0.016
            self.until(lambda pause=pause: time.perf_counter() > pause)
        QTest.mouseRelease(canvas, LEFT, PLAIN, at)
        report(f"{title}: drag to {len(self.inspection.profiles.worst)} painted profiles", times)
        self.rest()

    def shade(self, title, kind, count):
        def select(item):
            self.user.document.select(Selection(kind, np.array([item])))
            self.rest()

        report(title, [seconds_of(partial(select, item)) for item in range(count)])

    def planning(self):
        user, scenario = (
            self.user,
            on_terrain(self.ground, self.towns, k=6, iterations=None, surroundings=10),
        )
        by_distance = replace(scenario.question, metric="euclidean", algorithm="binary-heap")
        plan = user.load(replace(scenario, question=by_distance))
        self.rest()
        self.frames("one-degree tile: pan or zoom frame")
        user.canvas.fit()
        self.dragged = np.bincount(plan.links.ravel())[: len(self.towns)].argmax()
        self.drag("by distance, a station", self.towns[self.dragged])
        user.load(scenario)
        user.canvas.fit()
        self.shade("on terrain: select a relay to its alternatives", Kind.RELAY, 6)
        self.drag("on terrain, a station", self.towns[self.dragged])
        self.drag("on terrain, a relay", user.runner.plan.relays[user.runner.plan.is_junction][0])
        user.command("Coverage of the selected site")
        self.shade("select a station to its coverage for 50 km", Kind.STATION, 8)


if __name__ == "__main__":
    bench = TerrainBench(Path(sys.argv[1]), Path(sys.argv[2]))
    bench.relief()
    bench.planning()
    bench.user.leave()
