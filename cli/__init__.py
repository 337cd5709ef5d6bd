"""Parse the command line, and print progress, tables and error messages."""
