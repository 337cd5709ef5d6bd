"""Set up Prefect, its local server, its tasks, and what a run shows in its UI."""
