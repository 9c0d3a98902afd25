"""A scenario and its plan on any QPainter, and in words. It needs no window."""
