"""Kriging at points, the fit's parameters, and functions of simulated maps."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import ndtri
from study import Floats

import resampcore as rc
from scenarios import fields
from scenarios.base import Scenario, Trial, resampling

TARGETS = 48
USUAL = fields.exponential(0.2)


@dataclass(frozen=True)
class Survey:
    sites: int
    model: rc.Kriging = field(default_factory=rc.Kriging)
    nugget: float = 0.2
    correlation: fields.Correlation = USUAL
    layout: fields.Layout = fields.scattered
    margins: Callable[[Floats], Floats] = np.asarray
    slope: float = 0
    at_sites: bool = False
    replicates: int = 499
    options: dict[str, Any] = field(default_factory=dict)

    def draw(self, rng: np.random.Generator) -> tuple[Floats, Floats, Floats, Floats]:
        """The sites with their values, and the targets with theirs."""
        points = self.layout(self.sites, TARGETS, rng)
        signal = np.sqrt(1 - self.nugget) * fields.gaussian(self.correlation(points), rng)
        signal += self.slope * points[:, 0]
        values = self.margins(signal + np.sqrt(self.nugget) * rng.standard_normal(len(points)))
        truth = signal if self.model.measurement_error else values
        targets = slice(self.sites) if self.at_sites else slice(self.sites, None)
        return points[: self.sites], values[: self.sites], points[targets], truth[targets]

    def fitter(self, sites: Floats, values: Floats) -> Callable[[], rc.KrigingFit]:
        return functools.cache(lambda: self.model.fit(sites, values, workers=1))

    def points(self, rng: np.random.Generator) -> Trial:
        sites, values, targets, truth = self.draw(rng)
        return predictions(
            self.fitter(sites, values),
            targets,
            [truth],
            resampling(rng, self.replicates) | self.options,
        )

    def selected(self, rng: np.random.Generator) -> Trial:
        sites, values, targets, truth = self.draw(rng)
        fit = functools.cache(lambda: rc.select(sites, values, workers=1).best)
        return predictions(fit, targets, [truth], resampling(rng, self.replicates))

    def parameters(self, scale: float, rng: np.random.Generator) -> Trial:
        sites, values, *_ = self.draw(rng)
        fit, options = self.fitter(sites, values), resampling(rng, self.replicates)

        def ours(level: float) -> Floats:
            table = fit().parameter_intervals(confidence_level=level, **options, **self.options)
            return table[["low", "high"]].to_numpy()

        truths = [1 - self.nugget, scale, self.nugget, 0]
        return Trial(truths, ours, lambda level: wald(fit(), sites, level))

    def area(self, rng: np.random.Generator) -> Trial:
        """The mean of what the targets have above 0.5."""
        sites, values, targets, truth = self.draw(rng)
        fit, options = self.fitter(sites, values), resampling(rng, self.replicates)

        def excess(map_: Floats) -> float:
            return np.maximum(map_ - 0.5, 0).mean()

        @functools.cache
        def maps(uncertain: bool) -> rc.Simulation:
            return fit().simulate(targets, parameter_uncertainty=uncertain, **options)

        def method(uncertain: bool, level: float) -> list[rc.Interval]:
            return [maps(uncertain).estimate(excess, confidence_level=level).interval]

        return Trial([excess(truth)], *(functools.partial(method, own) for own in (True, False)))


def predictions(
    fit: Callable[[], rc.KrigingFit], targets: Any, truths: list[Any], options: dict[str, Any]
) -> Trial:
    """The targets are split evenly among the truths. The peer is the plug-in interval."""

    def method(chosen: dict[str, Any], level: float) -> list[Floats]:
        ends = np.array(fit().predict(targets, confidence_level=level, **chosen).interval)
        return np.split(ends, len(truths), axis=1)

    plugin = {"method": "plugin", "workers": 1}
    return Trial(truths, *(functools.partial(method, own) for own in (options, plugin)))


def wald(fit: rc.KrigingFit, sites: Floats, level: float) -> Floats:
    """Normal intervals from the restricted information, for an exponential fit and its mean."""
    fitted, h = fit.covariance, cdist(sites, sites)
    correlation, identity = np.exp(-h / fitted.scale), np.eye(len(h))
    inverse = np.linalg.inv(fitted.partial_sill * correlation + (fitted.nugget + 1e-9) * identity)
    weights = inverse.sum(axis=0)
    projection = inverse - np.outer(weights, weights) / weights.sum()
    by_scale = fitted.partial_sill * correlation * h / fitted.scale**2
    slopes = projection @ np.array([correlation, by_scale, identity])
    variances = np.linalg.pinv(np.einsum("aij,bji->ab", slopes, slopes) / 2).diagonal()
    errors = np.sqrt(np.abs([*variances, 1 / weights.sum()]))
    values = np.array([fitted.partial_sill, fitted.scale, fitted.nugget, fit.coefficients.iloc[0]])
    ends = values[:, None] + ndtri((1 + level) / 2) * np.outer(errors, [-1, 1])
    ends[:3] = ends[:3].clip(0)
    return ends


def at_points(name: str, survey: Survey, data_sets: int = 600, kind: Any = "right") -> Scenario:
    return Scenario(f"{survey.sites:,} sites{name and ', '}{name}", survey.points, data_sets, kind)


def option(name: str, sites: int = 30, **changes: Any) -> Scenario:
    return at_points(name, Survey(sites, replicates=199, **changes), 600, "option")


def further(
    name: str, covariance: Any, correlation: fields.Correlation, data_sets: int
) -> Scenario:
    survey = Survey(60, rc.Kriging(covariance), 0.1, correlation, replicates=199)
    return at_points(name, survey, data_sets)


NOISY, LINEAR = rc.Kriging(measurement_error=True), rc.Kriging(trend="linear")
LOG, POWER = rc.Kriging(transform="log"), rc.Kriging(transform="boxcox")

POINTS = [
    at_points("", Survey(15), 1500),
    at_points("no nugget", Survey(15, nugget=0), 1000),
    at_points("scale 0.05", Survey(15, correlation=fields.exponential(0.05)), 1000),
    at_points("scale 0.5", Survey(15, correlation=fields.exponential(0.5)), 1000),
    at_points("", Survey(30)),
    at_points("", Survey(100), 300),
    at_points("", Survey(400), 60),
    at_points("clustered", Survey(30, layout=fields.clustered), 1000),
    at_points("extrapolated", Survey(30, layout=fields.outside), 1000),
    at_points("linear trend", Survey(30, LINEAR, slope=4)),
    at_points("linear trend, extrapolated", Survey(30, LINEAR, layout=fields.outside), 1000),
    at_points("measurement error", Survey(30, NOISY)),
    at_points("measurement error, at the sites", Survey(30, NOISY, at_sites=True)),
    at_points("measurement error, at the sites", Survey(100, NOISY, at_sites=True), 300),
    *(
        at_points(
            f"measurement error {noise}, at the sites",
            Survey(100, NOISY, noise, at_sites=True),
            300,
        )
        for noise in (0.05, 0.5)
    ),
    further("anisotropy", rc.Exponential(anisotropy=rc.Anisotropy()), fields.ellipse, 100),
    further("smoothness estimated", rc.Matern(), fields.matern, 60),
    further("nested", rc.Exponential() + rc.Gaussian(), fields.two_scales, 60),
    at_points("10 neighbours", Survey(100, rc.Kriging(neighbors=10), replicates=199), 100),
    at_points("30 neighbours", Survey(3000, replicates=199), 24),
    Scenario("40 sites, model chosen by `select`", Survey(40, replicates=199).selected, 150),
    at_points("Matérn 1.5", Survey(50, nugget=0, correlation=fields.matern), 300, "wrong"),
    at_points(
        "Gaussian covariance", Survey(50, nugget=0, correlation=fields.very_smooth), 300, "wrong"
    ),
    at_points("rough, fitted as Gaussian", Survey(50, rc.Kriging(rc.Gaussian()), 0), 300, "wrong"),
    at_points("anisotropy ignored", Survey(50, correlation=fields.ellipse), 300, "wrong"),
    at_points("heavy tails", Survey(50, margins=fields.student_margins), 300, "wrong"),
    at_points("skew ignored", Survey(50, margins=np.exp), 300, "wrong"),
    at_points("trend ignored", Survey(50, slope=4), 300, "wrong"),
    at_points(
        "trend ignored, extrapolated", Survey(50, slope=4, layout=fields.outside), 300, "wrong"
    ),
    option("ML", model=rc.Kriging(estimator="ml")),
    option("WLS", model=rc.Kriging(estimator="wls")),
    option('`bootstrap="conditional"`', options={"bootstrap": "conditional"}),
    *(
        option(f'`method="{method}"`', options={"method": method})
        for method in ("normal", "studentized", "symmetric", "basic")
    ),
]

SKEWED = [
    at_points("log", Survey(20, LOG, margins=np.exp), 1000),
    at_points("log", Survey(100, LOG, margins=np.exp), 200),
    at_points("log, clustered", Survey(30, LOG, layout=fields.clustered, margins=np.exp)),
    at_points("logit", Survey(30, rc.Kriging(transform="logit"), margins=fields.proportions)),
    at_points("Box-Cox power 0, estimated", Survey(20, POWER, margins=np.exp)),
    at_points("Box-Cox power 0.25, estimated", Survey(50, POWER, margins=fields.box_cox_quarter)),
    at_points("log for power 0.25", Survey(50, LOG, margins=fields.box_cox_quarter), 300, "wrong"),
]


def of_parameters(sites: int, scale: float, data_sets: int, method: str = "auto") -> Scenario:
    survey = Survey(sites, correlation=fields.exponential(scale), options={"method": method})
    name, kind = ("", "right") if method == "auto" else (f', `method="{method}"`', "option")
    draw = functools.partial(survey.parameters, scale)
    quantities = ("partial sill", "scale", "nugget", "mean")
    return Scenario(f"{sites} sites, scale {scale}{name}", draw, data_sets, kind, quantities)


PARAMETERS = [
    of_parameters(30, 0.2, 1000),
    of_parameters(100, 0.2, 600),
    of_parameters(100, 0.07, 600),
    of_parameters(100, 0.07, 600, "percentile"),
]

SIMULATION = [Scenario(f"{sites} sites", Survey(sites).area, 800) for sites in (20, 50)]
