"""Reads the scenario file, and trusts nothing in it."""

from dataclasses import dataclass
from typing import Any

from planner.errors import PlannerError
from planner.files.parsing.json_fields import Whole, refuse, typed
from planner.files.parsing.json_stream import Packed
from planner.files.parsing.source import Source
from planner.files.scenario.conversion import plan_from_stored, scenario_from_stored
from planner.files.scenario.format import FORMAT, VERSION, StoredScenario
from planner.files.scenario.long_lists import SCENARIO_PACKERS as SCENARIO_PACKERS
from planner.files.scenario.migration import from_version_4
from planner.files.site_list import SiteList
from planner.geometry.surface import Surface
from planner.model.judging.rejudging import rejudged
from planner.model.naming import named
from planner.model.plan import Plan
from planner.model.scenario import Scenario

_ABSENT_IF_EMPTY = ("radio", "target", "plan", "backdrop", "ground")


@dataclass(frozen=True)
class Saved:
    """A scenario and its plan as a file held them, with notices of what had to be changed."""

    scenario: Scenario
    plan: Plan | None
    notices: tuple[str, ...] = ()

    @property
    def surface(self) -> Surface:
        """What the scenario's sites stand on."""
        return self.scenario.surface

    @property
    def site_list(self) -> SiteList:
        """Return only the scenario's stations, as an import gives them."""
        return SiteList(self.scenario.stations, self.scenario.geographic)


def is_scenario(document: Any) -> bool:
    """Return whether parsed JSON says that it is a scenario file."""
    return isinstance(document, dict) and document.get("format") == FORMAT


def scenario_from(document: Any, source: Source) -> Saved:
    """Return the scenario and plan in JSON that was read from `source` with `SCENARIO_PACKERS`."""
    if source.guessed:
        raise PlannerError("A scenario file is UTF-8 text, and this is not. Save it as UTF-8.")
    version = int(typed(document.get("version"), Whole, "version"))
    if version > VERSION:
        raise PlannerError(
            f"It is version {version} of the format, saved by a newer planner. This one reads "
            f"up to version {VERSION}."
        )
    if version < 1:
        refuse("version", "at least 1", version)
    empty = {name: None for name in _ABSENT_IF_EMPTY if document.get(name) == {}}
    stored: StoredScenario[Packed] = typed(document | empty, StoredScenario[Packed], "")
    scenario = scenario_from_stored(stored)
    if version < 5:
        scenario = from_version_4(scenario, stored.surroundings is not None)
    if not stored.plan or scenario.goal.stands:
        return Saved(scenario, None)
    plan, notice = rejudged(scenario, plan_from_stored(stored.plan, scenario))
    if plan and plan.given_names is None:
        plan = named(scenario, plan)
    return Saved(scenario, plan, (notice,) if notice else ())
