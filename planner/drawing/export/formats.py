"""The writer that a file's extension names, for `-o` and the library. It imports no Qt."""

from collections.abc import Callable
from pathlib import Path

from planner.drawing.system import require_libraries
from planner.errors import PlannerError
from planner.files.exporting import EXPORT_FORMATS
from planner.files.scenario.format import SCENARIO_SUFFIX
from planner.files.scenario.writer import save_scenario
from planner.model.plan import Plan
from planner.model.scenario import Scenario

_PICTURE_SUFFIXES = (".png", ".svg", ".pdf")


def writer_for(path: Path, scenario: Scenario) -> Callable[[Path, Scenario, Plan], None]:
    suffix = path.suffix.lower()
    if suffix == SCENARIO_SUFFIX:
        return save_scenario
    if suffix in _PICTURE_SUFFIXES:
        require_libraries()
        from planner.drawing.export.headless import export_picture

        return export_picture
    for export in EXPORT_FORMATS:
        if export.suffix == suffix:
            export.require_fit(scenario)
            return export.write
    known = [*dict.fromkeys(export.suffix for export in EXPORT_FORMATS), *_PICTURE_SUFFIXES]
    raise PlannerError(
        f"The extension of {path.name} names no format. Use {', '.join(known)} or "
        f"{SCENARIO_SUFFIX}."
    )
