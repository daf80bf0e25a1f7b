"""A formula's columns: fixed on the data, and computed the same way at the targets."""

import re
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import formulaic
import numpy as np
import pandas as pd

from resampcore._checks._inputs import LARGEST_MAGNITUDE, Floats, floats, listing
from resampcore._sites.formula.arithmetic import State
from resampcore._sites.formula.factors import Factor
from resampcore._sites.formula.terms import explained, parse, shown
from resampcore._sites.formula.times import in_days, time_types, with_types_of_data
from resampcore._sites.formula.width import evaluate_within_limits
from resampcore._sites.globe import Globe
from resampcore.errors import InputError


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
    covariates = covariates.reset_index(drop=True).infer_objects()
    # formulaic does not take every one of pandas' string types for categories.
    words = [name for name, kind in covariates.dtypes.items() if isinstance(kind, pd.StringDtype)]
    return pd.concat([table, covariates.astype(dict.fromkeys(words, object))], axis=1)


@dataclass(frozen=True)
class Formula:
    text: str
    factors: dict[str, Factor]
    states: dict[str, State]  # the knots and scalings of the data, for each factor
    spec: Any  # formulaic's record of the terms, and of the data's categories
    axes: tuple[Hashable, ...]
    numeric: tuple[str, ...]
    times: dict[str, Any]  # the types of the data's dates and durations
    used: tuple[str, ...]
    covariates: tuple[str, ...]
    names: tuple[str, ...]
    globe: Globe | None

    @classmethod
    def of(
        cls,
        text: str,
        table: pd.DataFrame,
        axes: tuple[Hashable, ...],
        covariates: pd.Index,
        globe: Globe | None,
    ) -> "Formula":
        """`table` holds the formula's variables, in complete rows."""
        table = table.reset_index(drop=True)
        for name in table.select_dtypes("category"):
            table[name] = table[name].cat.remove_unused_categories()
        numeric = tuple(
            name
            for name in table.columns
            if table[name].dtype.kind in "iuf" and not is_category(name, text)
        )
        table = _with_floats(table, numeric)
        parsed = parse(text)
        states = {name: State() for name in parsed.factors}
        with explained(text):
            values = evaluate_within_limits(parsed, table, states)
            spec = formulaic.model_matrix(
                parsed.terms, table[[]], context=values, na_action="ignore"
            ).model_spec
        return cls(
            text=text,
            factors=dict(parsed.factors),
            states=states,
            spec=spec,
            axes=axes,
            numeric=numeric,
            times=time_types(table),
            used=tuple(table.columns),
            covariates=tuple(name for name in table.columns if name in covariates),
            names=tuple(spec.column_names),
            globe=globe,
        )

    @property
    def uses_coordinates(self) -> bool:
        return len(self.used) > len(self.covariates)

    def at(self, coordinates: Floats, covariates: pd.DataFrame | None) -> Floats:
        needed = None if covariates is None else covariates[list(self.covariates)]
        coordinates = self.globe.unwrapped(coordinates) if self.globe else coordinates
        table = table_of(coordinates, self.axes, needed)[list(self.used)]
        complete = table.notna().all(axis=1).to_numpy()
        design = np.full((len(table), len(self.names)), np.nan)
        if not complete.any():
            return design
        table = table if complete.all() else table[complete].reset_index(drop=True)
        table = _with_floats(table.infer_objects(), self.numeric)
        table = with_types_of_data(table, self.times)
        self._match_categories(table)
        with explained(self.text):
            values = {
                name: in_days(factor.evaluate(table, self.states[name]))
                for name, factor in self.factors.items()
            }
            rows = self.spec.get_model_matrix(table[[]], context=values).to_numpy(dtype=float)
        undefined = ~(np.abs(rows) <= LARGEST_MAGNITUDE**2)
        if undefined.any():
            row, column = np.argwhere(undefined)[0]
            where = ", ".join(f"{name} = {value}" for name, value in table.iloc[row].items())
            raise InputError(
                f"the trend's term {self.names[column]!r} is {rows[row, column]} where {where}; "
                "change the formula, or mark that covariate as missing"
            )
        design[slice(None) if complete.all() else complete] = rows
        return design

    def check_pointwise(self, coordinates: Floats, covariates: pd.DataFrame | None) -> None:
        """A term such as ``I(a - a.mean())`` would mean something else at the targets."""
        design = self.at(coordinates, covariates)
        for row in (slice(0, 1), slice(-1, None)):
            try:
                alone = self.at(
                    coordinates[row], None if covariates is None else covariates.iloc[row]
                )
            except InputError:
                alone = np.nan * design[row]
            if not (np.abs(alone - design[row]) <= 1e-9 * np.abs(design).max(axis=0)).all():
                raise InputError(
                    f"the trend {shown(self.text)} makes a site's terms depend on the other sites, "
                    "so it cannot be carried to the targets; use center() or scale(), or compute "
                    "the covariate beforehand"
                )

    def _categorical(self) -> Iterator[tuple[str, list[Any], bool]]:
        """Each variable with categories, the data's, and whether it stands without ``C()``."""
        for factor, (_, state) in self.spec.encoder_state.items():
            for name in self.used:
                is_bare = factor in (name, f"Q({name!r})")
                if (is_bare or is_category(name, factor)) and "categories" in state:
                    yield name, state["categories"], is_bare

    @property
    def categories(self) -> Mapping[Hashable, list[Any]]:
        return {name: list(known) for name, known, _ in self._categorical()}

    def _match_categories(self, table: pd.DataFrame) -> None:
        """formulaic tells a category by its type in each table, and pandas tells 1 from True."""
        for name, known, is_bare in self._categorical():
            column = table[name]
            rows, found = pd.factorize(column)
            codes = {category: code for code, category in enumerate(known)}
            if unseen := [each for each in found if each not in codes]:
                raise InputError(
                    f"{name!r} has the category {listing(unseen)}, which the data did not "
                    f"have (they have {listing(known, 12)}); recode it, or mark it as missing"
                )
            matched = pd.Categorical.from_codes(
                np.array([codes[each] for each in found])[rows],
                pd.Index(known),
                ordered=getattr(column.dtype, "ordered", False),
            )
            table[name] = matched if is_bare or column.dtype == "category" else np.asarray(matched)

    def user_coefficients(self) -> Floats:
        return np.eye(len(self.names))


def is_category(name: str, text: str) -> bool:
    return re.search(rf"\bC\(\s*`?{re.escape(name)}`?\s*[,)]", text) is not None


def _with_floats(table: pd.DataFrame, numeric: tuple[str, ...]) -> pd.DataFrame:
    """Numbers as float64, where they can neither overflow nor be taken for categories."""
    return table.assign(
        **{name: floats(f"the covariate {name!r}", table[name]) for name in numeric}
    )
