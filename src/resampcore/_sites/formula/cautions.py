"""Formulas that look like arithmetic, and mean something else.

Outside ``I(...)`` the operators combine terms, as they do in R. These formulas are valid, and saved
fits may hold them, so they draw a warning and no error.
"""

import re
from collections.abc import Iterator
from typing import Any

import pandas as pd
from formulaic.parser.types import Token

from resampcore._sites.formula.factors import columns_in
from resampcore._sites.formula.terms import ParsedFormula, as_written, operations, parse, shown
from resampcore.errors import _Notes

_MOST_OPERATIONS = 200  # that are examined, because each expands the terms of its operands again
# Between a column and a number, ^ is an error. Between two whole numbers it is valid Python.
_CARET_BETWEEN_NUMBERS = re.compile(r"[(,]\s*(\d+)\s*\^\s*(\d+)\s*[),]")


def _terms(operand: Any) -> list[Any]:
    return list(operand.to_terms(context={}))


def _written(operand: Any) -> str:
    """The operand as it can be written inside I(...)."""
    if isinstance(operand, Token):
        return as_written(operand)
    if len(operand.args) == 1:
        return f"({operand.operator.symbol}{_written(operand.args[0])})"
    return f"({f' {operand.operator.symbol} '.join(map(_written, operand.args))})"


def _is_number(operand: Any) -> bool:
    return isinstance(operand, Token) and operand.kind is Token.Kind.VALUE


def _is_intercept(operand: Any) -> bool:
    return _is_number(operand) and operand.token in ("0", "1")


def _holds_category(operand: Any, parsed: ParsedFormula, table: pd.DataFrame) -> bool:
    for text in {factor.expr for term in _terms(operand) for factor in term.factors}:
        if text in parsed.factors:
            names = columns_in(parsed.factors[text], set(table.columns))
            if text.startswith("C(") or any(table[name].dtype.kind in "Ob" for name in names):
                return True
    return False


def _caution(node: Any, parsed: ParsedFormula, table: pd.DataFrame) -> str | None:
    if len(node.args) != 2:
        return None
    left, right = node.args
    match node.operator.symbol:
        case "/" if _is_number(left) or not any(
            _holds_category(side, parsed, table) for side in node.args
        ):
            nested = _terms(right if _is_number(left) else node)
            result = " + ".join(str(term) for term in nested if str(term) != "1")
            return (
                f"/ does not divide: it nests terms, which gives {result}; for "
                f"the ratio, write I({_written(left)} / {_written(right)})"
            )
        case "-" if not _is_intercept(right) and not set(_terms(left)) & set(_terms(right)):
            last = left
            while not isinstance(last, Token) and last.operator.symbol == "+":
                last = last.args[-1]
            first = "" if _is_number(last) else f"{_written(last)} "
            return (
                f"- does not subtract: it removes a term, so {_written(right)} is not used; for "
                f"the difference, write I({first}- {_written(right)})"
            )
        case "*" | ":" if isinstance(left, Token) and _terms(left) == _terms(right):
            name = _written(left)
            return f"{name} crossed with itself is just {name}; for its square, write I({name}**2)"
        case "**" | "^" if len(terms := [t for t in _terms(left) if str(t) != "1"]) == 1:
            name = _written(left)
            return (
                f"{name} crossed with itself is just {terms[0]}; for the power, write "
                f"I({name}**{_written(right)})"
            )
    return None


def _cautions(parsed: ParsedFormula, table: pd.DataFrame) -> Iterator[str | None]:
    for node in operations(parsed.tree)[-_MOST_OPERATIONS:]:
        yield _caution(node, parsed, table)
    for text in parsed.factors:
        if found := _CARET_BETWEEN_NUMBERS.search(text):
            yield f"^ is Python's exclusive or; for the power, write {found[1]}**{found[2]}"


def warn_of_misleading_operators(formula: str, table: pd.DataFrame, notes: _Notes) -> None:
    """`table` holds every column that the formula uses."""
    if caution := next(filter(None, _cautions(parse(formula), table)), None):
        notes.warn(f"in the trend {shown(formula)}, {caution}")
