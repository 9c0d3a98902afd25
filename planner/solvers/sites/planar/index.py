"""Stations and sites in k-d trees, which find the links among them without listing all pairs."""

from functools import cached_property

import numpy as np

from planner.geometry.arrays import Floats, Ints
from planner.geometry.tree.box_tree import BoxTree, box_tree
from planner.geometry.tree.boxes import norm_for
from planner.geometry.tree.spanning_tree import SpanningTree

LEAF_SIZE = 16


class SiteIndex:
    def __init__(self, stations: Floats, tree: SpanningTree, sites: Floats, metric: str) -> None:
        self.stations, self.tree, self.metric = stations, tree, metric
        # Each place once, and neighbours near each other in memory.
        tree_of_all, repeats = box_tree(np.concatenate([stations, sites]), LEAF_SIZE)
        on_station = np.zeros(len(stations) + len(sites), bool)
        on_station[: len(stations)] = True
        on_station[repeats[repeats[:, 1] < len(stations), 0]] = True
        self.sites = tree_of_all.points[~on_station[tree_of_all.order]]
        everything = np.concatenate([stations, self.sites])
        self.norm = norm_for(everything, metric)
        self.boxes = box_tree(everything, LEAF_SIZE)[0]

    @cached_property
    def station_boxes(self) -> BoxTree:
        return box_tree(self.stations, LEAF_SIZE)[0]

    def nodes(self, sites: Ints) -> Floats:
        return np.concatenate([self.stations, self.sites[sites]])
