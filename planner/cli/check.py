"""`planner check`: measured links against predicted ones."""

import math
from argparse import Namespace

import numpy as np

from planner.cli.inputs import given_as, say_ground
from planner.cli.terminal import print_json, say, say_table, warn_all
from planner.drawing.wording.field import agreement_text, correction_text, surroundings_text
from planner.files.options import Options
from planner.files.writers.json_text import figure_rows, json_document
from planner.model.units import LossFormat
from planner.studies.link_check import LinkCheck, checked_links

_LISTED = 10


def run(arguments: Namespace) -> None:
    notices: list[str] = []
    try:
        check = checked_links(arguments.file, given_as(Options, arguments), notices)
    finally:
        warn_all(notices)
    if arguments.json:
        _print_result(check)
        return
    say_ground(check.scenario)
    say(surroundings_text(check.scenario))
    if check.calibration:
        say(correction_text(check.calibration))
    say()
    say(agreement_text(check.agreement))
    _say_farthest(check)


def _print_result(check: LinkCheck) -> None:
    figures = {"bias": check.bias, "rmse": check.rmse, "correction": check.correction}
    members = {
        **{name: None if math.isnan(figure) else figure for name, figure in figures.items()},
        "surroundings": check.scenario.surroundings,
        "rows": check.rows.tolist(),
        "predicted": figure_rows(check.predicted),
        "measured": figure_rows(check.measured),
    }
    print_json(json_document(members))


def _say_farthest(check: LinkCheck) -> None:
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
