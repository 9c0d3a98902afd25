import gc

import pytest

from planner.gui.state.storage import Storage
from tests.gui.driver import Driver


@pytest.fixture(autouse=True)
def collect_on_this_thread_only():
    gc.disable()
    yield
    gc.collect(1)
    gc.enable()


@pytest.fixture
def storage(tmp_path):
    return Storage(tmp_path / "config", tmp_path / "data", tmp_path / "cache")


@pytest.fixture
def user(qtbot, storage):
    """Someone in front of a new window."""
    driver = Driver(storage)
    yield driver
    driver.leave()
