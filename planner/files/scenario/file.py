"""The scenario file: readable, versioned JSON that reopens exactly as it was saved."""

from dataclasses import dataclass
from pathlib import Path

from planner.files.atomic import write_text
from planner.files.parsing.source import opened
from planner.files.scenario.reader import read_scenario
from planner.files.scenario.writer import scenario_text
from planner.model.checker import undeclared_faults
from planner.model.plan import Plan
from planner.model.scenario import Scenario

SCENARIO_SUFFIX = ".json"


@dataclass(frozen=True)
class Saved:
    scenario: Scenario
    plan: Plan | None


def save_scenario(path: Path, scenario: Scenario, plan: Plan | None) -> None:
    """A plan that does not answer the scenario is left out: it would stop the file from opening."""
    if plan is not None and undeclared_faults(scenario, plan):
        plan = None
    write_text(path, scenario_text(scenario, plan))


def load_scenario(path: Path) -> Saved:
    with opened(path) as source:
        return Saved(*read_scenario(source))
