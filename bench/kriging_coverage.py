"""How often 95% kriging intervals cover, on exponential fields at random sites in the unit square.

Each data set has its own sites and 20 random targets. The field has variance one and scale 0.2.
The first table has the default 999 replicates; the others have 199, to save time.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import study

import resampcore as rc

SCALE, TARGETS = 0.2, 20


@dataclass(frozen=True)
class Design:
    sites: int
    nugget: float
    model: rc.Kriging = field(default_factory=rc.Kriging)
    options: dict[str, Any] = field(default_factory=dict)
    scale: float = SCALE
    at_sites: bool = False
    n_resamples: int = 199

    def survey(self, rng: np.random.Generator) -> tuple[rc.KrigingFit, study.Floats, study.Floats]:
        points = rng.random((self.sites + TARGETS, 2))
        signal = np.sqrt(1 - self.nugget) * study.exponential_field(points, self.scale, rng)
        values = signal + np.sqrt(self.nugget) * rng.standard_normal(len(points))
        fit = self.model.fit(points[: self.sites], values[: self.sites], workers=1)
        truth = signal if self.model.measurement_error else values
        targets = slice(0, self.sites) if self.at_sites else slice(self.sites, None)
        return fit, points[targets], truth[targets]

    def predictions(self, rng: np.random.Generator) -> list[float]:
        fit, targets, truth = self.survey(rng)
        return study.scores(
            fit.predict(targets, n_resamples=self.n_resamples, rng=rng, workers=1, **self.options),
            truth,
        )

    def parameters(self, rng: np.random.Generator) -> list[float]:
        table = self.survey(rng)[0].parameter_intervals(
            n_resamples=self.n_resamples, rng=rng, workers=1
        )
        truth = [1 - self.nugget, self.scale, self.nugget, 0]
        return list((table["low"] <= truth) & (table["high"] >= truth))


VARIANTS = {
    "scale 0.05": Design(15, 0.2, scale=0.05),
    "scale 0.5": Design(15, 0.2, scale=0.5),
    "nugget fixed at 0": Design(15, 0, rc.Kriging(rc.Exponential(nugget=0))),
    "upper limit": Design(30, 0.2, options={"alternative": "less"}),
    "conditional bootstrap": Design(30, 0.2, options={"bootstrap": "conditional"}),
    "ML": Design(30, 0.2, rc.Kriging(estimator="ml")),
    "WLS": Design(30, 0.2, rc.Kriging(estimator="wls")),
    "linear trend": Design(30, 0.2, rc.Kriging(trend="linear")),
    "measurement error": Design(30, 0.2, rc.Kriging(measurement_error=True)),
    "the same, at the sites": Design(30, 0.2, rc.Kriging(measurement_error=True), at_sites=True),
}


def main() -> None:
    given = study.arguments(__doc__, ["default", "variants", "parameters"])
    with study.simulator(given.data_sets) as simulate:
        if "default" in given.only:
            designs = [
                Design(n, nugget, n_resamples=999) for n in (15, 30, 60, 100) for nugget in (0, 0.2)
            ]
            study.print_table(
                "The default",
                ["sites", "nugget share", *study.COMPARISON],
                ([d.sites, d.nugget, *study.comparison(simulate(d.predictions))] for d in designs),
            )
        if "variants" in given.only:
            study.print_table(
                "One change from the default",
                ["change", "sites", "nugget share", *study.COMPARISON],
                (
                    [name, d.sites, d.nugget, *study.comparison(simulate(d.predictions))]
                    for name, d in VARIANTS.items()
                ),
            )
        if "parameters" in given.only:
            study.print_table(
                "Parameter intervals, nugget share 0.2",
                ["sites", "partial sill", "scale", "nugget", "mean"],
                (
                    [n, *map(study.with_error, simulate(Design(n, 0.2).parameters).T)]
                    for n in (30, 100)
                ),
            )


if __name__ == "__main__":
    main()
