import pickle

import numpy as np
import pandas as pd
import pytest
import series_oracle as oracle
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import toeplitz
from scipy.optimize import least_squares

import resampcore as rc
from resampcore._roughness.estimator import Design, subsampling_variance
from resampcore._roughness.lines import Lines
from resampcore.errors import _Notes
from resampcore.resampling._intervals import METHODS

LINES = 20 + np.arange(8)[:, None] + oracle.rough_lines(10, 0.6)
NOISY = LINES + 0.6 * np.random.default_rng(1).standard_normal(LINES.shape)
GAPPY = np.where(np.random.default_rng(2).random(LINES.shape) < 0.1, np.nan, LINES)
GAPPY[:, [0, -1]] = LINES[:, [0, -1]]
QUICK = {"n_resamples": 99, "rng": 0}
PARAMETERS = ["variance", "correlation_length", "exponent"]


def weights_of(widths, lags):
    """Their formula has its own test."""
    return Design.of(Lines.of(widths, _Notes()), max(lags)).weights


def fit_of(increments, lags, weights, noise):
    def residuals(p):
        floor = p[3] if noise is None else noise
        curve = 2 * p[0] * (1 - np.exp(-((lags / p[1]) ** (2 * p[2])))) + 2 * floor
        return np.sqrt(weights) * (curve - increments)

    start = [1, 10, 0.5] + [0.1] * (noise is None)
    found = least_squares(residuals, start, bounds=(0, np.inf), xtol=1e-14, ftol=1e-14).x
    return [*found, noise][:4]


def corrected(widths, length, exponent, noise=0):
    """The variance at which the expected sum of squares about the lines' means is the real one."""
    correlation = toeplitz(np.exp(-((np.arange(widths.shape[1]) / length) ** (2 * exponent))))
    squares = freedom = expected = 0
    for line in widths:
        kept = ~np.isnan(line)
        squares, freedom = squares + kept.sum() * line[kept].var(), freedom + kept.sum() - 1
        expected += kept.sum() * (1 - correlation[np.ix_(kept, kept)].mean())
    return (squares - noise * freedom) / expected


@pytest.mark.parametrize(
    ("widths", "floor", "noise"),
    [(LINES, False, 0), (GAPPY, False, 0), (NOISY, True, None), (NOISY, 0.36, 0.36)],
)
def test_the_estimates_follow_the_dissertation(widths, floor, noise):
    result, lags = rc.roughness(widths, noise_floor=floor, max_lag=30, **QUICK), np.arange(1, 31)
    increments, table = oracle.increments(widths, lags), result.height_correlation
    level, length, exponent, noise = fit_of(increments, lags, weights_of(widths, lags), noise)
    expected = [corrected(widths, length, exponent, noise), length, exponent]
    assert_allclose(result.to_frame().loc[PARAMETERS, "value"], expected, rtol=1e-4)
    assert_allclose(table["value"], increments)
    curve = 2 * level * (1 - np.exp(-((lags / length) ** (2 * exponent)))) + 2 * noise
    assert_allclose(table["fit"], curve, rtol=1e-4)
    assert table["value"].between(table["low"], table["high"]).all()
    assert table["pairs"][0] == np.isfinite(np.diff(widths)).sum()


def test_the_weights_are_the_subsampling_ones():
    squares = (LINES[:, 4:] - LINES[:, :-4]) ** 2
    means = np.lib.stride_tricks.sliding_window_view(squares, 25, axis=1).mean(axis=2)
    found = subsampling_variance(squares.ravel(), [496] * 8, 25)
    assert found == pytest.approx(25 / squares.size * means.var())


def test_the_other_variances_and_three_sigma():
    result = rc.roughness(LINES, **QUICK)
    naive = LINES.var(axis=1).mean()
    expected = [naive, naive + LINES.mean(axis=1).var(ddof=1), result.variance.value]
    assert_allclose(result.variance_estimates[["naive", "leunissen", "corrected"]], expected)
    assert_allclose(result.three_sigma.interval, 3 * np.sqrt(result.variance.interval))
    assert result.three_sigma.standard_error == pytest.approx(
        1.5 * result.variance.standard_error / np.sqrt(result.variance.value), rel=0.03
    )


@pytest.mark.parametrize("bootstrap", ["increments", "glued"])
def test_a_replicate_is_the_fit_to_the_drawn_rows(bootstrap):
    scheme, lags = rc.MovingBlocks(40), np.arange(1, 31)
    result = rc.roughness(
        GAPPY, noise_floor=False, max_lag=30, bootstrap=bootstrap, scheme=scheme, **QUICK
    )
    rows = scheme.indices([500] * 8, **QUICK)[5]
    residuals = GAPPY - np.nanmean(GAPPY, axis=1, keepdims=True)
    if bootstrap == "glued":
        glued = residuals.ravel()[rows].reshape(8, 500)
        increments = oracle.increments(glued, lags)
    else:
        padded = np.pad(residuals, [(0, 0), (0, 30)], constant_values=np.nan)
        squares = [(padded[:, lag : lag + 500] - residuals).ravel()[rows] ** 2 for lag in lags]
        increments = np.nanmean(squares, axis=1)
    _, length, exponent, _ = fit_of(increments, lags, weights_of(GAPPY, lags), 0)
    found = [getattr(result, name).bootstrap_distribution[5] for name in PARAMETERS]
    assert_allclose(found[1:], [length, exponent], rtol=1e-4)


