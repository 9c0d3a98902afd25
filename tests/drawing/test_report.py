"""The report, as poppler reads it."""

import re
import shutil
import subprocess
import unicodedata
from dataclasses import replace
from datetime import date
from xml.etree import ElementTree

import numpy as np
import pytest

from planner.drawing.export.headless import export_picture
from planner.drawing.export.report import links, sites
from planner.drawing.export.report.pages import usual_paper
from planner.drawing.export.sheet import printed_credit
from planner.files.elevation.web_tiles import SOURCES
from planner.files.opening import read_file
from planner.geometry.surface import GLOBE
from planner.gui.look.assets import examples
from planner.model.places.rules import Rules
from planner.model.places.shapes import Shapes
from planner.model.places.site_figures import GREATEST_HEIGHT, HEIGHT
from planner.model.places.sites import Role, Sites
from planner.model.question import Question
from planner.model.scenario import Scenario
from planner.solvers.pipeline import solve_scenario
from planner.terrain.radio import radio_named
from tests.files.samples import AWKWARD_NAMES, chain_plan, hilly_scenario
from tests.solvers.sites.buying.test_buying import across_the_flat
from tests.terrain.made_up import ground_of, measured, on_terrain
from tests.terrain.test_dishes import DISHES

needs_poppler = pytest.mark.skipif(not shutil.which("pdftotext"), reason="poppler is not installed")


def text_of(path, option="-layout"):
    command = ["pdftotext", option, path, "-"]
    return subprocess.run(command, capture_output=True, check=True).stdout.decode()


def sheet_of(text, name):
    """A site's own page, as flowing text."""
    (page,) = [page for page in text.split("\f") if page.strip().partition("\n")[0] == name]
    return " ".join(page.split())


@pytest.fixture
def report(tmp_path):
    """Its text, with single blanks, once it is seen to keep within the margins."""

    def report(scenario, plan=None, title="Valley"):
        export_picture(
            path := tmp_path / f"{title}.pdf", scenario, plan or solve_scenario(scenario)
        )
        boxes = re.findall(
            r'xMin="(.+?)" yMin="(.+?)" xMax="(.+?)" yMax="(.+?)"', text_of(path, "-bbox")
        )
        boxes = np.array(boxes, float)
        paper = np.array(
            re.search(r'width="(.+?)" height="(.+?)"', text_of(path, "-bbox")).groups(), float
        )
        assert boxes[:, :2].min() > 39 and (boxes[:, 2:].max(axis=0) < paper - (39, 27)).all()
        return re.sub(r"[ \xa0]+", " ", text_of(path)).replace("ﬁ", "fi")

    return report


@needs_poppler
def test_it_gives_positions_and_bearings_both_ways_and_no_solver_talk(report):
    stations = Sites.of([(0, 60), (1, 60)], ["West", "East"]).with_columns({"Owner": ["Ann", ""]})
    text = report(
        Scenario(stations.with_role([0], Role.GATEWAY), Question.of(link_range=6e4), GLOBE)
    )
    assert text.startswith("Valley") and date.today().isoformat() in text and "Page 1 of " in text
    assert re.search(r"West Gateway 60.000000 0.000000\s+Owner: Ann", text)
    # Along a parallel, the way there and the way back each lean north by sin 60° × 0.5°.
    assert re.search(r"West East 55.8 km 89.6° 270.4°|East West 55.8 km 270.4° 89.6°", text)
    assert "a range of 60 km" in text and "true north" in text
    assert not re.search("(?i)heap|guarantee|optim|bound|ratio|algorithm", text)


