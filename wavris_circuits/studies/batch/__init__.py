"""Many designs or many boards: `sweep`, `codebook` and `tolerance`."""
