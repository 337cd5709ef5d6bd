"""Present results as sentences, pictures, pages, tables and files."""
