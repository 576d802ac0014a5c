"""From a design to its beam: `verify`, `optimize`, `simulate` and `doctor`."""
