"""Tables that must be put in the right place, or refused with the reason."""

import numpy as np
import pytest
from pyproj import Transformer

from planner.errors import PlannerError
from planner.files.opening import read_file, read_text
from planner.files.site_list import AmbiguousTableError
from tests.files.readers.test_tables import CLEAN, NAMES, POINTS, rows
from tests.reference import table


def on_grid(epsg, points=POINTS):
    convert = Transformer.from_crs(4326, epsg, always_xy=True).transform
    return [[int(value) for value in convert(*point)] for point in points]


def grid_rows(form, header, epsg=32630):
    """{e} and {N} are metres, and {a} and {b} their last five digits."""
    lines = [
        form.format(n=name, e=e, N=n, a=f"{e % 10**5:05}", b=f"{n % 10**5:05}")
        for name, (e, n) in zip(NAMES, on_grid(epsg), strict=True)
    ]
    return "\n".join([header, *lines]).strip()


def scaled(header, power):
    cells = ([round(value * 10**power) for value in point] for point in POINTS)
    return header + "".join(f"\n{n},{y},{x}" for n, (x, y) in zip(NAMES, cells, strict=True))


LINK = "https://www.google.com/maps/@{y},{x},15z"
PLACED = {
    **{
        heading: rows("{n},{y},{w}", f"Site,Lat N,{heading}")
        for heading in ("Long W", "LON_W", "W Long", "LongW", "Longitud Oeste", "Lon (+W)", "西经")
    },
    "west, already signed": rows("{n},{y},{x}", "Site,Lat N,Long W"),
    "west in a row of units": rows("{n},{y},{w}", "Site,Lat,Lon\n,°N,°W"),
    "west, in one cell": rows("{n};{y} {w}", "Site;Lat N / Long W"),
    "west, with one letter": rows("{n},{y},{w}", "Site,Lat,Long W").replace("6875", "6875W"),
    "zone": grid_rows("{n},30U,{e},{N}", "name,zone,easting,northing"),
    "zone last": grid_rows("{n};{N},0;{e},0;30 N", "name;Y;X;Huso"),
    "zone, with thousands": grid_rows("{n};30U;{e:_};{N:_}", "name;zone;x;y").replace("_", "\xa0"),
    "zone and band": grid_rows("{n},30,U,{e},{N}", "name,Zone,Band,E,N"),
    "zone with no letter": grid_rows('{n},"{e:,}","{N:,}",30', "name,x,y,UTM zone"),
    "zone, no header": grid_rows("{n},30U,{e},{N}", ""),
    "utm in one cell": grid_rows("{n},30U {e} {N}", "name,UTM"),
    "mgrs": grid_rows("{n},30UVA{a}{b}", "name,ref"),
    "mgrs in columns": grid_rows("{n},30U,VA,{a},{b}", "name,GZD,Square,Easting,Northing"),
    "mgrs, no header": grid_rows("{n},30U VA {a} {b}", ""),
    "os": grid_rows("{n},SX{a}{b}", "name,NGR", 27700),
    "os, spaced": grid_rows("{n}\tSX {a} {b}\t7\t1200", "name\tWhere\tPower\tCost", 27700),
    "os in columns": grid_rows("{n},SX,{a},{b}", "name,Letters,East,North", 27700),
    "srid": grid_rows("{n},SRID=27700;POINT({e} {N})", "name,geom", 27700),
    "a column of codes": grid_rows("{n},{e},{N},EPSG:3857", "name,x,y,crs", 3857),
    "e7": scaled("name,latitudeI,longitudeI", 7),
    "e7, unsaid": scaled("name,lat,lon", 7),
    "e6": scaled("name,latE6,lonE6", 6),
    "links": rows('{n},"' + LINK + '"', "Title,URL"),
    "links, unquoted": rows("{n}," + LINK, "Title,URL"),
    "links, no header": rows("{n}\t" + LINK),
    "a link among pairs": rows("{n};{y}, {x}", "name;position").replace(
        "50.4325, -3.6875", "geo:50.4325,-3.6875,9"
    ),
    "codes beside labelled degrees": rows(
        "{n};7{i};9020{i};lat={y} lng={x}", "name;code;zip;where"
    ).replace(";70;", ";A0;"),
    "a block above": "Home lat,Home lon\n51.5,-1.5\n" + rows("{y},{x},{n}", "Lat,Lon,Site"),
    "comments beyond the header": rows("{n},{y},{x},12,solar", "name,lat,lon,power"),
    "boxes": "┌──┬──┐\n" + rows(
        "│ {n} │ !a{i} │ m │ {y}° │ {x}° │\n├──┼──┤", "│ User │ ID │ AKA │ Lat │ Lon │"
    ),
    "durations": "name,lat,lon\nOld Mill,50:22:21.000,-3:30:45.000\n"
    "Café,50:25:57.000,-3:41:15.000\nQuay 2,50:20:51.000,-3:33:45.000",
}  # fmt: skip


