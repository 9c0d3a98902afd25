"""A position as text, in any of the forms that a table's cell may hold."""

from planner.files.readers.positions.parsing import parse_coordinate, parse_position

__all__ = ["parse_coordinate", "parse_position"]
