"""Loads an .xls or .ods workbook in a process of its own, before the planner's does.

calamine loads these whole, and allocates whatever their counts and repeats ask for. A failed
allocation ends the process, so a process that we can spare finds out first.
"""

import subprocess
import sys
import time
from contextlib import suppress

from planner.errors import PlannerError
from planner.files.limits import MAX_SHEET_CELLS, MAX_WORKBOOK_MEMORY, MAX_WORKBOOK_SECONDS
from planner.files.parsing.source import Source

# Prints the cells of the largest sheet. Damage is left for the real load to explain. It raises
# nothing, which the download's program for Windows would show in a dialog.
_TRIAL = """
import sys
from python_calamine import CalamineWorkbook
try:
    import resource
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    resource.setrlimit(resource.RLIMIT_AS, (int(sys.argv[2]),) * 2)
except (ImportError, ValueError, OSError):
    pass
most = 0
with open(sys.argv[1], "rb") as file:
    try:
        book = CalamineWorkbook.from_filelike(file)
        for name in book.sheet_names:
            row, column = book.get_sheet_by_name(name, load_merged_cells=False).end or (0, 0)
            most = max(most, (row + 1) * (column + 1))
    except MemoryError:
        sys.exit(1)
    except BaseException:
        pass
if sys.platform == "win32":  # which has no such limit, but tells the most that was used
    import ctypes
    used = (ctypes.c_size_t * 9)()  # PROCESS_MEMORY_COUNTERS: its peaks are the second and last
    ctypes.windll.psapi.GetProcessMemoryInfo(ctypes.c_void_p(-1), used, ctypes.sizeof(used))
    if max(used[1], used[-1]) > int(sys.argv[2]):
        sys.exit(1)
print(most)
"""


def require_loadable(source: Source) -> None:
    """Refuse a workbook that a trial load finds to be past the limits of time, memory or cells."""
    deadline = time.monotonic() + MAX_WORKBOOK_SECONDS
    with (
        source.on_disk() as path,
        subprocess.Popen(
            [sys.executable, "-P", "-c", _TRIAL, str(path), str(MAX_WORKBOOK_MEMORY)],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        ) as trial,
    ):
        try:
            while trial.poll() is None and time.monotonic() < deadline:
                source.progress(0)
                with suppress(subprocess.TimeoutExpired):
                    trial.wait(0.1)
        finally:
            trial.kill()
        cells = trial.communicate()[0].strip()
    if not cells.isdigit():
        raise PlannerError(
            f"The workbook is damaged, or past the limit of {MAX_WORKBOOK_MEMORY:,} bytes of "
            f"memory and {MAX_WORKBOOK_SECONDS} seconds. Save its table as CSV."
        )
    if int(cells) > MAX_SHEET_CELLS:
        raise PlannerError(
            f"A sheet is past the limit of {MAX_SHEET_CELLS:,} cells. Delete stray cells far from "
            "the table."
        )
