"""The options of each command."""

import argparse
from collections.abc import Callable
from pathlib import Path

from resampcore import _core
from resampcore._bench.groups import GROUPS

FAMILIES = [family.name for family in _core.Family.all()]
RADIAL_FAMILIES = [family.name for family in _core.Family.all() if family.is_radial]
SHAPES = {family.name: list(family.shapes) for family in _core.Family.all()}
SHAPES["power"].append("slope")  # in place of a sill and a scale
FAMILIES_OF_SHAPE = {
    shape: [name for name in FAMILIES if shape in SHAPES[name]]
    for shapes in SHAPES.values()
    for shape in shapes
}
TRANSFORMS = list(_core.warps())
POWER_TRANSFORMS = [name for name, has_power in _core.warps().items() if has_power]
METHODS = ["calibrated", "normal", "plugin", "studentized", "symmetric", "basic", "ratio"]
CORRECTIONS = ["auto", "mean", "none", "delta", "additive", "multiplicative"]
STATISTICS = ["mean", "variance", "std", "median", "quantile", "autocovariance", "autocorrelation"]
STATISTICS += ["correlation", "slope", "regression", "sharpe"]
SCHEMES = ["circular", "moving", "stationary", "non-overlapping", "tapered"]
BLOCK_METHODS = ["calibrated", "studentized", "symmetric", "percentile", "basic", "normal", "bca"]


def add_run_options(parser: argparse.ArgumentParser, seed: int | None) -> None:
    parser.add_argument("--seed", type=int, default=seed, metavar="N", help="to repeat a result")
    parser.add_argument("--workers", type=int, metavar="N", help="threads (default: all cores)")
    _add_telling_options(parser)


def _add_telling_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--quiet", action="store_true", help="show only warnings and errors")
    parser.add_argument("--json", action="store_true", help="print summary and results as JSON")


def _add_file(parser: argparse.ArgumentParser, layout: str) -> argparse.Action:
    formats = (
        "CSV, text, .xlsx, Geo-EAS, GeoJSON, GeoPackage (or FILE:LAYER), Shapefile or Parquet, "
        "or - for standard input"
    )
    return parser.add_argument("file", type=Path, metavar="FILE", help=f"{layout}: {formats}")


def _add_output_options(add: Callable[..., object], formats: str = "") -> None:
    add("--out", type=Path, metavar="FILE", help=f".csv, .tsv, .xlsx, .json, {formats}or -")
    add("--plot", type=Path, metavar="FILE", help=".png, .pdf or .svg")
    add("--unit", metavar="TEXT", help="of the values, for labels (default: the file's)")


def _add_site_options(add: Callable[..., object], values: str | None = None) -> None:
    add("--value", nargs=values, metavar="COLUMN", help="(default: the only other one of numbers)")
    add("--coords", nargs="+", metavar="COLUMN", help="one to three (default: found by name)")
    add("--crs", metavar="CRS", help="of the coordinates, such as EPSG:28992")


def _add_distance_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("distances (default: by the coordinates' names or CRS)")
    add = group.add_mutually_exclusive_group().add_argument
    add("--geographic", action="store_true", help="longitude and latitude; distances in km")
    add("--planar", action="store_true", help="take even degrees as planar")


def _separator(text: str) -> str:
    return {"tab": "\t", "\\t": "\t", "space": " "}.get(text, text)


def _column_and_code(text: str) -> tuple[str, str]:
    column, _, code = text.rpartition("=")
    if not (column and code):
        raise argparse.ArgumentTypeError(f"{text!r} is not a column and a code, such as depth=-1")
    return column, code


