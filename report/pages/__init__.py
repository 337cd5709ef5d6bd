"""Write results as HTML pages that need no network."""
