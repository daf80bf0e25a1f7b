"""The roughness of lines: Rister (2010), chapter III."""

from resampcore._roughness.analysis import roughness
from resampcore._roughness.result import Roughness

__all__ = ["Roughness", "roughness"]
