"""`planner check`: measured links against predicted ones."""

import math
from argparse import Namespace

import numpy as np

from planner.cli.arguments import options_in
from planner.cli.question import say_ground
from planner.cli.terminal import noticing, print_json, say, say_table
from planner.drawing.wording.field import agreement_text, learnt_text, surroundings_text
from planner.files.writers.json_text import figure_rows, json_document
from planner.model.units import LossFormat
from planner.request.checking import link_check_of
from planner.studies.link_check import LinkCheck

_LISTED = 10


def run(arguments: Namespace) -> None:
    """Run `planner check`: print how measured links compare with their predictions."""
    with noticing() as notices:
        check = link_check_of(arguments.file, options_in(arguments), notices)
    if arguments.json:
        _print_result(check)
        return
    say_ground(check.scenario)
    say(surroundings_text(check.scenario))
    if check.calibration:
        say(learnt_text(check.scenario, check.calibration))
    say()
    say(agreement_text(check.agreement))
    if check.failed.any():
        say(_outcomes_text(check))
    _say_farthest(check)


def _outcomes_text(check: LinkCheck) -> str:
    """Return how many of the links worked, against how many the planner would have expected."""
    known = ~np.isnan(check.chances)
    worked, expected = np.count_nonzero(~check.failed[known]), check.chances[known].sum()
    return f"{worked:,} of {known.sum():,} worked, where their chances add up to {expected:,.0f}."


def _print_result(check: LinkCheck) -> None:
    """Print the check of measured links as JSON."""
    figures = {"bias": check.bias, "rmse": check.rmse, "correction": check.correction}
    members = {
        **{name: None if math.isnan(figure) else figure for name, figure in figures.items()},
        "surroundings": check.scenario.terrain.surroundings,
        **{name: getattr(check.scenario.radio, name) for name in ("frequency", "noise")},
        "rows": check.rows.tolist(),
        "predicted": figure_rows(check.predicted),
        "measured": figure_rows(check.measured),
        "chances": figure_rows(check.chances),
    }
    print_json(json_document(members))


def _say_farthest(check: LinkCheck) -> None:
    """Print a table of the rows whose measured loss is farthest from the predicted one."""
    errors, show = check.measured - check.predicted, LossFormat()
    farthest = np.argsort(-np.abs(errors), kind="stable")[:_LISTED]
    rows = [
        (
            f"row {check.rows[at]:,}",
            *map(show, (check.measured[at], check.predicted[at], errors[at])),
        )
        for at in farthest[~np.isnan(errors[farthest])].tolist()
    ]
    if rows:
        say()
        say_table([("Farthest off", "Measured", "Predicted", "Error"), *rows], (1, 2, 3))
