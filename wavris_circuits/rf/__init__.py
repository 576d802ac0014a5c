"""Varactor, unit cell and line, through scikit-rf."""
