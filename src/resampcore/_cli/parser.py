"""The commands and their options."""

import argparse
from pathlib import Path

from resampcore import __version__

FAMILIES = ["exponential", "gaussian", "spherical", "matern", "stable", "separable"]
TRANSFORMS = ["log", "logit", "sqrt", "boxcox", "yeojohnson"]
METHODS = ["calibrated", "normal", "plugin", "studentized", "symmetric", "basic", "ratio"]
CORRECTIONS = ["auto", "mean", "none", "delta", "additive", "multiplicative"]


def _add_run_options(parser: argparse.ArgumentParser, seed: int | None) -> None:
    parser.add_argument("--seed", type=int, default=seed, metavar="N", help="to repeat a result")
    parser.add_argument("--workers", type=int, metavar="N", help="threads (default: all cores)")


def _add_krige_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, help="a CSV file with a header, one row a site")
    _add_run_options(parser, None)

    add = parser.add_argument_group("data").add_argument
    add("--value", required=True, metavar="COLUMN", help="the column to krige")
    add("--coords", nargs="+", metavar="COLUMN", help="one to three (default: found by name)")
    add("--error-variance", metavar="COLUMN", help="each value's known error variance")
    add("--missing", action="append", metavar="CODE", help="a further code for a missing value")
    add("--no-codes", action="store_true", help="take -9999 and its like as numbers")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark, if in doubt")
    add("--encoding", metavar="NAME", help="such as cp1250 (default: Unicode)")

    add = parser.add_argument_group("targets").add_mutually_exclusive_group().add_argument
    add("--at", type=Path, metavar="FILE", help="points; scored if it has the value column")
    add("--grid", type=int, default=10_000, metavar="CELLS", help="in all (default 10000)")
    add("--blocks", type=Path, metavar="FILE", help="rectangles: xmin, ymin, xmax, ymax")

    add = parser.add_argument_group(
        "model", "A parameter that is left out is estimated."
    ).add_argument
    add("--covariance", choices=FAMILIES, default="exponential")
    for name in ("partial-sill", "scale", "scale-y", "nugget", "smoothness", "exponent"):
        add(f"--{name}", type=float, metavar="NUMBER")
    add("--trend", default="constant", help="constant, linear, quadratic, a mean or a formula")
    add("--estimator", choices=["reml", "ml", "wls"], default="reml")
    add("--measurement-error", action="store_true", help="the nugget is noise: smooth it away")
    add("--edges", nargs="+", type=float, metavar="DISTANCE", help="the variogram's bins, for wls")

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
    add("--threshold", type=float, metavar="NUMBER", help="add the probability of exceeding it")
    add("--with-plugin", action="store_true", help="add the plug-in interval and its coverage")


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

    bench = command("bench", "Time kriging beside each installed peer.", "resampcore bench")
    bench.add_argument("--repeats", type=int, default=5, metavar="N", help="rounds (default 5)")
    return parser
