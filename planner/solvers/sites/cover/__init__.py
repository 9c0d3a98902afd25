"""Choosing relays among sites so that they cover a target, and stay joined."""
