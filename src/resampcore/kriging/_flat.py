"""Blocks in longitude and latitude. Their rules are planar, so they are kriged on a projection."""

import dataclasses
from typing import TypeVar

import numpy as np

from resampcore._checks._inputs import Floats
from resampcore._geography import _polygon
from resampcore._sites.globe import Globe, check_degrees
from resampcore.blocks import Block
from resampcore.errors import InputError
from resampcore.kriging._survey import Survey
from resampcore.kriging._targets import Fit, Targets

_REACH = 1000  # km from the centre, within which distances are true to 0.5%
_LONGEST_EDGE = 0.1  # degrees: a longer one is bent on the projection
_CURE = "project the coordinates, and leave geographic off"

_Fit = TypeVar("_Fit", bound=Fit)


def _projected(globe: Globe, degrees: Floats) -> Floats:
    places = globe.projected(degrees)
    if (reach := np.hypot(*places.T).max()) > _REACH:
        raise InputError(
            f"with blocks, all must lie within {_REACH:,} km of the survey's centre, not "
            f"{reach:,.0f}; {_CURE}"
        )
    return places


def _flat_survey(survey: Survey) -> Survey:
    assert survey.globe
    if survey.trend.columns.uses_coordinates:
        raise InputError(f"blocks cannot average a trend in longitude and latitude; {_CURE}")
    coordinates = _projected(survey.globe, survey.coordinates)
    joint = survey.joint and dataclasses.replace(
        survey.joint, whole=survey.joint.whole.changed(_flat_survey)
    )
    return dataclasses.replace(survey, coordinates=coordinates, globe=None, joint=joint)


def _flat_block(block: Block, globe: Globe) -> Block:
    if block.weight:
        raise InputError(f"a block with a weight must be planar; {_CURE}")
    check_degrees("a block", block._edges[:, :2])
    ends = _polygon.subdivided(block._edges, _LONGEST_EDGE).reshape(-1, 2)
    return Block._of(_projected(globe, ends).reshape(-1, 4), None)


def flattened(fit: _Fit, where: Targets) -> tuple[_Fit, Targets]:
    """The fit and its blocks, on a projection about the survey's centre."""
    globe = fit.survey.globe
    assert globe
    flat = dataclasses.replace(fit, survey=_flat_survey(fit.survey))
    blocks = tuple(_flat_block(block, globe) for block in where.blocks)
    return flat, dataclasses.replace(
        where,
        survey=flat.survey,
        covariance=flat.target_covariance,
        blocks=blocks,
        flattened_from=globe,
    )
