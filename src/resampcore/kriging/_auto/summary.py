"""What an ensemble found, as a table and in words."""

from typing import Any

import numpy as np
import pandas as pd

from resampcore.kriging._auto.state import EnsembleState

_LEVELS = (50, 80, 95)
_SCALES = {"none": "the values as they are", "log": "a log", "normalscores": "normal scores"}
_DIRECTIONS = {
    0: "north-south",
    45: "northeast-southwest",
    90: "east-west",
    135: "northwest-southeast",
}
_HEAVY_TAILS, _CLEAR_DIRECTION, _MOSTLY_NOISE = 8, 0.7, 0.85
_SCALES_TO_A_RANGE = {
    "two scales": 6.7,
    "exponential with a slope": 3.0,
}  # at a correlation of 0.05


def _components(fit: EnsembleState) -> pd.DataFrame:
    """One row for each covariance of each member, with its probability within that member."""
    members = [(group, member) for group in fit.estimates["groups"] for member in group["members"]]
    rows = [
        {
            "member": number,
            "weight": member["weight"] * probability,
            "probability": probability,
            "range": _SCALES_TO_A_RANGE[group["family"]]
            * candidate["scale"]
            * candidate["ratio"] ** 0.5,
            "nugget_share": nugget / (1 + nugget),
            "azimuth": candidate["azimuth"] if candidate["ratio"] < 1 else np.nan,
            "can_stretch": group["family"] == "two scales",
        }
        for number, (group, member) in enumerate(members)
        for candidate, row in zip(
            group["candidates"],
            np.reshape(member["probabilities"], (len(group["candidates"]), -1)),
            strict=True,
        )
        for nugget, probability in zip(group["nugget_shares"], row, strict=True)
    ]
    return pd.DataFrame(rows)


def scores_of(record: dict[str, Any]) -> dict[str, float]:
    coverage = {
        f"coverage_{level}": float(share)
        for level, share in zip(_LEVELS, record["coverage"], strict=True)
    }
    return {"crps": record["crps"], "rmse": record["rmse"]} | coverage


def members_table(fit: EnsembleState) -> pd.DataFrame:
    table = pd.DataFrame(
        {"transform": member["warp"], "covariance": group["family"], "weight": member["weight"]}
        | scores_of(member["scores"])
        | {"tail_freedom": member["tail_freedom"]}
        for group in fit.estimates["groups"]
        for member in group["members"]
    )
    parts = _components(fit)
    table["range"] = np.exp((parts.probability * np.log(parts.range)).groupby(parts.member).sum())
    table["nugget_share"] = (parts.probability * parts.nugget_share).groupby(parts.member).sum()
    return table.sort_values("weight", ascending=False, kind="stable", ignore_index=True)


def _scales(members: pd.DataFrame) -> str:
    shares = members.groupby("transform").weight.sum().sort_values(ascending=False)
    return ", ".join(f"{share:.0%} {_SCALES[str(name)]}" for name, share in shares.items() if share)


def _direction(parts: pd.DataFrame) -> str:
    """Nothing, unless the members that can find one matter, and agree."""
    total = parts.weight.sum()
    for azimuth, name in _DIRECTIONS.items():
        if parts.weight[parts.azimuth == azimuth].sum() > _CLEAR_DIRECTION * total > 0.15:
            return f", furthest {name}"
    return ""


def _correlation(fit: EnsembleState) -> str:
    parts = _components(fit)
    noise, reach = parts.weight @ parts.nugget_share, np.exp(parts.weight @ np.log(parts.range))
    if noise > _MOSTLY_NOISE:
        return "little; sites say next to nothing of their neighbours, so the map is nearly flat"
    extent = np.linalg.norm(np.ptp(fit.survey.places(), axis=0))
    unit = " km" if fit.survey.globe else ""
    words = (
        "across the whole survey" if reach > extent else f"to about {float(f'{reach:.2g}'):g}{unit}"
    )
    words += _direction(parts[parts.can_stretch])
    if (ratio := fit.estimates["vertical_ratio"]) < 1:
        words += f", and 1/{1 / ratio:g} as far along {fit.survey.axes[2]}"
    return f"reaches {words}; the nugget is {noise:.0%} of the variance"


def _errors(members: pd.DataFrame) -> str:
    freedom = 1 / (members.weight @ (1 / members.tail_freedom))
    if freedom > _HEAVY_TAILS:
        return "about normal on those scales"
    return f"heavy-tailed, as Student's t with {freedom:.0f} degrees of freedom"


def summary(fit: EnsembleState) -> str:
    model, members, scores = fit.model, members_table(fit), scores_of(fit.estimates["scores"])
    covered = [f"{scores[f'coverage_{level}']:.0%}" for level in _LEVELS]
    values, used = fit.survey.observed, (members.weight > 0).sum()
    lines = [
        f"AutoKriging fit to {len(values):,} sites: an average of {used} of {len(members)} models",
        f"kriged on: {_scales(members)}",
        f"correlation: {_correlation(fit)}",
        f"errors: {_errors(members)}",
        *([f"trend: {model.trend}"] if model.trend != "constant" else []),
        *([f"bounds: {model.bounds}"] if model.bounds else []),
        *(
            ["nugget: measurement error, which the map leaves out"]
            if model.measurement_error
            else []
        ),
        f"each site left out: RMSE {scores['rmse']:.4g} (the values' deviation is "
        f"{values.std():.4g}), CRPS {scores['crps']:.4g}",
        f"its 50, 80 and 95% intervals cover {covered[0]}, {covered[1]} and {covered[2]} of them",
        *(f"note: {note}" for note in fit.notes),
    ]
    return "\n  ".join(lines)
