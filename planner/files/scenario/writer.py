"""Writes the scenario file."""

from pathlib import Path

from planner.files.atomic import write_text
from planner.files.scenario.conversion import stored_scenario
from planner.files.writers.json_text import json_document
from planner.model.plan import Plan
from planner.model.scenario import Scenario


def save_scenario(path: Path, scenario: Scenario, plan: Plan | None) -> None:
    """Write the scenario and its plan in the newest version of the format."""
    write_text(path, json_document(stored_scenario(scenario, plan)))
