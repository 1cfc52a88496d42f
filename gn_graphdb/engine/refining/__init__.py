"""Raises the modularity of a partition with the steps of the Leiden algorithm."""
