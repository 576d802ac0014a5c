"""A built board: `export`, `probe` and `calibrate`."""
