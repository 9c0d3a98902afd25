import numpy as np
import pytest

from planner.drawing.coverage import CoverageView, network_shading
from planner.model.places.sites import Role, Sites
from planner.model.question import Question
from planner.model.scenario import Scenario
from planner.solvers.pipeline import solve_scenario
from planner.studies import network_coverage as study
from tests.oracles.path_loss import Judge
from tests.terrain.made_up import ground_of, hills, on_terrain, scattered


def cell_of(raster, place):
    column, row = raster.cells_of(np.array([place], float))[0].round().astype(int)
    return row, column


@pytest.mark.parametrize("cells", [10**6, 1500], ids=["every cell", "thinned"])
def test_the_best_site_for_each_cell_is_the_oracles_and_no_end_serves(cells, monkeypatch):
    monkeypatch.setattr(study, "_CELLS", cells)
    ground = ground_of(hills(5, 100, 110))
    stations = Sites.of(scattered(ground, 4, 0)).with_role(np.array([3]), Role.END)
    scenario = on_terrain(ground, stations, k=0, metric="euclidean", algorithm="binary-heap")
    found, judge = study.network_coverage(scenario, solve_scenario(scenario)), Judge.of(ground)
    picked = np.random.default_rng(1).integers(0, found.costs.size, (80, 2))
    places, at = found.costs.points_of(picked * 1.0), tuple(picked.T[::-1])
    losses = np.array(
        [[judge.loss(s, p, (5, 1.5), 868) for p in places] for s in stations.points[:3]]
    )
    heard = losses <= scenario.radio.max_loss
    assert np.mean(np.isfinite(found.costs.values[at]) == heard.any(axis=0)) > 0.9
    assert np.mean(found.is_only[at] == (heard.sum(axis=0) == 1)) > 0.85
    assert np.mean((found.servers[at] == losses.argmin(axis=0))[heard.any(axis=0)]) > 0.9
    assert set(np.unique(found.servers)) <= {-1, 0, 1, 2}


def test_what_lies_in_or_behind_a_void_is_unknown_and_the_edge_is_shown():
    heights = np.full((40, 90), 100.0)
    heights[:, 50:60], heights[:, 5] = np.nan, 3000
    ground = ground_of(heights)
    scenario = on_terrain(ground, ground.points_of(np.array([[20.0, 20], [25, 20]])), k=0)
    plan = solve_scenario(scenario)
    costs = study.network_coverage(scenario, plan).costs.values
    assert np.isnan(costs[:, 50:]).all() and np.isfinite(costs[20, 10:48]).all()
    assert np.isinf(costs[:, :4]).all()
    shading = network_shading(scenario, plan)
    assert shading.bands[-1].label == "Unknown" and shading.edge is not None
    assert (shading.raster.values[:, 50:] == shading.bands[-1].most).all()


def test_by_distance_each_view_tells_the_places_apart():
    scenario = Scenario(Sites.of([(0, 0), (3, 0)], ["West", "East"]), Question.of(link_range=4))
    plan = solve_scenario(scenario)

    def labels(view, node=None):
        shading = network_shading(scenario, plan, view, node)
        values = [shading.raster.values[cell_of(shading.raster, (x, 1))] for x in (-2, 1, 5, 7)]
        return [next((band.label for band in shading.bands if v <= band.most), "") for v in values]

    assert labels(CoverageView.MARGIN) == ["Within 4 of a site"] * 3 + [""]
    assert labels(CoverageView.SERVER) == ["West", "West", "East", ""]
    assert labels(CoverageView.ONLY) == ["One site only", "Two or more", "One site only", ""]
    assert labels(CoverageView.MARGIN, 1) == ["From others"] * 2 + ["Only from East", ""]