@pytest.mark.parametrize("form", PLACED)
def test_forms_that_give_the_clean_result(read, form):
    found = read(PLACED[form])
    assert found.geographic
    assert found.sites.points == pytest.approx(np.array(POINTS), abs=3e-5)
    assert found.sites.names.tolist() == NAMES


@pytest.mark.parametrize("form", PLACED)
def test_the_previews_columns_read_the_same_when_chosen(read, form):
    found = read(PLACED[form])
    again = read(PLACED[form], x_column=found.table.x_column, y_column=found.table.y_column)
    assert again.sites == found.sites


def test_south_in_a_heading():
    for header in ("Lat S,Long E", "Latitud Sur,Longitud", "LAT_S,LON_E", "Lat (°S),Lon"):
        assert read_text(f"{header}\n33.5,151.5").sites.points.tolist() == [[151.5, -33.5]]
    for header in (
        "Lat N/S,Long E/W", "Site's lat,lon", "lat_s,lon_s", "Lat (S negative),Lon (-W)",
        "south_lat,west_lon,north_lat,east_lon", "Lat (d m s),Lon (d m s)",
        "Breitengrad N,Längengrad O", "Latitude sur carte,Longitud o X", "Lat,Lon w stopniach",
        "Lat (degrees),Lon (W/E)",
    ):  # fmt: skip
        text = f"{header}\n33.501,151.5" + ",33.501,151.5" * (header.count(",") > 1)
        assert read_text(text).sites.points.tolist() == [[151.5, 33.501]], header


def test_each_row_has_its_own_zone(read):
    places = [(149.1, -35.3), (151.1, -33.8)]
    (a, b), (c, d) = on_grid(32755, places[:1]) + on_grid(32756, places[1:])
    for letter in ("H", "S", " south", ""):
        text = f"Zone,Easting,Northing\n55{letter},{a},{b}\n56{letter},{c},{d}"
        assert read(text).sites.points == pytest.approx(np.array(places), abs=3e-5)
    assert read(text, geographic=False).sites.points.tolist() == [[a, b], [c, d]]
    for options in ({"epsg": 28355}, {"prefer_geographic": False}):
        with pytest.raises(AmbiguousTableError, match="different grids"):
            read(text, **options)


def test_one_zone_may_be_overruled(read):
    assert "ED50" in read(PLACED["zone"], epsg=23030).notices[-1]
    assert read(PLACED["zone"], prefer_geographic=False).sites.points.tolist() == on_grid(32630)


def test_locators_need_a_heading_or_land(read):
    centres = np.array([[-3 - 13 / 24, 50 + 17 / 48], [-3 - 17 / 24, 50 + 21 / 48]])
    body = "G0AA,IO80fi\nG0BB,IO80DK"
    for header in ("Call,QTH\n", "Call,Grid\n", "Call,Location\n", ""):
        assert read(header + body).sites.points == pytest.approx(centres)
    with pytest.raises(AmbiguousTableError, match="Maidenhead locators, or just codes"):
        read("Call,Postcode\n" + body)
    for header in ("Call,Postcode\n", ""):
        assert read(header + body, x_column=1, y_column=1).sites.points == pytest.approx(centres)


def test_zeros_that_a_spreadsheet_dropped_from_a_square():
    split = read_text("Square,Easting,Northing\nTQ,4700,4375\nTQ,30047,80375")
    whole = read_text("NGR\nTQ 04700 04375\nTQ 30047 80375")
    assert split.sites.points.tolist() == whole.sites.points.tolist()


@pytest.mark.parametrize(
    "text",
    [
        "N,120,450\nS,300,400", "T1001,120,450\nT1002,300,400", "IO80,120,450\nIO81,300,400",
        "zone,x,y\n1,120,450\n2,300,400", "zone,x,y\nN,120,450\nS,300,400",
        "grid,x,y\nA,120,450\nB,300,400", "Sites\n# 1 2 3\n120 450\n300 400\nEND",
    ],
)  # fmt: skip
def test_names_and_classes_leave_a_plane_alone(text):
    found = read_text(text)
    assert not found.geographic and found.sites.points.tolist() == [[120, 450], [300, 400]]


def test_bare_pairs_that_could_be_degrees_say_so():
    found = read_text("48.1,11.5\n48.3,11.7\n48.2,11.9")
    assert not found.geographic and "could be degrees" in found.notices[0]
    assert "degrees" not in " ".join(read_text("48,11\n0,3\n20,90").notices)


