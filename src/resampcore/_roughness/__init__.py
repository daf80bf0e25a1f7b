"""The roughness of lines: Rister (2010), chapter III."""

from resampcore._roughness.analysis import roughness
from resampcore._roughness.result import Estimate, Roughness

__all__ = ["Estimate", "Roughness", "roughness"]
