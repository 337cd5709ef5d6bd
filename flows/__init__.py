"""Run studies: their settings, their steps, the Dask runner, and the Prefect flows round them."""