REFUSED = {
    "id,town,zip\nA7,Hull,69001\n42,Bath,69002\n43,Ely,69003": "No two headings",
    "nr;street;town\n1;Mill Lane 4 12;Hull\n2;Quay 7 31;Bath": "No positions were found",
    "name,town\nMill,Hull": "no row has two coordinates",
    "Mill\n50 22 21\n3 30 45\n12 meters\n": "SPLAT",
    "1,2\n3,4\n5,A6\n7,B8": "2 of 4 rows",
    CLEAN + "a,5o.1,-3.1\nb,5o.2,-3.2": "2 of 5 rows.*5o.1",
    "Lat,Lon,Lat,Lon\n50.1,-3.1,50.2,-3.2": "ends of a link",
    "x1,y1,x2,y2\n0,0,5,5\n5,5,9,0": "ends of a link",
    "name,lat,lon,note,snr\na,50.1,-3.1,hi\n7,b,50.2,-3.2,hi": "one column to the right",
    "id,lat,lon,name\n1,7.5,50.25,-3.25,Mill": "5 cells under 4",
    "name,lat,lon\nMill,50.25,3.25,W": "4 cells under 3",
    "Lat,Long W\n51.5,0.25\n51.6,-0.5": "both signs",
    "zone,x,y\n18S,560000,4300000": "north or south",
    "zone,x,y\n31T,5150000,722000\n32T,5151000,276000": "do not fit",
    "J,33800,74100\nJ,30000,70000\nH,90000,60000": "Irish grid",
    "name,lat,lon\na,6500000,3400000": "E7 or E6",
}


@pytest.mark.parametrize("text", REFUSED)
def test_it_stops_and_says_why(read, text):
    with pytest.raises(PlannerError, match=REFUSED[text]) as caught:
        read(text)
    assert "SPLAT" in str(caught.value) or caught.value.table.rows


def test_a_second_table_in_other_columns_is_refused(read):
    with pytest.raises(PlannerError, match=r"Row 5 .* starts another table"):
        read(CLEAN + rows("{n},{x},{y}", "name,lon,lat"))
    assert len(read(CLEAN + CLEAN).sites) == 6


def test_choosing_the_columns_settles_a_doubt(read):
    assert len(read(CLEAN + "a,5o,1\nb,5o,2", x_column="lon", y_column="lat").sites) == 3
    links = "x1,y1,x2,y2\n0,0,5,5\n5,5,9,0"
    assert read(links, x_column="x2", y_column="y2").sites.points.tolist() == [[5, 5], [9, 0]]
    assert len(read(links + "\n9,0,0,0").sites) == 3  # a ring loses no site


def test_a_skipped_row_is_given_its_true_cause(read):
    said = read("name,lat,lon,locator\na,50.4,-3.5,IO80fi\nb,,,IO80DK\nc,50.4,,").notices[-1]
    assert "only in 'locator'" in said and "'50.4' alone" in said and "can be used" in said
    said = read("name,url\na,geo:0%2C0\nb,https://maps.app.goo.gl/x1\nc,geo:50.4,-3.5").notices[-1]
    assert "'b': its link shows no coordinates" in said
    assert read(CLEAN + "d,,").notices == ("Skipped 1 row without a position: row 5 ('d').",)


def test_the_ordinary_tables(reference_data):
    cases = table(reference_data, "ordinary-files/expected.tsv")
    texts = (".csv", ".txt", ".qth", "html-table.xls")
    cases = [case for case in cases if case["file"].endswith(texts) and not case["options"]]
    assert cases
    for case in cases:
        try:
            found = read_file(reference_data / "ordinary-files" / case["file"])
        except PlannerError:
            assert "refuse" in case["must"], case["file"]
            continue
        assert case["must"] != "refuse", case["file"]
        places = np.array([place.split(",") for place in case["lon_lat"].split(";")], float)
        if case["must"] == "hint at degrees":
            assert not found.geographic and "could be degrees" in " ".join(found.notices)
            places = places[:, ::-1]
        else:
            assert found.geographic, case["file"]
        assert found.sites.points == pytest.approx(places, abs=2e-4), case["file"]


@pytest.mark.parametrize(
    "text",
    [
        "a,6500000,3400000\nb,6500100,3400100",
        'name,position\na,"6500000, 3400000"',
        '{"type": "Point", "coordinates": [6500000, 3400000]}',
        "<kml><Placemark><Point><coordinates>650,340</coordinates></Point></Placemark></kml>",
    ],
)
def test_without_two_headings_it_does_not_advise_changing_them(read, text):
    with pytest.raises(PlannerError, match="not on the earth") as caught:
        read(text, "sites.txt", geographic=True)
    assert "E7" not in str(caught.value)
