"""The measurements of the `mesh` section, made inside the window's own process."""

import json
import sys
from pathlib import Path

from scipy.spatial import KDTree

from planner.files.elevation.reader import read_ground
from planner.gui.state import kernels
from planner.stopping import Stop
from tests.benchmarks._in_window import Bench
from tests.benchmarks._timing import report, seconds_of
from tests.gui.driver import drop


class MeshBench(Bench):
    def export(self, path, count=2000):
        """Nodes in 40 towns of one tile, each hearing up to three near ones, half with a level."""
        towns = self.random.uniform((-71.9, 44.1), (-71.1, 44.9), (40, 2))
        points = self.random.choice(towns, count) + self.random.normal(0, 0.02, (count, 2))
        near = KDTree(points).query(points, 9)[1][:, 1:]
        nodes = [
            {
                "node_id": str(number + 1),
                "long_name": f"Node {number + 1}",
                "longitude": round(x * 1e7),
                "latitude": round(y * 1e7),
                "neighbours": [
                    {"node_id": int(other) + 1, "snr": self.random.choice([0, -9.5])}
                    for other in self.random.choice(near[number], self.random.integers(4), False)
                ],
            }
            for number, (x, y) in enumerate(points)
        ]
        path.write_text(json.dumps({"nodes": nodes}))
        return points

    def until_grouped(self, action):
        def timed():
            action()
            self.until(lambda: self.user.runner.plan and len(self.user.scenario.stations) == 2000)

        seconds = seconds_of(timed)
        assert "group" in self.user.answer.sentence.text()
        return seconds

    def measure(self, tile):
        user, path, ground = self.user, self.home / "mesh.json", read_ground([tile])
        editor, pointer = user.workspace.editor, user.workspace.pointer
        opening, elevated, stalls = [], [], []

        def add_elevation():
            elevated.append(self.until_grouped(lambda: editor.change_terrain("add", ground=ground)))

        for _ in range(5):
            points = self.export(path)
            self.load(0)
            opening.append(self.until_grouped(lambda: drop(user, path)))
            kernels.require_terrain(user.scenario.with_terrain(ground=ground), Stop())
            stalls += self.stalls(add_elevation)
        report("from the dropped file to its groups, painted", opening)
        report("from adding elevation to its groups, painted", elevated)
        report("meanwhile, event loop stall", stalls)
        self.frames("pan or zoom frame")

        def point(place):
            pointer.point_at(place)
            self.until(lambda: pointer.answer)

        places = points[:40] + self.random.normal(0, 0.02, (40, 2))
        pointing = [seconds_of(lambda it=it: point(it)) for it in places]
        report("pointing to the answer", pointing)
        repeaters = user.workspace.next_repeaters
        finding = seconds_of(lambda: (repeaters.find(), self.until(lambda: repeaters.found)))
        report("places for the next repeater", [finding])


if __name__ == "__main__":
    bench = MeshBench(Path(sys.argv[1]))
    bench.measure(Path(sys.argv[2]) / "terrain" / "elevation" / "N44W072.hgt")
    bench.user.leave()
