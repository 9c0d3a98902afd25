import gzip
import os
import shutil
import subprocess
import sys
import zipfile

import numpy as np
import pytest
import rasterio
from pyproj import Geod, Transformer
from rasterio import Affine
from rasterio.shutil import copy

from planner.errors import PlannerError
from planner.files.elevation import mosaic
from planner.files.elevation.reader import (
    GroundOptions,
    PlacementError,
    is_assumption,
    is_elevation,
    read_ground,
)
from planner.geometry.globe.area import Area
from planner.terrain.raster import DEGREES
from tests.elevation_files import ascii_text, geotiff, hills, srtm

REAL = [
    "N41E001.hgt.zip", "N42E001.hgt.zip", "N43E007.hgt.zip", "N44W072.hgt", "N48W125.hgt.zip",
    "bilbao_dem.tif", "colorado_srtm.asc", "glo30_fairbanks.tif", "meras_100m_dem_feet.tif",
    *(f"glo30_los_angeles_{number}.tif" for number in range(4)),
]  # fmt: skip


def points(*pairs):
    return np.array(pairs, float)


def gdal_heights(path, places):
    if not shutil.which("gdallocationinfo"):
        pytest.skip("needs gdallocationinfo")
    system = "-geoloc" if path.suffix == ".asc" else "-wgs84"
    lines = "\n".join(f"{x!r} {y!r}" for x, y in places.tolist())
    command = ["gdallocationinfo", "-valonly", system, path]
    done = subprocess.run(command, input=lines, text=True, capture_output=True, check=True)
    return np.array([line or "nan" for line in done.stdout.splitlines()], np.float32)


def centres(ground, count=400):
    cells = np.random.default_rng(0).integers(0, ground.size, (count, 2))
    return ground.points_of(cells.astype(float)), ground.values[cells[:, 1], cells[:, 0]]


@pytest.mark.parametrize("name", REAL)
def test_real_files_give_the_heights_that_gdal_does(reference_data, name):
    path = reference_data / "terrain" / "elevation" / name
    ground = read_ground([path])
    places, ours = centres(ground)
    theirs = gdal_heights(path, places)
    known = theirs > -9999
    assert known.sum() > 150 and np.array_equal(ours[known], theirs[known])
    with rasterio.open(path) as file:
        whole = file.read(1, masked=True)
    assert (ground.values == whole).all()


@pytest.mark.parametrize("pattern", ["glo30_los_angeles_*", "N4[12]E001*"])
def test_real_neighbours_join_without_a_seam(reference_data, pattern):
    paths = sorted((reference_data / "terrain" / "elevation").glob(pattern))
    places, ours = centres(read_ground(paths))
    theirs = np.fmax.reduce([gdal_heights(path, places) for path in paths])
    assert not np.isnan(theirs).any()
    assert np.array_equal(ours[theirs > -9999], theirs[theirs > -9999])


@pytest.mark.parametrize(
    ("name", "corner"),
    [
        ("N44W072.hgt", (-72, 44)),
        ("n44w072 (1).HGT", (-72, 44)),
        ("S01W001.SRTMGL3.hgt.gz", (-1, -1)),
        ("NASADEM_HGT_s17e179.zip", (179, -17)),
        ("copy of N00E000.hgt.zip", (0, 0)),
    ],
)
def test_an_srtm_tile_is_placed_by_its_name(tmp_path, name, corner):
    path, data = tmp_path / name, srtm(tmp_path / "bare").read_bytes()
    if name.endswith(".zip"):
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("tiles/tile.hgt", data)
            archive.writestr("__MACOSX/tiles/._tile.hgt", "x")
    else:
        path.write_bytes(gzip.compress(data, 1) if name.endswith(".gz") else data)
    assert is_elevation(path) and is_elevation(tmp_path)
    ground, heights = read_ground([path]), hills(1201, 1201)
    assert (ground.crs, ground.notes) == (DEGREES, ())
    found = ground.at(points((0, 0), (0.25, 1)) + corner)
    assert found.tolist() == [heights[1200, 0], heights[0, 300]]


def test_dted(tmp_path):
    values, cell = hills(121, 121), 1 / 120
    source = geotiff(tmp_path / "a.tif", values, 10 - cell / 2, 47 + cell / 2, cell)
    copy(source, tmp_path / "n46.dt0", driver="DTED")
    ground = read_ground([tmp_path / "n46.dt0"])
    assert np.array_equal(ground.values, values) and ground.notes == ()
    assert ground.at(points((10, 47))) == values[0, 0]


