"""Work in shards that stay where they were built: in this process, on local workers or on a Dask cluster."""

from coupling.workers.pool import Shards, Workers

__all__ = ["Shards", "Workers"]
