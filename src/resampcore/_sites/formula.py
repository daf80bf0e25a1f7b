"""Trends written as formulas over covariates and coordinates."""

import ast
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
from resampcore._sites.globe import Globe
from resampcore._sites.trend import DEGREES
from resampcore.errors import InputError

_FUNCTIONS = {name: getattr(np, name) for name in ("sqrt", "abs", "sin", "cos", "tan", "log1p")}
_FUNCTIONS["exp10"] = lambda x: 10.0**x  # formulaic's own is x**10
_OF_FORMULAS = ["C", "I", "Q", "bs", "cc", "center", "cr", "cs", "exp", "exp2", "log"]
_OF_FORMULAS += ["log2", "log10", "poly", "scale", "standardize", "Sum", "Treatment"]
_ARITHMETIC: tuple[type, ...] = (ast.BinOp, ast.UnaryOp, ast.Compare, ast.Name, ast.Constant)
_ARITHMETIC += (ast.List, ast.Tuple, ast.operator, ast.unaryop, ast.cmpop, ast.Load)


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


def _outside_calls(formula: str) -> str:
    """The formula without the Python in its calls and braces, or its quoted names."""
    kept, depth = "", 0
    for character in re.sub(r"`[^`]*`", "name", formula):
        opens_call = character == "{" or (character == "(" and kept[-1:].isalnum())
        if depth or opens_call:
            depth += (character in "({") - (character in ")}")
        else:
            kept += character
    return kept


def parse(formula: str) -> Any:
    with _explained(formula):
        parsed = formulaic.Formula(formula)
    if not isinstance(parsed, formulaic.SimpleFormula):
        raise InputError(f"the trend {formula!r} must be a right-hand side alone, such as 'a + b'")
    if power := re.search(r"([\w.]+)\s*(\^|\*\*)\s*(\d+)", _outside_calls(formula)):
        raise InputError(
            f"in a formula, {power[0]!r} means {power[1]!r} crossed with itself, which adds "
            f"nothing; for the power, write I({power[1]}**{power[3]})"
        )
    return parsed


def _only_computes(node: ast.AST) -> bool:
    if isinstance(node, ast.Call):
        function = node.func
        if isinstance(function, ast.Attribute) and ast.unparse(function.value) == "np":
            known = isinstance(getattr(np, function.attr, None), np.ufunc)
            known |= function.attr in ("where", "clip", "round")
        else:
            known = isinstance(function, ast.Name) and function.id in (*_FUNCTIONS, *_OF_FORMULAS)
        arguments = [*node.args, *(keyword.value for keyword in node.keywords)]
        return known and all(map(_only_computes, arguments))
    if isinstance(node, ast.Attribute):
        return ast.unparse(node) in ("np.pi", "np.e")
    return isinstance(node, _ARITHMETIC) and all(map(_only_computes, ast.iter_child_nodes(node)))


def is_arithmetic(formula: str) -> bool:
    """Whether evaluating it can do nothing but compute columns."""
    factors = [factor for term in parse(formula) for factor in term.factors]
    code = [factor.expr for factor in factors if factor.eval_method.value == "python"]
    # A backtick inside a string would be read in two ways.
    if any(re.search(r"['\"]", piece) and "`" in piece for piece in code):
        return False
    try:
        trees = [ast.parse(re.sub("`[^`]*`", "name", piece).strip(), mode="eval") for piece in code]
    except SyntaxError:
        return False
    return all(_only_computes(tree.body) for tree in trees)


def variables(formula: str, available: list[Hashable]) -> list[str]:
    """The available columns that the formula names.

    formulaic's own list misses dotted names, and those inside stateful transforms.
    """
    quoted = {"".join(m) for m in re.findall(r"`([^`]*)`|Q\(\s*['\"](.*?)['\"]\s*\)", formula)}
    uncalled = re.sub(r"`[^`]*`|\.?\w+\s*\(", " ", formula)
    bare = set(re.findall(r"(?<![\w.])[^\W\d][\w.]*", uncalled))
    named = quoted | bare | {word.split(".")[0] for word in bare if word not in available}
    parse(formula)
    with _explained(formula):
        # Older versions of formulaic fail on a name in backticks here; they all pass over "np".
        unquoted = formulaic.Formula(re.sub("`[^`]*`", "np", formula))
        required = set(unquoted.required_variables) - set(_FUNCTIONS) | quoted
    dotted_roots = {name.split(".")[0] for name in named if name in available}
    if unknown := sorted(map(str, required - set(available) - dotted_roots)):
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
    covariates = covariates.reset_index(drop=True).infer_objects()
    # formulaic does not take every one of pandas' string types for categories.
    words = [name for name, kind in covariates.dtypes.items() if isinstance(kind, pd.StringDtype)]
    return pd.concat([table, covariates.astype(dict.fromkeys(words, object))], axis=1)


@dataclass(frozen=True)
class Formula:
    text: str
    spec: Any  # formulaic's record of the categories, knots and scalings of the data
    axes: tuple[Hashable, ...]
    numeric: tuple[str, ...]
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
        with _explained(text):
            spec = formulaic.model_matrix(
                parse(text), _with_floats(table, numeric), context=_FUNCTIONS, na_action="ignore"
            ).model_spec
        needed = tuple(name for name in table.columns if name in covariates)
        return cls(
            text, spec, axes, numeric, tuple(table.columns), needed, tuple(spec.column_names), globe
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
        table = _with_floats(table[complete].reset_index(drop=True).infer_objects(), self.numeric)
        self._match_categories(table)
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
                    f"the trend {self.text!r} makes a site's terms depend on the other sites, so "
                    "it cannot be carried to the targets; use center() or scale(), or compute the "
                    "covariate beforehand"
                )

    def _match_categories(self, table: pd.DataFrame) -> None:
        """formulaic tells a category by its type in each table, and pandas tells 1 from True."""
        for factor, (_, state) in self.spec.encoder_state.items():
            for name in self.used:
                bare = factor in (name, f"Q({name!r})")
                if not (bare or is_category(name, factor)) or "categories" not in state:
                    continue
                column, known = table[name], state["categories"]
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
                table[name] = matched if bare or column.dtype == "category" else np.asarray(matched)

    def user_coefficients(self) -> Floats:
        return np.eye(len(self.names))


def is_category(name: str, text: str) -> bool:
    return re.search(rf"\bC\(\s*`?{re.escape(name)}`?\s*[,)]", text) is not None


def _with_floats(table: pd.DataFrame, numeric: tuple[str, ...]) -> pd.DataFrame:
    """Numbers as float64, where they can neither overflow nor be taken for categories."""
    return table.assign(
        **{name: floats(f"the covariate {name!r}", table[name]) for name in numeric}
    )
