"""Trends written as formulas over covariates and coordinates."""

import re
import warnings
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import formulaic
import numpy as np
import pandas as pd

from resampcore._inputs import LARGEST_MAGNITUDE, Floats, floats, listing, suggestion
from resampcore.errors import InputError
from resampcore.kriging._trend import DEGREES

_FUNCTIONS = {name: getattr(np, name) for name in ("sqrt", "abs", "sin", "cos", "tan", "log1p")}


@contextmanager
def _explained(formula: str) -> Iterator[None]:
    try:
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.simplefilter("error", formulaic.errors.DataMismatchWarning)
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a formula is code, and can fail in any way
        cause = str(error).split("\n")[0]
        raise InputError(f"the trend {formula!r} cannot be evaluated: {cause}") from error


def parse(formula: str) -> Any:
    with _explained(formula):
        parsed = formulaic.Formula(formula)
    if not isinstance(parsed, formulaic.SimpleFormula):
        raise InputError(f"the trend {formula!r} must be a right-hand side alone, such as 'a + b'")
    return parsed


def variables(formula: str, available: list[Hashable]) -> list[str]:
    """The available columns that the formula names.

    formulaic's own list misses dotted names, and those inside stateful transforms.
    """
    quoted = {"".join(m) for m in re.findall(r"`([^`]*)`|Q\(['\"](.*?)['\"]\)", formula)}
    bare = set(
        re.findall(r"(?<![\w.])[^\W\d][\w.]*(?![\w.]|\s*\()", re.sub("`[^`]*`", "", formula))
    )
    named = quoted | bare | {word.split(".")[0] for word in bare if word not in available}
    with _explained(formula):
        required = set(parse(formula).required_variables) - set(_FUNCTIONS)
    if unknown := sorted(map(str, required - set(available))):
        raise InputError(
            f"the trend uses {listing(unknown)}, but the covariates and coordinates are "
            f"{listing(available, 12)}.{suggestion(unknown[0], [*available, *DEGREES])}"
        )
    return [name for name in available if isinstance(name, str) and name in named]


def table_of(
    coordinates: Floats, axes: tuple[Hashable, ...], covariates: pd.DataFrame | None
) -> pd.DataFrame:
    """What a formula sees, by position. A covariate hides a coordinate of the same name."""
    table = pd.DataFrame(coordinates, columns=list(axes))
    if covariates is None:
        return table
    if not covariates.columns.is_unique:
        repeated = covariates.columns[covariates.columns.duplicated()]
        raise InputError(f"covariates repeats the column {listing(repeated)}")
    table = table.drop(columns=covariates.columns, errors="ignore")
    return pd.concat([table, covariates.reset_index(drop=True).infer_objects()], axis=1)


@dataclass(frozen=True)
class Formula:
    text: str
    spec: Any  # formulaic's record of the categories, knots and scalings of the data
    axes: tuple[Hashable, ...]
    numeric: tuple[str, ...]
    used: tuple[str, ...]
    covariates: tuple[str, ...]
    names: tuple[str, ...]

    @classmethod
    def of(
        cls, text: str, table: pd.DataFrame, axes: tuple[Hashable, ...], covariates: pd.Index
    ) -> "Formula":
        """`table` holds the formula's variables, in complete rows."""
        table = table.reset_index(drop=True)
        for name in table.select_dtypes("category"):
            table[name] = table[name].cat.remove_unused_categories()
        numeric = tuple(
            name
            for name in table.columns
            if table[name].dtype.kind in "iuf" and not _is_category(name, text)
        )
        with _explained(text):
            spec = formulaic.model_matrix(
                parse(text), _with_floats(table, numeric), context=_FUNCTIONS, na_action="ignore"
            ).model_spec
        needed = tuple(name for name in table.columns if name in covariates)
        return cls(
            text, spec, axes, numeric, tuple(table.columns), needed, tuple(spec.column_names)
        )

    def at(self, coordinates: Floats, covariates: pd.DataFrame | None) -> Floats:
        needed = None if covariates is None else covariates[list(self.covariates)]
        table = table_of(coordinates, self.axes, needed)[list(self.used)]
        complete = table.notna().all(axis=1).to_numpy()
        design = np.full((len(table), len(self.names)), np.nan)
        if not complete.any():
            return design
        table = _with_floats(table[complete].reset_index(drop=True), self.numeric)
        self._check_categories(table)
        with _explained(self.text):
            rows = self.spec.get_model_matrix(table, context=_FUNCTIONS).to_numpy(dtype=float)
        undefined = ~(np.abs(rows) <= LARGEST_MAGNITUDE**2)
        if undefined.any():
            row, column = np.argwhere(undefined)[0]
            where = ", ".join(f"{name} = {value}" for name, value in table.iloc[row].items())
            raise InputError(
                f"the trend's term {self.names[column]!r} is {rows[row, column]} where {where}; "
                "change the formula, or mark that covariate as missing"
            )
        design[complete] = rows
        return design

    def _check_categories(self, table: pd.DataFrame) -> None:
        for factor, (_, state) in self.spec.encoder_state.items():
            for name in self.used:
                plain = factor == name or _is_category(name, factor)
                if not plain or "categories" not in state:
                    continue
                unseen = table[name][~table[name].isin(state["categories"])].unique()
                if len(unseen):
                    raise InputError(
                        f"{name!r} has the category {listing(unseen)}, which the data did not "
                        f"have (they have {listing(state['categories'], 12)}); recode it, or mark "
                        "it as missing"
                    )

    def user_coefficients(self) -> Floats:
        return np.eye(len(self.names))


def _is_category(name: str, text: str) -> bool:
    return re.search(rf"\bC\(\s*`?{re.escape(name)}`?\s*[,)]", text) is not None


def _with_floats(table: pd.DataFrame, numeric: tuple[str, ...]) -> pd.DataFrame:
    """Numbers as float64, where they can neither overflow nor be taken for categories."""
    return table.assign(
        **{name: floats(f"the covariate {name!r}", table[name]) for name in numeric}
    )
