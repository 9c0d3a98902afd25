import numpy as np
import pytest

from planner.errors import PlannerError
from planner.files.opening import read_file, read_text
from planner.files.site_list import AmbiguousTableError, ImportOptions
from tests.files.samples import workbook
from tests.reference import table

NAMES = ["Old Mill", "Café", "Quay 2"]
POINTS = [[-3.5125, 50.3725], [-3.6875, 50.4325], [-3.5625, 50.3475]]
DMS = [("3°30'45\"W", "50°22'21\"N"), ("3°41'15\"W", "50°25'57\"N"), ("3°33'45\"W", "50°20'51\"N")]


def rows(form, header=None):
    """The three sites, a line each: {n} name, {x} {y} degrees, {X} {Y} sexagesimal, {i} index."""
    lines = [
        form.format(n=name, x=x, y=y, X=X, Y=Y, i=index, w=-x)
        for index, (name, (x, y), (X, Y)) in enumerate(zip(NAMES, POINTS, DMS, strict=True))
    ]
    return "\n".join(([header] if header else []) + lines) + "\n"


CLEAN = rows("{n},{y},{x}", "name,lat,lon")
FORMS = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "code page": CLEAN.encode("cp1252"),
    "windows lines": CLEAN.replace("\n", "\r\n") + "\x1a",
    "old mac lines": CLEAN.replace("\n", "\r"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": rows('{n},"{y}","{x}"', "name,lat,lon").replace(".", ","),
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "separators in quotes": rows('"a, b; c",{n},{y},{x}', "note,name,lat,lon"),
    "lists in a cell": rows("{n};{y};{x};800,900,1800,2100,2600,3500", "name;lat;lon;bands"),
    "titles and gaps": "Masts, 2024\nLat and lon by GPS\n\n" + CLEAN.replace("\n", "\n,,\n\n"),
    "no header": rows("{n},{y},{x}"),
    "no header, longitude first": rows("{n},{x},{y}"),
    "no header, index and height": rows("{i};{n};{y};{x};12.5"),
    "no header, letters": rows("{n}\t{X}\t{Y}"),
    "no header, totals": rows("{n},{y},{x}") + "Total,151.1525,-10.7625",
    "unknown header": rows("{n},{y},{x}", "qq,ww,ee"),
    "index column": rows("{i},{x},{y},{n}", ",LON,LAT,Name"),
    "several pairs": rows(
        "{n};{X};{Y};4{i}0000;5{i}00000;{x};{y}", "name;lon_dms;lat_dms;X;Y;lon;lat"
    ),
    "sexagesimal": rows("{n},{Y},{X}", "name,lat,lon"),
    "letters overrule headings": rows("{n},{X},{Y}", "name,lat,lon"),
    "letters under x and y": rows("{n},{X},{Y}", "name,x,y"),
    "unicode minus": CLEAN.replace("-", "−"),
    "one cell": rows('{n},"{y}, {x}"', "name,coordinates"),
    "one cell, named order": rows("{n};{x} {y}", "name;lon/lat"),
    "one cell, letters": rows("{n},{X} {Y}", "name,Position"),
    "one cell, no header": rows("{n}\t{y}, {x}"),
    "one heading over two cells": rows("{n},{y},{x}", "name,coordinates"),
    "one cell, under an address": rows('{n},"1 High St\nTown\n({y}, {x})"', "name,Location"),
    "single quotes": rows("{n},'{y}','{x}'", "name,lat,lon"),
    "wkt": rows("POINT ({x} {y}),{n}", "WKT,name"),
    "hemisphere columns": rows("{n},{y},N,{w},W", "name,lat,NS,lon,EW"),
    "degrees west": rows("{n},{y},{w}", "name,Latitude (°N),Longitude (°W)"),
    "split columns": "name,LAT_DEG,LAT_MIN,LAT_SEC,LAT_DIR,LON_DEG,LON_MIN,LON_SEC,LON_DIR\n"
    "Old Mill,50,22,21,N,3,30,45,W\nCafé,50,25,57,N,3,41,15,W\nQuay 2,50,20,51,N,3,33,45,W",
    "split columns under two rows": "name,Latitude,,,Longitude,,\n,Deg,Min,Sec,Deg,Min,Sec\n"
    "Old Mill,50,22,21,-3,30,45\nCafé,50,25,57,-3,41,15\nQuay 2,50,20,51,-3,33,45",
    "split columns, oddly named": "name;lat1;lat2;lat3;lon1;lon2;lon3\n"
    "Old Mill;50;22;21;-3;30;45\nCafé;50;25;57;-3;41;15\nQuay 2;50;20;51;-3;33;45",
    "whole degrees beside decimals": rows("{n},50,{y},-3,{x}", "name,lat_d,lat,lon_d,lon"),
    "a layer's table": rows("{x},{y},{i},{n},mast", "X,Y,OBJECTID,Name,Kind"),
    "blanks": rows("{n} {y} {x}", "name lat lon"),
    "blanks, commented header": rows("{y} {x} {n}", "# lat lon name"),
    "blanks, no header": rows("{n} {y} {x}"),
    "blanks, spaced angles": rows("{n} {Y} {X}").replace("°", "° ").replace("'", "' "),
    "aligned": rows("{n:12}  {y}  {x}  7", "Site name     Latitude  Longitude  Height"),
    "markdown": rows("| {n} | {y} | {x} |", "| name | lat | lon |\n|---|---|---|"),
    "units row": rows("{n},{y},{x}", "name,lat,lon\n,deg,deg"),
    "notes with a comma": rows("{n},{y},{x},tall, old", "name,lat,lon,note"),
    "lines in a note": rows('{n},{y},{x},"one,\ntwo"', "name,lat,lon,note"),
    "0 to 360": "name,lat,lon\n" + "".join(
        f"{name},{y},{x + 360}\n" for name, (x, y) in zip(NAMES, POINTS, strict=True)
    ),
    "workbook": workbook(Notes=[["Read me"], [1, 2]], Sites=[[], [None, "Lat", "Lon", "Name"]] + [
        [None, y, x, name] for name, (x, y) in zip(NAMES, POINTS, strict=True)
    ]),
}  # fmt: skip


