"""Checks of the numbers that a user gives."""

from numbers import Integral, Real
from typing import Any

from planner.errors import PlannerError, brief


def whole_number(value: Any, label: str, least: int, most: int) -> int:
    """Return the value as an int, or refuse it by its `label` unless it is whole and in range."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise PlannerError(f"{label} must be a whole number, not {brief(value)}.")
    if not least <= int(value) <= most:
        limit = f"at least {least}" if int(value) < least else f"at most {most:,}"
        raise PlannerError(f"{label} must be {limit}, not {brief(int(value))}.")
    return int(value)


def positive_number(value: Any, label: str, most: float) -> float:
    """Return the value as a float, or refuse it by its `label` unless it is in (0, most]."""
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if not (is_number and 0 < value < 10**300):
        raise PlannerError(f"{label} must be a positive, finite number, not {brief(value)}.")
    if value > most:
        raise PlannerError(f"{label} must be at most {most:g}, not {brief(value)}.")
    return float(value)
