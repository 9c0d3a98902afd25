"""Chooses places and masts together: for the least price, or to join the most."""
