"""The commands and their options."""

import argparse
from pathlib import Path

from resampcore import __version__

FAMILIES = ["exponential", "gaussian", "spherical", "matern", "stable", "separable"]
TRANSFORMS = ["log", "logit", "sqrt", "boxcox", "yeojohnson"]
METHODS = ["calibrated", "normal", "plugin", "studentized", "symmetric", "basic", "ratio"]
CORRECTIONS = ["auto", "mean", "none", "delta", "additive", "multiplicative"]
STATISTICS = ["mean", "variance", "std", "median", "quantile", "autocovariance", "autocorrelation"]
STATISTICS += ["correlation", "slope", "regression"]
SCHEMES = ["circular", "moving", "stationary", "non-overlapping", "tapered"]
BLOCK_METHODS = ["calibrated", "studentized", "symmetric", "percentile", "basic", "normal", "bca"]


def _add_run_options(parser: argparse.ArgumentParser, seed: int | None) -> None:
    parser.add_argument("--seed", type=int, default=seed, metavar="N", help="to repeat a result")
    parser.add_argument("--workers", type=int, metavar="N", help="threads (default: all cores)")


def _add_file_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("how the file is written").add_argument
    add("--missing", action="append", metavar="CODE", help="a further code for a missing value")
    add("--no-codes", action="store_true", help="take -9999 and its like as numbers")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark, if in doubt")
    add("--encoding", metavar="NAME", help="such as cp1250 (default: Unicode)")


def _neighbors(text: str) -> int | str | None:
    words = {"auto": "auto", "all": None}
    try:
        return words[text] if text in words else int(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not auto, all or a whole number") from None


def _add_krige_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, help="a CSV file with a header, one row a site")
    _add_run_options(parser, None)

    add = parser.add_argument_group("data").add_argument
    add("--value", required=True, metavar="COLUMN", help="the column to krige")
    add("--coords", nargs="+", metavar="COLUMN", help="one to three (default: found by name)")
    add("--error-variance", metavar="COLUMN", help="each value's known error variance")
    add("--geographic", action="store_true", help="longitude and latitude; distances in km")
    _add_file_options(parser)

    add = parser.add_argument_group("targets").add_mutually_exclusive_group().add_argument
    add("--at", type=Path, metavar="FILE", help="points; scored if it has the value column")
    add("--grid", type=int, default=10_000, metavar="CELLS", help="in all (default 10000)")
    add("--blocks", type=Path, metavar="FILE", help="rectangles: xmin, ymin, xmax, ymax")

    add = parser.add_argument_group(
        "model", "A parameter that is left out is estimated."
    ).add_argument
    add("--auto", action="store_true", help="choose the covariance and the transform")
    add("--covariance", choices=FAMILIES, help="(default exponential)")
    add("--nested", choices=FAMILIES[:-1], nargs="+", metavar="FAMILY", help="add, all estimated")
    add("--anisotropy", action="store_true", help="implied by the next three")
    add("--azimuth", type=float, metavar="DEGREES", help="of the major axis, from north")
    add("--ratio", type=float, metavar="NUMBER", help="the minor axis over the major one")
    add("--vertical-ratio", type=float, metavar="NUMBER", help="the same for the third axis")
    for name in ("partial-sill", "scale", "scale-y", "nugget", "smoothness", "exponent"):
        add(f"--{name}", type=float, metavar="NUMBER")
    add("--trend", default="constant", help="constant, linear, quadratic, a mean or a formula")
    add("--estimator", choices=["reml", "ml", "wls"], default="reml")
    add("--measurement-error", action="store_true", help="the nugget is noise: smooth it away")
    add("--edges", nargs="+", type=float, metavar="DISTANCE", help="the variogram's bins, for wls")
    add("--neighbors", type=_neighbors, default="auto", metavar="N", help="auto, all or a count")

    add = parser.add_argument_group("skewed or bounded values").add_argument
    add("--transform", choices=TRANSFORMS, help="krige on this scale; results are on the data's")
    add("--power", type=float, metavar="NUMBER", help="for boxcox, yeojohnson (default: estimated)")
    add("--shift", type=float, metavar="NUMBER", help="added to the values before the transform")
    add("--correction", choices=CORRECTIONS, default="auto", help="(default: the mean)")
    add("--min", type=float, metavar="NUMBER", help="the least that the quantity can be")
    add("--max", type=float, metavar="NUMBER", help="the most that it can be")

    add = parser.add_argument_group("intervals").add_argument
    add("--confidence-level", type=float, default=0.95, metavar="LEVEL", help="(default 0.95)")
    add("--alternative", choices=["two-sided", "less", "greater"], default="two-sided")
    add("--method", choices=METHODS, default="calibrated")
    add(
        "--bootstrap", choices=["parametric", "conditional", "semiparametric"], default="parametric"
    )
    add("--refit", choices=["auto", "exact", "none"], default="auto")
    add("--n-resamples", type=int, default=999, metavar="N", help="(default 999)")

    add = parser.add_argument_group("output").add_argument
    add("--out", type=Path, metavar="FILE", help=".csv, .tsv, or - for standard output")
    add("--plot", type=Path, metavar="FILE", help=".png, .pdf or .svg")
    add("--save", type=Path, metavar="FILE", help=".rc: the fit, for resampcore.load")
    add("--threshold", type=float, metavar="NUMBER", help="add the probability of exceeding it")
    add("--with-plugin", action="store_true", help="add the plug-in interval and its coverage")


