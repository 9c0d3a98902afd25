"""GeoPackage, through sqlite3: read only, and with none of the file's own functions run."""

import math
import sqlite3
import struct
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from typing import Any
from urllib.parse import quote

import numpy as np

from planner.errors import PlannerError
from planner.files.limits import MAX_VALUE_CHARS
from planner.files.parsing.source import Source
from planner.files.parsing.systems import UNSTATED, system_named
from planner.files.readers.layers.feature import Feature, Gatherer, GeometryKind, Polygons, Shape

SIGNATURE = b"SQLite format 3"

_LAYERS = """SELECT table_name, column_name, srs_id, organization, organization_coordsys_id,
    definition FROM gpkg_geometry_columns LEFT JOIN gpkg_spatial_ref_sys USING (srs_id)"""
_ENVELOPE_BYTES = (0, 32, 48, 48, 64)
_EMPTY = 0x10
_STEPS = 10_000  # of SQLite's machine, between two looks at the budget
_STEPS_PER_BYTE = 50  # reading a table takes less than 2; a view may join tables without end


def gather_geopackage(source: Source, gatherer: Gatherer) -> None:
    """Hand `gatherer` each row of every layer of points, lines or polygons."""
    with source.on_disk() as path:
        journal = path.with_name(f"{path.name}-wal")
        if journal.is_file() and journal.stat().st_size:
            gatherer.notices.append(
                "Another program has it open, and its latest edits may be missing. Close it there "
                "to have them."
            )
        # Slashes are escaped too, as SQLite refuses the host that a share's //nas/ would name.
        address = f"file:{quote(bytes(path.absolute()), safe='')}?mode=ro&immutable=1"
        try:
            with closing(sqlite3.connect(address, uri=True)) as database:
                _confine(database, source.size)
                # An unfinished query would keep the file open, and Windows from deleting it.
                with closing(database.cursor()) as cursor:
                    _gather(cursor, source, gatherer)
        except (sqlite3.Error, UnicodeError) as error:
            cause = "a view takes too long" if str(error) == "interrupted" else str(error)[:200]
            raise PlannerError(f"The GeoPackage cannot be read ({cause}).") from None


def _confine(database: sqlite3.Connection, size: int) -> None:
    """Let the database only be read, and only for as many steps as its size warrants."""
    database.execute("PRAGMA trusted_schema = OFF")
    database.execute("PRAGMA cell_size_check = ON")
    database.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, MAX_VALUE_CHARS)
    database.text_factory = lambda data: data.decode("utf-8", "replace")
    reading = (sqlite3.SQLITE_SELECT, sqlite3.SQLITE_READ)
    database.set_authorizer(
        lambda action, *_: sqlite3.SQLITE_OK if action in reading else sqlite3.SQLITE_DENY
    )
    budget = iter(range(1, 2 + _STEPS_PER_BYTE * size // _STEPS))
    database.set_progress_handler(lambda: not next(budget, 0), _STEPS)


def _gather(cursor: sqlite3.Cursor, source: Source, gatherer: Gatherer) -> None:
    """Hand `gatherer` each feature of each layer of the GeoPackage."""
    tables = {str(name).lower() for (name,) in cursor.execute("SELECT name FROM sqlite_master")}
    if "gpkg_contents" not in tables:
        raise PlannerError("It is an SQLite database, but no GeoPackage. Export its table as CSV.")
    layers = cursor.execute(_LAYERS).fetchall() if "gpkg_geometry_columns" in tables else []
    if not layers:
        raise PlannerError("The GeoPackage has no layer of points, lines or polygons.")
    done = 0
    for table, column, *declared in layers:
        system, quoted = _system(*declared), str(table).replace('"', '""')
        rows = cursor.execute(f'SELECT * FROM "{quoted}"')
        keys = [entry[0] for entry in rows.description]
        geometry = next((key for key in keys if key.lower() == str(column).lower()), None)
        if geometry is None:
            raise PlannerError("The GeoPackage is damaged: a layer lacks its column of shapes.")
        for row in rows:
            properties = dict(zip(keys, row, strict=True))
            blob = properties.pop(geometry)
            properties.pop("fid", None)  # only the row's number
            gatherer.add(Feature(properties, _shapes(blob), str(table), system))
            done += 8 * len(row) + (len(blob) if isinstance(blob, bytes) else 0)
            if gatherer.count % 1000 == 0:
                source.progress(min(done / source.size, 1))


def _system(srs_id: Any, organization: Any, code: Any, definition: Any) -> str:
    """Return the coordinate system that a GeoPackage's row declares, or UNSTATED."""
    if str(organization).upper() in ("EPSG", "ESRI") and isinstance(code, int) and code > 0:
        return system_named(f"{organization}:{code}")
    undefined = srs_id in (0, -1) or not isinstance(definition, str)
    return UNSTATED if undefined or "undefined" in definition[:40].lower() else definition


def _shapes(blob: Any) -> list[Shape]:
    """Return the shapes in a GeoPackage's geometry, or one that says why it is unreadable."""
    if blob is None:
        return []
    damaged = [Shape(GeometryKind.UNREADABLE, fault="a damaged shape")]
    if not (isinstance(blob, bytes) and blob.startswith(b"GP") and len(blob) > 12):
        return damaged
    if blob[3] & _EMPTY:
        return []
    if (envelope := blob[3] >> 1 & 7) >= len(_ENVELOPE_BYTES):
        return damaged
    data = blob[8 + _ENVELOPE_BYTES[envelope] :]
    if len(data) >= 21:
        kind, x, y = struct.unpack_from("<Idd" if data[0] else ">Idd", data, 1)
        if kind % 1000 == 1:
            return [] if math.isnan(x) and math.isnan(y) else [Shape(GeometryKind.POINT, (x, y))]
        if 8 <= kind % 1000 <= 14:
            return [
                Shape(GeometryKind.UNREADABLE, fault="curves; convert them to straight segments")
            ]
    import shapely

    try:
        with np.errstate(all="ignore"):
            return list(_simple_shapes(shapely.from_wkb(data)))
    except (shapely.errors.ShapelyError, NotImplementedError):
        return damaged


def _simple_shapes(geometry: Any) -> Iterator[Shape]:
    """Yield the single points, lines and polygons of a shapely geometry."""
    waiting = [geometry]
    while waiting:
        part = waiting.pop()
        if hasattr(part, "geoms"):
            waiting += reversed(list(part.geoms))
        elif part.is_empty:
            continue
        elif part.geom_type == "Point":
            yield Shape(GeometryKind.POINT, (part.x, part.y))
        else:
            kind = GeometryKind.POLYGON if part.geom_type == "Polygon" else GeometryKind.LINE
            yield Shape(kind, None, partial(_parts, part))


def _parts(shape: Any) -> Polygons:
    rings = [shape.exterior, *shape.interiors] if shape.geom_type == "Polygon" else [shape]
    return [[np.array(ring.coords, float, ndmin=2)[:, :2] for ring in rings]]
