"""Elevation as agencies deliver it: its archives, formats and side layers."""

import io
import os
import tarfile
import zipfile
from contextlib import chdir

import numpy as np
import pytest
import rasterio
from rasterio.enums import ColorInterp
from rasterio.shutil import copy
from scipy.io import netcdf_file

from planner.errors import PlannerError
from planner.files.elevation import finding, gdal
from planner.files.elevation.reader import GroundOptions, PlacementError, is_elevation, read_ground
from planner.files.parsing import archive
from planner.model.units import METRES
from tests.elevation_files import geotiff, hills, srtm

PLACE = (0.001, 0, 10, 0, -0.001, 47)


def zipped(members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as packed:
        for name, contents in members.items():
            packed.writestr(name, contents)
    return data.getvalue()


def tarred(members, mode="w:gz"):
    data = io.BytesIO()
    with tarfile.open(fileobj=data, mode=mode) as packed:
        for name, contents in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(contents)
            packed.addfile(member, io.BytesIO(contents))
    return data.getvalue()


def holds_the_hills(ground):
    assert np.array_equal(ground.values, hills())
    assert ground.transform == pytest.approx(PLACE)


@pytest.mark.parametrize(
    ("name", "pack"),
    [
        ("a.tar.gz", tarred),
        ("a.tar", lambda tiles: tarred(tiles, "w")),
        ("a.tgz", lambda tiles: tarred({"../../in.zip": zipped(tiles)})),
        ("a.zip", lambda tiles: zipped({f"d/{n}.zip": zipped({n: t}) for n, t in tiles.items()})),
        ("a.zip", lambda tiles: zipped({**tiles, "footprint.kml": "<kml/>"})),
    ],
)
def test_archives(tmp_path, name, pack):
    tiles = {
        "w.tif": geotiff(tmp_path / "w.tif", hills()[:, :30]).read_bytes(),
        "e.tif": geotiff(tmp_path / "e.tif", hills()[:, 30:], west=10.03).read_bytes(),
    }
    (tmp_path / name).write_bytes(pack(tiles))
    assert is_elevation(tmp_path / name)
    holds_the_hills(read_ground([tmp_path / name]))


def test_archives_of_sites_are_not_elevation(tmp_path):
    overlay = geotiff(tmp_path / "a.tif", hills()).read_bytes()
    for members in ({"doc.kml": "<kml/>", "a.tif": overlay}, {"a.zip": zipped({"a.csv": "x,y"})}):
        (tmp_path / "a.zip").write_bytes(zipped(members))
        assert not is_elevation(tmp_path / "a.zip")


def test_a_member_is_unpacked_inside_the_folder_whatever_its_name(tmp_path):
    for name in ("../../a.tif", "/etc/a.tif", "C:\\..\\a.tif", ".."):
        assert tmp_path in finding._written(io.BytesIO(), tmp_path, name).resolve().parents


@pytest.mark.parametrize(
    ("name", "written"),
    [
        ("why?/<a>.tif", "why_/_a_.tif"),
        ("AUX/con.tif", "_AUX/_con.tif"),
        ("aux1.tif", "aux1.tif"),
    ],
)
def test_a_member_is_unpacked_under_a_name_that_windows_allows(tmp_path, name, written):
    assert finding._written(io.BytesIO(), tmp_path, name) == tmp_path / written


def test_archives_have_limits(tmp_path, monkeypatch):
    path, nested = tmp_path / "a.tgz", b""
    path.write_bytes(tarred({"a.tif": bytes(archive._ALWAYS_SAFE_BYTES + 1)}))
    with pytest.raises(PlannerError, match="would unpack to"):
        read_ground([path])
    for _ in range(4):
        nested = zipped({"a.zip": nested})
    path.write_bytes(nested)
    with pytest.raises(PlannerError, match="packed in 3 archives"):
        read_ground([path])
    path.write_bytes(tarred({"a.tif": geotiff(tmp_path / "a.tif", hills()).read_bytes()})[:-900])
    with pytest.raises(PlannerError, match="damaged or cut short"):
        read_ground([path])
    monkeypatch.setattr(finding, "MAX_ARCHIVE_MEMBERS", 2)
    path.write_bytes(tarred(dict.fromkeys("abc", b"")))
    with pytest.raises(PlannerError, match="limit of 2 files"):
        read_ground([path])


@pytest.mark.skipif(os.name == "nt", reason="a symbolic link needs a privilege on Windows")
def test_deep_folders_and_one_that_links_to_itself(tmp_path):
    folder = tmp_path.joinpath(*"abcdefghijklm")
    folder.mkdir(parents=True)
    geotiff(folder / "a.tif", hills())
    (tmp_path / "a/b/round").symlink_to(tmp_path / "a")
    holds_the_hills(read_ground([tmp_path / "a"]))
    with pytest.raises(PlannerError, match="too deep"):
        read_ground([tmp_path])


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize(
    ("name", "driver", "options"),
    [
        ("a.1.bil", "EHdr", {}),
        ("a.flt", "EHdr", {}),
        ("a.img", "HFA", {}),
        ("a.img", "HFA", {"USE_SPILL": "YES"}),
        ("a.nc", "netCDF", {}),
        ("a.nc", "netCDF", {"FORMAT": "NC4"}),
        ("a.xyz", "XYZ", {"ADD_HEADER_LINE": "YES"}),
    ],
)
def test_formats(tmp_path, name, driver, options, packed):
    folder = tmp_path / "José Łoś"
    folder.mkdir()
    source = geotiff(tmp_path / "a.tif", hills().astype("f4" if "flt" in name else "i2"))
    with chdir(folder):  # on Windows, netCDF's library opens no path that is not ASCII
        copy(source, name, driver=driver, **options)
    path = folder / name
    if packed:
        path = tmp_path / "a.zip"
        path.write_bytes(zipped({one.name: one.read_bytes() for one in folder.iterdir()}))
    assert is_elevation(path)
    holds_the_hills(read_ground([path]))


def test_netcdf_is_read_from_memory_where_its_library_needs_ascii(tmp_path, monkeypatch):
    with chdir(tmp_path):
        copy(geotiff(tmp_path / "a.tif", hills()), "a.nc", driver="netCDF", FORMAT="NC4")
    path = (tmp_path / "a.nc").rename(tmp_path / "é.nc")
    monkeypatch.setattr(gdal, "_NETCDF_NEEDS_ASCII", True)
    holds_the_hills(read_ground([path]))
    monkeypatch.setattr(gdal, "MAX_UNPACKED_BYTES", path.stat().st_size - 1)
    with pytest.raises(PlannerError, match="with no accents"):
        read_ground([path])


def test_raw_heights_that_are_cut_short_are_refused(tmp_path):
    copy(geotiff(tmp_path / "a.tif", hills()), path := tmp_path / "a.bil", driver="EHdr")
    path.write_bytes(path.read_bytes()[:-200])
    with pytest.raises(PlannerError, match="cut short"):
        read_ground([path])


def test_the_heights_among_the_variables_of_a_netcdf_file(tmp_path):
    with netcdf_file(tmp_path / "a.nc", "w") as file:
        for name, units, values in (
            ("lat", "degrees_north", 46.9405 + np.arange(60) / 1000),
            ("lon", "degrees_east", 10.0005 + np.arange(80) / 1000),
        ):
            file.createDimension(name, len(values))
            axis = file.createVariable(name, "d", (name,))
            axis[:], axis.units = values, units
        file.createVariable("count", "h", ("lat", "lon"))[:] = 3
        file.createVariable("elevation", "h", ("lat", "lon"))[:] = hills()[::-1]
    holds_the_hills(read_ground([tmp_path / "a.nc"]))


@pytest.mark.parametrize(
    ("heading", "row", "encoding"),
    [
        ("", "{x:.4f} {y:.4f} {z}\n", "ascii"),
        ("x,y,z\r\n", "{x:.4f},{y:.4f},{z}\r\n", "utf-8-sig"),
        ("Lat\tLon\tHeight\n", "{y:.4f}\t{x:.4f}\t{z}\n", "utf-16"),
        ("X;Y;Z\n", "{x:.4f};{y:.4f};{z}\n", "commas"),
    ],
)
def test_an_xyz_grid_in_any_order_however_it_was_saved(tmp_path, heading, row, encoding):
    text = heading + "".join(
        row.format(x=10.0005 + column / 1000, y=46.9995 - line / 1000, z=z)
        for (column, line), z in np.ndenumerate(hills().T)
    )
    saved = text.replace(".", ",").encode() if encoding == "commas" else text.encode(encoding)
    (tmp_path / "a.txt").write_bytes(saved)
    holds_the_hills(read_ground([tmp_path / "a.txt"]))
    assert not is_elevation(tmp_path / "a.txt")


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.xyz", "1 2 3\n1.37 2.9 4\n2.5 2.1 5\n2.6 7 5\n", "not a regular grid"),
        ("a.xyz", "1 2 3\n2 2 4\n1 3 5\n2 3", "lacks a number"),
        ("a.vrt", "<VRTDataset/>", "Open its tiles"),
        ("a.laz", "LASF", "point cloud"),
        ("a.bil", "1234", r"\.hdr file"),
        ("w001001.adf", "1234", "Save it as GeoTIFF"),
    ],
)
def test_what_is_not_read_is_named_alone_or_in_a_folder(tmp_path, name, text, cause):
    (tmp_path / name).write_text(text)
    for path in (tmp_path / name, tmp_path):
        with pytest.raises(PlannerError, match=cause):
            read_ground([path])


