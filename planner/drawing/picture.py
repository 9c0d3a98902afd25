"""What a canvas is asked to draw, and the same thing in pixels."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtGui import QImage

from planner.drawing.fanning import fanned
from planner.drawing.palette import Colours
from planner.drawing.pixels import PixelLinks, PixelPoints
from planner.drawing.rasters.drapes import Drape, patches_of
from planner.drawing.rasters.relief import Relief
from planner.drawing.rasters.shading import Bands, Shading
from planner.drawing.rasters.warping import Patch
from planner.drawing.selection import Kind, Selection
from planner.drawing.viewport import Viewport
from planner.errors import OutOfReachError
from planner.geometry.arrays import NO_POINTS, Floats, Ints
from planner.geometry.globe.longitudes import middle_longitude, wrapped
from planner.geometry.globe.towns import Towns, towns
from planner.model.places.sites import Sites
from planner.model.plan import Plan
from planner.model.scenario import Scenario

if TYPE_CHECKING:
    from planner.studies.resilience import Resilience
    from planner.terrain.calibration import Agreement

Tile = tuple[int, int, int]  # zoom, column, row
EXPORT_RATIO = 2  # an exported bitmap's pixels to each of a screen's


@lru_cache(maxsize=1)
def decoded(image: bytes) -> QImage:
    """Return the image in the bytes of a picture file. The latest is cached."""
    return QImage.fromData(image).convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)


@dataclass(frozen=True)
class Display:
    """The View menu's switches."""

    names: bool = True
    circles: bool = False
    snap: bool = False
    relief: bool = True
    coverage: bool = False  # of the selected site
    towns: bool = True
    weak_points: bool = False
    measured: bool = True  # links


@dataclass(frozen=True, eq=False)
class Picture:
    """Everything that a canvas shows: a scenario, its plan, the selection and any overlays."""

    scenario: Scenario = field(default_factory=Scenario)
    plan: Plan | None = None
    planned_for: Sites | None = None  # the plan's stations, if they are not the scenario's
    awaiting: bool = False  # a newer plan is on its way
    faded: bool = False  # the plan is out of date
    selection: Selection = field(default_factory=Selection)
    display: Display = field(default_factory=Display)
    out_of_reach: OutOfReachError | None = None
    compared: Plan | None = None  # a second plan, laid over the first
    captions: tuple[str, str] = ("", "")  # of the plan and the one compared with it
    highlighted: Floats | None = None  # (2, 2): the ends of an edge to draw the eye to
    legend: bool = True
    shading: Shading | None = None
    resilience: Resilience | None = None  # of the plan, to shade its weak points by
    remark: str = ""  # in place of their legend
    agreement: Agreement | None = None  # of the measured links

    @property
    def relays(self) -> Sites:
        """The plan's relays or, without a plan, the pinned ones."""
        return self.plan.relay_sites if self.plan else self.scenario.rules.pinned_relays

    @property
    def station_plan(self) -> Plan | None:
        """The plan, if what it says of each station is about the stations that are shown."""
        return self.plan if self.planned_for is None and not self.compared else None

    def sites(self, kind: Kind) -> Sites:
        """Return the relays, the candidate sites or, for any other kind, the stations."""
        others = {Kind.RELAY: self.relays, Kind.CANDIDATE: self.scenario.rules.candidates}
        return others.get(kind, self.scenario.stations)

    @property
    def selected_pair(self) -> list[tuple[Kind, int]]:
        """The two selected sites, if there is elevation to show the link between them on."""
        pair = self.selection.pair if self.scenario.ground else []
        return pair if all(index < len(self.sites(kind)) for kind, index in pair) else []

    @property
    def shape_credits(self) -> list[str]:
        """The credits for the data of the ways, and of what is to be covered."""
        target = self.scenario.target
        every = self.scenario.rules.within, target and target.shapes
        return list(dict.fromkeys(shapes.credit for shapes in every if shapes and shapes.credit))

    def extent(self) -> Floats:
        """Return the points that "fit" brings into view."""
        rules = self.scenario.rules
        parts = [self.scenario.stations.points, rules.candidates.points, rules.pins.points]
        if target := self.scenario.target:
            parts.append(target.extent)
        if self.plan and (rules.restrict_area or self.scenario.ground or target):
            parts.append(self.plan.relays)
        if self.scenario.ground and len(parts[0]):
            parts.append(_with_room(parts[0]))  # relays often go to the hills all round
        if not (len(self.scenario.stations) or target):
            parts += [rules.within.corners] if rules.within else []
            parts += [np.reshape(zone.outline.bounds, (2, 2)) for zone in rules.zones]
            if ground := self.scenario.ground:
                parts.append(ground.outline())
        if backdrop := self.scenario.backdrop:
            size = decoded(backdrop.image).size().toSizeF() * backdrop.pixel
            far = (backdrop.left + size.width(), backdrop.top - size.height())
            parts.append(np.array([(backdrop.left, backdrop.top), far]))
        return np.concatenate([self._outermost(part) for part in parts])

    def _outermost(self, points: Floats) -> Floats:
        """Return two corners round the points, or them all if they may cross 180° longitude."""
        if len(points) < 3:
            return points
        corners = np.array([(axis.min(), axis.max()) for axis in points.T]).T
        return points if self.scenario.geographic and np.ptp(corners[:, 0]) > 180 else corners


