"""The WGS84 ellipsoid, and flat charts of it."""
