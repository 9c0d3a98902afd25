import numpy as np
import pytest

from planner.geometry.globe.land import on_land
from planner.geometry.globe.towns import towns
from planner.geometry.surface import GLOBE
from planner.gui.state.places.destinations import Finder
from planner.model.scenario import Scenario
from tests.gui.driver import scenario_of


def find(text, scenario=None):
    return Finder(scenario or Scenario(surface=GLOBE), None).find(text)


@pytest.mark.parametrize(
    ("text", "name", "region", "latitude", "longitude"),
    [
        ("paris", "Paris", "France", 48.86, 2.35),
        ("Paris, Texas", "Paris", "Texas, United States", 33.66, -95.56),
        ("paris tx", "Paris", "Texas, United States", 33.66, -95.56),
        ("TROMSO", "Tromsø", "Norway", 69.65, 18.96),
        ("lodz", "Łódź", "Poland", 51.76, 19.46),
        ("München", "Munich", "Germany", 48.14, 11.58),
        ("Москва", "Moscow", "Russia", 55.75, 37.62),
        ("st etienne", "Saint-Étienne", "France", 45.43, 4.39),
        ("perth, scotland", "Perth", "Scotland, United Kingdom", 56.40, -3.43),
        ("suva", "Suva", "Fiji", -18.14, 178.43),
    ],
)
def test_a_town_is_found_however_it_is_typed(text, name, region, latitude, longitude):
    first = find(text)[0]
    assert first.name == name and first.detail.startswith(region)
    assert first.place == pytest.approx((longitude, latitude), abs=0.05)


def test_namesakes_come_largest_first():
    found = [each for each in find("springfield") if each.name == "Springfield"]
    people = [int(each.detail.split()[-2].replace(",", "")) for each in found]
    assert len(people) > 10 and people == sorted(people, reverse=True)


@pytest.mark.parametrize("text", ["", " ", ",", "(", "\\", ".*", "zzzqq", "q " * 900])
def test_what_means_nothing_finds_nothing(text):
    assert find(text) == []


def test_sites_come_before_towns_and_whole_names_before_parts():
    names = ["Old\nmill", "Miller's", "Mill"]
    found = find("mill", scenario_of([(0, 0), (1, 0), (2, 0)], names, geographic=True))
    assert [int(each.site.indices[0]) for each in found[:3]] == [2, 1, 0]
    assert found[3].site is None


def test_towns_stand_on_land_and_show_across_the_180th_meridian():
    known = towns()
    assert len(known.points) == len(known.names) > 200_000 and on_land(known.points)
    rows = known.shown((176, -23, 187, -12), 70)
    assert {"Fiji", "Tonga"} <= set(map(known.region, rows))
    assert (np.diff(known.populations[rows]) <= 0).all()
    assert set(rows) < set(known.shown((176, -23, 187, -12), 7000))


def test_a_town_is_near_no_city_abroad():
    finder = Finder(Scenario(surface=GLOBE), None)
    assert finder.find("Dalton, NH")[0].detail.startswith("New Hampshire")
    for text in ("Dalton, NH", "44.41, -71.69"):
        assert "Sherbrooke" not in (detail := finder.find(text)[0].detail) and "Hampshire" in detail
