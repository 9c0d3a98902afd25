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


def coverage_writer_for(path: Path, scenario: Scenario) -> Callable[[Path, Scenario, Plan], None]:
    """Return the function that writes coverage to `path`, or raise PlannerError if none can."""
    from planner.drawing.export.coverage import COVERAGE_FORMATS, write_coverage

    if path.suffix.lower() not in COVERAGE_FORMATS:
        raise PlannerError(
            f"Coverage is written as {' or '.join(COVERAGE_FORMATS)}, not {path.name}."
        )
    if not scenario.geographic:
        raise PlannerError("Coverage is exported for a map, and this scenario is on a plane.")
    if refusal := scenario.coverage_refusal:
        raise PlannerError(refusal)
    return write_coverage


def writer_for(path: Path, scenario: Scenario) -> Callable[[Path, Scenario, Plan], None]:
    """Return the function that exports a plan to `path`, or raise PlannerError if none can."""
    suffix = path.suffix.lower()
    if suffix == SCENARIO_SUFFIX:
        return save_scenario
    if suffix in _PICTURE_SUFFIXES:
        require_libraries()
        from planner.drawing.export.headless import export_picture

        return export_picture
    if suffix == ".tif" or (suffix == ".kmz" and scenario.goal.covers):
        return coverage_writer_for(path, scenario)
    for export in EXPORT_FORMATS:
        if export.suffix == suffix:
            export.require_fit(scenario)
            return export.write
    known = [*dict.fromkeys(export.suffix for export in EXPORT_FORMATS), *_PICTURE_SUFFIXES]
    raise PlannerError(
        f"The extension of {path.name} names no format. Use {', '.join(known)} or "
        f"{SCENARIO_SUFFIX}."
    )
