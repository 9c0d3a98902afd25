"""The benchmarks: `python -m tests.benchmarks [SECTION ...]`. Every input is seeded."""

import argparse
import importlib
import pkgutil
import platform
from pathlib import Path

# A section is a module of this folder with a `run()`; its docstring is its title.
SECTIONS = [
    module.name
    for module in pkgutil.iter_modules([str(Path(__file__).parent)])
    if not module.name.startswith("_")
]

parser = argparse.ArgumentParser(prog="python -m tests.benchmarks", description=__doc__)
parser.add_argument("sections", nargs="*", metavar="SECTION", help=", ".join(SECTIONS))
chosen = parser.parse_args().sections or SECTIONS
if unknown := set(chosen) - set(SECTIONS):
    parser.error(f"no section {', '.join(sorted(unknown))}")
print(f"{platform.platform()}, Python {platform.python_version()}")
for name in chosen:
    section = importlib.import_module(f"tests.benchmarks.{name}")
    print(f"\n== {name}: {section.__doc__.splitlines()[0]}", flush=True)
    section.run()
