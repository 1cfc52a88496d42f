"""A job's settings, each declared once, and the locations and files that hold them."""
