"""Reading users' tables, and writing results."""

from resampcore._io.frame import read_table

__all__ = ["read_table"]
