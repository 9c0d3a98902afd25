"""The minimum spanning tree, on a plane and on the globe."""
