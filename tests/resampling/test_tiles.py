import numpy as np
import pandas as pd
import pytest
import variogram_oracle as oracle
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist

import resampcore as rc
from resampcore.resampling._intervals import METHODS

SCHEMES = [rc.FixedTiles, rc.MovingTiles, rc.TorusTiles]
IMAGE = oracle.image(24, 2)
RNG = np.random.default_rng(0)
SITES = RNG.random((300, 2)) * [30, 20]
VALUES = np.sin(SITES[:, 0]) + RNG.standard_normal(300)
QUICK = {"n_resamples": 99, "rng": 0}


def replicates(data, statistic, scheme, **options):
    options = QUICK | {"method": "percentile"} | options
    return rc.bootstrap(data, statistic, scheme=scheme, **options).bootstrap_distribution


def recorded(data, scheme, **options):
    """The arguments of each replicate."""
    calls = []

    def record(values, coords=None):
        calls.append((values, coords))
        return np.nanmean(values)

    replicates(data, record, scheme, **options)
    return calls[1:]


@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_variance_of_the_mean_is_that_of_the_tiles_means(scheme):
    image = np.pad(IMAGE, [(0, 3), (0, 5)], "wrap") if scheme is rc.TorusTiles else IMAGE
    means = sliding_window_view(image, (4, 6)).mean(axis=(2, 3))
    means = means[::4, ::6] if scheme is rc.FixedTiles else means
    found = replicates(IMAGE, "mean", scheme((4, 6)), n_resamples=40_000)
    assert found.var() == pytest.approx(means.var() / 24, rel=3 * np.sqrt(2 / 40_000))
    assert found.mean() == pytest.approx(means.mean(), abs=3 * found.std() / 200)


