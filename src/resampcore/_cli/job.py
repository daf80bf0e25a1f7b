"""One run of a command: the files that it reads and writes, and what it has to tell."""

import argparse
import copy
import dataclasses
import json
import secrets
import sys
from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar
from warnings import WarningMessage

import pandas as pd

from resampcore._checks._inputs import listing, whole_number
from resampcore._cli.sources import covariate_files, split_source
from resampcore._cli.terminal import complain, tell
from resampcore._io import gis, write
from resampcore._io.dialect import Dialect
from resampcore._io.layer import Layer
from resampcore._io.read import open_table
from resampcore._io.table import Table
from resampcore._plot import canvas
from resampcore._rasters.frame import Frame
from resampcore._runtime._cluster import client_of
from resampcore._runtime._engine import Run
from resampcore._support._files import replacing
from resampcore._support._version import __version__
from resampcore.errors import InputError, ResampcoreWarning, _Notes

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_Result = TypeVar("_Result")

_STREAM = write.STANDARD_OUTPUT  # which also names standard input
_INPUTS = ["file", "at", "blocks", "mask", "covariates", "like"]
_TABLES = ["out", "curve", "rates", "suggested", "spectrum"]
_OWN_EXTENSIONS = dict.fromkeys(["map", "krige", "demo"], gis.EXTENSIONS) | {"bench": [".json"]}
_OWN_EXTENSIONS["trend"] = [*write.EXTENSIONS, ".nc"]
_OTHER_OUTPUTS = {"plot": canvas.EXTENSIONS, "report": [".html", ".htm"], "save": [".rc"]}
_NO_OPTIONS = ["from_shell", "layer", "geometry"]
_FILE_OPTIONS = [field for field in dataclasses.fields(Dialect) if field.name not in _NO_OPTIONS]
_ROWS_ON_A_SCREEN = 40


class _ToldNotes(_Notes):
    def add(self, message: str) -> None:
        super().add(message)
        tell(message)


