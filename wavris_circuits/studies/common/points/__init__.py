"""Running many points, on local cores or a Dask cluster, with each one saved as it finishes."""

from .runner import MAX_POINTS, Point, Runner, Task, column, uncoupled_notes

__all__ = ["MAX_POINTS", "Point", "Runner", "Task", "column", "uncoupled_notes"]
