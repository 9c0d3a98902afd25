"""Covering: against the best known plans and the published ones, and the network's coverage."""

import json
import resource
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import numpy as np
import shapely

import planner
from planner.files.elevation.reader import read_ground
from planner.model.judging import audience
from planner.model.places.shapes import Shapes
from planner.model.places.target import Target
from planner.model.places.zone import Zone
from planner.model.question import Question
from planner.model.scenario import Scenario
from planner.solvers.pipeline import Watcher, solve_scenario
from planner.solvers.sites.terrain import tables
from planner.studies import network_coverage
from tests.benchmarks._timing import reference_folder, seconds_of
from tests.oracles.path_loss import GEOD, Judge
from tests.reference import table
from tests.terrain.made_up import on_terrain

PLACES = 9_000  # at which the oracle judges a plan


def run():
    warnings.simplefilter("ignore", planner.PlannerWarning)
    if folder := reference_folder():
        for part in (coverage, growth, cities, cases):
            part(folder)


def afresh(scenario, seconds):
    """The plan with nothing remembered, and the seconds until the first one."""
    for kept in (audience._kept_rows, tables._kept_tables):
        kept.cache_clear()
    question = replace(scenario.question, seconds=seconds, iterations=None)
    started, shown = time.perf_counter(), []
    watcher = Watcher(on_plan=lambda _: shown.append(time.perf_counter() - started))
    plan = solve_scenario(replace(scenario, question=question), watcher)
    return plan, min([*shown, plan.seconds])


def even_places(path):
    """Without the planner's readers or its samples."""
    shape = shapely.geometry.shape(json.loads(path.read_text())["features"][0]["geometry"])
    west, south, east, north = shape.bounds
    scale = np.array([np.cos(np.radians(south + north) / 2), 1])
    flat = shapely.transform(shape, lambda points: points * scale)
    if not shape.area:
        along = (np.arange(PLACES) + 0.3) / PLACES
        return (
            shapely.get_coordinates(shapely.line_interpolate_point(flat, along, normalized=True))
            / scale
        )
    step = np.sqrt(flat.area / PLACES)
    x, y = np.meshgrid(np.arange(west, east, step / scale[0]), np.arange(south, north, step))
    return np.column_stack([x.ravel(), y.ravel()])[shapely.contains_xy(shape, x, y).ravel()]


def judged(ground, nodes, links, places, megahertz, limit):
    """The share that the oracle finds covered, and the worst of the links."""
    judge, count, last = Judge(*ground), 0, 0
    for place in places:
        for node in sorted(range(len(nodes)), key=lambda node: node != last):
            if judge.loss(nodes[node], place, (10, 1.5), megahertz) <= limit:
                count, last = count + 1, node
                break
    return count / len(places), judge.losses(nodes, np.full(len(nodes), 10), links, megahertz).max()


def cases(folder):
    rows, plans, jobs = table(folder / "cover", "cases.tsv"), [], []
    for row in rows:
        what, near = folder / "cover" / f"{row['cover']}.geojson", row["near_ways_m"]
        ways = {
            "within": what.with_name("andorra-ways.geojson"),
            "within_distance": float(near or 1),
        }
        station, megahertz = [row["station_lon_lat"].split(",")], float(row["mhz"])
        scenario = planner.cover(
            what, np.array(station, float), int(row["k"]), geographic=True, iterations=1,
            elevation=folder / "terrain" / "elevation" / row["elevation"], frequency=megahertz,
            max_loss=float(row["max_loss"]), station_height=10, surroundings=0,
            **ways if near else {},
        ).scenario  # fmt: skip
        ground = scenario.ground.values, scenario.ground.transform
        for seconds in (2, 10):
            plan, first = afresh(scenario, seconds)
            plans.append((row, seconds, plan, first))
            nodes, limit = plan.nodes(scenario.stations.points), scenario.question.max_loss
            jobs.append((ground, nodes, plan.links, even_places(what), megahertz, limit))
    with ProcessPoolExecutor() as pool:
        verdicts = list(pool.map(judged, *zip(*jobs, strict=True)))
    ahead = {2: [], 10: []}
    for (row, seconds, plan, first), (share, worst) in zip(plans, verdicts, strict=True):
        ahead[seconds].append(100 * (share - float(row["best_known"])))
        print(
            f"{row['cover']:<15} k = {row['k']:>2} {row['near_ways_m']:>3} {seconds:>2} s: "
            f"{share:.1%}, {ahead[seconds][-1]:+.1f} points on the best known; shown as "
            f"{plan.covered:.1%}; worst link {worst:.1f} dB; first plan in {first:.2f} s"
        )
    for seconds, gaps in ahead.items():
        print(f"{seconds} s: {np.mean(gaps):+.2f} points on average, {min(gaps):+.2f} at worst")


