"""Computes the order in which a network's edges are removed. It works on arrays alone.

Importing one of its modules may load Numba, which is slow. So other packages import most of them
only inside functions.
"""
