"""Varactor and cell tables: `varactor`, `cell` and `parts`."""
