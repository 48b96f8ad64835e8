"""Tracklines, strata polygons, grids and the geometry of sightings, all on the WGS84 ellipsoid."""
