"""A package, so that its browsers start once for all its modules and stop after them."""