def test_tiles_join_across_180_degrees(tmp_path):
    east = srtm(tmp_path / "S17E179.hgt", np.full((1201, 1201), 100))
    west = srtm(tmp_path / "S17W180.hgt", np.full((1201, 1201), 200))
    places = points((179.9, -16.5), (-179.9, -16.5))
    for ground in (read_ground([tmp_path]), read_ground([west, east], places)):
        assert ground.at(places).tolist() == [100, 200]
        assert ground.values.shape[1] <= 2401 and not np.isnan(ground.values).any()


@pytest.mark.parametrize(("west", "middle"), [(0, 0), (-180, 180), (0, -100)])
def test_a_grid_round_the_whole_earth_has_no_edge(tmp_path, west, middle):
    longitudes = west + 0.05 + np.arange(3600) / 10
    values = np.tile(1000 + 500 * np.sin(np.radians(longitudes) * 20), (40, 1)).astype("f4")
    places = points(*(((middle + step + 180) % 360 - 180, 45) for step in (-1, 0, 1)))
    ground = read_ground([geotiff(tmp_path / "a.tif", values, west, 47, 0.1)], places)
    assert ground.at(places) == pytest.approx(
        1000 + 500 * np.sin(np.radians(places[:, 0]) * 20), abs=0.1
    )
    assert ground.values.shape[1] < 50


def test_scale_offset_units_and_south_up(tmp_path):
    values = hills()
    band = {"scales": 0.5, "offsets": 100, "units": "ft"}
    upside_down = Affine(0.001, 0, 10, 0, 0.001, 46.94)
    name = "a #1.tif" if os.name == "nt" else "a #1?.tif"  # Windows forbids the question mark
    path = geotiff(tmp_path / name, values[::-1], band=band, transform=upside_down)
    ground = read_ground([path])
    assert ground.values == pytest.approx((values * 0.5 + 100) * 0.3048)
    assert ground.transform == pytest.approx((0.001, 0, 10, 0, -0.001, 47)) and not ground.notes


def test_a_unit_comes_from_the_system_or_is_assumed_and_can_be_corrected(tmp_path):
    said = geotiff(tmp_path / "a.tif", hills(), 5e5, 4e6, 30, "EPSG:26915+6360")
    ground = read_ground([said])
    assert ground.values == pytest.approx(hills() * (1200 / 3937))
    assert (ground.crs, ground.notes) == ("EPSG:26915", ())
    unsaid = geotiff(tmp_path / "b.tif", hills())
    (note,) = read_ground([unsaid]).notes
    assert is_assumption(note) and "Metres" in note
    corrected = read_ground([unsaid], options=GroundOptions(unit="ft"))
    assert corrected.values == pytest.approx(hills() * 0.3048) and not corrected.notes


def test_unsigned_heights_below_the_sea_wrap_back(tmp_path):
    values = hills()
    values[5, 5:7] = -2, -1
    ground = read_ground([geotiff(tmp_path / "a.tif", values.astype(np.uint16))])
    assert np.array_equal(ground.values, values)


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.encode(),
        lambda text: text.upper().replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace(" ", "\t").encode("utf-16"),
        lambda text: text.replace(".", ",").encode(),
        lambda text: gzip.compress(text.encode()),
    ],
)
def test_an_ascii_grid_however_it_was_saved(tmp_path, saved):
    values, path = hills(300, 400) + 0.25, tmp_path / "grid.txt"
    path.write_bytes(saved(ascii_text(values)))
    ground = read_ground([path])
    assert np.array_equal(ground.values, values)
    assert ground.transform == pytest.approx((0.001, 0, 10, 0, -0.001, 47.24))
    assert "Longitude and latitude" in ground.notes[0]


def test_a_projected_ascii_grid_needs_its_system(tmp_path):
    path = tmp_path / "a.asc"
    path.write_text(ascii_text(hills(), 500_000, 4_790_000, 25))
    to_degrees = Transformer.from_crs(25830, 4326, always_xy=True)
    place = points(to_degrees.transform(500_012.5, 4_790_012.5))
    with pytest.raises(PlacementError, match="EPSG code"):
        read_ground([path])
    assert "UTM zone 30N was assumed" in read_ground([path], place).notes[0]
    assert read_ground([path], options=GroundOptions("25830")).at(place) == hills()[-1, 0]
    path.with_suffix(".prj").write_text(rasterio.CRS.from_epsg(25830).to_wkt(version="WKT1_ESRI"))
    assert read_ground([path]).crs == "EPSG:25830"
    path.with_suffix(".prj").write_text("Projection UTM\nZone 30\nDatum WGS84\nUnits METERS\n")
    assert read_ground([path]).at(place) == pytest.approx(hills()[-1, 0], abs=0.1)


