"""Bias, error and coverage of trans-Gaussian kriging, at random sites in the unit square.

The Gaussian field has variance one, scale 0.2 and a nugget share of 0.2. Each data set has its own
sites, 20 random targets and 199 replicates. Intervals are at 95%.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import study
from scipy.special import expit

import resampcore as rc

TARGETS, RESAMPLES = 20, 199
CORRECTIONS = ("mean", "none", "delta", "additive", "multiplicative")
METHODS = ("plugin", "calibrated", "normal", "studentized", "symmetric")

# Each field as a function of the Gaussian one, and the transform that undoes it.
FIELDS: dict[str, tuple[Callable[[study.Floats], study.Floats], rc.Transform]] = {
    "lognormal": (np.exp, rc.Log()),
    "Box-Cox 0.25": (lambda y: (1 + 0.25 * (y + 2)) ** 4, rc.BoxCox(power=0.25)),
    "logit": (lambda y: expit(y - 1), rc.Logit()),
}


@dataclass(frozen=True)
class Design:
    field: str
    sites: int = 50
    nugget: float = 0.2
    estimate_power: bool = False

    def survey(self, rng: np.random.Generator) -> tuple[rc.KrigingFit, study.Floats, study.Floats]:
        points = rng.random((self.sites + TARGETS, 2))
        gaussian = np.sqrt(1 - self.nugget) * study.exponential_field(points, 0.2, rng)
        gaussian += np.sqrt(self.nugget) * rng.standard_normal(len(points))
        skew, transform = FIELDS[self.field]
        values = skew(gaussian)
        model = rc.Kriging(transform="boxcox" if self.estimate_power else transform)
        fit = model.fit(points[: self.sites], values[: self.sites], workers=1)
        return fit, points[self.sites :], values[self.sites :]

    def default(self, rng: np.random.Generator) -> list[float]:
        fit, targets, truth = self.survey(rng)
        p = fit.predict(targets, n_resamples=RESAMPLES, rng=rng, workers=1)
        errors = (p.value - truth) ** 2, p.standard_error**2, p.plugin_standard_error**2
        means = [column.mean() for column in (truth, p.value, p.median, *errors)]
        return [*study.scores(p, truth), *means]

    def predictors(self, rng: np.random.Generator) -> list[float]:
        fit, targets, truth = self.survey(rng)
        options = {"n_resamples": RESAMPLES, "rng": int(rng.integers(2**32)), "workers": 1}
        over_surveys, results = fit.mspe(targets, **options).mean(), [truth.mean()]
        for name in CORRECTIONS:
            p = fit.predict(targets, correction=name, **options)
            real, estimated = ((p.value - truth) ** 2).mean(), (p.standard_error**2).mean()
            results += [p.value.mean(), real, estimated, over_surveys[name]]
        return results

    def methods(self, rng: np.random.Generator) -> list[float]:
        fit, targets, truth = self.survey(rng)
        options = {"n_resamples": RESAMPLES, "rng": int(rng.integers(2**32)), "workers": 1}
        return [
            study.scores(fit.predict(targets, method=name, **options), truth)[2] for name in METHODS
        ]


def default_row(design: Design, results: study.Floats) -> list[object]:
    truth, value, naive, real, estimated, plugin = results[:, 4:].T
    return [
        design.field,
        design.sites,
        design.nugget,
        *(study.with_error(results[:, column]) for column in (0, 2)),
        *(study.ratio(mean, truth) for mean in (value, naive)),
        *(study.ratio(mspe, real) for mspe in (estimated, plugin)),
    ]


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
    given = study.arguments(__doc__, ["default", "power", "predictors", "methods"])
    header = ["field", "sites", "nugget share", "plug-in coverage", "coverage", "value / truth"]
    header += ["naive / truth", "MSPE / real", "plug-in MSPE / real"]
    with study.simulator(given.data_sets) as simulate:
        if "default" in given.only:
            designs = [Design(field, nugget=nugget) for field in FIELDS for nugget in (0, 0.2)]
            rows = (default_row(design, simulate(design.default)) for design in designs)
            study.print_table("The default, with the right transform", header, rows)
        if "power" in given.only:
            skewed = list(FIELDS)[:2]
            designs = [Design(f, n, estimate_power=True) for f in skewed for n in (20, 50)]
            rows = (default_row(design, simulate(design.default)) for design in designs)
            study.print_table("With an estimated Box-Cox power", header, rows)
        if "predictors" in given.only:
            study.print_table(
                "Each predictor, with 50 sites",
                [
                    *["field", "correction", "value / truth", "real MSPE"],
                    *["standard_error² / real", "mspe() / real, mean", "median"],
                ],
                (row for f in FIELDS for row in predictor_rows(f, simulate(Design(f).predictors))),
            )
        if "methods" in given.only:
            study.print_table(
                "Coverage of each method, on the lognormal field",
                ["sites", *METHODS],
                (
                    [n, *map(study.with_error, simulate(Design("lognormal", n).methods).T)]
                    for n in (20, 50)
                ),
            )


if __name__ == "__main__":
    main()
