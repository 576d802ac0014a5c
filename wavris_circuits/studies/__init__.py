"""Whole jobs built on the models and optimizers."""
