"""Bias and error of the predictors of skewed data, at 50 random sites in the unit square.

The Gaussian field has variance one, scale 0.2 and a nugget share of 0.2. Each data set has its own
sites, 20 random targets and 199 replicates.

The ratios are of means over the targets. MSPE is the mean squared prediction error. mspe() is an
average over surveys, and under the log a few surveys with a high level raise its mean.
"""

import functools

import numpy as np
import study
from scenarios import fields

import resampcore as rc

SITES, TARGETS, RESAMPLES = 50, 20, 199
CORRECTIONS = ("mean", "none", "delta", "additive", "multiplicative")

# Each field as a function of the Gaussian one, and the transform that is fitted.
FIELDS = {
    "lognormal": (np.exp, rc.Log()),
    "Box-Cox 0.25": (fields.box_cox_quarter, rc.BoxCox(power=0.25)),
    "logit": (fields.proportions, rc.Logit()),
}


def errors(field: str, rng: np.random.Generator) -> list[float]:
    points, (skew, transform) = rng.random((SITES + TARGETS, 2)), FIELDS[field]
    gaussian = np.sqrt(0.8) * study.exponential_field(points, 0.2, rng)
    values = skew(gaussian + np.sqrt(0.2) * rng.standard_normal(len(points)))
    fit = rc.Kriging(transform=transform).fit(points[:SITES], values[:SITES], workers=1)
    targets, truth = points[SITES:], values[SITES:]
    options = {"n_resamples": RESAMPLES, "rng": int(rng.integers(2**32)), "workers": 1}
    over_surveys, results = fit.mspe(targets, **options).mean(), [truth.mean()]
    for name in CORRECTIONS:
        p = fit.predict(targets, correction=name, **options)
        real, estimated = ((p.value - truth) ** 2).mean(), (p.standard_error**2).mean()
        results += [p.value.mean(), real, estimated, over_surveys[name]]
    return results


def predictor_rows(field: str, results: study.Floats) -> list[list[object]]:
    parts = results[:, 1:].reshape(len(results), len(CORRECTIONS), 4).transpose(1, 2, 0)
    return [
        [
            field,
            name,
            study.ratio(value, results[:, 0]),
            f"{real.mean():.4g}",
            study.ratio(local, real),
            f"{overall.mean() / real.mean():.3g}",
            f"{np.median(overall) / real.mean():.2f}",
        ]
        for name, (value, real, local, overall) in zip(CORRECTIONS, parts, strict=True)
    ]


def main() -> None:
    given = study.arguments(__doc__, list(FIELDS), 1000)
    header = ["field", "correction", "value / truth", "real MSPE", "standard_error² / real"]
    with study.simulator(given.data_sets) as simulate:
        results = {field: simulate(functools.partial(errors, field)) for field in given.only}
    study.print_table(
        "Each predictor",
        [*header, "mspe() / real, mean", "median"],
        (row for field, own in results.items() for row in predictor_rows(field, own)),
    )


if __name__ == "__main__":
    main()
