"""Arithmetic on a table's columns, computed without running any text as code.

`expression_of` turns Python's syntax tree into three kinds of node: columns, constants, and calls
of the functions that are listed here. Only those nodes are ever evaluated. Their work is bounded:
constants stay within a float's range, degrees are limited, and no call broadcasts to a new shape.
"""

import ast
import inspect
import math
import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from formulaic.transforms import TRANSFORMS

from resampcore._sites.formula.times import in_days

MOST_NESTING = 100
LONGEST_TEXT = 200
MOST_OF = {"degree": 50, "df": 200, "decimals": 300}

State = dict[str, dict[str, Any]]
"""What calls such as ``scale(x)`` learnt from the data, for one factor, by the text of the call."""


class NotArithmeticError(Exception):
    """Completes the sentence "The formula ..." with what keeps it off the allowed list."""


def _power_of_ten(exponent: Any) -> Any:
    return 10.0**exponent


# formulaic lacks the NumPy functions under these bare names, and its exp10 computes x**10.
FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in ("sqrt", "abs", "sin", "cos", "tan", "log1p")},
    "exp10": _power_of_ten,
}

_SYMBOLS: dict[type[ast.AST], str] = {
    ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul", ast.Div: "truediv", ast.FloorDiv: "floordiv",
    ast.Mod: "mod", ast.Pow: "pow", ast.BitAnd: "and_", ast.BitOr: "or_", ast.BitXor: "xor",
    ast.USub: "neg", ast.UAdd: "pos", ast.Invert: "invert",
    ast.Eq: "eq", ast.NotEq: "ne", ast.Lt: "lt", ast.LtE: "le", ast.Gt: "gt", ast.GtE: "ge",
}  # fmt: skip

# Functions whose arguments are all columns or single values. Their keys are the names that a
# formula uses, except for the operators, whose names no formula can spell.
_ELEMENTWISE: dict[str, Callable[..., Any]] = {
    **{f"operator {name}": getattr(operator, name) for name in _SYMBOLS.values()},
    **{
        f"np.{name}": function
        for name, function in vars(np).items()
        if isinstance(function, np.ufunc) and function.signature is None and function.nout == 1
    },
    **{name: getattr(np, name) for name in ("exp", "exp2", "log", "log2", "log10")},
    **FUNCTIONS,
    "np.where": np.where,
    "np.clip": np.clip,
}
# On text or on Python's integers, any other function could build a value of any size.
_TAKE_TEXT = {f"operator {name}" for name in ("add", "eq", "ne", "lt", "le", "gt", "ge")}
_TAKE_TEXT |= {"np.where", "np.equal", "np.not_equal", "I", "C"}

# Functions of one column, whose other arguments are constant settings.
_SCALINGS = ("center", "scale", "standardize")
_BASES = ("poly", "bs", "cc", "cr", "cs")
_OF_ONE_COLUMN: dict[str, Callable[..., Any]] = {
    **{name: TRANSFORMS[name] for name in ("I", "C", *_SCALINGS, *_BASES)},
    "np.round": np.round,
}
_CONTRASTS = {name: TRANSFORMS[name] for name in ("Diff", "Helmert", "Poly", "Sum", "Treatment")}
# The settings that can be lists, with the most items of each.
_TAKE_LISTS = {"knots": 200, "constraints": 200, "levels": 1000, "contrasts": 1000}


@dataclass(frozen=True)
class Column:
    name: str

    def evaluate(self, table: pd.DataFrame, state: State) -> Any:
        return table[self.name]


@dataclass(frozen=True)
class Constant:
    value: Any

    def evaluate(self, table: pd.DataFrame, state: State) -> Any:
        return self.value


@dataclass(frozen=True)
class Call:
    text: str
    function: str
    operands: tuple["Expression", ...]
    settings: Mapping[str, Any]

    def evaluate(self, table: pd.DataFrame, state: State) -> Any:
        operands = [operand.evaluate(table, state) for operand in self.operands]
        settings = dict(self.settings)
        if self.function in _SCALINGS + _BASES:
            operands = [in_days(operands[0])]
            settings["_state"] = state.setdefault(self.text, {})
        return _apply(self.function, operands, settings)


