"""A simulated coast whose truth is known."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter

DAYS = pd.date_range("2000-01-01", "2012-12-31")
LAST_SURVEY = "2009-12-31"


def coast(seed=0, rate=0.0, response=0.0, surveys=150, transects=4):
    """Surveys with gaps, later ones, and daily waves, whose running mean moves it by `response`."""
    rng, years = np.random.default_rng(seed), np.arange(len(DAYS)) / 365.25

    def fading(shocks, memory):
        decay = np.exp(-1 / memory)
        return lfilter([1 - decay], [1, -decay], shocks, axis=0)

    waves = rng.standard_normal(len(DAYS))
    common = rate * years + 4 * np.sin(2 * np.pi * years) + response * fading(waves, 60)
    common += 40 * fading(rng.standard_normal(len(DAYS)), 90)
    local = 20 * fading(rng.standard_normal((len(DAYS), transects)), 90)
    values = (
        100
        + 10 * np.arange(transects)
        + common[:, None]
        + local
        + 2 * rng.standard_normal(local.shape)
    )
    daily = pd.DataFrame(values, DAYS, [f"T{k}" for k in range(transects)])
    past = daily[:LAST_SURVEY].sample(surveys, random_state=seed).sort_index()
    later = daily[LAST_SURVEY:][30::60]
    return past.mask(rng.random(past.shape) < 0.08), later, pd.DataFrame({"waves": waves}, DAYS)
