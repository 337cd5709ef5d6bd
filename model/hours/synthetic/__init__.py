"""Generate synthetic hours from daily or monthly means."""
