import os
import threading
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from planner.kernels.compiling import compile_apart
from planner.kernels.threads import in_parallel
from planner.solvers.registry import compilables

os.environ["QT_QPA_PLATFORM"] = "offscreen"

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


def pytest_configure(config):
    config.addinivalue_line("markers", "sampled(n): without --long, run every nth case")
    if config.getoption("numprocesses", None):
        compile_everything()


def compile_everything():
    """Or each worker would. From both ends of the list, which share few kernels."""
    stop, wanted = threading.Event(), compilables()

    def compile_in_turn(order):
        for each in order:
            compile_apart(each, stop)

    in_parallel(compile_in_turn, (wanted, wanted[::-1]))


def pytest_collection_modifyitems(config, items):
    seen, kept, left = Counter(), [], []
    for item in items:
        mark = None if config.getoption("--long") else item.get_closest_marker("sampled")
        (left if mark and seen[item.function] % mark.args[0] else kept).append(item)
        seen[item.function] += 1
    items[:] = kept
    config.hook.pytest_deselected(items=left)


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
