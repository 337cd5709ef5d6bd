"""Parse each format of weather file. Quality control is left to `model.weather`."""
