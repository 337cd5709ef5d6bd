"""Resolve a name, a file or a geometry to a region or a point."""
