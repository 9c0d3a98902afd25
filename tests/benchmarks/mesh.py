"""A running mesh of 2,000 nodes in the window: opening it, and asking about it."""

from tests.benchmarks import terrain_window


def run():
    terrain_window.run("tests.benchmarks._mesh_in_window")
