"""Turn weather of any time step into hours and typical years."""
