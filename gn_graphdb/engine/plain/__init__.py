"""Girvan-Newman as the paper states it, in NumPy: every removal scores its piece afresh.

It divides a small graph sooner than the kernels can be compiled, or even loaded. It is also their
twin: short enough to check by eye, and tested to remove the same edges in the same order.
"""
