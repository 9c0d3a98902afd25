"""A step of build.py: PyInstaller's recipe. It runs in the folder that holds ./kernels."""

import sys
from pathlib import Path

from PyInstaller.building.api import COLLECT, EXE, PYZ
from PyInstaller.building.build_main import Analysis
from PyInstaller.building.osx import BUNDLE
from PyInstaller.utils.hooks import collect_data_files, collect_submodules, copy_metadata
from PySide6.QtCore import Qt
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgRenderer

import planner

here, work = Path(SPECPATH), Path.cwd()  # noqa: F821 (PyInstaller defines it)
sys.path.insert(0, str(here))
from launcher import APP  # noqa: E402
from licences import describe_libraries, gather_licences  # noqa: E402

# Plugins that need GTK, or QML and other parts of Qt that the planner does not use.
UNUSED = ("qgtk3", "virtualkeyboard", "qpdf", "eglfs", "qvnc", "qlinuxfb", "qvkkhr", "translations")
UNUSED += ("opengl32sw",)  # Mesa, for OpenGL on Windows with no driver
# Of Linux's own libraries, those that a desktop may lack or have under another version's name.
# An old copy of any other, such as GLib or libstdc++, would break a newer system's drivers.
BROUGHT = ("ssl", "crypto", "sqlite3", "ffi", "bz2", "lzma", "expat", "xcb-", "xkbcommon")

drawing = QImage(256, 256, QImage.Format.Format_ARGB32)
drawing.fill(Qt.GlobalColor.transparent)
with QPainter(drawing) as painter:
    QSvgRenderer(str(here.parent / "icons" / "application.svg")).render(painter)
icon = str(work / {"win32": "icon.ico", "darwin": "icon.icns"}.get(sys.platform, "icon.png"))
if not drawing.save(icon):
    sys.exit(f"Qt could not write {icon}.")

found = Analysis(
    [str(here / "launcher.py")],
    hiddenimports=[
        *collect_submodules("planner", lambda name: "resources." not in name),
        *collect_submodules("rasterio", lambda name: ".rio" not in name),  # it has no hook
        *collect_submodules("chardet"),  # its compiled modules import each other unseen
        *collect_submodules("attr"),  # for rasterio; it imports its modules by name
    ],
    datas=[
        (str(work / "kernels"), "planner/kernels/compiled"),
        *collect_data_files("planner", excludes=["resources/download", "**/*.py"]),
        *collect_data_files("rasterio", includes=["gdal_data", "proj_data"]),
        *collect_data_files("chardet", includes=["models/*.bin"]),
        *(each for name in ("numba", "llvmlite", "numpy") for each in copy_metadata(name)),
    ],
    # GNU readline is under the GPL.
    excludes=["readline", "tkinter", "setuptools", "pkg_resources", "PyInstaller", "pip"],
    # The kernels' manifests are keyed by the source.
    module_collection_mode={"planner": "pyz+py"},
)
found.exclude_system_libraries([f"lib{name}*" for name in BROUGHT])


def is_used(entry: tuple[str, str, str]) -> bool:
    source = entry[1].lower().partition("pyside6")[2]
    return not any(word in source for word in UNUSED)


binaries, datas = (list(filter(is_used, each)) for each in (found.binaries, found.datas))
gather_licences([Path(source) for _, source, _ in (*binaries, *found.pure)], work / "licences")
libraries = {Path(name).as_posix(): Path(path) for name, path, kind in binaries if kind == "BINARY"}
(work / "licences" / "LIBRARIES.txt").write_text(describe_libraries(libraries), "utf-8")

modules = PYZ(found.pure)


def program(name: str, **options: bool) -> EXE:
    own = None if sys.platform == "linux" else icon  # there, the desktop entry names it
    return EXE(
        modules, found.scripts, name=name, icon=own, exclude_binaries=True, upx=False, **options
    )


programs = [program("planner")]
if sys.platform != "linux":  # there, a program with a terminal opens one
    programs.insert(0, program(APP, console=False, argv_emulation=sys.platform == "darwin"))
folder = COLLECT(*programs, binaries, datas, name="planner", upx=False)
if sys.platform == "darwin":
    scenarios = {
        "CFBundleTypeName": "Scenario",
        "CFBundleTypeRole": "Editor",
        "LSHandlerRank": "Alternate",
        "LSItemContentTypes": ["public.json"],
    }
    BUNDLE(
        folder,
        name=f"{APP}.app",
        icon=icon,
        version=planner.__version__,
        info_plist={
            "CFBundleExecutable": APP,
            "CFBundleDocumentTypes": [scenarios],
            "LSBackgroundOnly": False,
        },
    )
