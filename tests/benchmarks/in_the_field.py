"""Predictions against measured links, and plans that must work among trees and houses."""

import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from scipy import stats

import planner
from planner.errors import OutOfReachError
from planner.files.elevation.reader import read_ground
from planner.model.judging.odds import plan_odds
from planner.terrain.calibration import end_cells
from planner.terrain.forecast import SPREAD
from tests.benchmarks._timing import reference_folder, seconds_of
from tests.benchmarks.terrain_plans import real_cases, solved, towns_in
from tests.oracles.path_loss import Judge
from tests.studies.test_measured_sets import learnt_from_half, rhine_chances
from tests.terrain.made_up import masts_of, on_terrain


def run():
    if folder := reference_folder():
        agreement(folder / "measured")
        odds_on_a_real_mesh(folder / "measured" / "rhine")
        making_it_work(folder / "terrain")
        time_of_surroundings(folder / "terrain")


def agreement(folder):
    print("Bias and RMSE; share within a limit given 9 in 10; bias left of 15 dB more, by 20 links")
    print("set      links      open ground  surroundings  within   median  within 5 dB")
    for name in ("karst", "boulder", "minas", "bekaa"):
        files = folder / name / "links.csv", folder / name / "elevation.tif"
        bare, check = (planner.check(*files, surroundings=height) for height in (0, 10))
        within = np.mean(check.measured <= check.predicted + stats.norm.ppf(0.9) * SPREAD)
        left = np.abs([_bias_left(check, seed) for seed in range(200)])
        print(
            f"{name:8} {len(check.rows):5} {bare.bias:+10.1f} {bare.rmse:5.1f} {check.bias:+7.1f} "
            f"{check.rmse:5.1f} {within:7.0%} {np.median(left):8.1f} {np.mean(left <= 5):12.0%}"
        )


def _bias_left(check, seed):
    """Of the whole set, once it is corrected by 20 random links of its own."""
    links = check.agreement.measurements
    unused = np.random.default_rng(seed).permutation(len(links))[20:]
    worse = links.losses + 15, links.table[:, -1]
    known = links.of(links.ends, links.heights, links.frequencies, *worse).without(unused)
    radio = replace(check.scenario.radio, frequency=links.frequencies[0])
    learnt = check.scenario.with_terrain(measurements=known, radio=radio).path_loss.calibration
    terms = learnt.terms_at(end_cells(check.scenario.ground, links)).sum(axis=1)
    return check.bias + 15 - learnt.correction - terms.mean()


def odds_on_a_real_mesh(folder):
    chances, heard = rhine_chances(folder)
    print(f"The Rhine mesh, {len(heard)} pairs, {heard.mean():.0%} heard", end=": ")
    print(f"Brier score {np.mean((chances - heard) ** 2):.3f}", end="; ")
    print(f"{heard[chances >= 0.8].mean():.0%} heard of {sum(chances >= 0.8)} given 8 in 10")
    with tempfile.TemporaryDirectory() as scratch:
        for only in (("yes", "no"), ("yes",)):
            draws = [learnt_from_half(folder, Path(scratch), seed, only) for seed in range(20)]
            brier = np.mean([(given - found) ** 2 for given, found in draws])
            mean = np.mean([given for given, _ in draws])
            print(f"From the rows of one half that say {' or '.join(only)}", end=": ")
            print(f"Brier score {brier:.3f}; mean chance {mean:.3f}, from {chances.mean():.3f}")


def making_it_work(folder):
    print("At 868 MHz, with a limit of 147 dB, in 2 s. All are judged with 10 m of surroundings")
    print("towns             planned on open ground    with surroundings   a budget of as many")
    print("                  relays  worst  chance  relays  worst  chance  worst  gap")
    towns = {name: asked for name, asked, _ in real_cases(folder)}
    points = towns_in(folder, "catalonia")
    towns["catalonia"] = on_terrain(
        read_ground([folder / "elevation" / "N41E001.hgt.zip"], points), points
    )
    for name, asked in towns.items():
        radio = replace(asked.radio, frequency=868.0)
        asked = asked.with_terrain(radio=radio, station_height=5, relay_height=10, surroundings=10)
        row = f"{name:16}"
        for planned in (asked.with_terrain(surroundings=0), asked):
            try:
                plan = solved(planned, max_loss=147.0, seconds=2)[0]
            except OutOfReachError as error:
                print(name, error)
                break
            chance = plan_odds(asked, plan).chance
            row += f"{len(plan.relays):8} {_worst(asked, plan):6.1f} {chance:7.2f}"
        else:
            budgeted = _worst(asked, solved(asked, k=len(plan.relays), seconds=2)[0])
            print(f"{row} {budgeted:6.1f} {_worst(asked, plan) - budgeted:+5.1f}", flush=True)


def time_of_surroundings(folder):
    print("Mean ms on the cases of several relays: first plan, four rounds, coverage, a profile")
    times = {0: [], 10: []}
    for _, case, _ in real_cases(folder):
        for height in times if case.question.k > 1 else ():
            asked = case.with_terrain(surroundings=height)
            model, (plan, shown) = asked.path_loss, solved(asked, iterations=4)
            site = plan.relays[0], model.usual_relay, 50_000, model.link_budget
            actions = (
                partial(model.coverage, *site),
                partial(model.profile, plan.relays, plan.links[0]),
            )
            times[height].append([shown[0].seconds, plan.seconds, *map(seconds_of, actions)])
    for height, rows in times.items():
        print(
            f"{height:2} m of surroundings",
            *(f"{1000 * mean:8.1f}" for mean in np.mean(rows, axis=0)),
        )


def _worst(scenario, plan):
    nodes, masts = plan.nodes(scenario.stations.points), masts_of(scenario, plan)
    return Judge.of(scenario.ground).losses(nodes, masts, plan.links, 868, 10.0).max()
