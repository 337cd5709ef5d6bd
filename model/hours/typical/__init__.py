"""Make a typical year from many years, or from daily or monthly means."""
