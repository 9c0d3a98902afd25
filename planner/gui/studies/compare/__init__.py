"""Variants of one scenario, side by side."""
