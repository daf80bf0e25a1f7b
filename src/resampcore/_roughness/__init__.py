"""The roughness of lines: Rister (2010), chapter III."""

from resampcore._roughness.analysis import roughness
from resampcore._roughness.edges import edge_roughness
from resampcore._roughness.result import EdgeRoughness, Roughness

__all__ = ["EdgeRoughness", "Roughness", "edge_roughness", "roughness"]
