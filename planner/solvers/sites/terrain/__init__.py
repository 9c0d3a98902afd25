"""Relays on real ground, where a link costs its path loss."""
