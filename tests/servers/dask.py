"""Throwaway Dask clusters, on loopback only."""

import logging


def loopback_cluster(workers, threads=1, **options):
    from distributed import LocalCluster

    return LocalCluster(
        n_workers=workers,
        threads_per_worker=threads,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        silence_logs=logging.CRITICAL,
        **{"protocol": "tcp", **options},
    )