@pytest.mark.parametrize("form", FORMS)
def test_ordinary_forms_give_the_clean_result(read, form):
    found = read(FORMS[form])
    assert found.geographic and found.is_table
    assert found.sites.points == pytest.approx(np.array(POINTS), abs=1e-9)
    assert found.sites.names.tolist() == NAMES


@pytest.mark.parametrize(
    ("latitude", "longitude"),
    [
        ("Lat", "lng"), ("VL_LATITUDE", "VL_LONGITUDE"), ("LATITUD", "LONGITUD"), ("Lat.", "Long."),
        ("Szer geogr stacji", "Dł geogr stacji"), ("Breitengrad", "Längengrad"),
        ("geogr. Breite", "geogr. Länge"), ("geoBreite", "geoLaenge"), ("Широта", "Долгота"),
        ("纬度", "经度"), ("緯度", "経度"), ("위도", "경도"),
        ("Enlem", "Boylam"), ("Vĩ độ", "Kinh độ"),
        ("decimalLatitude", "decimalLongitude"), ("INTPTLAT", "INTPTLONG"), ("latdd", "londd"),
        ("stop_lat", "stop_lon"), ("Y (Lat)", "X (Long)"), ("Y_WGS84", "X_WGS84"),
        ("ylat", "xlong"),
        ("Zeměpisná šířka", "Zeměpisná délka"), ("Latitudine", "Longitudine"), ("LAT83", "LON83"),
        ("Lattitude", "Longtitude"), ("GPS N", "GPS E"), ("Breite", "Länge"), ("ＬＡＴ", "ＬＯＮ"),
        ("Γεωγραφικό πλάτος", "Γεωγραφικό μήκος"),
        ("خط العرض", "خط الطول"), ("lat_y", "lon_x"),
        ("s_lat", "s_lon"), ("ละติจูด", "ลองจิจูด"), ("अक्षांश", "देशांतर"),
    ],
)  # fmt: skip
def test_headings(read, latitude, longitude):
    header = f"long_name,latency,{longitude},flat,{latitude},length,long term"
    found = read(rows("{n},1.2345,{x},2.3456,{y},3.4567,4", header))
    assert found.geographic
    assert found.sites.points.tolist() == POINTS