def test_the_default_intervals_cover_and_the_correction_removes_the_bias():
    trials, tables, naive = 100, [], []
    for seed in range(trials):
        widths = oracle.rough_lines(10, shape=(8, 250), seed=seed)
        result = rc.roughness(widths, confidence_level=0.9, noise_floor=False, **QUICK)
        tables.append(result.to_frame().loc[PARAMETERS])
        naive.append(result.variance_estimates["naive"])
    value, _, low, high = np.transpose(tables, (2, 0, 1))
    covered = (low <= [1, 10, 0.5]) & (high >= [1, 10, 0.5])
    assert_allclose(covered.mean(axis=0), 0.9, atol=3 * np.sqrt(0.09 / trials))
    margin = 3 * value[:, 0].std() / np.sqrt(trials)
    assert abs(value[:, 0].mean() - 1) < margin < 1 - np.mean(naive)


def test_a_wild_replicate_does_not_set_the_standard_error():
    widths = oracle.rough_lines(8, shape=(3, 120))
    errors = [
        rc.roughness(widths, rng=seed, n_resamples=199).variance.standard_error for seed in range(8)
    ]
    assert max(errors) < 1.5 * min(errors)


def test_a_noise_floor_is_found_by_itself():
    clean, noisy = (rc.roughness(widths, **QUICK) for widths in (LINES, NOISY))
    assert clean.noise.interval.low == 0
    assert noisy.noise.value == pytest.approx(0.36, abs=3 * noisy.noise.standard_error)
    assert "noise floor" in repr(noisy)
    with pytest.warns(rc.ResampcoreWarning, match="noise floor near 0.3"):
        assert rc.roughness(NOISY, noise_floor=False, **QUICK).exponent.value < 0.4


@pytest.mark.parametrize("factor", [1e-9, 1e6])
def test_units_do_not_matter(factor):
    plain, scaled = rc.roughness(NOISY, **QUICK), rc.roughness(factor * NOISY, 7 * factor, **QUICK)
    units = np.array([[factor**2, factor, 7 * factor, 1, factor**2]]).T
    assert_allclose(scaled.to_frame() / units, plain.to_frame(), rtol=1e-4)


def test_workers_and_the_form_of_the_input_change_no_bit():
    ragged = [LINES[0], LINES[1, :300], LINES[2, 50:]]
    padded = np.full((3, 500), np.nan)
    padded[0], padded[1, :300], padded[2, 50:] = ragged
    expected = pickle.loads(pickle.dumps(rc.roughness(ragged, workers=1, **QUICK))).to_frame()
    for widths in (padded, pd.DataFrame(padded), np.ma.masked_invalid(padded)):
        assert_array_equal(rc.roughness(widths, workers=3, **QUICK).to_frame(), expected)


@pytest.mark.parametrize(
    "options",
    [{"method": method} for method in METHODS]
    + [{"scheme": scheme()} for scheme in oracle.SCHEMES],
)
def test_one_line_works_with_each_method_and_scheme(options):
    table = rc.roughness(oracle.rough_lines(8, shape=(1, 1200))[0], **options, **QUICK).to_frame()
    assert table["value"].between(table["low"], table["high"], "neither").all()


@pytest.mark.filterwarnings(
    "ignore:every replicate gives the same value",
    "ignore:no correlation is resolved",
    "ignore:no single row moves",
    "ignore:the data hold hardly three",
    "ignore:the lines widen or narrow",
)
@pytest.mark.parametrize(
    ("widths", "message"),
    [
        ([*LINES[:2], [np.nan] * 500], "dropped 1 line.*row 2"),
        (oracle.autoregression(0, (4, 200)), "no correlation"),
        (oracle.autoregression(0, (4, 200)).cumsum(axis=1), "do not level off"),
        (oracle.rough_lines(5, shape=(20, 200)).T, "transpose"),
        (LINES + np.linspace(-1.5, 1.5, 500), "widen or narrow"),
        (oracle.rough_lines(1.5), "too few points to tell noise"),
        (np.arange(100.0), "do not level off"),
        ([0, 1] * 50, "no correlation"),
    ],
)
def test_awkward_lines_get_a_warning_and_no_nan(widths, message):
    with pytest.warns(rc.ResampcoreWarning, match=message):
        result = rc.roughness(widths, **QUICK)
    assert not result.to_frame().isna().any(axis=None)


@pytest.mark.parametrize(
    ("widths", "options", "message"),
    [
        (np.full((3, 50), 0.1), {}, "constant width"),
        (np.full((3, 50), np.nan), {}, "the longest has 0"),
        (LINES.T, {}, "one row a line"),
        (LINES[None], {}, "one row a series"),
        (np.zeros((2, 300_000)), {}, "limit of 500,000"),
        (LINES, {"spacing": 0}, "spacing must be positive"),
        (LINES, {"max_lag": 2}, "between 4 and the longest line's 499"),
        (LINES, {"noise_floor": 5}, "the widths' own"),
        (LINES, {"noise_floor": "yes"}, "noise_floor"),
        (LINES, {"scheme": rc.CircularBlocks(501)}, "longer than"),
        (LINES, {"scheme": rc.TaperedBlocks(), "bootstrap": "glued"}, "cannot be glued"),
    ],
)
def test_errors(widths, options, message):
    with pytest.raises(rc.InputError, match=message):
        rc.roughness(widths, **options)


@pytest.mark.parametrize("rise", [3, 4, 5, 6, 7, 8, 12, 100])
@pytest.mark.parametrize("signs", [1, [[1], [-1]] * 4], ids=["tilt", "taper"])
def test_the_warning_of_a_tilt_holds_at_every_larger_one(rise, signs):
    tilted = LINES + np.multiply(signs, np.linspace(0, rise, 500))
    with pytest.warns(rc.ResampcoreWarning) as caught:
        rc.roughness(tilted, n_resamples=39, rng=0)
    assert "the edges are tilted" in str(caught[0].message)
