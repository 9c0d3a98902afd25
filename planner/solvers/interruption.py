"""Leaves nested work at once when it is time to stop."""

from planner.solvers.control import Control


class OutOfTime(Exception):
    """The solver that started the work catches this and returns its best so far."""


def check_time(control: Control) -> None:
    if control.should_stop():
        raise OutOfTime
