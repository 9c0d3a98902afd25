"""The algorithms, their registry and the lower bounds."""
