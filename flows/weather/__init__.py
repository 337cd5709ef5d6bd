"""Turn a source's name into weather that is ready to simulate."""
