"""scipy 1.14 finds shortest paths only in graphs with 32-bit indices."""

from pathlib import Path

import numpy as np
import pytest
from scipy.sparse import csgraph

from planner.files.opening import read_file
from planner.solvers.pipeline import solve_scenario
from planner.solvers.sites.terrain import detours


@pytest.fixture
def index_types(monkeypatch):
    seen, dijkstra = set(), csgraph.dijkstra

    def watched(graph, *arguments, **keywords):
        seen.update((graph.indices.dtype.name, graph.indptr.dtype.name))
        return dijkstra(graph, *arguments, **keywords)

    monkeypatch.setattr(csgraph, "dijkstra", watched)
    return seen


def test_round_a_lake(index_types):
    lake = read_file(next((Path(__file__).parents[2] / "resources/examples").glob("5-*"))).scenario
    solve_scenario(lake.asking(iterations=50))
    assert index_types == {"int32"}


def test_round_unknown_ground(index_types):
    way = detours._shortest_way(np.array([0, 2, 1], complex), np.ones(2), 1.5)
    assert way.tolist() == [2, 1, 0] and index_types == {"int32"}
