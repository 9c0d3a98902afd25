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


def learnt_from_half(folder, scratch, seed, only=("yes", "no")):
    """The chances of one half of the Rhine's pairs given the other, and whether they were heard."""
    head, *rows = (folder / "heard.csv").read_text().splitlines()
    known, rest = np.split(np.random.default_rng(seed).permutation(rows), 2)
    (scratch / "known.csv").write_text(
        "\n".join([head, *(it for it in known if it.endswith(only))])
    )
    (scratch / "rest.csv").write_text("\n".join([head, *rest]))
    check = checked(
        folder, scratch / "rest.csv", radio="meshcore-eu", measured=scratch / "known.csv"
    )
    return check.chances, ~check.failed


def test_half_of_a_real_mesh_teaches_the_odds_of_the_rest(reference_data, tmp_path):
    draws = [learnt_from_half(reference_data / "measured/rhine", tmp_path, n) for n in range(20)]
    assert np.mean([(chances - heard) ** 2 for chances, heard in draws]) <= 0.12


def test_its_heard_links_alone_make_the_rest_look_no_better(reference_data, tmp_path):
    folder = reference_data / "measured" / "rhine"
    draws = [learnt_from_half(folder, tmp_path, seed, "yes")[0] for seed in range(20)]
    assert np.mean(draws) <= rhine_chances(folder)[0].mean() + 0.005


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
