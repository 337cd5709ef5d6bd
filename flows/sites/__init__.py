"""Study one site: compare its mounts, export its typical year, and design a project on it."""
