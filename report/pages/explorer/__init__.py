"""Prepare the data for the scripts of a map's page: its cells, base map, prices and zones."""
