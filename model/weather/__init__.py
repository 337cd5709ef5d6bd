"""Define the weather schema, and the quality checks that all weather passes."""
