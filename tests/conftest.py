import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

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
    parser.addoption("--long", action="store_true", help="run the strain tests at full length")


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
