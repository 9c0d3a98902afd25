import os
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from PySide6.QtCore import QLocale

from planner.kernels import compiling, jit
from planner.solvers.warm_ups import all_warm_ups
from planner.stopping import Stop

os.environ["QT_QPA_PLATFORM"] = "offscreen"
if os.name == "nt":  # there, that platform finds no font by itself
    os.environ["QT_QPA_FONTDIR"] = str(Path(os.environ["WINDIR"], "Fonts"))

PASSED_QUICKLY = "planner/passed-quickly"
SEARCHES = tuple(
    f"planner.solvers.{name}." for name in ("best", "bounds", "components", "sites", "two_relays")
)

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--long", action="store_true", help="run every case of every sweep")
    parser.addoption("--quick", action="store_true", help="skip what needs a search compiled")
    parser.addoption("--rest", action="store_true", help="skip what --quick has just run in full")


def pytest_configure(config):
    config.addinivalue_line("markers", "sampled(n): without --long, run every nth case")
    if config.getoption("numprocesses", None) and not config.getoption("--quick"):
        compiling.compile_in_processes(all_warm_ups(), Stop())  # or each worker would


def pytest_collection_modifyitems(config, items):
    seen, kept, left = Counter(), [], []
    passed = set(config.cache.get(PASSED_QUICKLY, [])) if config.getoption("--rest") else set()
    for item in items:
        mark = None if config.getoption("--long") else item.get_closest_marker("sampled")
        # A window compiles every search as soon as it opens.
        too_slow = config.getoption("--quick") and "user" in item.fixturenames
        done = item.nodeid in passed and "long_run" not in item.fixturenames
        (
            left if too_slow or done or (mark and seen[item.function] % mark.args[0]) else kept
        ).append(item)
        seen[item.function] += 1
    items[:] = sorted(kept, key=lambda item: "soak" not in item.name)  # the longest test first
    config.hook.pytest_deselected(items=left)


def pytest_terminal_summary(terminalreporter, config):
    if config.getoption("--quick"):
        passed = terminalreporter.stats.get("passed", [])
        config.cache.set(PASSED_QUICKLY, [report.nodeid for report in passed])


@pytest.fixture(scope="session", autouse=True)
def skipping_searches(request):
    def skip_if_slow_to_compile(module):
        if module.startswith(SEARCHES):
            pytest.skip("--quick compiles no search")

    def compile_no_search(warm_ups, *others, compile_in_processes=compiling.compile_in_processes):
        for warm_up in warm_ups:
            skip_if_slow_to_compile(warm_up)
        compile_in_processes(warm_ups, *others)

    if request.config.getoption("--quick"):
        jit.call_before_loading(skip_if_slow_to_compile)
        compiling.compile_in_processes = compile_no_search


@pytest.fixture(scope="session", autouse=True)
def one_application(qapp):
    """An export would otherwise make one with no widgets, in which a later window aborts."""


@pytest.fixture(autouse=True)
def in_locale(one_application):
    """Units and paper follow the locale, so each test starts in none, whatever the machine's."""
    QLocale.setDefault(QLocale.c())
    return lambda name: QLocale.setDefault(QLocale(name))


@pytest.fixture(scope="session")
def long_run(request):
    return request.config.getoption("--long")


@pytest.fixture(scope="session")
def reference_data():
    """The folder of outside instances and site lists, which the project does not ship."""
    folder = os.environ.get("PLANNER_TEST_DATA")
    if not folder:
        pytest.skip("PLANNER_TEST_DATA is not set")
    return Path(folder)
