"""Run blocks of cells as Dask tasks, on threads or on a cluster."""
