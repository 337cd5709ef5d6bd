"""Describe regions, zones, grids, land cover and terrain."""
