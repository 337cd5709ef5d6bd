"""Keep data on disk: the weather cache, output files, and the built-in data."""
