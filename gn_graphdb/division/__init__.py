"""Connects a ``Graph``, which has keys, with the engine, which has only arrays.

This package has a graph divided, forecasts what that costs, and chooses the communities to publish.
"""
