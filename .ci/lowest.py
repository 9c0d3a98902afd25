"""Prints pip constraints that hold each dependency to the lowest release that we allow."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))
lowest = {}
for dependency in project["project"]["dependencies"]:
    name = re.split(r"[^\w.-]", dependency)[0]
    bound = re.search(r">=\s*([\d.]+)", dependency.partition(";")[0])
    lowest[name] = bound[1] if bound else lowest.get(name)
for name, version in lowest.items():
    if version is None:
        raise SystemExit(f"{name} has no lower bound in pyproject.toml.")
    # With whatever follows, as in PySide6 6.8.0.2 or pyshp 3.0.2.post0.
    print(f"{name}=={version}{'.0' * (2 - version.count('.'))}.*")
