"""Kriging under each kind of covariance, beside the exponential."""

from collections.abc import Iterator

from resampcore._bench import data
from resampcore._bench.jobs import RESAMPLES, Comparison, Job
from resampcore._checks._inputs import Floats
from resampcore.covariance import Anisotropy, Covariance, Exponential, Gaussian, Matern
from resampcore.covariance._base import FAMILIES
from resampcore.kriging import Kriging

TARGETS = 100
_COVARIANCES = {
    # A family's shape is free too, where it has one.
    **{name: family() for name, family in FAMILIES.items() if family is not Exponential},
    "matern 3/2": Matern(smoothness=1.5),
    "anisotropic": Exponential(anisotropy=Anisotropy()),
    "exponential + gaussian": Exponential() + Gaussian(),
}


def fit_and_predict(
    name: str, covariance: Covariance, survey: tuple[Floats, Floats], targets: Floats
) -> Job:
    def call(seed: int, threads: int) -> object:
        fit = Kriging(covariance).fit(*survey, workers=threads, progress=False)
        return fit.predict(
            targets, n_resamples=RESAMPLES, rng=seed, workers=threads, progress=False
        )

    return Job(name, call)


def survey_and_targets(size: int) -> tuple[tuple[Floats, Floats], Floats]:
    """Smaller surveys are parts of larger ones, and all have the same targets."""
    points, field = data.random_field(TARGETS + 5100, side=5.5, scale=0.7)
    return (points[TARGETS:][:size], field[TARGETS:][:size]), points[:TARGETS]


def comparisons(size: int) -> Iterator[Comparison]:
    inputs = survey_and_targets(size)
    exponential = fit_and_predict("resampcore, exponential", Exponential(), *inputs)
    for name, covariance in _COVARIANCES.items():
        yield Comparison(
            f"{name}: a fit to {size:,} sites, and {TARGETS} calibrated targets",
            fit_and_predict("resampcore", covariance, *inputs),
            [exponential],
        )
