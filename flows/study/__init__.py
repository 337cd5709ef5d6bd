"""Describe what the user asked for."""
