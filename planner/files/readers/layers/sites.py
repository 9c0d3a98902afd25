"""Features as sites. Their properties give names, heights and roles, as a table's columns do."""

from array import array
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import accumulate

import numpy as np

from planner.errors import PlannerError
from planner.files.parsing.systems import UNSTATED, to_degrees
from planner.files.readers.collector import Collector
from planner.files.readers.degrees import fits_degrees
from planner.files.readers.layers.choice import layer_named, listed
from planner.files.readers.layers.feature import SEPARATOR, Feature, Gatherer, GeometryKind
from planner.files.readers.layers.fields import SiteFields
from planner.files.readers.layers.properties import Properties
from planner.files.site_list import (
    AmbiguousTableError,
    ImportOptions,
    SiteList,
    TablePreview,
)
from planner.geometry.arrays import Floats, Ints
from planner.model.limits import MAX_STATIONS

_AS_THEY_STAND = "Took its coordinates as they stand, as x and y on the plane."


class SiteGatherer(Gatherer):
    """Keeps the points of features, with their properties, and makes sites of them."""

    def __init__(self) -> None:
        super().__init__()
        self._properties = Properties()
        self._points = array("d")
        self._sites = array("q")  # for each: its feature's number, and its group
        self._groups: dict[tuple[str, str, str], int] = {}  # by layer, system and naming property
        self._others: Counter[tuple[str, str]] = Counter()  # by layer and kind
        self._skipped: defaultdict[str, list[tuple[int, str, str]]] = defaultdict(list)
        self._all_ours = True

    def _take(self, feature: Feature) -> None:
        """Keep a feature's points as sites, and note its other shapes as passed over."""
        layer, role = feature.layer, feature.role
        self._all_ours = self._all_ours and bool(role)
        if positions := [shape.position for shape in feature.shapes if shape.position]:
            key = (layer, feature.system, feature.naming_key)
            group = self._groups.setdefault(key, len(self._groups))
            self._properties.add(self.count, feature.properties)
            for position in positions:
                self._points.extend(position)
                self._sites.extend((self.count, group))
            if len(self._sites) > 2 * MAX_STATIONS:
                raise PlannerError(f"It is past the limit of {MAX_STATIONS:,} sites.")
        if not feature.shapes:
            self._skipped[layer].append((self.count, feature.name, ""))
        elif len(positions) < len(feature.shapes):
            others = [shape for shape in feature.shapes if not shape.position]
            faults = [shape.fault for shape in others if shape.kind == GeometryKind.UNREADABLE]
            self._skipped[layer] += [(self.count, feature.name, fault) for fault in faults]
            kinds = {
                role or shape.kind for shape in others if shape.kind != GeometryKind.UNREADABLE
            }
            self._others.update((layer, kind) for kind in sorted(kinds))

    def site_list(self, options: ImportOptions, as_they_stand: bool = False) -> SiteList:
        """Return the sites of the chosen layer, or of all. Our own exports get no preview.

        `as_they_stand` allows a plane where one is preferred.
        """
        layers = self._layers()
        chosen = None if options.layer is None else layer_named(layers, options.layer)
        numbers, groups = np.array(self._sites, np.int64).reshape(-1, 2).T
        rows = np.array([_within(layer, chosen) for layer, _, _ in self._groups], bool)[groups]
        numbers, groups = numbers[rows], groups[rows]
        points = np.array(self._points).reshape(-1, 2)[rows, :: -1 if options.swap_halves else 1]
        collector = self._collector(chosen)
        fields = SiteFields(self._properties, numbers, groups, [key[2] for key in self._groups])
        # A folder that holds everything is no choice.
        every = {layer for layer, _, _ in self._groups}
        choices = [name for name in layers if not all(_within(other, name) for other in every)]
        if chosen is None and choices and self.noun != "placemark":
            collector.notices.append(f"Took the sites of every layer (--layer): {listed(choices)}.")
        view = TablePreview((), (), (), layers=tuple(choices), layer=chosen, joins_layers=True)
        on_plane = options.geographic is False
        if as_they_stand and options.prefer_geographic is False:
            on_plane = on_plane or not (options.geographic or options.epsg)
            if on_plane:
                collector.notices.append(_AS_THEY_STAND)
        try:
            fields.choose_columns(options)
            if not on_plane:
                points = self._in_degrees(points, groups, options, collector.notices)
            fields.add_sites(points, collector)
            found = collector.site_list(options, not on_plane)
        except PlannerError as error:
            if not len(points):
                raise
            raise AmbiguousTableError(str(error), fields.preview(view, points)) from None
        table = None if self._all_ours else fields.preview(view, points)
        return replace(fields.with_further_columns(found, collector.numbers, options), table=table)

    def _layers(self) -> list[str]:
        """Return the layers that have sites, and the folders that they are in."""
        paths = (layer.split(SEPARATOR) for layer, _, _ in self._groups if layer)
        joined = (accumulate(path, lambda above, name: above + SEPARATOR + name) for path in paths)
        return list(dict.fromkeys(name for names in joined for name in names if name))

    def _collector(self, chosen: str | None) -> Collector:
        """Return a collector that knows what was skipped or passed over in the chosen layer."""
        collector = Collector(self.noun)
        collector.notices += self.notices
        for (layer, kind), count in self._others.items():
            if _within(layer, chosen):
                collector.passed_over[kind] += count
        collector.passed_over.update(self.passed_over)
        for layer, skipped in self._skipped.items():
            for entry in skipped if _within(layer, chosen) else ():
                collector.skip(*entry)
        return collector

    def _in_degrees(
        self, points: Floats, groups: Ints, options: ImportOptions, notices: list[str]
    ) -> Floats:
        """Return the points in longitude and latitude, each from the system of its group."""
        systems = [system or self.system for _, system, _ in self._groups]
        degrees = points.copy()
        for system in dict.fromkeys(systems):
            rows = np.array([other == system for other in systems])[groups]
            xs, ys = points[rows].T
            if not len(xs):
                continue
            if options.epsg:
                system = f"EPSG:{options.epsg}"
            elif system in ("", UNSTATED) and not fits_degrees(xs, ys, share=0.5):
                system = f"EPSG:{options.preferred_epsg}" if options.preferred_epsg else system
            elif system == UNSTATED:
                notices.append("It does not name its coordinate system. Degrees were assumed.")
            degrees[rows], said = to_degrees(points[rows], system)
            notices += [notice for notice in said if notice not in notices]
        return degrees


def _within(layer: str, chosen: str | None) -> bool:
    return chosen is None or layer == chosen or layer.startswith(chosen + SEPARATOR)