def test_a_part_of_a_degree_is_not_stretched_over_it(tmp_path):
    with pytest.raises(PlannerError, match="Radio Mobile"):
        read_ground([srtm(tmp_path / "N10E010T27.hgt")])


@pytest.mark.parametrize("side", ["a_HEM.tif", "Aspect.tif", "a_dem_slope.tif", "chm/z.tif"])
def test_a_side_layer_is_left_out_and_fills_no_void(tmp_path, side):
    (tmp_path / "chm").mkdir()
    values = hills()
    values[:, 50:] = -9999
    geotiff(tmp_path / side, np.full((60, 80), 3, "f4"))
    geotiff(tmp_path / "z.tif", values, nodata=-9999)
    ground = read_ground([tmp_path])
    assert np.array_equal(ground.values, np.where(values < 0, np.nan, values), equal_nan=True)
    assert f"Left out what is not heights: {side}." in ground.notes


def test_a_tile_that_is_only_named_like_a_side_layer_is_read_with_a_notice(tmp_path):
    geotiff(tmp_path / "valley.tif", hills()[:, :30])
    geotiff(tmp_path / "east_slope.tif", hills()[:, 30:], west=10.03)
    holds_the_hills(ground := read_ground([tmp_path]))
    assert "Read east_slope.tif as heights, though named like another layer." in ground.notes


