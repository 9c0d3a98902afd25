"""What is unpacked is deleted again, which Windows allows only once it is closed."""

import gzip
import tempfile
from itertools import count

import pytest
import shapely

from planner.files.elevation.reader import read_ground
from planner.files.opening import read_file
from tests.elevation_files import geotiff, hills
from tests.files.elevation.test_deliveries import tarred
from tests.files.gis_samples import ROWS, geopackage, shapefile_parts, xls
from tests.files.samples import archive, workbook
from tests.files.test_limits import CancelledError

MASTS = [(f"M{n}", shapely.Point(7 + n / 10_000, 46)) for n in range(1500)]
GRID = b"ncols 2\nnrows 2\nxllcorner 7\nyllcorner 46\ncellsize 0.001\n1 2\n3 4\n"
SITES = {
    "geopackage": lambda: archive({"a.gpkg": geopackage({"a": MASTS})}),
    "shapefile": lambda: archive(shapefile_parts(MASTS)),
    "xls": lambda: gzip.compress(xls(ROWS)),
    "xlsx": lambda: archive({"a.xlsx": workbook(A=ROWS)}),
}


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    (folder := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


def cancel_at_each_step(read, scratch):
    """Cancel `read` at its first report, then at its second, and so on until it finishes."""
    for allowed in count():
        reports = count()

        def progress(_, allowed=allowed, reports=reports):
            if next(reports) >= allowed:
                raise CancelledError

        try:
            found = read(progress)
        except CancelledError:
            assert not list(scratch.iterdir())
        else:
            assert allowed and not list(scratch.iterdir())
            return found


@pytest.mark.parametrize("kind", SITES)
def test_packed_sites_leave_nothing_behind(tmp_path, scratch, kind):
    (path := tmp_path / "sites").write_bytes(SITES[kind]())
    found = cancel_at_each_step(lambda progress: read_file(path, progress=progress), scratch)
    assert len(found.sites) == (2 if kind.startswith("xls") else len(MASTS))


@pytest.mark.parametrize(("name", "shape"), [("a.tif", (60, 80)), ("a.asc", (2, 2))])
def test_packed_elevation_leaves_nothing_behind(tmp_path, scratch, name, shape):
    content = GRID if name == "a.asc" else geotiff(tmp_path / name, hills()).read_bytes()
    (path := tmp_path / "a.tgz").write_bytes(tarred({name: content}))
    ground = cancel_at_each_step(lambda progress: read_ground([path], progress=progress), scratch)
    assert ground.values.shape == shape
