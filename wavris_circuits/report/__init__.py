"""Plots, pages and exported files. Each view module has one `present(result)`."""
