"""What the library hands back."""

from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

from planner.drawing.export.formats import coverage_writer_for, writer_for
from planner.files.exporting import LINKS_CSV
from planner.files.scenario.reader import Saved
from planner.files.site_list import SiteList
from planner.files.writers.geojson import feature_collection
from planner.geometry.arrays import Floats
from planner.model.plan import Plan
from planner.model.scenario import Scenario
from planner.model.units import counted


@dataclass(frozen=True, eq=False, repr=False)
class SitesRead:
    """Stations. Their own figures and roles, or a whole scenario, go with them to `solve`."""

    found: Saved | SiteList

    @property
    def site_list(self) -> SiteList:
        return self.found.site_list if isinstance(self.found, Saved) else self.found

    @property
    def points(self) -> Floats:
        """(n, 2): x and y, or longitude and latitude."""
        return self.site_list.sites.points

    @property
    def names(self) -> list[str]:
        return list(self.site_list.sites.names.tolist())

    @property
    def columns(self) -> dict[str, list[str]]:
        """The further columns, as text."""
        return {name: cells.tolist() for name, cells in self.site_list.sites.columns.items()}

    @property
    def geographic(self) -> bool:
        return self.site_list.geographic

    def __len__(self) -> int:
        return len(self.points)

    def __repr__(self) -> str:
        return f"<{counted(len(self), 'site')} on a {'map' if self.geographic else 'plane'}>"


@dataclass(frozen=True, eq=False, repr=False)
class SolvedPlan(Plan):
    """A plan that knows its scenario, and so can be exported."""

    scenario: Scenario = field(kw_only=True)

    @property
    def signals(self) -> Floats | None:
        """With elevation, the signal to expect on each link in dBm, in its weaker direction."""
        return self.forecast.signals(self.scenario.radio) if self.forecast else None

    @property
    def chances(self) -> Floats | None:
        """With elevation, each link's chance of working, from 0 to 1."""
        return self.forecast.chances(self.scenario.radio) if self.forecast else None

    @cached_property
    def chance(self) -> float | None:
        """With elevation, the chance that every station is joined. None for a very large plan."""
        from planner.studies.odds import plan_chance  # scipy is slow to import

        return plan_chance(self.scenario, self)

    @property
    def adds(self) -> Floats | None:
        """If it covers: for each relay, the share that no other site covers."""
        return self.cover.adds[len(self.scenario.stations) :] if self.cover else None

    def save(self, path: str | PathLike[str]) -> None:
        """By extension: .csv .kml .kmz .geojson .gpx .png .svg .pdf, or .json for a scenario."""
        writer_for(Path(path), self.scenario)(Path(path), self.scenario, self)

    def save_coverage(self, path: str | PathLike[str]) -> None:
        """What the network covers: as a GeoTIFF (.tif), or as an overlay (.kmz)."""
        coverage_writer_for(Path(path), self.scenario)(Path(path), self.scenario, self)

    def save_links(self, path: str | PathLike[str]) -> None:
        """As CSV."""
        LINKS_CSV.write(Path(path), self.scenario, self)

    @property
    def __geo_interface__(self) -> dict[str, Any]:
        return feature_collection(self.scenario, self)

    def __repr__(self) -> str:
        if self.cover:
            return (
                f"<plan with {counted(len(self.relays), 'relay')}, covers {self.cover.share:.1%}>"
            )
        bottleneck = self.scenario.cost_format(self.bottleneck, digits=6)
        return f"<plan with {counted(len(self.relays), 'relay')}, bottleneck {bottleneck}>"
