from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from PySide6.QtCore import QPointF

from planner.drawing.layers.legend import unfold_legend
from planner.drawing.palette import LIGHT
from planner.drawing.picture import Basemap, Display, Frame, Picture
from planner.drawing.rasters.shading import Band, Shading
from planner.drawing.viewport import Viewport
from planner.geometry.globe.towns import towns
from planner.solvers.pipeline import solve_scenario
from tests.drawing.written import words_on
from tests.gui.driver import scenario_of

pytestmark = pytest.mark.usefixtures("qapp")
ALPS = [(11.39, 47.27), (10.9, 47.1), (12.1, 47.5), (11.35, 46.5)]


def frame_of(scenario, width=700, height=520):
    picture = Picture(scenario, solve_scenario(scenario))
    view = Viewport(width=width, height=height).fitted(picture.extent(), scenario.geographic)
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


def test_on_a_small_canvas_the_legend_keeps_to_a_row_until_it_is_pointed_at():
    frame = frame_of(scenario_of([(0, 0), (900, 0)], k=2), 400, 260)
    shown = dict(words_on(frame))
    assert "Station" in shown and "Tied for longest" not in shown
    for at, unfolds in ((shown["Station"].center(), True), (QPointF(200, 20), False)):
        whole = dict(words_on(frame, lambda *both, at=at: unfold_legend(*both, at)))
        assert ("Tied for longest" in whole) == unfolds


def test_on_a_small_canvas_both_shades_round_a_relay_have_their_key():
    frame = frame_of(scenario_of([(0, 0), (900, 0)], k=2), 540, 420)
    labels = "Within 1 dB of the bottleneck", "Still working, within 147.0 dB"
    bands = tuple(Band(1, label, "relay", 0.5) for label in labels)
    picture = replace(frame.picture, shading=Shading("Where else R2 could stand", bands=bands))
    assert set(labels) <= dict(words_on(replace(frame, picture=picture))).keys()
