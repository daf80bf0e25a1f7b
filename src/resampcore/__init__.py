"""Error bars for correlated data that cover what they claim.

>>> import resampcore as rc
>>> jura = rc.datasets.jura()
>>> fit = rc.Kriging().fit(jura[["Xloc", "Yloc"]], jura["Cd"])
>>> prediction = fit.predict([[2.5, 3.0]], rng=0)
>>> low, high = prediction.interval
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from resampcore._support._installed import get_include
from resampcore._support._version import __version__ as __version__
from resampcore.errors import FitError, InputError, ResampcoreWarning

__all__ = [
    "Anisotropy",
    "AutoKriging",
    "AutoKrigingFit",
    "Autocorrelation",
    "Autocovariance",
    "Block",
    "BlockLength",
    "BootstrapResult",
    "BoxCox",
    "Cauchy",
    "CircularBlocks",
    "Cokriging",
    "CokrigingFit",
    "Covariance",
    "CrossValidation",
    "CrossVariogram",
    "Cubic",
    "Custom",
    "EdgeRoughness",
    "Estimate",
    "Exponential",
    "FitError",
    "FixedTiles",
    "Gaussian",
    "Grid",
    "InputError",
    "Interval",
    "Kriging",
    "KrigingFit",
    "Log",
    "Logit",
    "Matern",
    "MovingBlocks",
    "MovingTiles",
    "Nested",
    "NonOverlappingBlocks",
    "NormalScores",
    "Power",
    "Prediction",
    "Quantile",
    "Raster",
    "Regression",
    "ResampcoreWarning",
    "Roughness",
    "SeamSmoothing",
    "Selection",
    "SeparableExponential",
    "Shoreline",
    "ShorelineFit",
    "ShorelineForecast",
    "Simulation",
    "SpaceTime",
    "Spherical",
    "Sqrt",
    "Stable",
    "StationaryBlocks",
    "TaperedBlocks",
    "TorusTiles",
    "Transform",
    "Trend",
    "Variogram",
    "VariogramBands",
    "YeoJohnson",
    "block_length",
    "bootstrap",
    "compare",
    "cross_variogram",
    "datasets",
    "edge_roughness",
    "from_gstools",
    "from_pykrige",
    "get_include",
    "load",
    "plot_shoreline_rates",
    "read_raster",
    "read_table",
    "roughness",
    "select",
    "shoreline_rates",
    "show_config",
    "storm_covariates",
    "trend",
    "variogram",
]

if TYPE_CHECKING:
    from resampcore import datasets
    from resampcore._io import read_table
    from resampcore._rasters import Raster, read_raster
    from resampcore._roughness import EdgeRoughness, Roughness, edge_roughness, roughness
    from resampcore._runtime._config import show_config
    from resampcore._shoreline import (
        Shoreline,
        ShorelineFit,
        ShorelineForecast,
        plot_shoreline_rates,
        shoreline_rates,
        storm_covariates,
    )
    from resampcore._trend import Trend, trend
    from resampcore.blocks import Block
    from resampcore.covariance import (
        Anisotropy,
        Cauchy,
        Covariance,
        Cubic,
        Custom,
        Exponential,
        Gaussian,
        Matern,
        Nested,
        Power,
        SeparableExponential,
        SpaceTime,
        Spherical,
        Stable,
        from_gstools,
        from_pykrige,
    )
    from resampcore.geometry import Grid
    from resampcore.intervals import Estimate, Interval
    from resampcore.kriging import (
        AutoKriging,
        AutoKrigingFit,
        Cokriging,
        CokrigingFit,
        CrossValidation,
        Kriging,
        KrigingFit,
        Prediction,
        Selection,
        Simulation,
        load,
        select,
    )
    from resampcore.resampling import (
        Autocorrelation,
        Autocovariance,
        BlockLength,
        BootstrapResult,
        CircularBlocks,
        FixedTiles,
        MovingBlocks,
        MovingTiles,
        NonOverlappingBlocks,
        Quantile,
        Regression,
        SeamSmoothing,
        StationaryBlocks,
        TaperedBlocks,
        TorusTiles,
        block_length,
        bootstrap,
        compare,
    )
    from resampcore.transforms import BoxCox, Log, Logit, NormalScores, Sqrt, Transform, YeoJohnson
    from resampcore.variography import (
        CrossVariogram,
        Variogram,
        VariogramBands,
        cross_variogram,
        variogram,
    )
else:
    _HOMES = ["intervals", "covariance", "geometry", "blocks", "transforms", "resampling"]
    _HOMES += ["kriging", "variography", "_roughness", "_shoreline", "_io", "_rasters"]
    _HOMES += ["_trend", "_runtime._config"]

    # Imported on first use, so that the command line's help does not wait for pandas and SciPy.
    def __getattr__(name: str) -> Any:
        if name == "datasets":
            return import_module("resampcore.datasets")
        if name == "__pyx_capi__":  # where Cython looks for the functions of __init__.pxd
            return import_module("resampcore._core").CYTHON_API
        if name in __all__:
            for home in _HOMES:
                module = import_module(f"resampcore.{home}")
                if name in module.__all__:
                    globals()[name] = getattr(module, name)
                    return globals()[name]
        raise AttributeError(f"module 'resampcore' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
