"""Detectors and the line in time: `detector`, `switch`, `line` and `scan`."""
