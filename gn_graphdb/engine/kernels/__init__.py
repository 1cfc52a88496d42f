"""The engine's Numba code. With ``NUMBA_DISABLE_JIT=1`` all of it runs as plain Python."""