class Job:
    """It refuses bad outputs before any work is done."""

    def __init__(self, options: argparse.Namespace, caught: list[WarningMessage]) -> None:
        self.options, self.notes, self._caught = options, _ToldNotes(), caught
        seed = getattr(options, "seed", None)
        # Short, as readers of JSON round a number of more than 53 bits.
        self.seed = secrets.randbits(32) if seed is None else whole_number("--seed", seed, 0)
        self.running: dict[str, Any] = {
            "workers": getattr(options, "workers", None),
            "progress": False if options.quiet else None,
        }
        self.summary: dict[str, Any] = {}  # for --json
        self.held_warnings: list[str] = []  # that were not issued, and so not caught
        self.client: Any = None  # of the Dask cluster, while it is connected
        self._files: list[str] = []
        self._check_files()

    def template_for_many(self) -> "Job":
        """With nothing that it has told, so that it can be sent to a cluster."""
        job = copy.copy(self)
        job.notes, job.summary, job.client = _ToldNotes(), {}, None
        job._caught, job.held_warnings, job._files = [], [], []
        return job

    def for_one_of_many(self, run: Run) -> "Job":
        job = self.template_for_many()
        job.running = {"workers": run.workers, "progress": run.report}
        return job

    @property
    def has_many_maps(self) -> bool:
        return bool(self.options.by) or len(self.options.value or ()) > 1

    @property
    def validates(self) -> bool:
        return self.options.cross_validate is not None or self.options.fold_size is not None

    @contextmanager
    def connected(self) -> Iterator[None]:
        """To the cluster of --scheduler, if there is one."""
        with ExitStack() as stack:
            if self.options.scheduler:
                self.client = stack.enter_context(client_of(self.options.scheduler))
                if not self.client.nthreads():
                    complain(f"resampcore: waiting for a worker to join {self.options.scheduler}")
            yield

    def _given(self, names: Sequence[str]) -> dict[str, Path]:
        paths = {name: getattr(self.options, name, None) for name in names}
        return {name: path for name, path in paths.items() if isinstance(path, Path)}

    def _check_files(self) -> None:
        inputs, outputs = self._given(_INPUTS), self._given([*_TABLES, *_OTHER_OUTPUTS])
        if list(inputs.values()).count(_STREAM) > 1:
            raise InputError("only one file can come from standard input")
        streamed = [f"--{name} -" for name, path in outputs.items() if path == _STREAM]
        if streamed and self.options.json:
            raise InputError(f"--json takes standard output; leave out {streamed[0]}")
        if streamed and "out" not in outputs:
            raise InputError(f"{streamed[0]} needs --out FILE, or both would go to standard output")
        # A file that the shell redirects is an input too.
        named = [*inputs.values(), *covariate_files(self.options).values()]
        sources = [Path("/dev/stdin") if p == _STREAM else split_source(p)[0] for p in named]
        resolved = [path.resolve() for path in outputs.values()]
        tables = _OWN_EXTENSIONS.get(self.options.command, write.EXTENSIONS)
        for name, path in outputs.items():
            if resolved.count(path.resolve()) > 1:
                raise InputError(f"two outputs are both called {path}; give each its own name")
            if path != _STREAM or name not in _TABLES:
                kinds = _OTHER_OUTPUTS.get(name, tables if name == "out" else write.EXTENSIONS)
                write.check_output(path, kinds, sources)
        if {"plot", "report"} & set(outputs):
            canvas.require()

    def read(
        self, path: Path, wanted: Sequence[str | None] = (), geometry: str | None = None
    ) -> Table:
        """The file options hold for every file, but a sheet and a header are the first's.

        Of several layers, it takes the one that is named, or else the only one of that `geometry`.
        """
        given = {field.name: getattr(self.options, field.name, None) for field in _FILE_OPTIONS}
        given["missing"] = tuple(self.options.missing or ())
        given["missing_in"] = tuple(self.options.missing_in or ())
        if self.options.command == "map":
            given["below_limit"] = given["below_limit"] or "censored"
        if path is not self.options.file:
            given["sheet"] = given["header"] = None
        path, layer = split_source(path)
        dialect = Dialect(**given, layer=layer, geometry=geometry, from_shell=True)  # type: ignore[arg-type]
        table = open_table(path, [name for name in wanted if name], dialect, self.notes)
        if others := [name for name, _ in dialect.missing_in if not table.find(name)]:
            self.notes.add(
                f"{table.path} has no column {listing(others)}, which --missing-in names"
            )
        return table

    @property
    def resampling(self) -> dict[str, Any]:
        """The arguments that every bootstrap takes."""
        own = {name: getattr(self.options, name) for name in ("confidence_level", "n_resamples")}
        return own | {"rng": self.seed} | self.running

    @property
    def warnings(self) -> list[str]:
        own = (each for each in self._caught if each.category is ResampcoreWarning)
        return list(dict.fromkeys([*(str(each.message) for each in own), *self.held_warnings]))

    @property
    def remarks(self) -> list[str]:
        """The notes that are no warnings."""
        return [note for note in dict.fromkeys(self.notes.messages) if note not in self.warnings]

    def show(self, result: _Result) -> _Result:
        tell(result)
        self.notes.messages += getattr(result, "notes", ())
        return result

    def show_table(
        self, name: str, title: str, table: pd.DataFrame, exact: Sequence[Hashable] = ()
    ) -> None:
        """The `exact` columns keep their digits, as coordinates must."""
        formats = dict.fromkeys(map(str, exact), "{:.10g}".format)
        tell(f"{title}\n{table.to_string(float_format='{:.4g}'.format, formatters=formats)}")
        for note in table.attrs.get("notes", ()):
            if note not in self.notes.messages and note not in self.warnings:
                tell(f"  note: {note}")
                self.notes.messages += (note,)
        self.summary.setdefault(name, []).extend(write.records(table.reset_index()))

    def wrote(self, path: Path) -> None:
        if path != _STREAM:
            self._files.append(str(path))
            tell(f"Wrote {path}")

    def write_table(self, table: pd.DataFrame, path: Path) -> None:
        write.write_table(table, path)
        self.wrote(path)

    @property
    def writes_results(self) -> bool:
        """Without --out they go to standard output, unless a picture is all that is wanted."""
        return bool(self.options.out or self.options.json or not self._given(["plot", "report"]))

    def _write_tables(self, tables: Iterable[pd.DataFrame], n_rows: int) -> None:
        if self.options.out:
            write.write_tables(tables, self.options.out)
            self.wrote(self.options.out)
        elif self.options.json:
            self.summary["results"] = [row for table in tables for row in write.records(table)]
        elif not self.writes_results:
            return
        elif sys.stdout.isatty() and n_rows > _ROWS_ON_A_SCREEN:
            tell("To keep the results, pass --out FILE.csv, or --out - to print them")
        else:
            write.write_tables(tables, _STREAM)

    def write_maps(
        self, parts: Iterable[gis.Part], n_rows: int, groups: pd.Index | None, frame: Frame | None
    ) -> None:
        """The parts are made as they are written, and not at all if nothing is."""
        if (out := self.options.out) and gis.is_spatial(out):
            gis.write_stack(parts, out, groups, frame)
            return self.wrote(out)
        self._write_tables(gis.tables_of(parts, groups, places=True), n_rows)

    def write_results(self, results: pd.DataFrame | Layer) -> None:
        if isinstance(results, Layer):
            return self.write_maps(
                [gis.Part(results)], len(results.points[results.shown]), None, None
            )
        self._write_tables([results], len(results))

    def write_bytes(self, content: bytes, path: Path) -> None:
        with replacing(path) as scratch:
            scratch.write_bytes(content)
        self.wrote(path)

    def write_picture(self, figure: "Figure") -> None:
        self.write_bytes(canvas.rendered(figure, self.options.plot.suffix), self.options.plot)

    def finish(self) -> None:
        for each in self._caught:
            if each.category is not ResampcoreWarning:
                complain(f"resampcore: {each.category.__name__}: {each.message}")
        for message in self.warnings * self.options.quiet:  # else they were told as notes
            complain(f"resampcore: warning: {message}")
        if self.options.json:
            document = {
                "command": self.options.command,
                "version": __version__,
                "seed": self.seed,
                **self.summary,
                "files": self._files,
                "warnings": self.warnings,
                "notes": self.remarks,
            }
            print(json.dumps(document, allow_nan=False))
