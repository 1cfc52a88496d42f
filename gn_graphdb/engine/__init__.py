"""The removal order of a network: arrays in, arrays out. Importing a submodule may load Numba."""
