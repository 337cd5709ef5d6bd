"""Draw results as pictures."""
