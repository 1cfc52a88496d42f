"""The exact engine's Numba code. With ``NUMBA_DISABLE_JIT=1`` all of it runs as plain Python.

Read ``engine/plain`` first, which gets the same result in a page of NumPy. Then read, in order:

- ``loop``, ``piece`` and ``scorer``: the removal loop, and what it asks of a scorer.
- ``tally`` and ``metric``: the running scores, and the steps of Brandes' algorithm.
- ``row_scorer``, ``pair_scorer`` and ``current_scorer``: the three scorers.

Three idioms recur in the hot loops:

- A list is an array and a count. To append under a condition, the code writes the item in any case
  and then does ``count += condition``. An ``if`` would often be mispredicted by the processor.
- An index is wrapped in ``unsigned``, which spares Numba's test for a negative index.
- Named tuples cannot change, so numbers that do change are kept in a small array such as ``state``,
  with a constant to name each cell.
"""
