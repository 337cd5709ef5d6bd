"""A project at one site: its strings, land, tracker and module curves."""
