"""Patterns, objectives, bounds and optimizers."""