def test_where_files_disagree_it_says_which_was_taken(tmp_path):
    geotiff(tmp_path / "dsm.tif", hills() + 17)
    geotiff(tmp_path / "dtm.tif", hills())
    holds_the_hills(ground := read_ground([tmp_path]))
    assert "differ by 17 m. Took dtm.tif before dsm.tif" in ground.notes[-1]
    geotiff(tmp_path / "dsm.tif", hills())
    assert "differ" not in "".join(read_ground([tmp_path]).notes)


@pytest.mark.parametrize("way", ["alpha", "mask file", "aux.xml", "zeros"])
def test_ground_that_was_clipped_away_is_unknown(tmp_path, way):
    values, path = hills().astype("f4"), tmp_path / "a.tif"
    values[:, 50:] = 0 if way == "zeros" else 7
    opacity = np.where(values > 7, 255, 0)
    geotiff(path, np.array([values, opacity], "f4") if way == "alpha" else values)
    with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=False), rasterio.open(path, "r+") as file:
        if way == "alpha":
            file.colorinterp = [ColorInterp.gray, ColorInterp.alpha]
        elif way == "mask file":
            file.write_mask(opacity.astype(np.uint8))
    if way == "aux.xml":
        described(path, "<NoDataValue>7.0E+00</NoDataValue>")
    ground = read_ground([tmp_path])
    assert np.isnan(ground.values[:, 50:]).all()
    assert np.array_equal(ground.values[:, :50], hills()[:, :50])


def described(path, band):
    text = f'<PAMDataset><PAMRasterBand band="1">{band}</PAMRasterBand></PAMDataset>'
    path.with_name(path.name + ".aux.xml").write_text(text)


def test_a_scale_and_a_unit_in_an_aux_xml(tmp_path):
    path = geotiff(tmp_path / "a.tif", hills())
    described(path, "<UnitType>ft</UnitType><Offset>9</Offset><Scale>2</Scale>")
    assert read_ground([path]).values == pytest.approx((2 * hills() + 9) * 0.3048)


def test_several_bands_that_are_not_colours(tmp_path):
    path = geotiff(tmp_path / "a.tif", np.array([hills(), hills() * 0, hills() % 9]))
    assert is_elevation(path)
    holds_the_hills(read_ground([path]))
    geotiff(path, np.array([hills() % 9, hills()]))
    with rasterio.open(path, "r+") as file:
        file.descriptions = "count", "Elevation"
    holds_the_hills(read_ground([path]))


@pytest.mark.parametrize(
    ("words", "metres"),
    [("m a.s.l.", 1), ("mAOD", 1), ("Mètres", 1), ("height in feet", 0.3048), ("decimeters", 0.1)],
)
def test_a_unit_in_words(tmp_path, words, metres):
    ground = read_ground([geotiff(tmp_path / "a.tif", hills(), band={"units": words})])
    assert ground.values == pytest.approx(hills() * metres) and not ground.notes


@pytest.mark.parametrize("words", ["stikur", "m/s", "m s-1", "kg m-2"])
def test_a_unit_that_is_no_known_length_must_be_given(tmp_path, words):
    path = geotiff(tmp_path / "a.tif", hills(), band={"units": words})
    with pytest.raises(PlacementError, match="--elevation-unit"):
        read_ground([path])
    ground = read_ground([path], options=GroundOptions(unit="dm"))
    assert (
        ground.values == pytest.approx(hills() / 10)
        and METRES.span(*ground.height_range) == "30 to 74 m"
    )
