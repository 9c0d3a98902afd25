"""Elevation, profiles, path loss and radios."""
