"""Links seen from the side, under the map."""