@needs_poppler
def test_on_terrain_each_link_has_tilt_loss_and_margin(report):
    scenario, plan = hilly_scenario()
    text = report(scenario.with_terrain(ground=replace(scenario.ground, credit="Survey")), plan)
    assert "Farm Station 48.050000 11.010000 100 30" in text and "11.300000 unknown 0" in text
    # From a mast of 30 m to one of 5 m, over 746 m of level ground.
    farm, mill = sheet_of(text, "Farm"), sheet_of(text, "=Mill")
    assert (
        "antenna 30 m above" in farm
        and "To =Mill: 745.5 m, bearing 90.0° true, tilt 1.9° down" in farm
    )
    assert (
        "antenna 5 m above" in mill
        and "To Farm: 745.5 m, bearing 270.0° true, tilt 1.9° up" in mill
    )
    for grade, loss in zip(("Good", "Marginal", "Failing"), plan.losses[:3], strict=True):
        margin = f"{abs(137 - loss):.1f} dB {'short' if loss > 137 else 'to spare'}"
        assert f"{grade} · {loss:.1f} dB, {margin}" in text
    assert text.count("Unknown · no elevation.") == 4 and "nan" not in text
    assert "869.525 MHz" in text and "Elevation: Survey." in text
    flowing = " ".join(text.split())
    assert "do not count trees" in flowing and "Round each antenna: open ground" in flowing
    assert "mast must clear the real trees and houses round it" in flowing
    assert "Meshtastic" not in text and "The chance that every station" in text
    assert f"Expect −{plan.losses[0] - 26:.0f} dBm · chance over 9 in 10" in text


@needs_poppler
def test_a_preset_is_named_with_the_surroundings_and_the_correction(report):
    scenario, plan = hilly_scenario()
    links = measured([scenario.stations.points[:2]], [150], frequency=910.0)
    scenario = scenario.with_terrain(
        radio=radio_named("meshcore-us"), surroundings=20, measurements=links
    )
    text = " ".join(report(scenario, scenario.judged(plan)).split())
    assert "Radio: MeshCore, US and Canada" in text and "trees or houses 20 m high" in text
    assert "Going by 1 measured link" in text and "By its measurement," in text


@needs_poppler
def test_the_parts_count_the_dishes_and_a_kept_mast_is_no_height_of_0(report):
    scenario = across_the_flat(radio=DISHES, max_loss=150)
    stations = scenario.stations.with_figures({GREATEST_HEIGHT: [0, np.nan]})
    plan = solve_scenario(scenario := replace(scenario, stations=stations))
    text = report(scenario, plan)
    assert "Greatest height: the height that it has" in text
    assert f"Total: ${plan.price:,.0f}, besides the dishes." in text
    assert f"Dish, one at each end of a link {2 * len(plan.links)} not priced" in text


@needs_poppler
def test_every_relay_is_named_on_some_map(report):
    town = np.random.default_rng(0).uniform(0, 300, (12, 2))
    pins = Sites.of([*(town + 9), (5000, 100), (5000.01, 100)], prefix="R")
    scenario = Scenario(Sites.of([*town, (10_000, 0)]), Question.of(k=160), rules=Rules(pins=pins))
    maps = report(scenario).partition("\nSites\n")[0].partition("\fSites\n")[0]
    assert "Detail A" in maps and "no room" not in maps
    assert set(re.findall(r"R\d+", maps)) == {f"R{number}" for number in range(1, 161)}


@needs_poppler
def test_long_and_foreign_text_stays_on_the_page(report):
    scenario, plan = hilly_scenario()
    names = ["Ж" * 400, "Llanfair " * 40, "محطة الجبل " * 20, "🗼北京" * 60, "a\x00\n" + "W" * 90]
    columns = {f"{name} {n}": names for n, name in enumerate(AWKWARD_NAMES)}
    stations = replace(
        scenario.stations, given_names=Sites.of(scenario.stations.points, names).names
    )
    scenario = replace(scenario, stations=stations.with_columns(columns))
    assert "Ж" * 20 in report(scenario, plan, "Title" * 40)
    flat = scenario.with_terrain(ground=None)
    assert "Llanfair Llanfair" in report(flat, chain_plan(flat))


