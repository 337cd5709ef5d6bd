"""Send requests to NASA POWER, PVGIS and the open archives of terrain and land cover."""