def _add_block_options(parser: argparse.ArgumentParser, method: str | None, resamples: int) -> None:
    _add_resampling_options(parser, resamples)
    add = parser.add_argument_group("intervals").add_argument
    add("--alternative", choices=["two-sided", "less", "greater"], default="two-sided")
    add("--method", choices=BLOCK_METHODS, default=method, help="(default calibrated)")
    add("--scheme", choices=SCHEMES, help="(default circular)")
    add("--block-length", type=float, metavar="ROWS", help="(default: chosen from the data)")


def _add_series_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, help="a CSV file, one row a time, in order")
    add = parser.add_argument_group("statistic").add_argument
    add("--value", nargs="+", metavar="COLUMN", help="(default: the only one of numbers)")
    add("--statistic", choices=STATISTICS, default="mean")
    add("--probability", nargs="+", type=float, metavar="P", help="of a quantile")
    add("--lag", nargs="+", type=int, metavar="ROWS", help="of an autocorrelation (default 1)")
    add("--on", nargs="+", metavar="COLUMN", help="the regressors, or the time of a slope")
    add("--by", metavar="COLUMN", help="names each row's run, if the series is replicated")
    _add_block_options(parser, "calibrated", 9999)


def _noise_floor(text: str) -> bool | float | str:
    words: dict[str, bool | str] = {"auto": "auto", "yes": True, "no": False}
    try:
        return words[text] if text in words else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not auto, yes, no or a variance") from None


def _add_roughness_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, help="a CSV file of widths, one column a line")
    add = parser.add_argument_group("lines").add_argument
    add("--value", nargs="+", metavar="COLUMN", help="(default: all but the position)")
    add("--position", metavar="COLUMN", help="along the lines (default: found if there is one)")
    add("--spacing", type=float, metavar="NUMBER", help="(default: the positions', or else 1)")
    add("--by", metavar="COLUMN", help="names each row's line, if they share one column")
    add("--layout", choices=["columns", "rows"], help="which are the lines (default columns)")
    add = parser.add_argument_group("model").add_argument
    add("--noise-floor", type=_noise_floor, default="auto", help="auto, yes, no or its variance")
    add("--max-lag", type=float, metavar="DISTANCE", help="the longest that is fitted")
    add("--bootstrap", choices=["increments", "glued"], default="increments")
    _add_block_options(parser, None, 999)
    parser.add_argument("--curve", type=Path, metavar="FILE", help="the height-height correlation")


def _add_resampling_options(parser: argparse.ArgumentParser, resamples: int = 999) -> None:
    _add_run_options(parser, None)
    _add_file_options(parser)
    add = parser.add_argument
    add("--confidence-level", type=float, default=0.95, metavar="LEVEL", help="(default 0.95)")
    add("--n-resamples", type=int, default=resamples, metavar="N", help="(default %(default)s)")
    add("--out", type=Path, metavar="FILE", help=".csv, .tsv, or -")


def _amount(text: str) -> float | str:
    try:
        return text if text == "auto" else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not auto, or a share such as 0.1") from None


