"""The project as it is installed and read."""

import json
import os
import re
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

from planner.cli import main
from planner.drawing import system
from planner.errors import PlannerError
from planner.gui.dialogs.manual import pages

ROOT = Path(__file__).parents[1]


def test_it_runs_from_an_awkward_path_with_nowhere_to_write(tmp_path):
    site = tmp_path / "Mes données é"
    caches = shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "planner", site / "planner", ignore=caches)
    shutil.copytree(ROOT / "resources", site / "planner" / "resources", ignore=caches)
    before = set(site.rglob("*"))
    (tmp_path / "file").touch()
    # Not even root can make a folder inside a file.
    settings = {"NUMBA_CACHE_DIR": str(tmp_path / "file" / "cache"), "PYTHONDONTWRITEBYTECODE": "1"}
    example = next((site / "planner" / "resources" / "examples").glob("1-*"))
    picture = tmp_path / "plan é.png"
    command = [sys.executable, "-m", "planner", "solve", example, "--json", "-o", picture]
    done = subprocess.run(command, cwd=site, env=os.environ | settings, capture_output=True)
    assert done.returncode == 0, done.stderr
    assert len(json.loads(done.stdout)["relays"]) == 5
    assert picture.read_bytes().startswith(b"\x89PNG")
    assert set(site.rglob("*")) == before


def test_the_window_starts_without_its_slowest_imports():
    heavy = ("numba", "pyqtgraph", "scipy", "pyproj", "shapely")
    code = f"import sys, planner.gui.window; sys.exit(any(map(sys.modules.get, {heavy})))"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT).returncode == 0


def test_the_manual_lists_every_page_and_no_link_is_dead():
    manual = ROOT / "resources" / "manual"
    assert {path.name for path in pages()} == {path.name for path in manual.glob("*.*")}
    for page in (ROOT / "README.md", *manual.glob("*.md")):
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"


def test_a_missing_library_is_named_with_its_install_line(monkeypatch, capsys):
    monkeypatch.setattr(sys, "platform", "linux")
    monkeypatch.setenv("QT_QPA_PLATFORM", "xcb")
    monkeypatch.setattr(system, "_loads", lambda library: "cursor" not in library)
    with pytest.raises(PlannerError, match=r"apt install libxcb-cursor0$"):
        system.require_window_system()
    assert main([]) == 2
    assert capsys.readouterr().err.endswith("Ubuntu, run: sudo apt install libxcb-cursor0\n")


def test_no_two_classes_share_a_name():
    sources = (path.read_text("utf-8") for path in (ROOT / "planner").rglob("*.py"))
    names = Counter(name for text in sources for name in re.findall(r"^class (\w+)", text, re.M))
    assert [name for name, count in names.items() if count > 1] == []
