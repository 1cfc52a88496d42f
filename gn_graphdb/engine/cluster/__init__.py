"""The same division on a Dask cluster. Workers get node numbers and weights, and nothing else."""

from gn_graphdb.engine.cluster.coordinator import divide_on_cluster

__all__ = ["divide_on_cluster"]
