"""Parse tables, dates, numbers and headings as people save them."""
