"""Elevation files and web tiles, read into a `Ground`."""
