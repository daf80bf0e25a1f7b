"""The commands, and how a mistake in their options is told."""

import argparse
import difflib
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from resampcore._cli import options
from resampcore._cli.terminal import complain
from resampcore._support._installed import cmake_directory
from resampcore._support._version import __version__

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def _with_thresholds_joined(arguments: Sequence[str] | None) -> list[str] | None:
    """An option of several words would swallow a FILE after it, so this joins only numbers."""
    joined: list[str] = []
    for word in arguments or ():
        follows_threshold = joined and joined[-1].partition("=")[0] == "--threshold"
        if follows_threshold and _NUMBER.fullmatch(word) and not Path(word).is_file():
            joined[-1] += f" {word}" if "=" in joined[-1] else f"={word}"
        else:
            joined.append(word)
    return None if arguments is None else joined


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        complain(f"resampcore: error: {message} (see {self.prog} --help)")
        sys.exit(2)

    def parse_known_args(self, args: Sequence[str] | None = None, namespace: Any = None) -> Any:  # type: ignore[override]
        found, unknown = super().parse_known_args(_with_thresholds_joined(args), namespace)
        if unknown:
            word = unknown[0].partition("=")[0]
            close = difflib.get_close_matches(word, self._option_string_actions, 1)
            self.error(f"{word} is not an option" + "".join(f"; did you mean {c}?" for c in close))
        if "covariate" in found and found.file is None:
            found.file = self._swallowed_file(found)
        return found, unknown

    def _swallowed_file(self, found: argparse.Namespace) -> Path:
        """FILE may follow an option that takes several words, as in ``--value Cd soil.csv``."""
        given = [found.value, found.covariate, found.helpers, found.when, found.period]
        # These mostly name several columns, so their last word is seldom a mistyped file.
        given += [
            words for words in (found.coords, found.keep) if words and Path(words[-1]).is_file()
        ]
        lists = [words for words in given if words and len(words) > 1]
        if not lists:
            self.error("the following arguments are required: FILE")
        return Path(max(lists, key=lambda words: Path(words[-1]).is_file()).pop())


class _ShowCMakeDirectory(argparse.Action):
    """The action "version" would wrap a long path."""

    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        print(cmake_directory())
        parser.exit()


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="resampcore",
        description="Error bars for correlated data that cover what they claim.",
        epilog="example: resampcore demo",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"resampcore {__version__}")
    parser.add_argument(
        "--cmakedir",
        action=_ShowCMakeDirectory,
        nargs=0,
        help="show where CMake finds the C++ library",
    )
    commands = parser.add_subparsers(dest="command", required=True)

    def command(name: str, summary: str, example: str) -> argparse.ArgumentParser:
        # Without abbreviations, a new option can never change what an old command line means.
        return commands.add_parser(
            name,
            usage="%(prog)s " + (name not in ("demo", "bench")) * "FILE " + "[options]",
            help=summary,
            description=summary,
            epilog=f"example: {example}",
            allow_abbrev=False,
        )

    demo = command("demo", "Map the bundled Jura cadmium survey.", "resampcore demo")
    demo.add_argument(
        "--out",
        type=Path,
        default=Path("jura_cadmium.csv"),
        metavar="FILE",
        help="the map (default jura_cadmium.csv)",
    )
    demo.add_argument("--plot", type=Path, metavar="FILE", help="its picture (default: beside it)")
    options.add_run_options(demo, 0)

    example = "resampcore map soil.csv --value Cd --out map.csv --report map.html"
    options.add_map_options(
        command(
            "map", "Map a column of a table, with intervals, without choosing a model.", example
        )
    )

    example = "resampcore krige soil.csv --value Cd --transform log --covariance spherical"
    options.add_krige_options(
        command("krige", "Map it under one model of your choice. Without one, use map.", example)
    )

    example = "resampcore series flow.csv --value flow --statistic median"
    options.add_series_options(
        command("series", "Put an interval on a statistic of a series.", example)
    )

    example = "resampcore trend temperature.csv --season year --plot trend.png"
    options.add_trend_options(
        command("trend", "Test the trend of a series, or of each cell of a map.", example)
    )

    example = "resampcore roughness widths.csv --spacing 0.827 --out roughness.csv"
    options.add_roughness_options(command("roughness", "Measure the roughness of lines.", example))

    example = "resampcore variogram soil.csv --value Cd --bands --fit spherical"
    options.add_variogram_options(
        command("variogram", "Estimate a variogram, with bands.", example)
    )

    example = "resampcore shoreline beach.csv --until 2030-12-31 --backtest 5 --out forecast.csv"
    options.add_shoreline_options(
        command("shoreline", "Find a shoreline's rates, or forecast it.", example)
    )

    example = "resampcore bench --only series --sizes 1000 100000 --threads 1 --out times.json"
    options.add_bench_options(
        command("bench", "Time each job beside the installed peers.", example)
    )
    return parser