@pytest.mark.parametrize(
    "text",
    [
        "x,y\n1.5,2\n3,40\n", "Y;X\n2;1,5\n40;3", "1.5,2\n3,40", "1,5;2\n3;40", "1,5 2,0\n3,0 40,0",
        "1.5\t2\n3\t40", "  1.5   2\n  3.0  40", "1 1.5 2\n2 3 40", "2\n1.5 2\n3 40",
        "id,x,y,z\n7,1.5,2,9\n8,3,40,9", "Easting (m),Northing (m)\n1.5,2\n3,40",
        "(1.5, 2)\n(3, 40)",
        "A 1\t1.5\t2\nA 2\t3\t40", "X (m)\tY (m)\n1.5\t2\n3\t40", "E,N\n1.5,2\n3,40",
        "name,x,y\na,1.5,2\nb,3,40\nTotal,4.5,42", "x y\n1.5 2\n3 40", "x1,y1\n1.5,2\n3,40",
        "name,width,Breite,Länge,x,y\na,1,20,30,1.5,2\nb,1,21,31,3,40",
    ],
)  # fmt: skip
def test_planes(text):
    found = read_text(text)
    assert not found.geographic
    assert found.sites.points.tolist() == [[1.5, 2], [3, 40]]


def test_scattered_numbers_without_a_header_are_a_plane():
    rng = np.random.default_rng(0)
    for low, high in ((0, 1), (-1, 1), (0, 10), (-10, 10), (0, 80), (0, 1000)):
        for _ in range(10):
            text = "\n".join(f"{x},{y}" for x, y in rng.uniform(low, high, (12, 2)))
            assert not read_text(text).geographic, text


def test_a_clean_file_needs_no_notice(read):
    assert read(CLEAN).notices == read("name,x,y\na,500000,6000000\n").notices == ()


def test_x_and_y_stay_a_plane_but_say_that_they_could_be_degrees(read):
    text = rows("{x},{y}", "x,y")
    assert not read(text).geographic
    assert "--geographic" in read(text).notices[0]
    for options in ({"geographic": True}, {"prefer_geographic": True}):
        found = read(text, **options)
        assert found.geographic and found.sites.points.tolist() == POINTS


def test_the_open_scenario_settles_bare_numbers_only(read):
    assert not read(rows("{y},{x}"), prefer_geographic=False).geographic
    assert read(CLEAN, prefer_geographic=False).geographic
    for near in ((21.0, 52.0), (52.0, 21.0)):
        found = read("21.5,52.5", prefer_geographic=True, near=near)
        assert found.sites.points.tolist() == [[near[0] + 0.5, near[1] + 0.5]]


@pytest.mark.parametrize(
    ("form", "said"),
    [
        ("no header", "latitude, then longitude"), ("code page", "cp1252"),
        ("several pairs", "not from 'lon_dms'"), ("titles and gaps", "2 rows above"),
        ("letters overrule headings", "Exchanged"), ("degrees west", "degrees west"),
        ("workbook", "not 'Notes'"), ("0 to 360", "wrapped"), ("units row", "row 2"),
    ],
)  # fmt: skip
def test_guesses_are_told(read, form, said):
    assert said in " ".join(read(FORMS[form]).notices)


def test_rows_without_a_position_are_counted_and_named(read):
    found = read(
        CLEAN + "Gap,,\n\nWord,n/a,1\nFar,95,1\nLost,NaN,NaN\nSlid,1,2,3\nAgain,50.3725,-3.5125\n"
    )
    assert found.sites.names.tolist() == [*NAMES, "Again"]
    (notice,) = found.notices
    assert "Skipped 5 rows" in notice
    for named in ("row 5 ('Gap')", "row 7 ('Word': 'n/a')", "row 8 ('Far'", "'Lost'", "'Slid'"):
        assert named in notice


def test_a_neighbour_of_one_axis_only_is_not_part_of_it():
    for text in ("lat,lon,dir\n48,11,W", "lat,lon,\n48,11,5", "lat,min,lon,max\n48,5,11,7"):
        assert read_text(text).sites.points.tolist() == [[11, 48]]


def test_a_last_name_keeps_its_unquoted_comma():
    assert read_text("x,y,name\n1,2,Smith, John").sites.name(0) == "Smith, John"


