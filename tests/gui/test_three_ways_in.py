"""The same files give the same answer in the window, on the command line and in the library."""

import json

import numpy as np
import pytest

import planner
from planner.cli import main
from planner.files.opening import read_file
from planner.model.units import odds_text
from tests.elevation_files import geotiff
from tests.gui.driver import choose_file, drop, pressing, wait_until
from tests.terrain.made_up import CELL, hills


def accept_preview(dialog):
    wait_until(lambda: dialog.site_list)
    dialog.accept()


def opened(user, folder, west, north, columns=("", "", "", "", "")):
    sites, dem = folder / "sites.csv", folder / "dem.tif"
    geotiff(dem, hills(3, 120, 120, 900), west, north, CELL, band={"units": "m"})
    steps = [(0.005, 0.01), (0.09, 0.02), (0.08, 0.09), (0.01, 0.08)]
    rows = [f"{name},{north - y},{west + x}" for name, (x, y) in zip("ABCD", steps, strict=True)]
    lines = map("".join, zip(["name,lat,lon", *rows], columns, strict=True))
    sites.write_text("\n".join(lines))
    with user.answering(accept_preview):
        drop(user, sites, dem)
    wait_until(lambda: user.scenario.ground)
    return sites, dem, user.settle()


@pytest.mark.parametrize(
    ("west", "north", "frequency"), [(7, 46, 869.525), (-72, 44, 908.75), (77.5, 13, 865.875)]
)
@pytest.mark.filterwarnings("ignore::planner.PlannerWarning")
def test_a_site_list_and_elevation(user, tmp_path, capsys, west, north, frequency):
    sites, dem, shown = opened(user, tmp_path, west, north, (",gain", ",", ",12", ",", ",3"))
    wait_until(lambda: " in " in user.answer.chance.text())
    given = planner.solve(sites, 5, elevation=dem)
    saved = tmp_path / "saved.json"
    assert main(["solve", str(sites), "--elevation", str(dem), "--json", "-o", str(saved)]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert user.scenario == given.scenario == read_file(saved).scenario
    assert (printed["frequency"], printed["noise"], printed["surroundings"]) == (frequency, 10, 10)
    assert np.array_equal(shown.relays, given.relays)
    assert np.array_equal(shown.losses, given.losses)
    assert printed["losses"] == pytest.approx(shown.losses, abs=0.01)
    assert printed["chance"] == given.chance
    assert odds_text(given.chance) in user.answer.chance.text().lower()


def test_heights_above_the_sea_are_doubted(user, tmp_path):
    ground = hills(3, 120, 120, 900)[[12, 24, 108, 96], [6, 108, 96, 12]]
    columns = ",antenna height", *(f",{height + 5:g}" for height in ground)
    sites, dem, _ = opened(user, tmp_path, 7, 46, columns)
    with pytest.warns(planner.PlannerWarning) as warned:
        planner.solve(sites, 5, elevation=dem)
    doubts = {str(each.message) for each in warned if "sea" in str(each.message)}
    assert doubts and doubts <= set(user.window.notices.texts)


def test_the_window_spares_its_inputs_too(user, tmp_path):
    sites, _, _ = opened(user, tmp_path, 7, 46)
    before = sites.read_bytes()

    def replace_it(dialog):
        dialog.setOption(dialog.Option.DontConfirmOverwrite)
        choose_file(sites)(dialog)

    with user.answering(replace_it, pressing("OK"), lambda dialog: dialog.reject()):
        user.command("Sites CSV")
    assert "is an input" in user.messages[-1] and sites.read_bytes() == before
