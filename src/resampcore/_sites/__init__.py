"""Data at sites: their rows, their trend, and where they lie."""
