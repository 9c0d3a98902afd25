"""Shapefiles, GeoPackages and older workbooks of our own making."""

import io
import sqlite3
import struct
from contextlib import closing

import shapefile
import shapely
import xlwt
from pyproj import CRS

from tests.files.samples import archive

ROWS = [["name", "lat", "lon"], ["Mill", 48.25, 11.5], ["Quay", 50.125, -3.5]]
POINTS = [[11.5, 48.25], [-3.5, 50.125]]


def shapefile_parts(shapes, crs=4326, stem="masts", encoding="utf-8"):
    """`shapes` are names with shapely geometries. The result maps file names to their bytes."""
    files = {suffix: io.BytesIO() for suffix in ("shp", "shx", "dbf")}
    with shapefile.Writer(encoding=encoding, **files) as writer:
        writer.field("NAME", "C", 40)
        writer.field("MAST_HGT", "N", 8, 1)
        for name, shape in shapes:
            if shape is None:
                writer.null()
            elif shape.geom_type == "Point":
                writer.point(shape.x, shape.y)
            else:
                writer.shape(shapely.geometry.mapping(shape))
            writer.record(name, 12.5)
    parts = {f"{stem}.{suffix}": file.getvalue() for suffix, file in files.items()}
    return parts | ({f"{stem}.prj": CRS(crs).to_wkt("WKT1_ESRI").encode()} if crs else {})


def geopackage(layers, epsg=4326, script=""):
    with closing(sqlite3.connect(":memory:")) as database:
        database.executescript(f"""
            PRAGMA page_size = 512;
            CREATE TABLE gpkg_contents (table_name);
            CREATE TABLE gpkg_geometry_columns (table_name, column_name, srs_id);
            CREATE TABLE gpkg_spatial_ref_sys
                (srs_id, organization, organization_coordsys_id, definition);
            INSERT INTO gpkg_spatial_ref_sys VALUES (7, 'EPSG', {epsg}, '');""")
        for layer, shapes in layers.items():
            database.execute(f"CREATE TABLE '{layer}' (fid INTEGER PRIMARY KEY, geom, name, owner)")
            database.execute("INSERT INTO gpkg_geometry_columns VALUES (?, 'geom', 7)", [layer])
            for name, shape in shapes:
                data = shape if isinstance(shape, bytes | None) else shape.wkb
                blob = data and b"GP\0\3" + struct.pack("<i4d", 7, 0, 0, 0, 0) + data
                database.execute(f"INSERT INTO '{layer}' VALUES (NULL, ?, ?, 'Co')", [blob, name])
        database.executescript(script)
        return database.serialize()


def xls(rows):
    book, data = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Sites")
    for row, cells in enumerate(rows):
        for column, value in enumerate(cells):
            sheet.write(row, column, value)
    book.save(data)
    return data.getvalue()


def ods(rows, repeats=1):
    def cell(value):
        kind = "string" if isinstance(value, str) else "float"
        given = "" if isinstance(value, str) else f' office:value="{value}"'
        return (
            f'<table:table-cell table:number-columns-repeated="{repeats}" '
            f'office:value-type="{kind}"{given}><text:p>{value}</text:p></table:table-cell>'
        )

    start = f'<table:table-row table:number-rows-repeated="{repeats}">'
    body = "".join(f"{start}{''.join(map(cell, row))}</table:table-row>" for row in rows)
    return archive({
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest:manifest/>",
        "content.xml": '<office:document-content><office:body><office:spreadsheet>'
        f'<table:table table:name="Sites">{body}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>",
    })  # fmt: skip
