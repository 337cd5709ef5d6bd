"""Run a map, and write its folder of results."""