def _add_file_options(parser: argparse.ArgumentParser, can_censor: bool = False) -> None:
    add = parser.add_argument_group("how the file is written").add_argument
    add("--missing", action="append", metavar="CODE", help="a further code for a missing value")
    add(
        "--missing-in",
        action="append",
        type=_column_and_code,
        metavar="COLUMN=CODE",
        help="the same, for one column alone",
    )
    add(
        "--keep-flagged",
        action="store_true",
        help="take 39.5*, 0.3 J and, unless censored, >100 as their numbers",
    )
    add("--no-codes", action="store_true", help="take -9999 and its like as numbers")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark, if in doubt")
    rules = ["censored"] * can_censor + ["half", "limit", "zero", "missing"]
    default = " (map's default: censored, which fits it as a limit)" * can_censor
    add("--below-limit", choices=rules, help=f"what <0.2 or ND is{default}")
    parser.set_defaults(can_censor=can_censor)
    add("--separator", type=_separator, metavar="MARK", help="such as ';', tab or space")
    add("--encoding", metavar="NAME", help="such as cp1250")
    add("--date-format", metavar="FORMAT", help="such as %%d/%%m/%%Y")
    add("--header", action=argparse.BooleanOptionalAction, help="whether the first row has names")
    add("--sheet", metavar="NAME", help="of a workbook, or its number")


