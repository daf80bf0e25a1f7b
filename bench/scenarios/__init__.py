"""The simulated data of the coverage study: a module a job, and here their groups in order."""

from scenarios import auto, blocks, joint, kriging, roughness, series, shoreline, tiles
from scenarios.base import Scenario

GROUPS: dict[str, list[Scenario]] = {
    "auto": auto.SCENARIOS,
    "points": kriging.POINTS,
    "skewed": kriging.SKEWED,
    "blocks": blocks.SCENARIOS,
    "parameters": kriging.PARAMETERS,
    "simulation": kriging.SIMULATION,
    "cokriging": joint.COKRIGING,
    "space-time": joint.SPACE_TIME,
    "boxes": joint.VOLUMES,
    "power-variograms": joint.POWER_VARIOGRAMS,
    "series": series.SCENARIOS,
    "roughness": roughness.SCENARIOS,
    "bands": tiles.BANDS,
    "means": tiles.MEANS,
    "shoreline": shoreline.SCENARIOS,
}
