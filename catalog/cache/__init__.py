"""Store weather in the cache, as collections of netCDF tiles."""
