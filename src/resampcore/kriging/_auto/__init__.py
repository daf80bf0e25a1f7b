"""Kriging without choosing a model: a weighted ensemble, whose computations are the core's."""
