"""Checks that a window can open, since Qt answers a missing library with a bare abort."""

import ctypes
import os
import sys

from planner.errors import PlannerError

# Each library, and the Debian or Ubuntu package that has it.
_ALWAYS = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libgssapi_krb5.so.2": "libgssapi-krb5-2",
    "libxkbcommon.so.0": "libxkbcommon0",
}
_FOR_X11 = {
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-shape.so.0": "libxcb-shape0",
}


def require_window_system() -> None:
    """Raise PlannerError on Linux if there is no display, or Qt lacks a system library."""
    if sys.platform != "linux":
        return
    platform = os.environ.get("QT_QPA_PLATFORM", "")
    if not platform and not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        raise PlannerError("There is no display to open a window on. `planner solve` needs none.")
    uses_x11 = platform == "xcb" or not (platform or os.environ.get("WAYLAND_DISPLAY"))
    require_libraries(uses_x11)


def require_libraries(for_x11: bool = False) -> None:
    """Raise PlannerError on Linux if Qt lacks a system library. Pictures need most too."""
    if sys.platform != "linux":
        return
    needed = _ALWAYS | _FOR_X11 if for_x11 else _ALWAYS
    if missing := [package for library, package in needed.items() if not _loads(library)]:
        raise PlannerError(
            "Qt needs system libraries that are missing. On Debian or Ubuntu, run: "
            f"sudo apt install {' '.join(missing)}"
        )


def _loads(library: str) -> bool:
    """Return whether the system can load this shared library."""
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True