Expression = Column | Constant | Call


def _apply(function: str, operands: list[Any], settings: dict[str, Any]) -> Any:
    if function not in _TAKE_TEXT and not all(map(_is_numeric, operands)):
        raise TypeError("it does arithmetic on text or categories")
    shapes = {np.shape(operand) for operand in operands} - {()}
    if len(shapes) > 1 or (function in _BASES and np.ndim(operands[0]) != 1):
        raise ValueError("it has a term of several columns where it needs one column")
    return (_ELEMENTWISE.get(function) or _OF_ONE_COLUMN[function])(*operands, **settings)


def _is_numeric(value: Any) -> bool:
    if isinstance(value, dict):  # the columns of a spline
        return all(map(_is_numeric, value.values()))
    if hasattr(value, "dtype"):
        return value.dtype.kind in "biufmM"
    return value is None or isinstance(value, int | float)  # None is an open end of np.clip


def _constant(value: Any) -> Constant:
    if isinstance(value, np.ndarray):
        value = value[()]
    if isinstance(value, str):
        if len(value) > LONGEST_TEXT:
            raise NotArithmeticError(f"has a text of more than {LONGEST_TEXT} characters")
    elif isinstance(value, int):
        float(value)  # raises OverflowError, and so keeps integers short
    elif not (value is None or isinstance(value, float | np.number | np.bool_)):
        raise NotArithmeticError(f"has a constant of the type {type(value).__name__}")
    return Constant(value)


def _call(
    node: ast.AST, function: str, operands: list[Expression], settings: dict[str, Any]
) -> Expression:
    """A call on constants alone is computed now, so that its size can be checked."""
    values = [operand.value for operand in operands if isinstance(operand, Constant)]
    if len(values) < len(operands):
        return Call(ast.unparse(node), function, tuple(operands), settings)
    if function == "operator pow" and all(isinstance(value, int) for value in values):
        math.pow(*values)  # raises OverflowError at once, where the integers would take hours
    if function in ("C", *_SCALINGS, *_BASES):
        raise NotArithmeticError(f"has {ast.unparse(node)}, which names no column")
    return _constant(_apply(function, values, settings))