def test_a_site_called_total_is_kept(read):
    assert len(read("name,x,y\na,1,2\nb,3,4\nTotal,9,9\n").sites) == 3


def test_later_batches_keep_their_row_numbers_and_forms(read):
    body = "".join(f"n{row},{row / 1000},1.5\n" for row in range(30_000))
    found = read(f"name,lat,lon\n{body}late,,\nlast,0°30'S,16E21\n".replace("\n", "\r\n"))
    assert len(found.sites) == 30_001
    assert found.sites.points[-1].tolist() == [16.35, -0.5]
    assert "row 30,002 ('late')" in found.notices[0]


@pytest.mark.parametrize(
    ("text", "points"),
    [
        ('x,y\n"1,200","3,400.5"', [1200, 3400.5]), ("x;y\n1.200;3,5", [1200, 3.5]),
        ("x;y\n1,200;3,400", [1.2, 3.4]), ("x;y\n1.200;3.400", [1.2, 3.4]),
        ("x\ty\n1.200\t3.400.000", [1200, 3_400_000]), ("x,y\n1.200,3", [1.2, 3]),
    ],
)  # fmt: skip
def test_the_decimal_mark_is_taken_from_the_other_cells(text, points):
    assert read_text(text).sites.points.tolist() == [points]


def test_a_stored_number_is_never_taken_for_thousands(read):
    found = read(workbook(A=[["x", "y"], [1.234, "2,5"]]))
    assert found.sites.points.tolist() == [[1.234, 2.5]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name,price,count\na,1.5,2\nb,2.5,3", "No two headings"), ("5,2,3\n4,5,6", "3 columns"),
        ("name,town\na,b", "No positions"), ("name,lat,lon\n", "No positions"),
        ('x,y\n"1,200",5', "1,200"), ("x;y\n1.200;5", "1.200"), ("x,y\n1,5,2,5", "4 cells under 2"),
        ("lat,lon\n144.9,-37.8\n145.1,-37.9", "swapped"), ("lat,lon\n4475049,439579", "--epsg"),
    ],
)  # fmt: skip
def test_what_the_preview_could_settle(read, text, cause):
    with pytest.raises(AmbiguousTableError, match=cause) as caught:
        read(text)
    assert str(caught.value).startswith("sites.csv: ")
    assert caught.value.table.headings


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"), (" \n\n", "empty"), ("x,y\n1,2\nnan,3", "row 3.*NaN"),
        ("x,y\n1,-inf", "row 2.*inf"), ("x,y\n1,1e999", "row 2"), ("x,y\n1,2\n3,1e16", "row 3"),
        ('name,x,y\n"a,1,2\nb,3,4\nc,5,6\n', "line 2 is not closed"),
        ('name,x,y\nz,0,0\n"a,1,2\nb,3,4\n"c",5,6\n', "line 3 is not closed"),
        (bytes(range(256)) * 9, "not text"), (b"\xd0\xcf\x11\xe0 old", "Save it as xlsx"),
        ("<html><body>Not found</body></html>", "neither KML nor GPX"),
    ],
    ids=lambda value: repr(value)[:30],
)  # fmt: skip
def test_refusals_name_the_cause(read, content, cause):
    with pytest.raises(PlannerError, match=cause):
        read(content)


def test_columns_by_heading_number_or_index(read):
    text = "Title\nk,a,b,c\nq,1,2,3\nr,4,5,6\n"
    for x, y in (("C", "a"), ("4", "2"), (3, 1)):
        found = read(text, x_column=x, y_column=y)
        assert found.sites.points.tolist() == [[3, 1], [6, 4]]
        assert (found.table.x_column, found.table.y_column, found.table.name_column) == (3, 1, 0)
    assert read(text, x_column=1, y_column=2, name_column="c").sites.name(1) == "6"
    assert read(text, x_column=1, y_column=2, name_column="").sites.name(1) == "S2"
    assert read('x,y\n"1,200",5', decimal_mark=".").sites.points.tolist() == [[1200, 5]]
    with pytest.raises(PlannerError, match="no column 'z'"):
        read(text, x_column="z", y_column="a")


def test_the_halves_of_one_cell_can_be_exchanged(read):
    found = read(FORMS["one cell"], swap_halves=True)
    assert found.sites.points[:, ::-1].tolist() == POINTS


