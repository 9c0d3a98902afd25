"""Shapefiles, through pyshp. It is given open files only: with a name it would fetch addresses."""

import codecs
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from planner.errors import PlannerError
from planner.files.limits import MAX_FILE_BYTES
from planner.files.parsing.code_pages import guess_code_page
from planner.files.parsing.source import Source
from planner.files.parsing.systems import UNSTATED
from planner.files.readers.layers.feature import Feature, Gatherer, GeometryKind, Polygons, Shape
from planner.files.readers.layers.outlines import esri_polygons

SIGNATURE = b"\x00\x00\x27\x0a"
COMPANIONS = (".dbf", ".shx", ".prj", ".cpg")

_KINDS = {
    1: GeometryKind.POINT,
    8: GeometryKind.POINT,
    3: GeometryKind.LINE,
    5: GeometryKind.POLYGON,
}  # by a type's last digit; the tens add z and m
_MULTIPATCH = 31
_SAMPLE_BYTES = 1 << 21


def _beside(path: Path | None, suffix: str) -> Path | None:
    """Return the file of the same name with that suffix, in either case, if there is one."""
    others = [path.with_suffix(each) for each in (suffix, suffix.upper())] if path else []
    found = next((other for other in others if other.is_file()), None)
    if found and found.stat().st_size > MAX_FILE_BYTES:
        raise PlannerError(f"Its {suffix} file is past the limit of {MAX_FILE_BYTES:,} bytes.")
    return found


def gather_shapefile(source: Source, gatherer: Gatherer, layer: str = "") -> None:
    """Hand `gatherer` each shape of a .shp file, with its record from the .dbf file beside it."""
    system = _start(_beside(source.path, ".prj"), 50_000).decode("utf-8-sig", "replace")
    system = system.strip(" \t\r\n\0") or UNSTATED
    if len(source.head) < 100 or 2 * int.from_bytes(source.head[24:28]) > source.size:
        raise PlannerError("The shapefile is cut short.")
    table = _beside(source.path, ".dbf")
    if not table:
        gatherer.notices.append("No .dbf file lies beside it, so it has no names or properties.")
    encoding = _encoding(source, table) if table else "utf-8"
    for shape, properties in _records(source, table, encoding):
        gatherer.add(Feature(properties, _shapes(shape), layer, system))
        if gatherer.count % 1000 == 0:
            source.progress(source.file.tell() / source.size)


def _start(path: Path | None, size: int) -> bytes:
    """Return the first `size` bytes of the file; none if there is no path."""
    if not path:
        return b""
    with path.open("rb") as file:
        return file.read(size)


def _encoding(source: Source, table: Path) -> str:
    """Return the encoding of a shapefile's table: as given, as declared, or else guessed."""
    if source.given_encoding:
        return source.checked_encoding(source.given_encoding)
    declared = _start(_beside(source.path, ".cpg"), 50).decode("ascii", "ignore").strip()
    if number := re.fullmatch(r"(?:ANSI|OEM)? ?(\d+)", declared, re.I):
        declared = re.sub("^cp8859", "iso8859-", f"cp{number[1]}").replace("cp65001", "utf-8")
    if declared:
        try:
            return source.checked_encoding(declared)
        except PlannerError:
            pass  # so it is guessed, with a notice
    data = _start(table, _SAMPLE_BYTES)
    text = data[int.from_bytes(data[8:10], "little") :]
    # A field's fixed width may cut a last letter in two.
    decoded = codecs.decode(text, "utf-8", "replace")
    if 2 * decoded.count("\ufffd") <= len(decoded) - len(decoded.encode("ascii", "ignore")):
        return "utf-8"
    encoding = guess_code_page(text)
    source.note_guess(encoding)
    return encoding


def _records(
    source: Source, table: Path | None, encoding: str
) -> Iterator[tuple[Any, dict[str, Any]]]:
    """Yield each shape of a shapefile, with its fields from `table` if there is one."""
    import shapefile  # type: ignore[import-untyped]

    with ExitStack() as stack:
        source.file.seek(0)
        files: dict[str, Any] = {"shp": source.file}
        # An edited file may have gaps between its shapes, which only the index shows.
        for suffix, path in (("dbf", table), ("shx", _beside(source.path, ".shx"))):
            files |= {suffix: stack.enter_context(path.open("rb"))} if path else {}
        stack.enter_context(_explained())
        reader = shapefile.Reader(encoding=encoding, encodingErrors="replace", **files)
        if not table:
            yield from ((shape, {}) for shape in reader.iterShapes())
            return
        count = 0
        for count, shape in enumerate(reader.iterShapes(), 1):
            if count > len(reader):
                break
            if (record := reader.record(count - 1)) is not None:  # or it was deleted
                yield shape, record.as_dict()
        if count != len(reader):
            raise PlannerError("Its .shp and .dbf files do not have the same number of records.")


@contextmanager
def _explained() -> Iterator[None]:
    """Turn any failure of the shapefile library into a PlannerError."""
    try:
        yield
    except (PlannerError, MemoryError):
        raise
    except Exception as error:  # pyshp lets out whatever the bytes lead to
        raise PlannerError(f"The shapefile is damaged ({str(error)[:200]}).") from None


def _shapes(shape: Any) -> list[Shape]:
    """Return a shapefile record's geometry as our shapes."""
    if not shape.shapeType or not len(shape.points):
        return []
    if shape.shapeType == _MULTIPATCH or not (kind := _KINDS.get(shape.shapeType % 10)):
        return [Shape(GeometryKind.UNREADABLE, fault="a surface in three dimensions")]
    if kind != GeometryKind.POINT:
        return [Shape(kind, None, partial(_parts, kind, shape))]
    # Below -1e38 is the format's "no data".
    return [Shape(GeometryKind.POINT, (x, y)) for x, y, *_ in shape.points if not min(x, y) < -1e38]


def _parts(kind: str, shape: Any) -> Polygons:
    rings = np.split(np.array(shape.points, float)[:, :2], list(shape.parts)[1:])
    return esri_polygons(rings) if kind == GeometryKind.POLYGON else [[path] for path in rings]
