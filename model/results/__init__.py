"""Turn simulated sums into a map's layers, the choice of mount, and statistics."""
