"""The window: the only part of the planner that imports Qt."""
