"""The speed benchmark, which an installed package can run."""
