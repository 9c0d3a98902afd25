"""TSPLIB coordinates (G. Reinelt's format for travelling-salesman instances)."""

import math
import re

import numpy as np

from planner.errors import PlannerError, brief
from planner.files.chunks import stretches
from planner.files.parsing.source import Source
from planner.files.readers.collector import Collector
from planner.files.site_list import ImportOptions, SiteList

_SECTIONS = ("NODE_COORD_SECTION", "DISPLAY_DATA_SECTION")
_SIGNATURE = re.compile(r"^\s*(?:NODE_COORD_SECTION|EDGE_WEIGHT_TYPE\s*:)", re.M | re.I)
_OTHER_METRIC = "the planner has none like it, and measures between the coordinates instead."
_METRICS = {
    **dict.fromkeys(("EUC_2D", "CEIL_2D", "GEO", "GEOM"), ""),  # ours, but for their rounding
    "MAN_2D": "Manhattan distance. To plan in it, choose rectilinear (--metric rectilinear).",
    "MAX_2D": "the larger of the differences in x and y. The planner does not have it; it is the "
    "rectilinear metric on the points ((x + y) / 2, (x - y) / 2).",
    "ATT": "Euclidean distance divided by √10. The plan is the same; divide its lengths by 3.1623.",
    "EXPLICIT": "a table of distances, which is not read. Its coordinates are only for display.",
}


def is_tsplib(start: str) -> bool:
    """Return whether the start of a text has TSPLIB's keywords."""
    return bool(_SIGNATURE.search(re.sub(r"\s*[\r\n]\s*", "\n", start[:5000])))


def read_tsplib(source: Source, options: ImportOptions) -> SiteList:
    """Return the nodes of a TSPLIB file as sites, on the map if they are geographic."""
    collector = Collector("line")
    fields: dict[str, str] = {}
    reading, nodes, found = False, 0, []
    for line_number, line in enumerate(source.lines(), 1):
        words = line.split(maxsplit=4)
        if words and words[0][0].isalpha():
            key, _, value = (part.strip() for part in line.upper().partition(":"))
            if key in ("EDGE_WEIGHT_TYPE", "DIMENSION"):
                fields[key] = value
            reading = key in _SECTIONS and not nodes
        elif words and reading:
            nodes += 1
            if point := _point(words, fields.get("EDGE_WEIGHT_TYPE", "")):
                found.append((line_number, "" if words[0] == str(nodes) else words[0], point))
            else:
                collector.skip(line_number, "", brief(" ".join(words)))
    for rows in stretches(len(found)):
        lines, names, points = zip(*found[rows], strict=True)
        collector.add_many(
            np.array(lines), names, np.array(points), [], np.full(len(lines), np.nan)
        )
    if not nodes:
        raise PlannerError("This TSPLIB file has no coordinates: it lacks a NODE_COORD_SECTION.")
    if fields.get("DIMENSION", str(nodes)) != str(nodes):
        collector.notices.append(
            f"It declares {brief(fields['DIMENSION'])} nodes, but has {nodes:,}."
        )
    if meant := _METRICS.get(kind := fields.get("EDGE_WEIGHT_TYPE", "EUC_2D"), _OTHER_METRIC):
        collector.notices.append(f"Its own metric is {brief(kind)}: {meant}")
    if options.geographic is False:
        return collector.site_list(options, False)
    geographic = kind in ("GEO", "GEOM") or options.geographic or options.epsg
    return collector.site_list(options, bool(geographic), options.epsg)


def _point(words: list[str], kind: str) -> tuple[float, float] | None:
    """Return the position on one line of a TSPLIB file, or None if it has none."""
    if kind.endswith("_3D"):
        raise PlannerError(f"Its nodes are in three dimensions ({brief(kind)}).")
    try:
        x, y = map(float, words[1:])
    except ValueError:
        return None
    if kind == "GEO":
        x, y = _degrees(x), _degrees(y)
    return (y, x) if kind in ("GEO", "GEOM") else (x, y)


def _degrees(value: float) -> float:
    """Return the degrees of a GEO coordinate, DDD.MM, which has minutes after the point."""
    minutes, whole = math.modf(value)
    return whole + minutes * 100 / 60
