"""Design a project at one site: its strings, land, tracker and module curves."""