def test_only_a_file_on_another_grid_is_resampled(tmp_path):
    fine = geotiff(tmp_path / "fine.tif", hills())
    x, y = np.meshgrid(570_050 + 200 * np.arange(100), 5_215_050 - 200 * np.arange(100))
    ramp = ((x - 560_000) / 20 + (y - 5_190_000) / 50).astype("f4")
    other = geotiff(tmp_path / "utm.tif", ramp, 569_950, 5_215_150, 200, "EPSG:32632")
    ground = read_ground([other, fine])
    assert ground.at(points((10.0005, 46.9995))) == hills()[0, 0]
    x, y = Transformer.from_crs(4326, 32632, always_xy=True).transform(10.1, 47.03)
    expected = (x - 560_000) / 20 + (y - 5_190_000) / 50
    assert ground.at(points((10.1, 47.03))) == pytest.approx(expected, abs=1.5)
    assert "Resampled utm.tif onto the grid of the rest." in ground.notes


def test_only_the_window_of_a_ten_gigabyte_file_is_read(tmp_path):
    shape = {"width": 50_000, "height": 50_000, "count": 1, "dtype": "float32", "nodata": -9999}
    place = {"crs": "EPSG:32632", "transform": Affine(10, 0, 250_000, 0, -10, 5_500_000)}
    with rasterio.open(
        tmp_path / "a.tif", "w", tiled=True, sparse_ok=True, **shape, **place
    ) as file:
        file.write(hills(200, 200).astype("f4"), 1, window=((25_000, 25_200), (25_000, 25_200)))
    site = points(Transformer.from_crs(32632, 4326, always_xy=True).transform(500_505, 5_249_495))
    ground = read_ground([tmp_path / "a.tif"], site)
    assert ground.at(site) == hills(200, 200)[50, 50] and ground.values.size < 1100**2
    reach = Geod(ellps="WGS84").fwd(*site.repeat(4, 0).T, [0, 90, 180, 270], [5000] * 4)
    assert ground.holds(ground.cells_of(np.column_stack(reach[:2]))).all()


def test_past_the_limit_it_is_coarsened_but_never_for_the_view(tmp_path, monkeypatch):
    monkeypatch.setattr(mosaic, "MAX_CELLS", 100_000)
    values = hills(700, 900)
    paths = [
        geotiff(tmp_path / "a.tif", values[:, :451]),
        geotiff(tmp_path / "b.tif", values[:, 451:], west=10.451),
    ]
    ground = read_ground(paths)
    assert np.array_equal(ground.values, values[::3, ::3]) and "Coarsened 3" in ground.notes[1]
    assert ground.at(points((10.0035, 46.9935))) == values[6, 3]
    site = points((10.4, 46.6))
    assert read_ground(paths, site, view=Area(9, 46, 12, 48)) == read_ground(paths, site)
    wider = read_ground(paths, site, view=Area(10.4, 46.6, 10.7, 46.7))
    assert not np.isnan(wider.at(points((10.69, 46.69), (10.35, 46.57)))).any()


def test_small_voids_are_filled_and_the_rest_stays_unknown(tmp_path):
    values = hills(300, 300)
    values[198:202, 10:13] = values[20:80, 100:160] = -32768
    values[250, 250] = 20_000
    ground = read_ground([geotiff(tmp_path / "a.tif", values)])
    around = hills(300, 300)[195:205, 7:16]
    assert around.min() <= ground.values[198:202, 10:13].min()
    assert ground.values[198:202, 10:13].max() <= around.max()
    assert np.isnan(ground.values).sum() == 60 * 60 + 1
    assert "Filled 1 small void from the surrounding ground." in ground.notes


@pytest.mark.parametrize(
    ("west", "north", "depth", "expected"),
    [(7.3, 43.5, -2000, 0), (-82.5, 25.3, -4, 0), (35.4, 31.6, -430, -430), (5.5, 52.5, -4, -4)],
    ids=["off Nice", "off Florida", "Dead Sea", "Flevoland"],
)
def test_the_sea_is_its_surface_and_low_land_stays(tmp_path, west, north, depth, expected):
    values = np.full((100, 100), depth, np.int16)
    values[:5] = 30
    ground = read_ground([geotiff(tmp_path / "a.tif", values, west, north)])
    assert (ground.values[5:] == expected).all() and (ground.values[:5] == 30).all()


def test_a_file_cannot_make_gdal_read_another(tmp_path):
    other = geotiff(tmp_path / "other.tif", hills())
    disguised = tmp_path / "disguised.tif"
    disguised.write_text(
        '<VRTDataset rasterXSize="80" rasterYSize="60"><VRTRasterBand dataType="Int16" band="1">'
        f"<SimpleSource><SourceFilename>{other}</SourceFilename></SimpleSource>"
        "</VRTRasterBand></VRTDataset>",
        "utf-8",
    )
    with pytest.raises(PlannerError, match="is not elevation"):
        read_ground([disguised])
    disguised.rename(tmp_path / "other.tif.msk")
    with pytest.raises(PlannerError, match=r"other\.tif\.msk is damaged"):
        read_ground([other])


