"""Searching on Dask: ``workers`` and ``roster`` run on the client, and ``on_cluster`` on the scheduler and workers."""
