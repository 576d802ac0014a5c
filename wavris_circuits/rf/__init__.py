"""Varactor, unit cell and serpentine line, through scikit-rf."""
