"""The same division on a Dask cluster. Workers get node numbers and weights, and nothing else."""
