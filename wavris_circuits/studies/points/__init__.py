"""Running many points, on local cores or a Dask cluster, with each one saved as it finishes."""

from .runner import Point, Runner

__all__ = ["Point", "Runner"]
