"""Zones, ways and what is to be covered, inside a scenario file."""

from dataclasses import fields
from functools import partial
from typing import Any

import numpy as np

from planner.errors import PlannerError
from planner.files.chunks import stretches
from planner.files.parsing.json_fields import JsonFields, number_rows, typed
from planner.files.parsing.json_stream import Packed, Packer
from planner.files.scenario.sites import figures
from planner.files.writers.json_text import Rows, compact, figure_rows
from planner.geometry.arrays import NO_POINTS, Floats
from planner.model.limits import MAX_SHAPE_CORNERS, MAX_TARGET_POINTS, MAX_ZONES
from planner.model.shapes import Shapes
from planner.model.sites import checked_points
from planner.model.target import Receiver, Target
from planner.model.zone import Zone

_SHAPES = ("areas", "lines", "credit")


def zone_rows(zones: tuple[Zone, ...]) -> Rows:
    def row(zone: Zone) -> str:
        polygons = [[ring.tolist() for ring in polygon] for polygon in zone.polygons]
        return compact({"name": zone.name, "polygons": polygons})

    return Rows([row(zone)] for zone in zones)


def shape_members(shapes: Shapes) -> dict[str, Any]:
    lines = Rows([compact(line.tolist())] for line in shapes.lines)
    return {"areas": zone_rows(shapes.areas), "lines": lines, "credit": shapes.credit}


def target_members(target: Target) -> dict[str, Any]:
    points = (map(compact, target.points[rows].tolist()) for rows in stretches(len(target.points)))
    weights = None if target.weights is None else figure_rows(target.weights)
    return shape_members(target.shapes) | {"points": Rows(map(list, points)), "weights": weights}


def unpacked(members: JsonFields, name: str) -> tuple[Any, ...]:
    return tuple(item for part in members.get(name, Packed, Packed()).parts for item in part)


def shapes_from(value: Any, where: str, *others: str) -> Shapes | None:
    members = JsonFields(value, where, (*_SHAPES, *others))
    areas, lines = unpacked(members, "areas"), unpacked(members, "lines")
    return Shapes(areas, lines, members.get("credit", str, "")) if areas or lines else None


def target_from(value: Any) -> Target | None:
    if not value:
        return None
    shapes = shapes_from(value, "target", "points", "weights") or Shapes()
    members = JsonFields(value, "target", value)
    points = np.concatenate([NO_POINTS, *members.get("points", Packed, Packed()).parts])
    weights = None
    if value.get("weights") is not None:
        weights = np.concatenate([np.empty(0), *members.get("weights", Packed).parts])
        if len(weights) != len(points):
            raise PlannerError("target.weights must hold a weight for each point.")
    return Target(shapes, checked_points(points, "point"), weights)


def receiver_from(value: Any) -> Receiver:
    members = JsonFields(value, "receiver", [field.name for field in fields(Receiver)])
    return Receiver(**{name: members.get(name, float) for name in value if value[name] is not None})


def _pack_zones(within: str, items: list[Any], before: int) -> list[Zone]:
    zones = []
    for row, item in enumerate(items, before + 1):
        where = f"{within}, row {row:,}"
        zone = JsonFields(item, where, ("name", "polygons"))
        polygons = [
            [
                number_rows(typed(ring, list, f"{where}: a ring"), ("x", "y"), f"{where}: a ring")
                for ring in typed(polygon, list, f"{where}: a polygon")
            ]
            for polygon in zone.get("polygons", list)
        ]
        # Not as geographic: a stored outline already runs on past the 180th meridian.
        zones.append(Zone.of(zone.get("name", str, ""), polygons)[0])
    return zones


def _pack_lines(within: str, items: list[Any], before: int) -> list[Floats]:
    lines = []
    for row, item in enumerate(items, before + 1):
        where = f"{within}, row {row:,}"
        if len(typed(item, list, where)) < 2:
            raise PlannerError(f"{where} must be a line of two corners or more.")
        lines.append(checked_points(number_rows(item, ("x", "y"), where), "corner"))
    return lines


SHAPE_PACKERS = {
    **{
        where: Packer(partial(_pack_zones, where), MAX_ZONES)
        for where in ("rules.zones", "rules.within.areas", "target.areas")
    },
    **{
        where: Packer(partial(_pack_lines, where), MAX_SHAPE_CORNERS)
        for where in ("rules.within.lines", "target.lines")
    },
    "target.points": Packer(
        lambda items, before: number_rows(items, ("x", "y"), "target.points", before),
        MAX_TARGET_POINTS,
    ),
    "target.weights": Packer(
        lambda items, before: figures(items, "target.weights", before, "the weight"),
        MAX_TARGET_POINTS,
    ),
}