@pytest.mark.filterwarnings("ignore:the replicates are off")
@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("shape", [(17, 23), (9, 13, 14)])
def test_a_replicate_is_made_of_whole_tiles_cut_at_the_edge(scheme, shape):
    numbers = np.arange(np.prod(shape)).reshape(shape)
    places = np.indices(shape)
    for image, _ in recorded(numbers, scheme(4))[:9]:
        sources = np.array(np.unravel_index(image.astype(int), shape))
        corners = sources[:, *(places // 4 * 4)]
        wrap = np.reshape(shape, (-1, *[1] * len(shape))) if scheme is rc.TorusTiles else 10**6
        assert_array_equal(sources, (corners + places % 4) % wrap)
        assert scheme is not rc.FixedTiles or not (corners % 4).any()


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize(
    ("name", "twin"), [("mean", np.nanmean), ("variance", np.nanvar), ("median", np.nanmedian)]
)
def test_a_compiled_statistic_has_the_replicates_of_its_twin(scheme, name, twin):
    holed = np.where(
        (oracle.lattice(24).min(axis=1) > 14).reshape(24, 24) | (IMAGE > 1), np.nan, IMAGE
    )
    for data, options in ((holed, {}), (VALUES, {"coords": SITES})):
        found = replicates(data, name, scheme(5), workers=3, **options)
        assert_allclose(found, replicates(data, twin, scheme(5), **options), atol=1e-12)
        assert_array_equal(found, replicates(data, name, scheme(5), workers=1, **options))


def test_scattered_points_move_with_their_tile():
    [(numbers, coords), *_] = recorded(np.arange(300), rc.MovingTiles(6), coords=SITES + 100)
    shifts = coords - 100 - SITES[numbers.astype(int)]
    tiles = pd.DataFrame(shifts).groupby([*((coords - 100 - SITES.min(axis=0)) // 6).T])
    assert len(tiles) == 20
    assert (tiles.max() - tiles.min()).max(axis=None) < 1e-9


@pytest.mark.parametrize("scheme", SCHEMES)
def test_replicates_keep_the_shape_of_the_region(scheme):
    outside = (oracle.lattice(24).min(axis=1) >= 12).reshape(24, 24)
    images = np.array([image for image, _ in recorded(np.where(outside, np.nan, IMAGE), scheme(4))])
    assert np.isnan(images[:, outside]).all()
    assert np.isfinite(images[:, ~outside]).mean() > 0.9


def test_a_lattice_given_by_coordinates_is_its_image():
    order = RNG.permutation(IMAGE.size)
    coords = (5e6 + 0.1 * oracle.lattice(24)[:, ::-1])[order]
    found = rc.bootstrap(
        IMAGE.ravel()[order], "mean", coords=coords, scheme=rc.TorusTiles(0.6), **QUICK
    )
    expected = rc.bootstrap(IMAGE, "mean", scheme=rc.TorusTiles(6), **QUICK)
    assert_allclose(found.to_frame(), expected.to_frame(), rtol=1e-6)


def test_paired_data_and_regressions():
    response = 2 * VALUES + RNG.standard_normal(300)
    found = replicates((VALUES, response), "regression", rc.TorusTiles(5), coords=SITES)
    assert_allclose(
        found,
        replicates(
            (VALUES, response),
            lambda x, y: np.polyfit(x, y, 1)[::-1],
            rc.TorusTiles(5),
            coords=SITES,
        ),
    )
    both = replicates((IMAGE, IMAGE.T), "correlation", rc.MovingTiles(6))
    assert_allclose(
        both,
        replicates(
            (IMAGE, IMAGE.T),
            lambda x, y: np.corrcoef(x.ravel(), y.ravel())[0, 1],
            rc.MovingTiles(6),
        ),
    )


@pytest.mark.filterwarnings("ignore:the replicates are off")
@pytest.mark.parametrize("amount", [0.1, 0.5, 1])
def test_smoothing_averages_the_points_nearest_to_a_seam(amount):
    smoothing = rc.SeamSmoothing(amount, 4)
    plain, smoothed = (
        recorded(IMAGE, rc.MovingTiles(8, smoothing=s))[0][0].ravel() for s in (None, smoothing)
    )
    sites = oracle.lattice(24)
    weights = (cdist(sites, sites, "chebyshev") <= 2) / np.maximum(cdist(sites, sites), 0.5)
    changed, to_seam = plain != smoothed, np.abs(sites[..., None] - [7.5, 15.5]).min(axis=(1, 2))
    assert changed.sum() == round(amount * 576)
    assert to_seam[changed].max() <= to_seam[~changed].min(initial=99)
    assert_allclose(smoothed[changed], (weights @ plain / weights.sum(axis=1))[changed])
    tiles = rc.MovingTiles(8, smoothing=smoothing)
    assert replicates(IMAGE, "variance", tiles)[0] == pytest.approx(smoothed.var())


def test_what_is_left_out_follows_the_data():
    def chosen(image):
        scheme = rc.TorusTiles(smoothing=rc.SeamSmoothing())
        return rc.bootstrap(image, np.mean, scheme=scheme, method="percentile", **QUICK).scheme

    noise, field = chosen(RNG.standard_normal((35, 35))), chosen(oracle.image(35, 4))
    assert noise.size[0] < field.size[0] <= 35 / 3
    assert noise.smoothing.amount == 0 < field.smoothing.amount  # white noise has no seams


@pytest.mark.filterwarnings("ignore:the replicates are off")
@pytest.mark.parametrize("scale", [0.01, 2.1, 6.4])
def test_the_default_covers_the_mean(scale):
    trials = 150
    low, high = np.transpose(
        [
            rc.bootstrap(
                oracle.image(35, scale, seed),
                "mean",
                scheme=rc.MovingTiles(),
                n_resamples=199,
                rng=seed,
            ).confidence_interval
            for seed in range(trials)
        ]
    )
    exact = 3.92 * np.sqrt(np.exp(-cdist(oracle.lattice(35), oracle.lattice(35)) / scale).mean())
    assert np.mean((low <= 0) & (high >= 0)) > 0.95 - 3 * np.sqrt(0.0475 / trials)
    assert np.median(high - low) < 1.7 * exact


def test_the_error_allows_for_a_densely_sampled_spot():
    rng = np.random.default_rng(0)
    sites = np.vstack([100 * rng.random((100, 2)), rng.normal(50, 1, (200, 2))])
    covariance = np.exp(-cdist(sites, sites) / 5) + 0.05 * np.eye(300)
    fields = rng.multivariate_normal(np.zeros(300), covariance, 9, method="cholesky")
    errors = [
        rc.bootstrap(z, "mean", coords=sites, **QUICK).calibrated_standard_error for z in fields
    ]
    assert np.median(errors) == pytest.approx(covariance.mean() ** 0.5, rel=0.2)


@pytest.mark.parametrize("method", METHODS)
def test_a_function_whose_influence_is_batched_gets_the_compiled_interval(method):
    image, options = np.kron(oracle.image(35, 1), np.ones((2, 2))), {"n_resamples": 999, "rng": 0}
    compiled, function = (
        rc.bootstrap(image, statistic, scheme=rc.TorusTiles(12), method=method, **options)
        for statistic in ("mean", np.mean)
    )
    assert_allclose(
        function.confidence_interval,
        compiled.confidence_interval,
        atol=0.2 * np.ptp(compiled.confidence_interval),
    )


@pytest.mark.filterwarnings("ignore:the data hold hardly three")
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "coords",
    [
        SITES[:12],
        SITES[:, 0],
        SITES * [1, 0],
        SITES * [1, 1e-4],
        SITES[:, [0, 0]],
        SITES // 5,
        np.column_stack([SITES, VALUES]),
        np.vstack([SITES[1:], [900, 900]]),
        SITES + 1000 * (VALUES[:, None] > 0),
    ],
    ids=range(9),
)
def test_awkward_designs_give_finite_ordered_intervals(coords, method):
    result = rc.bootstrap(VALUES[: len(coords)], "mean", coords=coords, method=method, **QUICK)
    assert -np.inf < result.confidence_interval.low < result.confidence_interval.high < np.inf


@pytest.mark.parametrize(
    ("data", "statistic", "options", "message"),
    [
        (IMAGE, "mean", {"scheme": rc.MovingTiles((25, 3))}, "larger than the region"),
        (VALUES, "mean", {"scheme": rc.TorusTiles(25), "coords": SITES}, "larger than the region"),
        (IMAGE, "mean", {"scheme": rc.TorusTiles(24)}, "too few tiles"),
        (IMAGE, "mean", {"scheme": rc.FixedTiles((13, 9))}, "too few tiles"),
        (IMAGE, "mean", {"scheme": rc.MovingTiles((2, 2, 2))}, "3 side"),
        (VALUES, "mean", {"scheme": rc.MovingTiles(1e-4), "coords": SITES}, "so small"),
        (VALUES, "mean", {"scheme": rc.MovingTiles()}, "or come with its coordinates"),
        (VALUES, "mean", {"scheme": rc.MovingBlocks(), "coords": SITES}, "MovingTiles"),
        (VALUES[1:], "mean", {"coords": SITES}, "300 rows"),
        (VALUES, "autocorrelation", {"coords": SITES}, "order of a series"),
        (np.where(IMAGE > 1, np.nan, IMAGE), np.mean, {"scheme": rc.MovingTiles()}, "nanmean"),
        (IMAGE[:2, :2], "mean", {"scheme": rc.MovingTiles()}, "at least 9"),
    ],
)
def test_errors(data, statistic, options, message):
    with pytest.raises(rc.InputError, match=message):
        rc.bootstrap(data, statistic, **options)