@needs_poppler
def test_a_large_plan_says_what_is_left_out(report, monkeypatch):
    monkeypatch.setattr(sites, "MOST_SITES", 50)
    monkeypatch.setattr(links, "MOST_LINKS", 60)
    points = np.random.default_rng(0).uniform(0, 1000, (400, 2))
    text = " ".join(report(Scenario(Sites.of(points), Question.of(k=1000))).split())
    assert "no room to name 1,000 relays and 400 stations" in text
    assert "leaves out 950 more relays and 350 more stations" in text
    assert "leaves out 1,339 more links" in text
    pages = re.findall(r"Page (\d+) of (\d+)", text)
    assert pages == [(str(n + 1), str(len(pages))) for n in range(len(pages))]


@needs_poppler
@pytest.mark.parametrize("count", [0, 1, 3])
def test_nothing_to_join(report, count):
    assert f"{count} station" in report(Scenario(Sites.of([(11, 48)] * count), surface=GLOBE))


def misplacing():
    rules = Rules(candidates=Sites.of([(5, 5)], prefix="C"), only_candidates=True)
    return Scenario(Sites.of([(0, 0), (10, 0)]), Question.of(link_range=6), rules=rules)


@needs_poppler
def test_a_broken_rule_is_on_every_page_and_by_its_relay(report):
    text = report(misplacing())
    assert all("This plan breaks a rule" in page for page in text.split("\f")[:-1])
    assert re.search(r"R1 Relay 5.0+ 0.0+\s+Breaks a rule", text) and "heap" not in text


def test_a_picture_states_the_range_and_the_broken_rule(tmp_path):
    export_picture(tmp_path / "a.svg", misplacing(), solve_scenario(misplacing()))
    text = " ".join(
        each.text for each in ElementTree.parse(tmp_path / "a.svg").iterfind(".//{*}text")
    )
    assert "range 6" in text and "This plan breaks a rule: R1 stands where no relay may." in text


def test_a_control_character_in_a_name_leaves_the_svg_well_formed(tmp_path):
    scenario = Scenario(Sites.of([(0, 0), (10, 0)], ["Bell\x07tower", "<Mill\x1b&\ufffe>"]))
    export_picture(tmp_path / "a.svg", scenario, solve_scenario(scenario))
    text = "".join(ElementTree.parse(tmp_path / "a.svg").getroot().itertext())
    assert "tower" in text and "<Mill" in text


def test_print_gives_the_street_map_s_licence():
    assert printed_credit("© OpenStreetMap contributors") == (
        "© OpenStreetMap contributors, ODbL, openstreetmap.org/copyright"
    )
    assert (
        "/copyright" in printed_credit("© OpenStreetMap, © Topo") and printed_credit("Us") == "Us"
    )


@needs_poppler
@pytest.mark.parametrize("source", SOURCES, ids=lambda source: source.name)
def test_the_credit_for_downloaded_ground_is_printed_whole(report, source):
    scenario, plan = hilly_scenario()
    text = report(
        scenario.with_terrain(ground=replace(scenario.ground, credit=source.credit)), plan
    )
    text = unicodedata.normalize("NFKC", text)  # for ligatures
    # A line may break at a hyphen or a slash.
    assert re.sub(r"\W", "", f"Elevation: {source.credit}") in re.sub(r"\W", "", text)
    assert text.count("In full") <= 1


@needs_poppler
def test_standing_repeaters_are_not_counted_among_those_joined(report):
    stations = Sites.of([[0, 0], [5, 0], [9, 0], [900, 0]]).with_role(np.array([1]), Role.STANDING)
    question = Question.of(0, 6, algorithm="best", most=True, iterations=1)
    text = report(Scenario(stations, question))
    assert "It joins 2 of 3 stations" in text and "Stations joined 2 of 3 2 of 3" in text


def club(unit="km"):
    scenario = read_file(examples()["Grow a club mesh"]).scenario
    return replace(scenario, unit=unit).asking(iterations=2)