@dataclass(frozen=True)
class _Translator:
    """Builds an expression from the syntax that is allowed, and refuses all other syntax."""

    quoted_names: Mapping[str, str]

    def expression(self, node: ast.AST, depth: int) -> Expression:
        if depth > MOST_NESTING:
            raise NotArithmeticError(f"nests more than {MOST_NESTING} operations")
        match node:
            case ast.Constant(value=value):
                return _constant(value)
            case ast.Name(id=name):
                return Column(self.quoted_names.get(name, name))
            case ast.Attribute(value=ast.Name(id="np"), attr="pi" | "e" as name):
                return Constant(getattr(np, name))
            case ast.Call(func=ast.Name(id="Q"), args=[ast.Constant(value=str(name))], keywords=[]):
                return Column(name)
            case ast.Call(func=ast.Name(id=name)):
                return self.call(node, name, depth)
            case ast.Call(func=ast.Attribute(value=ast.Name(id="np"), attr=name)):
                return self.call(node, f"np.{name}", depth)
            case ast.UnaryOp(op=symbol, operand=operand) if type(symbol) in _SYMBOLS:
                return self.operation(node, symbol, [operand], depth)
            case ast.BinOp(left=left, op=symbol, right=right) if type(symbol) in _SYMBOLS:
                return self.operation(node, symbol, [left, right], depth)
            case ast.Compare(left=left, ops=[test], comparators=[right]) if type(test) in _SYMBOLS:
                return self.operation(node, test, [left, right], depth)
        raise _beyond_arithmetic(node)

    def operation(
        self, node: ast.AST, symbol: ast.AST, operands: list[ast.expr], depth: int
    ) -> Expression:
        translated = [self.expression(operand, depth + 1) for operand in operands]
        return _call(node, f"operator {_SYMBOLS[type(symbol)]}", translated, {})

    def call(self, node: ast.Call, function: str, depth: int) -> Expression:
        if function in _ELEMENTWISE:
            operands, settings = _elementwise_operands(node, function), {}
        elif function in _OF_ONE_COLUMN:
            (_, first), *others = _arguments(node, _OF_ONE_COLUMN[function]).items()
            operands = [first]
            settings = {name: self.setting(name, value, depth + 1) for name, value in others}
        else:
            raise _beyond_arithmetic(node)
        translated = [self.expression(operand, depth + 1) for operand in operands]
        return _call(node, function, translated, settings)

    def setting(self, name: str, node: ast.expr, depth: int) -> Any:
        """The value of an argument that must be the same for every row, such as a degree."""
        match node:
            case ast.List(elts=items) | ast.Tuple(elts=items) if name in _TAKE_LISTS:
                if len(items) > _TAKE_LISTS[name] or depth > MOST_NESTING:
                    raise NotArithmeticError(f"has more than {_TAKE_LISTS[name]:,} {name}")
                return [self.setting(name, item, depth + 1) for item in items]
            case ast.Name(id=kind) if name == "contrasts" and kind in _CONTRASTS:
                return _CONTRASTS[kind]
            case ast.Call(func=ast.Name(id=kind)) if name == "contrasts" and kind in _CONTRASTS:
                arguments = _arguments(node, _CONTRASTS[kind]).items()
                return _CONTRASTS[kind](**{k: self.setting(k, v, depth + 1) for k, v in arguments})
        translated = self.expression(node, depth)
        if not isinstance(translated, Constant):
            raise NotArithmeticError(f"has {name}={ast.unparse(node)}, which is not a constant")
        value = translated.value
        if name in MOST_OF and value is not None and not abs(value) <= MOST_OF[name]:
            raise NotArithmeticError(f"has {name}={value}, above the limit of {MOST_OF[name]}")
        return value


def _beyond_arithmetic(node: ast.AST) -> NotArithmeticError:
    return NotArithmeticError(f"is code that does more than arithmetic, in {ast.unparse(node)!r}")


def _arguments(node: ast.Call, function: Callable[..., Any]) -> dict[str, ast.expr]:
    """The call's arguments under their parameters' names, in the order of the signature."""
    keywords = {str(keyword.arg): keyword.value for keyword in node.keywords}
    try:
        arguments = inspect.signature(function).bind(*node.args, **keywords).arguments
    except TypeError:
        raise _beyond_arithmetic(node) from None
    if any(name.startswith("_") or name == "out" for name in arguments):
        raise _beyond_arithmetic(node)
    return arguments


def _elementwise_operands(node: ast.Call, function: str) -> list[ast.expr]:
    """Exactly the inputs: NumPy would take one more argument as the array to overwrite."""
    operands = list(node.args)
    keywords = {keyword.arg: keyword.value for keyword in node.keywords}
    if function == "np.clip":
        for old_name, new_name in [("a_min", "min"), ("a_max", "max")][len(operands) - 1 :]:
            bound = keywords.pop(old_name, None) or keywords.pop(new_name, None)
            operands.append(bound or ast.Constant(None))
    count = 3 if function in ("np.where", "np.clip") else getattr(_ELEMENTWISE[function], "nin", 1)
    if keywords or len(operands) != count:
        raise _beyond_arithmetic(node)
    return operands


def expression_of(tree: ast.expr, quoted_names: Mapping[str, str]) -> Expression:
    """`quoted_names` maps the tree's stand-ins for names in backticks to those names.

    Raises `NotArithmeticError` for anything that is not on the allowed list.
    """
    return _Translator(quoted_names).expression(tree, 0)
