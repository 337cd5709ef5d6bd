"""Read the netCDF files of any producer. The caller holds the process's netCDF lock."""