def _with_room(places: Floats) -> Floats:
    """Return two corners that lie a twelfth of the places' extent beyond them all."""
    x, y = wrapped(places[:, 0], middle_longitude(places[:, 0])), places[:, 1]
    low, high = np.array([x.min(), y.min()]), np.array([x.max(), y.max()])
    return np.array([low - (high - low) / 12, high + (high - low) / 12])


@dataclass(frozen=True, eq=False)
class Basemap:
    """What lies beneath a plan, as far as it is ready."""

    tiles: tuple[tuple[Tile, QImage], ...] = ()
    credit: str = ""  # for the tiles
    relief: tuple[Patch, ...] = ()
    shading: tuple[Patch, ...] = ()
    towns: Towns | None = None


@dataclass(frozen=True, eq=False)
class Frame:
    """One picture in one view. Painting and hit tests share its pixel positions."""

    picture: Picture
    view: Viewport
    colours: Colours
    basemap: Basemap = field(default_factory=Basemap)
    for_export: bool = False  # shapes rather than bitmaps, as far as their number allows

    @property
    def relief(self) -> Relief | None:
        """The shaded relief to draw; None if there is no ground, or it is switched off."""
        ground, sheer = self.picture.scenario.ground, bool(self.basemap.tiles)
        return (
            Relief(ground, self.colours, sheer) if ground and self.picture.display.relief else None
        )

    @property
    def bands(self) -> Bands | None:
        """The shading's raster with its colours; None if there is none to draw."""
        shading = self.picture.shading
        return (
            Bands(shading.raster, shading.bands, self.colours)
            if shading and shading.raster
            else None
        )

    @property
    def wants_towns(self) -> bool:
        """Whether to draw towns: on a map, if switched on, unless street tiles bring theirs."""
        return (
            self.view.surface.geographic and self.picture.display.towns and not self.basemap.tiles
        )

    @property
    def towns(self) -> Towns | None:
        """The towns to draw; None if they are not wanted or, on a screen, not yet loaded."""
        if not self.wants_towns:
            return None
        return towns() if self.for_export else self.basemap.towns

    def patches(self, drape: Drape | None, ready: tuple[Patch, ...]) -> tuple[Patch, ...]:
        """Return a drape's images: those `ready` for a screen, or sharp ones for an export."""
        return patches_of(drape, self.view, EXPORT_RATIO) if drape and self.for_export else ready

    @cached_property
    def grades(self) -> Ints | None:
        """The `Grade` of each of the plan's links; None unless they were judged on the ground."""
        plan, scenario = self.picture.plan, self.picture.scenario
        return plan.grades(scenario.radio) if plan and scenario.ground else None

    @cached_property
    def stations(self) -> PixelPoints:
        return PixelPoints(self.picture.scenario.stations.points, self.view)

    @cached_property
    def roles(self) -> Ints | None:
        """The `Role` of each station, as the rules have it; None if all repeat."""
        scenario = self.picture.scenario
        return scenario.traffic if scenario.has_roles else None

    @cached_property
    def gateways(self) -> Ints:
        """The indices of the gateways that are in view."""
        gateways = self.picture.scenario.gateways
        return np.asarray(gateways[self.stations.sides[gateways] == 0])

    @cached_property
    def candidates(self) -> PixelPoints:
        return PixelPoints(self.picture.scenario.rules.candidates.points, self.view)

    @cached_property
    def pins(self) -> PixelPoints:
        """The pins in pixels. Each is drawn with its relay, unless it moved since the plan."""
        pins, relays = self.picture.scenario.rules.pins.points, self.relays
        both, drawn = min(len(pins), len(relays.points)), pins.copy()
        same = np.flatnonzero((pins[:both] == relays.points[:both]).all(axis=1))
        drawn[same] = relays.drawn[same]
        return PixelPoints(pins, self.view, drawn)

    @cached_property
    def relays(self) -> PixelPoints:
        """The plan's relays in pixels, or else the pins. Overlapping marks are fanned out."""
        picture, plan = self.picture, self.picture.plan
        sites = PixelPoints(plan.relays if plan else picture.scenario.rules.pins.points, self.view)
        if picture.compared:  # what two plans share is told by position
            return sites
        return fanned(sites, self.view, 2.4 * max(self.radius_among(len(sites.visible)), 4))

    @cached_property
    def links(self) -> PixelLinks | None:
        """The plan's links in pixels; None without a plan."""
        return self._links_of(self.picture.plan)

    @cached_property
    def compared_links(self) -> PixelLinks | None:
        """The compared plan's links in pixels; None if no plan is compared."""
        return self._links_of(self.picture.compared)

    @cached_property
    def mark_radius(self) -> float:
        """The radius of a site's mark in pixels, given how many are in view."""
        return self.radius_among(len(self.stations.visible) + len(self.relays.visible))

    def radius_among(self, count: int) -> float:
        """Return a mark's radius in pixels with `count` in view. It shrinks as the view fills."""
        room = (self.view.width * self.view.height / max(count, 1)) ** 0.5
        largest = min(2.2 + min(self.view.width, self.view.height) / 150, 6.0)
        return round(2 * min(max(0.6 + room / 11, 1.5), largest)) / 2

    def sites(self, kind: Kind) -> PixelPoints:
        """Return the sites of one kind in pixels; none for links and zones."""
        if kind in (Kind.LINK, Kind.ZONE):
            return PixelPoints(NO_POINTS, self.view)
        return {Kind.RELAY: self.relays, Kind.CANDIDATE: self.candidates}.get(kind, self.stations)

    @cached_property
    def selected_site(self) -> Floats:
        """The (1, 2) pixels of the first selected site, or (0, 2). Labels keep off it."""
        sites, first = self.sites(self.picture.selection.kind), self.picture.selection.indices[:1]
        return sites.at(first[first < len(sites.points)])

    def _links_of(self, plan: Plan | None) -> PixelLinks | None:
        """Return the plan's links in pixels, from the stations that it was made for."""
        if plan is None:
            return None
        earlier = self.picture.planned_for
        stations = self.stations if earlier is None else PixelPoints(earlier.points, self.view)
        relays = self.relays if plan is self.picture.plan else PixelPoints(plan.relays, self.view)
        return PixelLinks(plan, stations, relays, self.view)


def short_credit(credit: str) -> str:
    """Return a ground's credit without the providers' full statements, for where room is short."""
    return credit.partition(". In full: ")[0]
