"""The compiled steps of a round.

None uses Numba's ``fastmath``, so every processor gets the same result to the last bit. The package
``kernels`` explains the idioms of the hot loops, and ``kernels.metric`` the terms.
"""
