"""Word a design's tables and sentences, for the terminal and the page."""
