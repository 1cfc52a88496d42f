"""The *plain engine*: Girvan-Newman as the paper states it, in NumPy.

After every removal, it computes the scores of that piece from scratch. For a small graph, that is
quicker than compiling the kernels, or even loading them. It also serves to verify the kernels: it
is short enough to check by eye, and the tests require both to remove the same edges in the same
order.
"""
