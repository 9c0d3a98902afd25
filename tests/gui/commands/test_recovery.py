"""Locks that Qt itself would never find stale."""

import pytest

from planner.files.scenario.writer import save_scenario
from planner.gui.commands.recovery import Slot
from tests.gui.driver import press, scenario_of

LOCKS = {
    "empty": b"",
    "zeroed": bytes(80),
    "cut": b"1",
    "another host": b"4242\npython\nold-laptop\n0123456789abcdef0123456789abcdef\nboot\n",
}
each_lock = pytest.mark.parametrize("lock", LOCKS.values(), ids=LOCKS)


def offer(user):
    user.window.recovery.offer_abandoned(user.window.notices, user.window.commands.loader)


@pytest.fixture
def slot(storage):
    slot = Slot(storage.data / "recovery" / "other")
    slot.folder.mkdir(parents=True)
    save_scenario(slot.file, scenario_of([(0, 0), (3, 4), (9, 9)]), None)
    yield slot
    slot.release()


@each_lock
def test_work_behind_a_lock_that_nobody_holds_is_offered(user, slot, lock):
    (slot.folder / "lock").write_bytes(lock)
    offer(user)
    press(user.window.notices, "Restore")
    user.settle()
    assert user.scenario.stations.points.tolist() == [[0, 0], [3, 4], [9, 9]]


@each_lock
def test_a_living_window_keeps_its_work_whatever_its_lock_says(user, slot, lock):
    assert slot.claim()
    try:
        (slot.folder / "lock").write_bytes(lock)
    except PermissionError:
        pytest.skip("Windows lets nobody write to a lock that is held")
    offer(user)
    assert user.window.notices.texts == []
    assert slot.file.exists() and (slot.folder / "lock").exists()