def _add_variogram_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, help="a CSV file with a header, one row a site")
    add = parser.add_argument_group("data").add_argument
    add("--value", metavar="COLUMN", help="the column of the values")
    add("--coords", nargs="+", metavar="COLUMN", help="one to three (default: found by name)")
    add("--geographic", action="store_true", help="longitude and latitude; distances in km")
    add("--image", action="store_true", help="the file is a matrix of values")
    add("--spacing", type=float, metavar="NUMBER", help="of the image's cells (default 1)")
    add("--trend", default="constant", help="constant, linear, quadratic or a formula")
    add = parser.add_argument_group("variogram").add_argument
    add("--estimator", choices=["matheron", "cressie_hawkins", "median"], default="matheron")
    add("--edges", nargs="+", type=float, metavar="DISTANCE", help="of the bins")
    add("--cutoff", type=float, metavar="DISTANCE", help="(default: half the largest)")
    add("--bins", type=int, metavar="N", help="(default 15)")
    add("--azimuth", nargs="+", type=float, metavar="DEGREES", help="clockwise from the y axis")
    add("--dip", type=float, metavar="DEGREES", help="down from the horizontal")
    add("--tolerance", type=float, default=22.5, metavar="DEGREES", help="(default 22.5)")
    add("--fit", choices=FAMILIES[:-1], help="fit a covariance")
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


def _add_shoreline_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", type=Path, help="a CSV file, one row a date and one column a transect"
    )
    add = parser.add_argument_group("data").add_argument
    add("--date", metavar="COLUMN", help="(default: found by name, or the first)")
    add("--date-format", metavar="FORMAT", help="such as %%d/%%m/%%Y, if in doubt")
    add("--value", nargs="+", metavar="COLUMN", help="the transects (default: all)")
    add("--by", metavar="COLUMN", help="names each row's transect, if they share one column")
    add(
        "--covariates", type=Path, metavar="FILE", help="by date; past their end they are resampled"
    )
    add = parser.add_argument_group("model").add_argument
    add("--method", choices=["averaged", "agarwal"], default="averaged")
    add("--trend", choices=["auto", "yes", "no"], default="auto")
    add("--no-season", action="store_true", help="leave out the yearly cycle")
    add("--block-length", type=int, metavar="SURVEYS", help="(default: chosen from the data)")
    group = parser.add_argument_group("forecast")
    add = group.add_mutually_exclusive_group().add_argument
    add(
        "--until", metavar="DATE", help="as 2030-12-31 (default: a quarter of the surveys' span on)"
    )
    add("--at", type=Path, metavar="FILE", help="the dates of this file")
    add = group.add_argument
    add("--every", type=float, default=30, metavar="DAYS", help="without --at (default 30)")
    add(
        "--line",
        nargs="+",
        type=float,
        metavar="POSITION",
        help="add the chance of retreat past it",
    )
    add("--landward", choices=["smaller", "larger"], default="smaller", help="(default smaller)")
    add("--rates", type=Path, metavar="FILE", help="write each transect's change in a year")
    add("--backtest", type=float, metavar="YEARS", help="score a forecast of the last years")
    _add_resampling_options(parser)


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="resampcore",
        description="Error bars for correlated data that cover what they claim.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"resampcore {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)

    def command(name: str, summary: str, example: str) -> argparse.ArgumentParser:
        # Without abbreviations, a new option can never change what an old command line means.
        return commands.add_parser(
            name,
            help=summary,
            description=summary,
            epilog=f"example: {example}",
            allow_abbrev=False,
        )

    demo = command("demo", "Krige the bundled Jura cadmium survey.", "resampcore demo")
    demo.add_argument(
        "--out",
        type=Path,
        default=Path("jura_cadmium.csv"),
        metavar="FILE",
        help="the map (default jura_cadmium.csv)",
    )
    demo.add_argument("--plot", type=Path, metavar="FILE", help="its picture (default: beside it)")
    _add_run_options(demo, 0)

    example = "resampcore krige soil.csv --value Cd --out map.csv"
    _add_krige_options(command("krige", "Krige a column of a CSV file.", example))

    example = "resampcore series flow.csv --value flow --statistic median"
    _add_series_options(command("series", "Put an interval on a statistic of a series.", example))

    example = "resampcore roughness widths.csv --spacing 0.827 --out roughness.csv"
    _add_roughness_options(command("roughness", "Measure the roughness of lines.", example))

    example = "resampcore variogram soil.csv --value Cd --bands --fit spherical"
    _add_variogram_options(command("variogram", "Estimate a variogram, with bands.", example))

    example = "resampcore shoreline beach.csv --until 2030-12-31 --backtest 5 --out forecast.csv"
    _add_shoreline_options(command("shoreline", "Forecast a shoreline from its surveys.", example))

    bench = command("bench", "Time each job beside the installed peers.", "resampcore bench")
    jobs = ["kriging", "skewed", "series", "variogram"]
    bench.add_argument("--only", nargs="+", choices=jobs, default=jobs, help="(default: all)")
    bench.add_argument("--repeats", type=int, default=5, metavar="N", help="rounds (default 5)")
    return parser
