"""Fields that honour the Jura survey."""

from collections.abc import Iterator

import numpy as np

from resampcore._bench import data, peers
from resampcore._bench.jobs import Comparison, Job, resampling
from resampcore.kriging import Kriging

_FIELDS, _TIMED_FIELDS = 50, 5


def comparisons(size: int) -> Iterator[Comparison]:
    sites, values = data.survey(data.JURA_SITES)
    targets = np.random.default_rng(0).uniform(sites.min(axis=0), sites.max(axis=0), (size, 2))
    fit = Kriging().fit(sites, values, progress=False)
    setting = peers.Setting.of(sites, fit)

    def ours(name: str, uncertain: bool) -> Job:
        options = {"n_resamples": _FIELDS, "parameter_uncertainty": uncertain}
        return resampling(f"resampcore, {name}", fit.simulate, targets, **options)

    cholesky = Job(
        "NumPy Cholesky, exact at any size",
        lambda seed, _: peers.cholesky_fields(setting, values, targets, _FIELDS, seed),
    ).up_to(5000, size, "gigabytes")
    gstools = Job(
        f"GSTools, without its kriging, {_TIMED_FIELDS} fields scaled",
        lambda seed, _: [draw(seed=seed * _TIMED_FIELDS + k) for k in range(_TIMED_FIELDS)],
        _FIELDS / _TIMED_FIELDS,
        serial=True,
    )
    gstools = gstools.up_to(100_000, size, "minutes").needing("gstools")
    if not gstools.skip:
        draw = peers.gstools_fields(setting, values, targets)

    fixed = ours("fitted covariance", uncertain=False)
    work = f"{_FIELDS} conditional fields at {size:,} targets"
    yield Comparison(work, fixed, [cholesky, gstools])
    yield Comparison(
        f"{work}, with the fit's uncertainty", ours("refitted", uncertain=True), [fixed]
    )
