"""Predictions against links that were measured in the field, with nothing fitted."""

import numpy as np
import pytest

import planner

SETS = ("karst", "boulder", "minas", "bekaa")
pytestmark = pytest.mark.filterwarnings("ignore::planner.PlannerWarning")


def checked(folder, links=None, **options):
    return planner.check(links or folder / "links.csv", folder / "elevation.tif", **options)


def test_bias_and_spread(reference_data):
    checks = [checked(reference_data / "measured" / name) for name in SETS]
    assert [len(check.predicted) for check in checks] == [550, 662, 30, 61]
    assert [round(check.bias, 1) for check in checks] == [-4.1, -2.4, -4.1, 3.9]
    assert [round(check.rmse, 1) for check in checks] == [14.0, 6.2, 8.6, 10.0]


def rhine_chances(folder, radio="meshcore-eu"):
    """The chance that each pair is given, and whether it was heard."""
    heard = np.genfromtxt(folder / "heard.csv", str, delimiter=",", skip_header=1)[:, -1] == "yes"
    return checked(folder, folder / "heard.csv", radio=radio).chances, heard


@pytest.mark.parametrize("radio", ["meshcore-eu", None])
def test_the_odds_of_a_real_mesh_with_nothing_learnt(reference_data, radio):
    chances, heard = rhine_chances(reference_data / "measured" / "rhine", radio)
    assert len(chances) == 458 and np.mean((chances - heard) ** 2) <= 0.27


@pytest.mark.parametrize("name", SETS)
def test_twenty_links_take_out_an_offset(reference_data, tmp_path, name):
    folder = reference_data / "measured" / name
    head = (folder / "links.csv").read_text().partition("\n")[0]
    rows = np.random.default_rng(0).permutation(
        np.loadtxt(folder / "links.csv", delimiter=",", skiprows=1)
    )
    rows[:, -1] += 15
    for part, some in (("known.csv", rows[:20]), ("rest.csv", rows[20:])):
        np.savetxt(tmp_path / part, some, "%.7f", ",", header=head, comments="")
    assert checked(folder, tmp_path / "rest.csv").bias > 7
    assert abs(checked(folder, tmp_path / "rest.csv", measured=tmp_path / "known.csv").bias) <= 5
