"""Make hourly output by cell or by zone, for a file or a program."""
