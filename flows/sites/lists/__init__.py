"""Compare every mount at each site of a list."""
