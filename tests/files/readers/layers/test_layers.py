"""Sites from GIS layers and folders, with their properties."""

import json
import os
import shutil
import subprocess
from pathlib import Path, PureWindowsPath

import numpy as np
import pytest
from pyproj import CRS, Transformer
from shapely import MultiPoint, Point

from planner.errors import PlannerError
from planner.files.opening import read_file
from planner.files.site_list import AmbiguousTableError
from planner.model.places.sites import NO_ROLE, Role
from tests.files.gis_samples import POINTS, geopackage, shapefile_parts
from tests.files.readers.test_map_formats import collection, feature
from tests.files.samples import archive, kml, placemark

NAMED = [("Mühle", Point(POINTS[0])), ("Quay", Point(POINTS[1]))]
COMPOUND = "urn:ogc:def:crs,crs:EPSG:9.9:3035,crs:EPSG::5621"
OWN_GRID = "+proj=laea +lat_0=49 +lon_0=4 +datum=WGS84 +units=ft"


def on_grid(crs):
    to = Transformer.from_crs(4326, crs, always_xy=True)
    return [(name, Point(to.transform(point.x, point.y))) for name, point in NAMED]


def crs_named(name):
    return {"type": "name", "properties": {"name": name}}


def geojson_on(grid, inner=None, **members):
    features = [feature("Point", [point.x, point.y], name=name) for name, point in on_grid(grid)]
    for each in features if inner else ():
        each["geometry"]["crs"] = inner
    return collection(*features, **members)


FORMS = {
    "shapefile": archive(shapefile_parts(NAMED) | {"readme.txt": "Hello"}),
    "code page": archive(shapefile_parts(NAMED, encoding="cp1252")),
    "declared": archive(shapefile_parts(NAMED, encoding="cp850") | {"masts.CPG": "850"}),
    "no prj": archive(shapefile_parts(NAMED, None)),
    "on a grid": archive(shapefile_parts(on_grid(3035), 3035, "data/masts")),
    "on its own grid": archive(shapefile_parts(on_grid(OWN_GRID), OWN_GRID)),
    "two systems": archive(
        shapefile_parts(on_grid(3857)[:1], 3857, "a") | shapefile_parts(NAMED[1:], 4326, "b")
    ),
    "geopackage": geopackage({"masts": on_grid(3035)}, 3035),
    "zipped, two layers": archive(
        {"a.gpkg": geopackage({'a "b"': NAMED[:1], "c": [("Quay", MultiPoint(POINTS[1:]))]})}
    ),
    "inner crs": geojson_on(3857, crs_named("EPSG:3857")),
    "compound crs": geojson_on(3035, crs=crs_named(COMPOUND)),
    "arcgis": json.dumps({
        "features": [
            {"attributes": {"NAME": name}, "geometry": {"x": at.x, "y": at.y}}
            for name, at in on_grid(3857)
        ],
        "spatialReference": {"wkid": 102100},
    }),
    "sequence": "".join(
        f"\x1e{json.dumps(feature('Point', [at.x, at.y], name=name))}\n" for name, at in NAMED
    ),
    "decimal commas": kml(placemark("Mühle", "11,500,48,250,0"), placemark("Quay", "-3,5,50,125")),
    "gpx tags": kml(
        placemark("Mühle", "11.5,48.25"), "<gpx:sym/>", placemark("Quay", "-3.5,50.125")
    ),
}  # fmt: skip


@pytest.mark.parametrize("form", FORMS)
def test_forms(read, form):
    found = read(FORMS[form], "sites")
    assert found.geographic and found.table.has_geometry
    assert found.sites.points == pytest.approx(np.array(POINTS), abs=1e-7)
    assert found.sites.names.tolist() == ["Mühle", "Quay"]


