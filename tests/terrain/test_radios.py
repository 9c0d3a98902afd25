"""Presets, countries and power limits."""

import numpy as np
import pytest

from planner.geometry.surface import GLOBE
from planner.model.links.terrain import Terrain
from planner.model.local_radio import local_radio
from planner.model.places.site_figures import GAIN, POWER
from planner.model.places.sites import Role, Sites
from planner.model.scenario import Scenario
from planner.terrain.presets import PRESETS
from planner.terrain.radio import radio_named
from tests.terrain.made_up import ground_of, measured, on_terrain

# As in the firmware's table of regions, in MHz.
BANDS = {
    "eu": (869.4, 869.65), "us": (902, 928), "anz": (915, 928), "cn": (470, 510), "in": (865, 867),
    "jp": (920.5, 923.5), "kz": (863, 868), "kr": (920, 923), "my": (919, 924), "np": (865, 868),
    "ph": (915, 918), "ru": (868.7, 869.2), "sg": (917, 925), "tw": (920, 925), "th": (920, 925),
}  # fmt: skip


@pytest.mark.parametrize("name", [name for name in PRESETS if name.startswith("meshtastic")])
def test_meshtastic_is_on_the_slot_that_its_modem_hashes_to(name):
    preset, (low, high), slot = PRESETS[name], BANDS[name.split("-")[1]], 5381
    for letter in preset.label.split()[1].rstrip(",").encode():
        slot = (33 * slot + letter) % 2**32
    width = preset.bandwidth / 1000
    expected = low + width * (0.5 + slot % round((high - low) / width))
    assert preset.frequency == pytest.approx(expected)


@pytest.mark.parametrize("name", PRESETS)
def test_a_preset_keeps_its_own_limit_and_only_lora_has_noise(name):
    radio = radio_named(name)
    assert radio.with_figures() == radio
    assert radio.noise == (10 if name.startswith(("mesh", "lora")) else 0)


@pytest.mark.parametrize(
    ("place", "frequency", "power"),
    [
        ((-84, 36), 908.75, 22), ((-157.9, 21.3), 908.75, 22), ((-106, 52), 908.75, 22),
        ((13, 46), 869.525, 22), ((-25.6, 37.8), 869.525, 22), ((-3, 55), 869.525, 22),
        ((151, -34), 919.875, 22), ((-47, -16), 919.875, 22), ((138, 36), 923.375, 13),
        ((104, 30), 478.875, 19), ((77, 28), 865.875, 22), ((83, 55), 869.075, 20),
        ((103.8, 1.35), 917.875, 20), ((127.5, 36.5), 922.875, 22),
    ],
)  # fmt: skip
def test_the_radio_goes_by_the_country(place, frequency, power):
    radio, doubt = local_radio(np.array([place], float))
    assert (radio.frequency, radio.power, doubt) == (frequency, power, "")


@pytest.mark.parametrize(("place", "named"), [((36.8, -1.3), "Kenya"), ((0, -85), "this place")])
def test_with_no_region_the_radio_is_a_guess(place, named):
    assert local_radio(np.array([place], float)).doubt == f"Meshtastic has no region for {named}."


def test_most_of_the_stations_decide_whichever_is_listed_first():
    points = np.array([(-5.8, 35.77), (-5.6, 36.02), (-5.45, 36.13)])  # Tangier, then Spain
    assert local_radio(points) == local_radio(points[::-1]) == (radio_named("meshtastic-eu"), "")


def test_the_power_follows_the_gain_until_it_is_typed():
    large = radio_named("meshtastic-eu").with_figures(transmit_gain=12)
    assert large.power == 17  # 27 dBm ERP is 29.15 dBm EIRP
    assert large.with_figures(transmit_gain=3).power == 22
    assert large.with_figures(power=25).with_figures(transmit_gain=15).power == 25
    assert radio_named("meshtastic-us").with_figures(transmit_gain=12).power == 22
    assert radio_named("vhf").with_figures(transmit_gain=12).power == 37


def test_a_sites_own_antenna_lowers_its_power_unless_it_has_its_own():
    own = {GAIN: [12, 12, np.nan], POWER: [np.nan, 22, np.nan]}
    stations = Sites.of([(11, 48)] * 3).with_figures(own)
    scenario = Scenario(
        stations, surface=GLOBE, terrain=Terrain(radio=radio_named("meshtastic-eu"))
    )
    assert scenario.path_loss.powers_of(stations).tolist() == [17, 22, 22]


@pytest.mark.parametrize(
    ("name", "floor"),
    [("meshtastic-eu", -114), ("meshtastic-us-turbo", -111), ("lorawan-eu", -117),
     ("meshcore-eu", -120)],
)  # fmt: skip
def test_the_floor_follows_the_bandwidth_and_the_noise(name, floor):
    assert radio_named(name).noise_floor == floor + 10
    assert radio_named(name).with_figures(noise=3).noise_floor == floor + 3


@pytest.mark.parametrize(
    ("name", "unsaid"),
    [("meshtastic-eu", Role.REPEATS), ("meshcore-eu", Role.END), ("lorawan-us", Role.END)],
)
def test_the_firmware_says_what_a_station_with_no_role_does(name, unsaid):
    stations = Sites.of([(11, 48)] * 3).with_role([1], Role.REPEATS).with_role([2], Role.GATEWAY)
    scenario = Scenario(stations, surface=GLOBE, terrain=Terrain(radio=radio_named(name)))
    assert scenario.traffic.tolist() == [unsaid, Role.REPEATS, Role.GATEWAY]


def test_a_link_that_was_heard_is_not_drowned_by_the_usual_noise():
    ground = ground_of(np.full((20, 20), 50.0))
    ends = ground.points_of(np.array([[2.0, 2], [17, 17]]))
    chances = []
    for failed in (False, True):
        links = measured([ends], [151 - 4 * failed], failed=failed)  # -125 dBm, or not even -121
        asked = on_terrain(ground, ends, radio=radio_named("meshtastic-eu"), measurements=links)
        chances += [*asked.path_loss.forecast(Sites.of(), np.array([[0, 1]])).chances(asked.radio)]
    assert chances[0] > 0.8 and chances[1] < 0.1
