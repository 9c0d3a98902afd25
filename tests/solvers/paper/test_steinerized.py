import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import pdist, squareform

import planner
from planner.model.places.sites import Sites
from planner.model.question import DISTANCES
from planner.model.scenario import Scenario
from planner.solvers import reduction
from planner.solvers.beads import spread
from planner.solvers.control import Control
from planner.solvers.paper.steinerized import binary_heap, du_wang, fibonacci_heap
from planner.solvers.pipeline import solve_scenario
from tests import reference

NAMES = ("du-wang", "binary-heap", "fibonacci-heap")
POINTS = st.lists(st.tuples(*[st.integers(-9, 9)] * 2), min_size=2, max_size=6, unique=True)


@pytest.mark.parametrize("name", NAMES)
def test_every_reference_row(reference_data, name):
    rows = reference.table(reference_data, "steinerized.tsv")
    assert rows
    for instance, group in itertools.groupby(rows, lambda row: row["instance"]):
        points = reference.instance(reference_data, instance)
        for row in group:
            plan = planner.solve(points, int(row["k"]), row["metric"], name)
            assert plan.bottleneck == pytest.approx(float(row["bottleneck"]), rel=1e-9), row
            assert plan.total_length == pytest.approx(float(row["mst_length"]), rel=1e-9), row


@given(POINTS, st.integers(0, 5), st.sampled_from(DISTANCES), st.sampled_from(NAMES))
def test_the_bottleneck_is_the_least_of_all_ways_to_share_the_relays(points, k, metric, name):
    distances = pdist(points, "cityblock" if metric == "rectilinear" else "euclidean")
    lengths = minimum_spanning_tree(squareform(distances)).data
    least = min(
        (lengths / (1 + np.bincount(picks, minlength=len(lengths)) if k else 1)).max()
        for picks in itertools.combinations_with_replacement(range(len(lengths)), k)
    )
    assert planner.solve(points, k, metric, name).bottleneck == pytest.approx(least)


@given(st.lists(st.integers(0, 40), min_size=1, max_size=200).filter(any), st.integers(0, 700))
def test_the_three_structures_pick_the_same_edges_in_the_same_order(lengths, k):
    lengths, beads, picks = np.array(lengths, float), np.zeros(len(lengths), int), []
    for _ in range(k):
        picks.append(np.argmax(lengths / (beads + 1)))
        beads[picks[-1]] += 1
    fractions = [(i + 1) / (count + 1) for count in beads for i in range(count)]
    for module in (du_wang, binary_heap, fibonacci_heap):
        placement = module.place(lengths, k, Control())
        assert placement.picks.tolist() == picks
        assert placement.fractions.tolist() == fractions
    assert spread(lengths, k).tolist() == beads.tolist()


@pytest.mark.parametrize("module", [du_wang, binary_heap, fibonacci_heap])
def test_a_long_run_stops_between_chunks(module):
    control = Control()
    control.request()
    placement = module.place(np.arange(1.0, 400), 300_000, control)
    assert 0 < len(placement.picks) == placement.beads.sum() < 300_000


def test_a_range_that_divides_an_edge_exactly_takes_no_spare_relay():
    assert len(planner.solve([(0, 0), (0.3, 0), (0.3, 2.1)], link_range=0.1).relays) == 2 + 20


def test_changing_k_or_the_algorithm_does_not_compute_the_tree_again(monkeypatch):
    scenario = Scenario(Sites.of(np.random.default_rng(0).random((30, 2))))
    solve_scenario(scenario)
    monkeypatch.setattr(reduction, "spanning_tree", None)
    question = scenario.question.with_fields(k=9, algorithm="fibonacci-heap")
    assert len(solve_scenario(replace(scenario, question=question)).relays) == 9