def test_sheets_by_name_or_number(read):
    book = workbook(One=[["x", "y"], [1, 2]], Two=[["x", "y"], [3, 4]], Blank=[])
    assert read(book).table.sheets == ("One", "Two", "Blank")
    for sheet in ("two", "2"):
        assert read(book, sheet=sheet).sites.points.tolist() == [[3, 4]]
    with pytest.raises(AmbiguousTableError, match="empty"):
        read(book, sheet="Blank")
    with pytest.raises(PlannerError, match="no sheet 'Three'"):
        read(book, sheet="Three")


def test_rows_of_a_sheet_are_numbered_as_the_spreadsheet_shows_them(read):
    book = workbook(A=[[], [], [None, None, "x", "y"], [None, None, 1, 2], [None, None, 1]])
    found = read(book, x_column="3", y_column="4")
    assert found.sites.points.tolist() == [[1, 2]]
    assert "row 5" in found.notices[0]


def test_a_grid_by_its_code(read):
    # A UTM zone's false origin is on its central meridian, at the equator.
    found = read("lat,lon,easting,northing\n1,1,500000,0\n", epsg=32631)
    assert found.geographic
    assert found.sites.points[0] == pytest.approx([3, 0], abs=1e-9)
    assert "outside the area" in read("x,y\n4475049,439579", epsg=25830).notices[-1]
    for code in (1, 5703):
        with pytest.raises(PlannerError, match=f"EPSG:{code}"):
            read("x,y\n1,2", epsg=code)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", "São Paulo,Goiânia,Simões"), ("cp1252", "España,Ramón"), ("cp1252", "Tromsø"),
        ("cp1250", "Łódź,Białystok"), ("cp1250", "Plzeň,Přerov"), ("cp1250", "Győr,Pécs"),
        ("cp1254", "İstanbul,Muğla"), ("cp1251", "Омск,Тверь"),
        ("cp1253", "Αθήνα,Θεσσαλονίκη,Πάτρα"),
        ("gbk", "名称,经度,纬度,北京,上海"), ("cp932", "東京,さいたま"), ("cp949", "서울,부산"),
    ],
)  # fmt: skip
def test_code_pages(read, encoding, names):
    text = "name,x,y\n" + "".join(f"{name},1,2\n" for name in names.split(","))
    for options in ({}, {"encoding": encoding}):
        assert read(text.encode(encoding), **options).sites.names.tolist() == names.split(",")


@pytest.mark.parametrize("row", ["50.5°N;3.5°W", "50º30´N;3º30´W", "50°30’N;3°30’W", "50.5°;–3.5°"])
def test_signs_after_numbers_are_not_taken_for_letters_of_another_code_page(read, row):
    assert read(f"lat;lon\n{row}\n".encode("cp1252")).sites.points.tolist() == [[-3.5, 50.5]]


def test_a_code_page_is_told_from_one_name_late_in_a_long_list(read):
    text = "name,x,y\n" + "Mill,1,2\n" * 25_000 + "Łódź Białystok,3,4\n"
    assert read(text.encode("cp1250")).sites.names[-1] == "Łódź Białystok"


def test_one_stray_byte_does_not_spoil_the_other_names(read):
    found = read("name,x,y\nŁódź,1,2\n".encode() + "Café,3,4\n".encode("cp1252"))
    assert found.sites.names.tolist() == ["Łódź", "Café"]


def test_every_reference_list(reference_data):
    for case in table(reference_data, "site-lists.tsv"):
        path = reference_data / case["file"]
        if case["sites"] == "0":
            with pytest.raises(PlannerError, match="No positions"):
                read_file(path)
            continue
        found = read_file(path)
        assert (len(found.sites), found.geographic) == (int(case["sites"]), True), path
        first = [float(value) for value in case["first_lon_lat"].split(",")]
        assert found.sites.points[0] == pytest.approx(first, abs=1e-8), path


def test_the_three_pairs_of_a_reference_list_agree(reference_data):
    path = reference_data / "sites" / "madrid_air_stations.csv"
    decimal = read_file(path).sites.points
    for options in (ImportOptions("LONGITUD_ETRS89", "LATITUD_ETRS89"), ImportOptions(epsg=25830)):
        assert np.median(np.abs(read_file(path, options).sites.points - decimal)) < 1e-5
