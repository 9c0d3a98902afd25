"""The list of native libraries that the download may hold."""

import pytest

from resources.download.licences import LISTED, describe_libraries

LGPL = "LGPL-2.1-or-later"


@pytest.fixture
def describe(tmp_path):
    def describe(*files, content=b""):
        (tmp_path / "library").write_bytes(content)
        return describe_libraries(dict.fromkeys(files, tmp_path / "library"))

    return describe


@pytest.mark.parametrize(
    ("file", "said"),
    [
        ("rasterio.libs/iconv-2-066f2f0c7579bc0f7027b4898014e239.dll", f"libiconv: {LGPL}"),
        ("rasterio.libs/spatialite-b3739558c1ebb9bab6f07ffc6e36493d.dll", f"SpatiaLite: {LGPL}"),
        ("rasterio.libs/freexl-1-49432087f24fea272bc3e200936a0af5.dll", f"FreeXL: {LGPL}"),
        ("shapely.libs/libgeos_c-ac38a227.so.1.20.5", f"GEOS: {LGPL}"),
        ("shapely/.dylibs/libgeos.3.14.1.dylib", f"GEOS: {LGPL}"),
        ("numpy.libs/libquadmath-96973f99-934c22de.so.0.0.0", f"libquadmath: {LGPL}"),
        ("numpy.libs/libscipy_openblas64_-32a4b2a6.so", "OpenBLAS: BSD-3-Clause"),
        ("rasterio.libs/libgeotiff.so.5", "libgeotiff: MIT"),
        ("libssl-3-x64.dll", "OpenSSL: Apache-2.0"),
        ("libzstd.so.1", "Zstandard: BSD-3-Clause"),
        ("PySide6/Qt6Core.dll", "Qt: LGPL-3.0-only"),
        ("PySide6/Qt/plugins/platforms/libqxcb.so", "Qt: LGPL-3.0-only"),
    ],
)
def test_a_library_is_known_whatever_its_version_and_hash(describe, file, said):
    assert describe(file) == f"{said}\n    {file}\n"


@pytest.mark.parametrize(
    "file",
    [
        "libreadline.so.8",
        "PySide6/Qt6VirtualKeyboard.dll",
        "PySide6/Qt/lib/libQt6WaylandCompositor.so.6",
        "PySide6/Qt/lib/libQt6NetworkAuth.so.6",
        "rasterio.libs/librttopo-1-49432087f24fea272bc3e200936a0af5.dll",
        "rasterio.libs/libgdal-grass.so",
        "gdal.libs/libpoppler.so",
        "rasterio/plugins/libjbig.so",
    ],
)
def test_the_build_fails_on_a_library_that_is_not_listed(describe, file):
    with pytest.raises(SystemExit) as failure:
        describe("libgdal.so.36", file)
    assert failure.value.code == f"These have no licence in libraries.toml: {file}"


def test_the_build_fails_on_a_spatialite_with_its_gpl_part(describe):
    with pytest.raises(SystemExit, match="under the GPL alone"):
        describe("rasterio.libs/spatialite.dll", content=b"\0GCP_Compute\0")


def test_nothing_is_listed_under_the_gpl_alone():
    under_gpl = [licence for licence in LISTED if "GPL" in licence.replace("LGPL", "")]
    assert under_gpl == ["GPL-3.0-or-later WITH GCC-exception-3.1"]
