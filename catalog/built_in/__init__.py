"""Read the atlas, the places and the equipment that heliomap ships."""
