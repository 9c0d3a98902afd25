"""Compiling and caching the hot loops."""
