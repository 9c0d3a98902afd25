"""What the library hands back."""

from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from planner.drawing.export.formats import coverage_writer_for, writer_for
from planner.files.exporting import LINKS_CSV, PARTS_CSV
from planner.files.overwriting import InputFiles
from planner.files.scenario.reader import Saved
from planner.files.scenario.writer import save_scenario
from planner.files.writers.geojson import feature_collection
from planner.geometry.arrays import Floats
from planner.model.plan import Plan
from planner.model.scenario import Scenario
from planner.model.units import counted
from planner.request.building import Built
from planner.request.sources import SitesRead
from planner.studies.joined import stations_joined
from planner.terrain.antennas import MAST

if TYPE_CHECKING:
    from planner.model.judging.odds import Odds
    from planner.studies.next_repeater import Repeater
    from planner.studies.pointing import Pointed


@dataclass(frozen=True, eq=False, repr=False)
class SolvedPlan(Plan):
    """A plan that knows its scenario, and so can be exported."""

    scenario: Scenario = field(kw_only=True)
    inputs: InputFiles = field(kw_only=True)

    @classmethod
    def of(cls, built: Built, notices: list[str]) -> Self:
        """Return the plan for a scenario, and add its notes to `notices`."""
        # Imported late, so that bad input is refused without waiting for numba.
        from planner.solvers.pipeline import solve_scenario

        plan = solve_scenario(built.scenario)
        notices += plan.notes
        members = {each.name: getattr(plan, each.name) for each in fields(Plan)}
        return cls(**members, scenario=built.scenario, inputs=built.inputs)

    @property
    def signals(self) -> Floats | None:
        """With elevation, the signal to expect on each link in dBm, in its weaker direction."""
        return self.forecast.signals(self.scenario.radio) if self.forecast else None

    @property
    def chances(self) -> Floats | None:
        """With elevation, each link's chance of working, from 0 to 1."""
        return self.forecast.chances(self.scenario.radio) if self.forecast else None

    @property
    def chance(self) -> float | None:
        """With elevation, the chance that every station is joined. None for a very large plan."""
        return self._odds.chance if self._odds else None

    @property
    def repeats(self) -> int | None:
        """With elevation and Meshtastic or MeshCore, the repeats of a packet's longest way."""
        return self._odds.repeats if self._odds else None

    @property
    def to_test(self) -> tuple[int, ...]:
        """With elevation, the untried links on which the chance most depends, by their indices."""
        return self._odds.to_test if self._odds else ()

    @cached_property
    def joined(self) -> int | None:
        """How many stations reach a gateway or, with none, are in the largest group."""
        from planner.studies.resilience import resilience  # scipy is slow to import

        return stations_joined(self.scenario, self, resilience(self.scenario, self))

    @property
    def heights(self) -> Floats | None:
        """With elevation, the height of the antenna at each station and then at each relay."""
        model = self.scenario.path_loss_in(self)
        return model.equipment(self.relay_sites)[:, MAST] if self.forecast else None

    @cached_property
    def _odds(self) -> "Odds | None":
        from planner.model.judging.odds import plan_odds  # scipy is slow to import

        return plan_odds(self.scenario, self)

    @property
    def adds(self) -> Floats | None:
        """For each relay, the share that no other site covers; None unless the plan covers."""
        return self.cover.adds[len(self.scenario.stations) :] if self.cover else None

    def save(self, path: str | PathLike[str]) -> None:
        """Export the plan in the format that the path's extension names.

        That is .csv .kml .kmz .geojson .gpx .png .svg .pdf, or .json for a scenario.
        """
        self._write(Path(path), writer_for(Path(path), self.scenario))

    def save_coverage(self, path: str | PathLike[str]) -> None:
        """Export what the network covers, as a GeoTIFF (.tif) or as an overlay (.kmz)."""
        self._write(Path(path), coverage_writer_for(Path(path), self.scenario))

    def save_links(self, path: str | PathLike[str]) -> None:
        """Export the plan's links as CSV."""
        self._write(Path(path), LINKS_CSV.write)

    def save_parts(self, path: str | PathLike[str]) -> None:
        """Export what is to be bought as CSV, in the order of building."""
        self._write(Path(path), PARTS_CSV.write)

    def _write(self, path: Path, write: Callable[[Path, Scenario, Plan], None]) -> None:
        self.inputs.require_not_input(path, is_scenario=write is save_scenario)
        write(path, self.scenario, self)

    @property
    def __geo_interface__(self) -> dict[str, Any]:
        return feature_collection(self.scenario, self)

    def __repr__(self) -> str:
        if self.cover:
            return (
                f"<plan with {counted(len(self.relays), 'relay')}, covers {self.cover.share:.1%}>"
            )
        if self.goal.buys:
            return f"<plan: {self.goal.outcome(self.all_figures, self.scenario.cost_format)}>"
        bottleneck = self.scenario.cost_format(self.bottleneck, digits=6)
        return f"<plan with {counted(len(self.relays), 'relay')}, bottleneck {bottleneck}>"


@dataclass(frozen=True, eq=False, repr=False)
class MeshAsItStands(SolvedPlan):
    """The plan of a network as it stands, with its groups and any answers that were asked for."""

    groups: list[list[int]] = field(default_factory=list)
    heard: list[list[int]] = field(default_factory=list)
    next: "list[Repeater]" = field(default_factory=list)
    at: "Pointed | None" = None

    @classmethod
    def asked(cls, built: Built, notices: list[str], places: int | None, at: Any) -> Self:
        """Return the network, with so many `places` for a repeater and the answer `at` a point."""
        from planner.studies.mesh_findings import MeshFindings  # scipy is slow to import

        plan = cls.of(built, notices)
        found = MeshFindings.of(built.scenario, plan, places, at)
        return replace(
            plan, groups=found.groups, heard=found.heard, next=found.repeaters, at=found.pointed
        )

    @property
    def stations(self) -> SitesRead:
        """The stations, as `read` gives them."""
        return SitesRead(Saved(self.scenario, None).site_list)