def test_shaded_relief_beside_the_heights_is_left_out(tmp_path):
    geotiff(tmp_path / "a_shade.tif", np.ones((60, 80), np.uint8))
    geotiff(tmp_path / "b.tif", hills())
    ground = read_ground([tmp_path])
    assert np.array_equal(ground.values, hills()) and "a_shade.tif" in ground.notes[1]


def written(data):
    return lambda path: path.write_bytes(data)


def cut_short(path):
    path.write_bytes(geotiff(path, hills(300, 300)).read_bytes()[:90_000])


@pytest.mark.parametrize(
    ("name", "make", "cause"),
    [
        ("a.tif", lambda path: geotiff(path, np.ones((3, 9, 9), np.uint8)), "is a picture"),
        ("a.tif", lambda path: geotiff(path, np.ones((9, 9), np.uint8)), "256 greys"),
        ("a.tif", lambda path: geotiff(path, hills(), band={"units": "degC"}), "not heights"),
        ("a.tif", lambda path: geotiff(path, hills(), nodata=500, west=5e5), "off the earth"),
        ("a.tif", lambda path: geotiff(path, hills() + 20_000), "no height from"),
        ("a.tif", cut_short, "damaged or cut short"),
        ("a.tif", written(b"II*\0" + b"\xff" * 99), "damaged"),
        ("a.tif", written(b""), "is empty"),
        ("a.txt", written(b"name,x,y\n"), "is not elevation"),
        ("N44W072.hgt", written(b"<html>Log in</html>"), "cut short"),
        ("N44W072.hgt.zip", written(b"PK\x03\x04 and no more"), "damaged"),
        ("N44W072.hgt.gz", written(gzip.compress(bytes(2884802))[:-9]), "damaged"),
        ("hills.hgt", srtm, "placed by its name"),
        ("a.asc", written(ascii_text(hills()).encode()[:-9]), "header promises"),
        ("a.asc", written(ascii_text(hills()).replace(" 522 ", " n/a ").encode()), "'n/a'"),
        ("a.asc", written(b"ncols 2\nnrows 2\n1 2 3 4"), "no cellsize"),
        ("a.asc", lambda path: None, "cannot be read"),
        ("folder", lambda path: path.mkdir(), "holds no elevation"),
    ],
)
def test_a_bad_file_gets_its_cause(tmp_path, name, make, cause):
    make(tmp_path / name)
    with pytest.raises(PlannerError, match=cause):
        read_ground([tmp_path / name])


def test_a_damaged_header_is_read_or_refused_and_never_crashes(tmp_path):
    whole = geotiff(tmp_path / "a.tif", hills(9, 9), 5e5, 4e6, 30, "EPSG:32630").read_bytes()
    refused = 0
    for place in range(len(whole) - 2 * 9 * 9):
        (tmp_path / "a.tif").write_bytes(whole[:place] + b"\x77" + whole[place + 1 :])
        try:
            read_ground([tmp_path / "a.tif"])
        except PlannerError:
            refused += 1
    assert refused > 50


def test_ground_that_misses_the_stations_says_where_each_is(tmp_path):
    path = srtm(tmp_path / "N44W072.hgt")
    for place in ((2.5, 41.5), (-72.01, 44.5)):
        with pytest.raises(PlannerError, match=r"misses.*44\.00°N to 45\.00°N.*they lie at"):
            read_ground([path], points(place))


def test_telling_elevation_from_other_files_needs_no_gdal(tmp_path):
    ground = geotiff(tmp_path / "a.tif", hills(), bigtiff="yes", endianness="big")
    photo = geotiff(tmp_path / "b.tif", np.ones((3, 9, 9), np.uint8))
    code = (
        "import sys; from planner.files.elevation.reader import is_elevation;"
        "print(*map(is_elevation, sys.argv[1:]), 'rasterio' in sys.modules)"
    )
    command = [sys.executable, "-c", code, ground, photo, __file__, tmp_path / "none"]
    assert subprocess.check_output(command, text=True).split() == ["True", *["False"] * 4]


def test_a_system_that_could_not_be_saved_is_refused_on_opening(tmp_path):
    path = tmp_path / "a.asc"
    path.write_text("ncols 2\nnrows 2\nxllcorner 10\nyllcorner 47\ncellsize 0.01\n1 2\n3 4\n")
    assert read_ground([path]).crs == DEGREES
    (tmp_path / "a.prj").write_text("+proj=longlat +ellps=bessel +nadgrids=@other.gsb")
    with pytest.raises(PlannerError, match=r"can use.*--elevation-epsg"):
        read_ground([path])
    assert read_ground([path], options=GroundOptions(crs="EPSG:4326")).crs == DEGREES
