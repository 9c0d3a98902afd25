from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from planner.drawing.layers.legend import Legend
from planner.drawing.palette import LIGHT
from planner.drawing.picture import Basemap, Display, Frame, Picture
from planner.drawing.rasters.shading import Band, Shading
from planner.drawing.viewport import Viewport
from planner.geometry.globe.towns import towns
from planner.model.places.sites import Role
from planner.solvers.pipeline import solve_scenario
from tests.drawing.written import legend_words, words_on
from tests.gui.driver import scenario_of

ALPS = [(11.39, 47.27), (10.9, 47.1), (12.1, 47.5), (11.35, 46.5)]


def frame_of(scenario, width=700, height=520):
    picture = Picture(scenario, solve_scenario(scenario))
    view = Viewport(width=width, height=height).on(scenario.surface).fitted(picture.extent())
    return Frame(picture, view, LIGHT, Basemap(towns=towns()))


def apart(words):
    return not any(a.intersects(b) for (_, a), (_, b) in combinations(words, 2))


@pytest.mark.parametrize("seed", range(4))
def test_relays_are_named_among_many_stations_and_nothing_piles_up(seed):
    points = np.random.default_rng(seed).random((27, 2)) * 1000
    words = words_on(frame_of(scenario_of(points, [f"Village {n}" for n in range(27)])))
    texts = [text for text, _ in words]
    assert {"R1", "R2", "R3", "R4", "R5"} <= set(texts) and apart(words)
    assert sum(text.startswith("Village") for text in texts) > 15


def test_towns_take_only_the_room_that_the_plans_names_leave():
    frame = frame_of(scenario_of(ALPS, ["Innsbruck", "A", "B", "C"], geographic=True))
    bare = replace(frame, picture=replace(frame.picture, display=Display(towns=False)))
    words, own = words_on(frame), words_on(bare)
    texts = [text for text, _ in words]
    assert all(word in words for word in own if "Natural Earth" not in word[0]) and apart(words)
    assert texts.count("Innsbruck") == 1 and "Garmisch-Partenkirchen" in texts
    assert any("GeoNames" in text for text in texts)


def test_a_legend_that_is_short_of_rows_says_how_much_it_leaves_out():
    frame = frame_of(scenario_of([(0, 0), (900, 0)], k=2), 300, 260)
    whole, short = (legend_words(Legend([frame], 300, rows), frame) for rows in (3, 1))
    assert [text for text, _ in whole] == ["Bottleneck", "Station", "Relay", "Tied for longest"]
    assert [text for text, _ in short] == ["Bottleneck", "Station", "2 more…"]
    assert apart(whole) and all(box.right() < 300 for _, box in whole + short)
    assert not Legend([replace(frame, picture=replace(frame.picture, legend=False))], 300).height


def test_on_a_small_canvas_both_shades_round_a_relay_have_their_key():
    frame = frame_of(scenario_of([(0, 0), (900, 0)], k=2), 540, 420)
    labels = "Within 1 dB of the bottleneck", "Still working, within 147.0 dB"
    bands = tuple(Band(1, label, "relay", 0.5) for label in labels)
    picture = replace(frame.picture, shading=Shading("Where else R2 could stand", bands=bands))
    legend = Legend([replace(frame, picture=picture)], 540, 2)
    assert set(labels) <= dict(legend_words(legend, frame)).keys()


@pytest.mark.parametrize("seed", range(12))
def test_the_bottlenecks_label_covers_no_site(seed):
    scenario = scenario_of(np.random.default_rng(seed).random((70, 2)) * 1000, k=12)
    frame = frame_of(scenario, 480, 360)
    box = dict(words_on(frame))[scenario.length_format(frame.picture.plan.bottleneck)]
    box.adjust(*frame.mark_radius * np.array([-1, -1, 1, 1]))
    for sites in (frame.stations, frame.relays):
        assert not any(box.contains(x, y) for x, y in sites.at(sites.visible))


@pytest.mark.parametrize("count", [60, 400, 3000])
def test_a_gateway_is_named_in_any_crowd(count):
    points = np.random.default_rng(0).normal(0, 1, (count, 2))
    points[-9:] = np.mgrid[-1:2, -1:2].reshape(2, -1).T[[0, 1, 2, 3, 5, 6, 7, 8, 4]] * 0.15
    scenario = scenario_of(points, [*(f"Village {n}" for n in range(count - 1)), "Uplink"])
    stations = scenario.stations.with_role(np.array([count - 1]), Role.GATEWAY)
    assert "Uplink" in dict(words_on(frame_of(replace(scenario, stations=stations))))
