"""Design an off-grid system: its load, its parts, and its energy balance by month and by hour."""
