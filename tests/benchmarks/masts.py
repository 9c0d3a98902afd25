"""Cheapest and Join the most on the shared cases with masts, judged by the oracle."""

import os
import resource
from dataclasses import replace

import numpy as np
from scipy.sparse import coo_array, csgraph

from planner.files.elevation.reader import read_ground
from planner.files.prices import read_prices
from planner.model.places.rules import Rules
from planner.model.places.sites import Sites
from planner.model.question import Question
from planner.model.scenario import Scenario
from planner.terrain.radio import Radio
from tests.benchmarks._timing import reference_folder
from tests.benchmarks.terrain_plans import solved, towns_in
from tests.oracles.path_loss import Judge
from tests.reference import table
from tests.terrain.made_up import masts_of, on_terrain

SECONDS = [float(each) for each in os.environ.get("PLANNER_SECONDS", "3 10").split()]
SEEDS = range(int(os.environ.get("PLANNER_SEEDS", 3)))
AROUND = 10


def run():
    if folder := reference_folder():
        for seconds in SECONDS:
            cases(folder, seconds)
        catalonia(folder)
        on_candidates(folder)
    by_distance()


def asked_for(folder, towns, elevation, mhz, max_loss, prices, spend="", **_):
    points = towns_in(folder / "terrain", towns)
    ground = read_ground(
        [folder / "terrain/elevation" / name for name in elevation.split()], points
    )
    radio = Radio(float(mhz), 22, 2, 2, -131, aimed=prices == "backhaul")
    goal = {"spend": float(spend)} if spend else {"cheapest": True}
    fields = {"radio": radio, "surroundings": AROUND, "max_loss": float(max_loss), **goal}
    return on_terrain(ground, points, prices=read_prices(folder / f"masts/{prices}.csv"), **fields)


def judged(asked, plan):
    """The price, and the stations in the largest group, by the oracle's links and the list."""
    nodes, masts, count = (
        plan.nodes(asked.stations.points),
        masts_of(asked, plan),
        len(asked.stations),
    )
    judge, mhz = Judge.of(asked.ground), asked.radio.frequency
    assert judge.losses(nodes, masts, plan.links, mhz, AROUND).max() <= asked.goal.limit + 0.2
    for link in plan.links if asked.radio.aimed else ():
        assert judge.cleared_share(*nodes[link], masts[link], mhz) > 0.59
    listed = {mast.height: mast[1:] for mast in asked.terrain.prices.masts}
    price = sum(listed[height][node >= count] for node, height in enumerate(masts))
    graph = coo_array((np.ones(len(plan.links)), plan.links.T), (len(nodes),) * 2)
    return price, np.bincount(csgraph.connected_components(graph, False)[1][:count]).max()


def cases(folder, seconds):
    print(f"In {seconds:g} s, for {len(SEEDS)} seeds; the first plan is the slowest seed's")
    print("towns            prices    dB  spend  best known  first plan  found")
    gaps, short = [], []
    for case in table(folder / "masts", "cases.tsv"):
        asked, known, found, first = asked_for(folder, **case), float(case["best_known"]), [], 0
        for seed in SEEDS:
            plan, shown = solved(asked, seconds=seconds, seed=seed)
            price, joined = judged(asked, plan)
            assert price == plan.price <= float(case["spend"] or "inf")
            assert case["spend"] or joined == len(asked.stations)
            found.append(joined if case["spend"] else price)
            first = max(first, shown[0].seconds)
        if case["spend"]:
            short.append(known - np.array(found))
        else:
            gaps.append(100 * (np.array(found) / known - 1))
        asking = f"{case['towns']:16} {case['prices']:8} {case['max_loss']} {case['spend']:>6}"
        print(
            f"{asking} {known:11g} {first:9.2f} s  {' '.join(f'{it:g}' for it in found)}",
            flush=True,
        )
    print(f"Price over the best known: mean {np.mean(gaps):+.1f}%, worst {np.max(gaps):+.1f}%")
    print(f"Stations short in all, by seed: {np.clip(short, 0, None).sum(axis=0)}")


def catalonia(folder):
    tiles = "N41E001.hgt.zip"
    for spend in ("", 6000):
        asked = asked_for(folder, "catalonia", tiles, 868, 137, "mesh", spend)
        plan, shown = solved(asked, seconds=10)
        price, joined = judged(asked, plan)
        print(
            f"{len(asked.stations)} towns of Catalonia, spend {spend or '-'}: a first plan in "
            f"{shown[0].seconds:.1f} s; in 10 s, {joined} joined for {price:g}; at most "
            f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20:.2f} GB"
        )


def on_candidates(folder):
    """The White Mountains' towns, with the highest tenth of some random places as candidates."""
    for count in (40, 150, 400, 3_000):
        for spend in ("", 950):
            asked = asked_for(folder, "white-mountains", "N44W072.hgt", 906, 147, "mesh", spend)
            low, high = asked.stations.points.min(axis=0), asked.stations.points.max(axis=0)
            places = np.random.default_rng(0).uniform(low, high, (10 * count, 2))
            sites = Sites.of(places[Judge.of(asked.ground).heights(places).argsort()[-count:]])
            asked = replace(asked, rules=Rules(candidates=sites, only_candidates=True))
            plan, shown = solved(asked, seconds=10)
            price, joined = judged(asked, plan)
            bound = f"{len(asked.stations) - plan.bound:g} joined" if spend else f"{plan.bound:g}"
            print(
                f"{count} candidates, spend {spend or '-'}: a first plan in "
                f"{shown[0].seconds:.2f} s; in {plan.seconds:.1f} s, {joined} joined for "
                f"{price:g}; the bound is {bound}"
            )


def by_distance():
    for count in (100, 2_000):
        stations = Sites.of(np.random.default_rng(0).random((count, 2)) * count**0.5)
        question = Question.of(count // 10, 0.9, "euclidean", "best", most=True)
        for seconds in (2, 10):
            plan, shown = solved(Scenario(stations, question), seconds=seconds)
            print(
                f"{count} stations on a plane, {count // 10} relays: a first plan in "
                f"{shown[0].seconds:.2f} s; in {plan.seconds:.1f} s, "
                f"{count - len(plan.left_out)} joined"
            )
