"""Reads the tables and instances under PLANNER_TEST_DATA, without the planner's own readers."""

import csv

import numpy as np


def table(folder, name):
    with (folder / name).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def instance(folder, name):
    return np.loadtxt(folder / "instances" / f"{name}.csv", delimiter=",", skiprows=1)
