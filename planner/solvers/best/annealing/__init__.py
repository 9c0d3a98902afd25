"""Improves a plan one small part at a time."""