def cities(folder):
    ahead = {2: [], 10: []}
    for row in table(folder / "cover" / "cities", "published.tsv"):
        path, reach = folder / "cover" / "cities" / f"{row['city']}.csv", float(row["range_m"])
        asked = {"weight_column": "people", "candidates": path, "unlinked": True, "iterations": 1}
        scenario = planner.cover(path, k=int(row["k"]), link_range=reach, **asked).scenario
        north, east, people = np.loadtxt(path, delimiter=",", skiprows=1).T
        for seconds, gaps in ahead.items():
            plan, first = afresh(scenario, seconds)
            away = [GEOD.inv(east, north, 0 * east + x, 0 * east + y)[2] for x, y in plan.relays]
            reached, published = (
                people[np.min(away, axis=0) <= reach].sum(),
                int(row["published_people"]),
            )
            gaps.append(100 * (reached / published - 1))
            print(
                f"{row['city']:<13} k = {row['k']:>3} {seconds:>2} s: {gaps[-1]:+.2f}% on the "
                f"published, bound {plan.covered_bound * people.sum() / published - 1:+.2%}; "
                f"first plan in {first:.2f} s",
                flush=True,
            )
    for seconds, gaps in ahead.items():
        print(f"{seconds} s: {np.mean(gaps):+.2f}% on average, {min(gaps):+.2f}% at worst")


def coverage(folder):
    sites = np.random.default_rng(0).uniform((-71.85, 44.25), (-71.22, 44.7), (20, 2))
    ground = read_ground([folder / "terrain" / "elevation" / "N44W072.hgt"], sites)
    for surroundings in (0.0, 10.0):
        scenario = on_terrain(ground, sites, 906, k=0, station_height=10, surroundings=surroundings)
        plan = solve_scenario(scenario)
        network_coverage._kept_rasters.cache_clear()
        whole = seconds_of(lambda s=scenario, p=plan: network_coverage.network_coverage(s, p))
        moves = []
        for step in range(1, 11):
            moved = replace(
                scenario, stations=scenario.stations.moved(np.array([0]), sites[:1] + step / 999)
            )
            moves.append(
                seconds_of(lambda s=moved, p=plan: network_coverage.network_coverage(s, p))
            )
        print(
            f"20 sites over 50 km, surroundings {surroundings:g} m: {whole:.2f} s; "
            f"with one moved, {max(moves):.2f} s"
        )


def growth(folder):
    """The time for the same number of rounds."""
    rng, question = (
        np.random.default_rng(0),
        Question.of(30, 0.06, algorithm="best", cover=True, iterations=5),
    )
    for count in (1_000, 10_000, 100_000, 1_000_000):
        target = Target(points=rng.random((count, 2)) ** 2, weights=rng.random(count))
        scenario = Scenario(question=question, target=target)
        print(f"{count:>9,} points: {seconds_of(lambda s=scenario: solve_scenario(s)):.2f} s")
    ground = read_ground([folder / "terrain" / "elevation" / "N44W072.hgt"])
    for side in (0.08, 0.25, 0.8):
        area = Zone("", shapely.MultiPolygon([shapely.box(-71.9, 44.1, -71.9 + side, 44.1 + side)]))
        asked = {"k": 8, "max_loss": 125.0, "cover": True, "target": Target(Shapes((area,)))}
        scenario = on_terrain(ground, [(-71.88, 44.12)], 906, **asked)
        size = abs(GEOD.geometry_area_perimeter(area.outline)[0]) / 1e6
        print(f"{size:>9,.0f} km²: {seconds_of(lambda s=scenario: solve_scenario(s)):.2f} s")
    print(f"most memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6:.2f} GB")
