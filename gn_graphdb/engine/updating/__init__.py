"""Adapts a partition to a changed graph, and moves only the nodes for which that pays.

Read ``compiled.moving`` first, then ``regrouping``, ``update`` and ``review``.

One call serves many *separate graphs*, such as tenants, which no edge joins. Each has its own total
strength. No step draws a random number, and none decides anything from a figure of all the graphs
together, so each graph gets exactly the result that it would get alone.
"""
