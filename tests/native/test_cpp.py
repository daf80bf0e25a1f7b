"""C++ programs that are built against the library in the wheel give Python's numbers."""

import subprocess
import sys
import sysconfig
from importlib.resources import files
from pathlib import Path

import numpy as np
from numpy.testing import assert_allclose

import resampcore as rc


def output_of(*command):
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def kriging_example():
    jura = rc.datasets.jura()
    sites = jura[["Xloc", "Yloc"]]
    fit = rc.Kriging(transform="log").fit(sites, jura["Cd"])
    points = fit.predict([[2.5, 3.0], [4.0, 2.0]], rng=0)
    field = fit.predict(rc.Block.rectangle(2, 2, 3, 3), rng=0)
    bands = rc.variogram(sites, np.log(jura["Cd"]), cutoff=1.5, bins=5).bands(rng=0)
    return {
        "scale": fit.covariance.scale,
        "value": points.value,
        **points.interval._asdict(),
        "chance above 0.8": points.exceedance(0.8),
        "block value": field.value,
        **{f"block {name}": end for name, end in field.interval._asdict().items()},
        "semivariance": bands.semivariance,
        **{f"band {name}": end for name, end in bands.interval._asdict().items()},
    }


def series_example():
    def geometric_mean(values):
        return np.exp(np.log(values).mean())

    years, lynx = rc.datasets.lynx().to_numpy(float).T
    blocks = rc.bootstrap(lynx, geometric_mean, rng=0)
    tiles = rc.bootstrap(lynx, geometric_mean, coords=years, scheme=rc.TorusTiles(10), rng=0)
    return {
        "block length": rc.block_length(lynx).circular,
        "estimate": blocks.estimate,
        **blocks.confidence_interval._asdict(),
        **{f"tiled {name}": end for name, end in tiles.confidence_interval._asdict().items()},
    }


def kriging_options(meuse):
    sites, points = meuse[["x", "y"]], [[179500, 331000], [180500, 332500]]
    outline = [(179000, 330000), (180000, 330200), (179500, 331000)]
    blocks = [
        rc.Block.polygon(outline, weight=lambda x, y: x - 178000),
        rc.Block.rectangle(180000, 331500, 180400, 332000),
    ]
    trend = "x + y + I(x * x) + I(x * y) + I(y * y) + dist"
    model = rc.Kriging(rc.Matern(smoothness=1.5), trend=trend, transform="boxcox", estimator="ml")
    power = model.fit(sites, meuse["zinc"], covariates=meuse)
    options = {"covariates": {"dist": [0.3, 0.1]}, "n_resamples": 99, "rng": 1}
    spherical = rc.Spherical(anisotropy=rc.Anisotropy(azimuth=30, ratio=0.5))
    model = rc.Kriging(spherical, trend=470, bounds=(0, None), measurement_error=True)
    noisy = model.fit(sites, meuse["zinc"], error_variance=100)
    near = rc.Kriging(trend="linear", transform="log", neighbors=10).fit(sites, meuse["zinc"])
    plain = rc.AutoKriging().fit(sites, meuse["zinc"])
    model = rc.AutoKriging(trend="dist", bounds=(0, 2000), measurement_error=True, neighbors=12)
    ensemble = model.fit(sites, meuse["zinc"], covariates=meuse, error_variance=400)
    scores = (
        rc.Kriging(rc.Exponential(scale=500), transform="normalscores")
        .fit(sites, meuse["zinc"])
        .transform
    )
    found = {
        "ensemble scores": [*plain.scores[["crps", "coverage_80"]], 0],
        "normal scores": scores.forward([50, 400, 3000]),
        "power": [power.transform.power, power.log_likelihood],
        "coefficients": power.coefficients,
    }
    for name, each in {
        "ensemble block": plain.predict(blocks[1]),
        "ensemble points": ensemble.predict(
            points, covariates=options["covariates"], confidence_level=0.8
        ),
        "points": power.predict(points, confidence_level=0.8, correction="additive", **options),
        "blocks": power.predict(blocks, bootstrap="semiparametric", **options),
        "near": near.predict(points, n_resamples=99, rng=1),
        "near blocks": near.predict(blocks, n_resamples=99, rng=1),
        "noisy": noisy.predict(
            points, alternative="less", method="studentized", n_resamples=99, rng=2**40
        ),
    }.items():
        found[name] = [*each.interval, each.standard_error]
        found |= {f"{name} value": each.value, f"{name} exceedance": each.exceedance(500)}
        found[f"{name} quantile"] = each.quantile(0.3)
    return found


