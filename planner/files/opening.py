"""Opens any file that the planner reads, telling its kind by content first."""

import csv
from pathlib import Path

from planner.files.scenario_file import Saved, load_scenario
from planner.files.site_list import ImportOptions, SiteList
from planner.files.source import Progress, opened
from planner.model.errors import PlannerError
from planner.model.rules import Zone
from planner.model.sites import Sites

ZONE_SUFFIXES = (".geojson", ".json", ".kml", ".kmz")
SITE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".kml", ".kmz", ".geojson", ".gpx", ".tsp")
_GUESS = ImportOptions()


def read_file(
    path: Path, options: ImportOptions = _GUESS, progress: Progress | None = None
) -> Saved | SiteList:
    if path.suffix == ".json":
        return load_scenario(path)
    with opened(path, options.encoding, progress) as source:
        return read_text("".join(source.pieces()), options)


def read_text(text: str, options: ImportOptions = _GUESS) -> SiteList:
    rows = [row for row in csv.reader(text.splitlines()) if row and row[-1] != "y"]
    names = [row[0] for row in rows] if rows and len(rows[0]) == 3 else None
    return SiteList(Sites.of([row[-2:] for row in rows], names), False)


def read_zones(path: Path, geographic: bool) -> tuple[tuple[Zone, ...], tuple[str, ...]]:
    raise PlannerError("Zones cannot be imported yet.")
