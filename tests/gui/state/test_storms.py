"""To survive a failure on a map, relays stand too far apart for one storm."""

from dataclasses import replace

import numpy as np
import pytest

from planner.drawing.wording.network import close_relays
from planner.files.writers.statement import network_statement
from planner.model.places.rules import Rules
from planner.model.places.sites import Role, Sites
from planner.solvers.pipeline import solve_scenario
from tests.gui.driver import click_on, press, scenario_of


def pair(degrees, geographic=True, **question):
    question = {"k": 2, "algorithm": "best", "iterations": 3, **question}
    return scenario_of([(11, 48), (11, 48 + degrees)], geographic=geographic, **question)


@pytest.mark.parametrize(
    ("scenario", "apart"),
    [
        (pair(0.5), 1000),
        (pair(0.04), 400),
        (pair(0.001), 25),
        (pair(0.1, k=50), 200),
        (pair(0.1, link_range=600), 200),
        (pair(5000, geographic=False), 5),
        (scenario_of([], geographic=True), 25),
    ],
)
def test_the_separation_suits_the_size_of_the_network(scenario, apart):
    assert scenario.separation == apart


@pytest.mark.parametrize(("own", "apart"), [(None, 400), (60, 60)])
def test_the_switch_brings_a_separation_unless_there_is_one(user, own, apart):
    user.load(replace(pair(0.04), rules=Rules(separation=own)))
    network = user.window.panel.network
    if not network.survive.isVisible():
        press(network, "Network")
    click_on(network.survive)
    plan = user.settle()
    assert user.scenario.rules.separation == apart
    assert bool(close_relays(user.scenario, plan)) == bool(own)
    user.keys("Ctrl+Z")
    assert user.scenario.rules == Rules(separation=own)


def test_close_relays_are_named_only_in_a_plan_that_is_to_survive():
    pins = Sites.of([(11, 48.02), (11, 48.02081)], ["R1", "R2"], "R")
    scenario = replace(pair(0.04), rules=Rules(survive=True, pins=pins))
    plan = solve_scenario(scenario)
    assert scenario.separation == 400
    assert (
        close_relays(scenario, plan) == "R1 and R2 stand 90 m apart, so one storm could take both."
    )
    assert close_relays(replace(scenario, rules=Rules(pins=pins)), plan) == ""


@pytest.mark.parametrize("gateways", [0, 1, 2])
def test_the_rule_in_words_excepts_an_only_gateway(gateways):
    scenario = replace(pair(0.04), rules=Rules(survive=True))
    stations = scenario.stations.with_role(np.arange(gateways), Role.GATEWAY)
    said = network_statement(replace(scenario, stations=stations))
    assert ("any one site but the only gateway" in said) == (gateways == 1)
