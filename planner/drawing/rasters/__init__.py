"""Rasters as images for one view: the ground's relief, and the shading round a site."""
