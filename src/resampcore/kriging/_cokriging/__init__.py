"""Kriging of one variable with the help of others."""