@needs_poppler
def test_the_first_page_is_for_those_who_decide_and_each_site_has_its_sheet(report):
    plan = solve_scenario(scenario := club())
    text, names = report(scenario, plan), [*scenario.stations.names, *plan.relay_names]
    first = " ".join(text.partition("\f")[0].split())
    assert f"Stations joined 5 of 15 {15 - len(plan.left_out)} of 15" in first
    assert f"Total: ${plan.price:,.0f}" in first and "Relay, antenna at" in first
    assert f"Of $1,500, that leaves ${1500 - plan.price:,.0f}." in first
    is_low = (plan.masts[15:] < 10).any()
    assert ("lower than the surrounding" in text, "must clear" in text) == (is_low, not is_low)
    assert "The chance that every" in first and "Test these first" in first and "Map:" in first
    for relay, name in enumerate(plan.relay_names.tolist(), 15):
        pages = " ".join(page for page in text.split("\f") if re.match(rf"\s*{name}\b", page))
        x, y = plan.relays[relay - 15]
        assert f"antenna {plan.masts[relay]:g} m above" in pages and f"{y:.5f}, {x:.5f}" in pages
        others = set(plan.links[(plan.links == relay).any(axis=1)].ravel()) - {relay}
        assert sorted(re.findall(r"To (.+): .*bearing", pages)) == sorted(names[n] for n in others)


@needs_poppler
def test_in_miles_no_metre_is_left_and_the_paper_follows(report, tmp_path):
    text = report(club("mi"))
    assert not re.search(r"\d k?m\b|\(k?m\)", text) and "antenna 32.8 ft above" in text
    assert b"/MediaBox [0 0 612" in (tmp_path / "Valley.pdf").read_bytes()


@pytest.mark.parametrize(
    ("locale", "unit", "paper"),
    [
        ("en_US", "km", "Letter"),
        ("fr_CA", "km", "Letter"),
        ("en_GB", "mi", "A4"),
        ("C", "km", "A4"),
    ],
)
def test_the_paper_is_the_locale_s(locale, unit, paper, in_locale):
    in_locale(locale)
    assert usual_paper(Scenario(surface=GLOBE, unit=unit)) == paper


def over_a_hump(**fields):
    """Level ground, with a hump of 6 m halfway between two masts of 5 m."""
    heights = np.full((40, 41), 100.0)
    heights[:, 19:22] = 106
    ground = ground_of(heights)
    ends = Sites.of(ground.points_of(np.array([[15.0, 20], [25, 20]])), ["Kim", "Lisa"])
    return on_terrain(ground, ends, radio=DISHES, k=0, **fields)


@needs_poppler
def test_it_names_the_mast_that_would_clear_a_blocked_link(report):
    text = report(scenario := over_a_hump())
    plan = solve_scenario(scenario)
    said = r"Blocked by 2 m of ground.+Masts of (\d+) m at both ends would clear it"
    height = int(re.search(said, " ".join(text.partition("\f")[0].split()))[1])
    assert re.search(said, sheet_of(text, "Lisa")) and "Close-up: blocked by 2 m" in text
    assert "15 m instead of 5 m at Lisa clears the link." in sheet_of(text, "Kim")
    for mast, is_blocked in ((height, False), (height - 1, True)):
        stations = scenario.stations.with_figure(HEIGHT, np.arange(2), mast)
        assert (
            replace(scenario, stations=stations).judged(plan).forecast.is_blocked[0] == is_blocked
        )


@needs_poppler
def test_a_sheet_says_where_to_leave_the_road(report):
    scenario = over_a_hump()
    x, y = scenario.stations.points[0]
    road = np.array([(x - 0.01, y - 0.003), (x + 0.01, y - 0.003)])
    sheet = sheet_of(report(replace(scenario, rules=Rules(within=Shapes(lines=(road,))))), "Kim")
    # 0.003° of latitude are 333 m.
    assert f"Leave the road at {y - 0.003:.5f}, {x:.5f}, and go 333 m north." in sheet
    scenario, plan = hilly_scenario()
    assert "given no roads" in sheet_of(report(scenario, plan), plan.relay_name(0))
