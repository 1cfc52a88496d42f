"""Text with one row a line, split into the cells that ``tables`` reads."""
