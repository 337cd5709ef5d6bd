"""Model weather, PV plants and their money. Nothing here does I/O but to cache compiled code."""
