"""Supply a study's terrain and land cover, from files or from services."""