@pytest.mark.skipif(not shutil.which("ogr2ogr"), reason="needs GDAL")
@pytest.mark.parametrize("name", ["a.shp", "a.gpkg", "a.shp.zip"])
@pytest.mark.parametrize("crs", ["EPSG:3035", "EPSG:4258", "ESRI:54009", OWN_GRID])
def test_what_gdal_writes(tmp_path, name, crs):
    (tmp_path / "in.json").write_text(geojson_on(4326))
    command = ["ogr2ogr", "-t_srs", crs, "-dim", "XYZ", name, "in.json"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    sites = read_file(tmp_path / name).sites
    assert sites.points == pytest.approx(np.array(POINTS), abs=1e-6)
    assert sites.names.tolist() == ["Mühle", "Quay"] and not sites.columns


def test_a_loose_shapefile_finds_its_parts(tmp_path):
    parts = shapefile_parts([NAMED[0], ("Lost", None), ("Gone", Point(0, 1)), NAMED[1]])
    parts["masts.dbf"] = parts["masts.dbf"].replace(b" Gone", b"*Gone")
    for name, data in parts.items():
        (tmp_path / name).write_bytes(data)
    found = read_file(tmp_path / "masts.shp")
    assert found.sites.points.tolist() == POINTS and found.sites.heights().tolist() == [12.5] * 2
    assert "feature 2 ('Lost')" in found.notices[-1]
    with pytest.raises(PlannerError, match=r"Open the \.shp"):
        read_file(tmp_path / "masts.dbf")
    (tmp_path / "masts.dbf").write_bytes(shapefile_parts(NAMED)["masts.dbf"])
    with pytest.raises(PlannerError, match="same number of records"):
        read_file(tmp_path / "masts.shp")


def test_an_unnamed_grid_is_asked_for(read):
    content = archive(shapefile_parts(on_grid(3035), None))
    with pytest.raises(AmbiguousTableError, match="--epsg") as refusal:
        read(content)
    assert refusal.value.table.rows[0][0] == "Mühle"
    assert read(content, epsg=3035).sites.points == pytest.approx(np.array(POINTS))


def test_a_year_in_a_name_is_no_code(read):
    with pytest.raises(PlannerError, match="not an EPSG code"):
        read(geojson_on(3035, crs=crs_named("GDA2020 / MGA zone 55")))


def test_a_system_that_names_another_file_is_refused(read):
    wkt = CRS(3035).to_wkt("WKT1_ESRI")[:-1] + ',EXTENSION["PROJ4","+init=other.txt:1"]]'
    with pytest.raises(PlannerError, match="not one that the planner can use"):
        read(archive(shapefile_parts(NAMED) | {"masts.prj": wkt}))


@pytest.mark.parametrize(
    "query",
    [
        "WITH RECURSIVE n(geom) AS (SELECT 1 UNION ALL SELECT 1 FROM n) SELECT * FROM n",
        "SELECT zeroblob(100000000) AS geom",
        f"SELECT NULL AS geom FROM {', '.join(f'a a{n}' for n in range(40))}",
    ],
    ids=["endless", "function", "joins"],
)
def test_a_view_cannot_run_away(read, query):
    view = f"CREATE VIEW v AS {query}; INSERT INTO gpkg_geometry_columns VALUES ('v', 'geom', 7)"
    with pytest.raises(PlannerError, match="cannot be read"):
        read(geopackage({"a": NAMED}, script=view))


def folder(name, *inside):
    return f"<Folder><name>{name}</name>{''.join(inside)}</Folder>"


FOLDERS = kml(
    folder(
        "Trip",
        folder("Masts", placemark("A", "1,50"), folder("Old", placemark("B", "2,50"))),
        folder("Pubs", placemark("C", "3,50"), "<Placemark/>"),
    )
)


def test_folders_and_layers_are_chosen(read):
    assert read(FOLDERS).table.layers == ("Trip/Masts", "Trip/Masts/Old", "Trip/Pubs")
    for layer, names in ((None, "ABC"), ("masts", "AB"), ("Trip/Masts/Old", "B")):
        found = read(FOLDERS, layer=layer)
        assert found.sites.names.tolist() == list(names) and bool(found.notices) == (not layer)
    with pytest.raises(PlannerError, match=r"no layer 'Inns'.*Pubs"):
        read(FOLDERS, layer="Inns")
    package = geopackage({"north": NAMED[1:], "south": NAMED[:1]})
    assert "'north', 'south'" in read(package).notices[0]
    assert read(package, layer="south").sites.points.tolist() == POINTS[:1]


def test_properties_give_names_heights_roles_and_columns(read):
    text = collection(
        feature("Point", [1, 50], name="A", code="a", role="gateway", antenna_height=9),
        feature("Point", [1, 500], name="Off", code="x", owner="Nobody"),
        feature("MultiPoint", [[2, 50], [3, 50]], name="B", code="b", owner="Co", mast_height=20),
    )
    sites = read(text).sites
    assert sites.heights().tolist() == [9, 20, 20]
    assert sites.roles.tolist() == [Role.GATEWAY, NO_ROLE, NO_ROLE]
    assert sites.columns["owner"].tolist() == ["", "Co", "Co"] and "name" not in sites.columns
    by_code = read(text, name_column="code").sites
    assert by_code.names.tolist() == list("abb") and by_code.columns["name"][0] == "A"


def test_properties_stay_with_their_sites_in_a_long_list(read):
    rows = range(12_000)
    features = (feature("Point", [n / 1e3, 50], **{"name": f"N{n}", f"p{n % 3}": n}) for n in rows)
    sites = read(collection(*features)).sites
    assert sites.names.tolist() == [f"N{n}" for n in rows]
    assert sites.columns["p1"].tolist() == [str(n) if n % 3 == 1 else "" for n in rows]


@pytest.mark.skipif(os.name == "nt", reason="it would need a real share")
@pytest.mark.parametrize("name", ["masts.gpkg", "Mühle 50% #1?.gpkg"])
def test_a_geopackage_opens_where_its_address_would_name_a_host(tmp_path, monkeypatch, name):
    (tmp_path / name).write_bytes(geopackage({"masts": NAMED}))
    # Two slashes lead to the root here, and Windows takes what follows them for a host.
    monkeypatch.setattr(Path, "as_uri", lambda path: PureWindowsPath(path).as_uri())
    assert read_file(Path(f"/{tmp_path}", name)).sites.points.tolist() == [
        list(point) for point in POINTS[:2]
    ]
