"""Adjacency and incidence matrices in rows of cells: recognising them, and reading them."""