def resampling_options(meuse):
    def mean_square(x):
        return np.mean(np.hstack(x) ** 2) if isinstance(x, list) else np.mean(x**2)

    def moment(values, coords):
        return mean_square(values) + mean_square(coords) / 1e5

    sites, zinc = meuse[["x", "y"]], meuse["zinc"].to_numpy(float)
    few, smoothed = {"n_resamples": 199, "rng": 2}, rc.MovingTiles(smoothing=rc.SeamSmoothing())
    results = {
        "bca": rc.bootstrap(zinc, mean_square, scheme=rc.StationaryBlocks(), method="bca", rng=2),
        "runs": rc.bootstrap(
            np.split(zinc, [55]), mean_square, method="symmetric", replicated=True, rng=2
        ),
        "tapered": rc.bootstrap(zinc, "mean", scheme=rc.TaperedBlocks(), rng=2),
        "image": rc.bootstrap(
            zinc[:150].reshape(10, 15), mean_square, scheme=rc.MovingTiles(), **few
        ),
        "sites": rc.bootstrap(zinc, moment, coords=sites, scheme=smoothed, **few),
    }
    variogram = rc.variogram(sites, zinc, estimator="median", azimuth=40, bins=6, trend="linear")
    bands = variogram.bands(rc.MovingTiles(700), simultaneous=True, rng=3)
    return {name: [*r.confidence_interval, r.standard_error] for name, r in results.items()} | {
        "bands": [*bands.interval, bands.standard_error],
        "fit": variogram.fit(rc.Gaussian()).semivariance(400),
    }


REFITTED = ("low", "high", "chance", "block low", "block high", "points", "blocks", "noisy")


def numbers_in(printed):
    lines = (line.split(":") for line in printed.splitlines())
    return {name: np.array(numbers.split(), float) for name, numbers in lines}


def test_they_give_pythons_numbers_and_the_pinned_ones(tmp_path):
    cmake = Path(sysconfig.get_path("scripts"), "cmake")
    package = output_of(sys.executable, "-m", "resampcore", "--cmakedir").strip()
    output_of(cmake, "-S", Path(__file__).parent, "-B", tmp_path, f"-Dresampcore_DIR={package}")
    output_of(cmake, "--build", tmp_path, "--parallel", "2")
    meuse = rc.datasets.meuse()
    for program, data, tolerance, wanted in [
        ("kriging", "jura", 1e-7, kriging_example()),
        ("series", "lynx", 1e-9, series_example()),
        # An estimated power is as accurate as the root of the rounding in its likelihood.
        ("options", "meuse", 1e-5, kriging_options(meuse) | resampling_options(meuse)),
    ]:
        printed = output_of(tmp_path / program, files("resampcore.datasets") / f"data/{data}.csv")
        lines, pinned = numbers_in(printed), Path(__file__).parents[1] / "pinned" / f"{program}.txt"
        assert lines.keys() == wanted.keys()
        for name, found in lines.items():
            assert_allclose(found, np.ravel(wanted[name]), tolerance, err_msg=name)
        for name, numbers in numbers_in(pinned.read_text("utf-8")).items():
            # For these fits, a fast refit's 0.02 standard errors are over half a percent.
            allowed = 0.005 if name.startswith(REFITTED) else tolerance
            assert_allclose(lines[name], numbers, allowed, err_msg=f"pinned {name}")


def test_get_include_holds_the_headers():
    assert Path(rc.get_include(), "resampcore", "resampcore.hpp").is_file()
