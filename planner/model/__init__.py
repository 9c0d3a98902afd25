"""Scenarios, plans and their checker: plain immutable values."""