def _neighbors(text: str) -> int | str | None:
    words = {"auto": "auto", "all": None}
    try:
        return words[text] if text in words else int(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not auto, all or a whole number") from None


def _number_or_word(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _numbers(text: str) -> tuple[float, ...]:
    """The parser has joined them with blanks."""
    try:
        return tuple(dict.fromkeys(map(float, text.split() or [text])))
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number") from None


def _mask(text: str) -> Path | str:
    return text if text == "hull" else Path(text)


def _add_further_kinds(parser: argparse.ArgumentParser, targets: Callable[..., object]) -> None:
    """Those of krige alone. `targets` adds an option that excludes the other kinds of target."""
    add = parser.add_argument_group("several variables").add_argument
    add(
        "--with",
        dest="helpers",
        nargs="+",
        action="extend",
        metavar="COLUMN",
        help="cokrige with these; COLUMN=TRANSFORM, or =none, gives one its own transform",
    )
    add = (group := parser.add_argument_group("space and time")).add_argument
    add("--time", metavar="COLUMN", help="of dates or numbers, in FILE and in any --at")
    with_sill = [name for name in RADIAL_FAMILIES if name != "power"]
    add("--time-covariance", choices=with_sill, metavar="FAMILY", help="(default exponential)")
    add("--separable", action="store_true", help="in place of the product-sum covariance")
    add = group.add_mutually_exclusive_group().add_argument
    add("--when", nargs="+", metavar="TIME", help="to map (default: all those of the record)")
    add(
        "--period", nargs="+", metavar="TIME", help="average from first to last, or a month or year"
    )
    targets("--gaps", action="store_true", help="with --time, each station's missing readings")
    targets("--block-size", nargs=3, type=float, metavar="SIDE", help="of a block model in 3-D")
    parser.add_argument_group("volumes").add_argument(
        "--tonnage",
        type=float,
        nargs="?",
        const=1.0,
        metavar="DENSITY",
        help="the grade and tonnage of the boxes above each --threshold",
    )


def _leave_further_kinds(parser: argparse.ArgumentParser) -> None:
    """So that map can say which command has them."""
    parser.add_argument("--with", dest="helpers", nargs="+", help=argparse.SUPPRESS)
    parser.add_argument("--time", help=argparse.SUPPRESS)
    parser.set_defaults(when=None, period=None, gaps=False, block_size=None, tonnage=None)


def _add_survey_and_targets(parser: argparse.ArgumentParser) -> Callable[..., object]:
    """Returns what adds another kind of target."""
    # The parser looks for it at the end of options such as --value too, which would swallow it.
    _add_file(parser, "a saved fit (.rc), or one row a site").required = False
    add_run_options(parser, None)
    parser.add_argument("--scheduler", metavar="ADDRESS", help="of a Dask cluster to work on")

    add = parser.add_argument_group("data").add_argument
    _add_site_options(add, values="+")
    add("--by", metavar="COLUMN", help="make a map for each of its dates or other entries")
    add(
        "--covariate",
        nargs="+",
        action="extend",
        metavar="NAME=FILE",
        help="a raster, or FILE:BAND, for the trend; without --trend it enters linearly",
    )
    add("--error-variance", metavar="COLUMN", help="each value's known error variance")
    add("--qualifier", metavar="COLUMN", help="marks non-detects, or none (default: by name)")
    _add_distance_options(parser)
    _add_file_options(parser, can_censor=True)

    group = parser.add_argument_group("targets")
    add = kind_of_target = group.add_mutually_exclusive_group().add_argument
    add("--at", type=Path, metavar="FILE", help="points; scored if it has the value column")
    add("--grid", type=int, metavar="CELLS", help="in all (default 10000)")
    add("--cell-size", type=float, metavar="SIDE", help="of a grid, in the coordinates' unit")
    add(
        "--like", type=Path, metavar="FILE", help="the cells of a GeoTIFF, ESRI grid or netCDF file"
    )
    add("--blocks", type=Path, metavar="FILE", help="polygons, or xmin, ymin, xmax, ymax (and z)")
    add = group.add_argument
    add("--mask", type=_mask, metavar="FILE", help="the grid's polygons, or hull for the sites'")
    add("--keep", nargs="+", metavar="COLUMN", help="of --at, to copy to the output")
    return kind_of_target


def _add_level_options(add: Callable[..., object]) -> None:
    add("--confidence-level", type=float, default=0.95, metavar="LEVEL", help="(default 0.95)")
    add("--alternative", choices=["two-sided", "less", "greater"], default="two-sided")


def _add_validation_options(add: Callable[..., object]) -> None:
    add(
        "--cross-validate", type=int, nargs="?", const=0, metavar="FOLDS", help="(default: by site)"
    )
    add("--fold-size", type=float, metavar="SIDE", help="cross-validate by leaving out squares")


def _add_map_outputs(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("output").add_argument
    _add_output_options(add, ".geojson, .gpkg, .tif, .nc, .vtu, ")
    add("--plot-at", metavar="WHERE", help="the height or plane (as x=500) to draw, or the time")
    add("--report", type=Path, metavar="FILE", help=".html: the map, the model and its checks")
    add("--title", metavar="TEXT", help="of the report")
    add("--simulate", type=int, metavar="N", help="add so many fields that honour the data")
    add("--save", type=Path, metavar="FILE", help=".rc: the fit, for resampcore.load")
    add("--with-plugin", action="store_true", help="add the plug-in interval and its coverage")
    add = parser.add_argument_group("decisions").add_argument
    add(
        "--threshold",
        type=_numbers,
        metavar="NUMBER ...",
        help="add the probability of exceeding each, and for --blocks their upper limits",
    )
    add("--area", action="store_true", help="estimate the area above each threshold")
    add("--suggest", type=int, metavar="N", help="choose so many targets to sample next")
    add("--suggested", type=Path, metavar="FILE", help="write those sites, as a table")


def add_map_options(parser: argparse.ArgumentParser) -> None:
    _add_survey_and_targets(parser)
    _leave_further_kinds(parser)
    add = parser.add_argument_group("what is known of the quantity").add_argument
    add("--trend", default="constant", help="constant, linear, quadratic or a formula")
    add(
        "--min",
        type=float,
        metavar="NUMBER",
        help="the least it can be (default 0, if no value is less); --min=-inf for no limit",
    )
    add("--max", type=float, metavar="NUMBER", help="the most that it can be")
    add("--measurement-error", action="store_true", help="the nugget is noise: smooth it away")
    add("--neighbors", type=_neighbors, default="auto", metavar="N", help="auto, all or a count")
    _add_level_options(parser.add_argument_group("intervals").add_argument)
    _add_validation_options(parser.add_argument_group("checks").add_argument)
    _add_map_outputs(parser)


def add_krige_options(parser: argparse.ArgumentParser) -> None:
    _add_further_kinds(parser, _add_survey_and_targets(parser))
    add = parser.add_argument_group(
        "model", "A parameter that is left out is estimated."
    ).add_argument
    add("--auto", action="store_true", help="choose the covariance and the transform")
    add("--covariance", choices=FAMILIES, help="(default exponential)")
    add("--nested", choices=RADIAL_FAMILIES, nargs="+", metavar="FAMILY", help="add, all estimated")
    add("--anisotropy", action="store_true", help="implied by the next five")
    add("--azimuth", type=float, metavar="DEGREES", help="of the major axis, from north")
    add("--ratio", type=float, metavar="NUMBER", help="the minor axis over the major one")
    add("--vertical-ratio", type=float, metavar="NUMBER", help="the same for the third axis")
    add("--dip", type=float, metavar="DEGREES", help="of the major axis, down (default 0)")
    add("--tilt", type=float, metavar="DEGREES", help="of the minor axis (default 0)")
    for name in ("partial_sill", "scale", "nugget", *FAMILIES_OF_SHAPE):
        add(f"--{name.replace('_', '-')}", type=float, metavar="NUMBER")
    add(
        "--trend",
        type=_number_or_word,
        default="constant",
        help="constant, linear, quadratic, a mean or a formula",
    )
    add("--estimator", choices=["reml", "ml", "wls"], default="reml")
    add("--measurement-error", action="store_true", help="the nugget is noise: smooth it away")
    add("--edges", nargs="+", type=float, metavar="DISTANCE", help="the variogram's bins, for wls")
    add("--neighbors", type=_neighbors, default="auto", metavar="N", help="auto, all or a count")

    add = parser.add_argument_group("skewed or bounded values").add_argument
    add("--transform", choices=TRANSFORMS, help="krige on this scale; results are on the data's")
    add(
        "--power",
        type=float,
        metavar="NUMBER",
        help=f"for {', '.join(POWER_TRANSFORMS)} (default: estimated)",
    )
    add("--shift", type=float, metavar="NUMBER", help="added to the values before the transform")
    add("--correction", choices=CORRECTIONS, default="auto", help="(default: the mean)")
    add("--min", type=float, metavar="NUMBER", help="the least that the quantity can be")
    add("--max", type=float, metavar="NUMBER", help="the most that it can be")

    add = parser.add_argument_group("intervals").add_argument
    _add_level_options(add)
    add("--method", choices=METHODS, default="calibrated")
    add(
        "--bootstrap", choices=["parametric", "conditional", "semiparametric"], default="parametric"
    )
    add("--refit", choices=["auto", "exact", "none"], default="auto")
    add("--n-resamples", type=int, default=999, metavar="N", help="(default 999)")

    add = parser.add_argument_group("checks").add_argument
    add("--parameter-intervals", action="store_true", help="for the model's parameters")
    _add_validation_options(add)

    _add_map_outputs(parser)


def _add_block_options(
    parser: argparse.ArgumentParser, method: str | None, resamples: int, defaults: tuple[str, str]
) -> None:
    """`defaults` are the help of --method and of --scheme."""
    _add_resampling_options(parser, resamples)
    add = parser.add_argument_group("intervals").add_argument
    add("--alternative", choices=["two-sided", "less", "greater"], default="two-sided")
    add("--method", choices=BLOCK_METHODS, default=method, help=defaults[0])
    add("--scheme", choices=SCHEMES, help=defaults[1])
    add("--block-length", type=float, metavar="ROWS", help="(default: chosen from the data)")


def add_series_options(parser: argparse.ArgumentParser) -> None:
    _add_file(parser, "one row a time, in order")
    add = parser.add_argument_group("statistic").add_argument
    add("--value", nargs="+", metavar="COLUMN", help="(default: the only one of numbers)")
    add("--statistic", choices=STATISTICS, default="mean")
    add("--probability", nargs="+", type=float, metavar="P", help="of a quantile")
    add("--lag", nargs="+", type=int, metavar="ROWS", help="of an autocorrelation (default 1)")
    add("--on", nargs="+", metavar="COLUMN", help="the regressors, or the time of a slope")
    add("--by", metavar="COLUMN", help="names each row's run, if the series is replicated")
    _add_block_options(parser, "calibrated", 9999, ("(default calibrated)", "(default circular)"))


def add_trend_options(parser: argparse.ArgumentParser) -> None:
    _add_file(parser, "netCDF, or one row a time")
    _add_telling_options(parser)
    parser.add_argument("--workers", type=int, metavar="N", help="threads (default: all cores)")
    add = parser.add_argument_group("trend").add_argument
    add("--value", nargs="+", metavar="COLUMN", help="or a variable (default: all of numbers)")
    add("--time", metavar="COLUMN", help="or a dimension (default: found by its dates or name)")
    add("--by", metavar="COLUMN", help="fit a trend for each of its stations or other entries")
    add("--season", type=_number_or_word, metavar="PERIOD", help="year, week, day or a number")
    add("--method", choices=["ols", "sen"], default="ols", help="least squares, or Sen's slope")
    add("--confidence-level", type=float, default=0.95, metavar="P", help="(default 0.95)")
    add("--alternative", choices=["two-sided", "less", "greater"], default="two-sided")
    _add_output_options(parser.add_argument_group("output").add_argument, ".nc, ")
    _add_file_options(parser)


def _noise_floor(text: str) -> bool | float | str:
    words: dict[str, bool | str] = {"auto": "auto", "yes": True, "no": False}
    try:
        return words[text] if text in words else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not auto, yes, no or a variance") from None


def add_roughness_options(parser: argparse.ArgumentParser) -> None:
    _add_file(parser, "widths or edges, one column each")
    add = parser.add_argument_group("lines").add_argument
    add("--value", nargs="+", metavar="COLUMN", help="(default: all but the position)")
    add("--position", metavar="COLUMN", help="along the lines (default: found if there is one)")
    add("--spacing", type=float, metavar="NUMBER", help="(default: the positions', or else 1)")
    add("--by", metavar="COLUMN", help="names each row's line, if they share one column")
    add("--layout", choices=["columns", "rows"], help="which are the lines (default columns)")
    add("--edges", action="store_true", help="they are the left and right edges of each line")
    add = parser.add_argument_group("model").add_argument
    add(
        "--detrend",
        choices=["constant", "linear", "quadratic"],
        help="remove each line's mean, tilt or bow (default constant, and linear with --edges)",
    )
    add("--noise-floor", type=_noise_floor, default="auto", help="auto, yes, no or its variance")
    add("--max-lag", type=float, metavar="DISTANCE", help="the longest that is fitted")
    add("--bootstrap", choices=["increments", "glued"], default="increments")
    defaults = "(default calibrated; percentile if glued)", "(default circular; moving if glued)"
    _add_block_options(parser, None, 999, defaults)
    parser.add_argument("--curve", type=Path, metavar="FILE", help="the height-height correlation")
    parser.add_argument("--spectrum", type=Path, metavar="FILE", help="the power spectrum")


def _add_resampling_options(parser: argparse.ArgumentParser, resamples: int = 999) -> None:
    add_run_options(parser, None)
    _add_file_options(parser)
    add = parser.add_argument
    add("--confidence-level", type=float, default=0.95, metavar="LEVEL", help="(default 0.95)")
    add("--n-resamples", type=int, default=resamples, metavar="N", help="(default %(default)s)")
    _add_output_options(add)


def _amount(text: str) -> float | str:
    try:
        return text if text == "auto" else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not auto, or a share such as 0.1") from None


def add_variogram_options(parser: argparse.ArgumentParser) -> None:
    _add_file(parser, "one row a site")
    add = parser.add_argument_group("data").add_argument
    _add_site_options(add)
    add("--image", action="store_true", help="the file is a matrix of values")
    add("--spacing", type=float, metavar="NUMBER", help="of the image's cells (default 1)")
    add("--trend", default="constant", help="constant, linear, quadratic or a formula")
    _add_distance_options(parser)
    add = parser.add_argument_group("variogram").add_argument
    add("--estimator", choices=["matheron", "cressie_hawkins", "median"], default="matheron")
    add("--edges", nargs="+", type=float, metavar="DISTANCE", help="of the bins")
    add("--cutoff", type=float, metavar="DISTANCE", help="(default: half the largest)")
    add("--bins", type=int, metavar="N", help="(default 15)")
    add("--azimuth", nargs="+", type=float, metavar="DEGREES", help="clockwise from the y axis")
    add("--dip", type=float, metavar="DEGREES", help="down from the horizontal")
    add("--tolerance", type=float, metavar="DEGREES", help="(default 22.5)")
    add("--fit", choices=RADIAL_FAMILIES, help="fit a covariance")
    add = parser.add_argument_group("bands").add_argument
    add("--bands", action="store_true", help="add confidence bands")
    add("--envelope", action="store_true", help="add the range under no spatial correlation")
    add("--simultaneous", action="store_true", help="the level holds for all lags at once")
    add("--bootstrap", choices=["pairs", "glued", "model"], help="(default pairs)")
    add("--method", choices=BLOCK_METHODS, help="(default calibrated)")
    add("--scheme", choices=["moving", "torus", "fixed"], help="(default moving)")
    add("--tile", nargs="+", type=float, metavar="SIDE", help="(default: chosen from the data)")
    add("--smoothing", type=_amount, metavar="SHARE", help="of glued tiles' points, or auto")
    add("--neighborhood", type=float, metavar="SIDE", help="of the box that smoothing averages")
    _add_resampling_options(parser)


def add_shoreline_options(parser: argparse.ArgumentParser) -> None:
    _add_file(parser, "one row a date and one column a transect")
    add = parser.add_argument_group("data").add_argument
    add("--date", metavar="COLUMN", help="(default: found by name, or the first)")
    add("--value", nargs="+", metavar="COLUMN", help="the transects (default: all)")
    add("--by", metavar="COLUMN", help="names each row's transect, if they share one column")
    add(
        "--covariates", type=Path, metavar="FILE", help="by date; past their end they are resampled"
    )
    add("--wave-height", metavar="COLUMN", help="of --covariates: use its energy and storms alone")
    add("--storm-height", type=float, metavar="METRES", help="of a storm's waves (default 2)")
    add = parser.add_argument_group("rates").add_argument
    add(
        "--rates-only",
        action="store_true",
        help="give NSM, SCE, EPR, LRR and WLR, and no forecast (the default below 8 surveys)",
    )
    add(
        "--uncertainty",
        metavar="COLUMN",
        help="of each survey, as a standard deviation, or one number for all",
    )
    add("--rates", type=Path, metavar="FILE", help="write each transect's change in a year")
    add = parser.add_argument_group("model").add_argument
    add("--method", choices=["averaged", "agarwal"], default="averaged")
    add("--trend", choices=["auto", "yes", "no"], default="auto")
    add("--no-season", action="store_true", help="leave out the yearly cycle")
    add("--keep-outliers", action="store_true", help="fit positions far from their neighbours too")
    add("--block-length", type=int, metavar="SURVEYS", help="(default: chosen from the data)")
    group = parser.add_argument_group("forecast")
    add = group.add_mutually_exclusive_group().add_argument
    add(
        "--until", metavar="DATE", help="as 2030-12-31 (default: a quarter of the surveys' span on)"
    )
    add("--at", type=Path, metavar="FILE", help="the dates of this file")
    add = group.add_argument
    add("--every", type=float, metavar="DAYS", help="without --at (default 30)")
    add(
        "--line",
        nargs="+",
        type=float,
        metavar="POSITION",
        help="add the chance of retreat past it",
    )
    add("--landward", choices=["smaller", "larger"], help="(default smaller)")
    add("--backtest", type=float, metavar="YEARS", help="score a forecast of the last years")
    _add_resampling_options(parser)


def add_bench_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--only", nargs="+", choices=list(GROUPS), metavar="GROUP", help="(default: all)")
    add("--sizes", nargs="+", type=int, metavar="N", help="(default: each group's own)")
    add("--threads", nargs="+", type=int, metavar="N", help="(default: 1 and all cores)")
    add("--repeats", type=int, default=2, metavar="N", help="rounds (default %(default)s)")
    add("--out", type=Path, metavar="FILE", help=".json or -: the machine, and every time")
    _add_telling_options(parser)
    parser.set_defaults(seed=0)
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    sizes = (f"{name:<12}{each.limits} (default {each.default:,})" for name, each in GROUPS.items())
    parser.add_argument_group("groups, and their sizes", "\n".join(sizes))
