"""The formats that a plan goes out in. The window's menu and `-o` both read this."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from planner.errors import PlannerError
from planner.files.writers.geojson import write_geojson
from planner.files.writers.gpx import write_gpx
from planner.files.writers.kml import write_kml, write_kmz
from planner.files.writers.parts import write_parts_csv
from planner.files.writers.tables import write_links_csv, write_sites_csv
from planner.model.plan import Plan
from planner.model.scenario import Scenario


@dataclass(frozen=True)
class ExportFormat:
    """A file format for plans, with the function that writes it."""

    label: str
    suffix: str
    needs_map: bool
    writer: Callable[[Path, Scenario, Plan | None], None]

    def require_fit(self, scenario: Scenario) -> None:
        """Raise PlannerError if the format needs a map and the scenario is on a plane."""
        if self.needs_map and not scenario.geographic:
            raise PlannerError(
                f"{self.label} holds longitudes and latitudes, and this scenario is on a plane. "
                "Export it as CSV."
            )

    def write(self, path: Path, scenario: Scenario, plan: Plan | None) -> None:
        """Write the file atomically, or refuse if the format does not fit the scenario."""
        self.require_fit(scenario)
        self.writer(path, scenario, plan)


LINKS_CSV = ExportFormat("Links CSV", ".csv", False, write_links_csv)
PARTS_CSV = ExportFormat("Parts CSV", ".csv", False, write_parts_csv)

# Where two share a suffix, `-o` takes the first.
EXPORT_FORMATS = (
    ExportFormat("Sites CSV", ".csv", False, write_sites_csv),
    LINKS_CSV,
    PARTS_CSV,
    ExportFormat("KML", ".kml", True, write_kml),
    ExportFormat("KMZ", ".kmz", True, write_kmz),
    ExportFormat("GeoJSON", ".geojson", True, write_geojson),
    ExportFormat("GPX", ".gpx", True, write_gpx),
)
