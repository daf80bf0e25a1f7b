"""A formula's text, read once into terms and factors. Reading it runs none of it."""

import functools
import warnings
from collections.abc import Hashable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import formulaic
import numpy as np
from formulaic.parser import DefaultFormulaParser
from formulaic.parser.algos import tokenize
from formulaic.parser.types import ASTNode, Term, Token
from formulaic.parser.types import Factor as TermFactor

from resampcore._checks._inputs import listing, suggestion
from resampcore._sites.formula.arithmetic import Column
from resampcore._sites.formula.factors import Factor, PythonCode, columns_in, factor_of
from resampcore._sites.trend import DEGREES
from resampcore.errors import InputError

LONGEST_FORMULA = 20_000
MOST_TERMS = 20_000  # counted before equal ones merge, as that is the work of expanding them
MOST_FACTORS_IN_A_TERM = 8
HIGHEST_ORDER = 20  # as in (a + b)**2


def shown(formula: str) -> str:
    return repr(formula if len(formula) <= 200 else f"{formula[:200]}...")


@contextmanager
def explained(formula: str) -> Iterator[None]:
    """Turns whatever goes wrong with a formula into an `InputError` that quotes it."""
    try:
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.simplefilter("error", formulaic.errors.DataMismatchWarning)
            yield
    except InputError:
        raise
    except Exception as error:  # a formula can be code, which can fail in any way
        cause = str(error).split("\n")[0]
        if isinstance(error, OverflowError):
            cause = "it has a number that is too large to compute with"
        elif isinstance(error, MemoryError | RecursionError):
            cause = "it is too large, or nested too deeply"
        elif "xor" in cause or "for ^" in cause:
            cause = "inside a term, ^ is Python's exclusive or; for a power, write ** instead"
        elif "umeric literals" in cause or "different numerical scaling" in cause:
            cause = "its operators combine terms, and cannot take numbers; do arithmetic in I(...)"
        raise InputError(f"the trend {shown(formula)} cannot be evaluated: {cause}") from error


@dataclass(frozen=True)
class ParsedFormula:
    tree: Any  # formulaic's tree of the operators between the factors
    terms: formulaic.SimpleFormula  # whose factors only look up the values of `factors`
    factors: Mapping[str, Factor]

    @property
    def objection(self) -> str | None:
        """Why evaluating it would run code, if it would."""
        code = (factor for factor in self.factors.values() if isinstance(factor, PythonCode))
        return next((factor.objection for factor in code), None)


def operations(tree: Any) -> list[Any]:
    """The tree's operations, each after its operands. A long sum is too deep for recursion."""
    found = [tree] if isinstance(tree, ASTNode) else []
    for node in found:
        found.extend(operand for operand in node.args if isinstance(operand, ASTNode))
    return found[::-1]


def _check_expansion(formula: str, tree: Any) -> None:
    """Products and powers of sums multiply the terms, so count them before they are built."""
    counts: dict[ASTNode, int] = {}
    for node in operations(tree):
        operands = list(node.args)
        sizes = [counts[each] if isinstance(each, ASTNode) else 1 for each in operands]
        match node.operator.symbol:
            case "*":
                count = sum(sizes) + sizes[0] * sizes[1]
            case ":":
                count = sizes[0] * sizes[1]
            case "**" | "^":
                count = sizes[0] ** _order_of_crossing(formula, node.operator.symbol, *operands)
            case _:
                count = sum(sizes)
        if count > MOST_TERMS:
            raise InputError(f"the trend {shown(formula)} has more than {MOST_TERMS:,} terms")
        counts[node] = count


def _order_of_crossing(formula: str, symbol: str, base: Any, exponent: Any) -> int:
    order = exponent.token if isinstance(exponent, Token) else ""
    if isinstance(base, Token) and formula[base.source_end + 1 :].lstrip("` ").startswith(symbol):
        name = as_written(base)
        raise InputError(
            f"in a formula, {name + symbol + order!r} means {base.token!r} crossed with itself, "
            f"which adds nothing; for the power, write I({name}**{order or '...'})"
        )
    if not (order.isdecimal() and 1 <= int(order) <= HIGHEST_ORDER):
        raise InputError(
            f"in the trend {shown(formula)}, {symbol} crosses terms, up to an order from 1 to "
            f"{HIGHEST_ORDER}; for a power, write it inside I(...)"
        )
    return int(order)


def as_written(token: Token) -> str:
    """The factor as it can be written inside I(...)."""
    needs_quotes = token.kind is Token.Kind.NAME and not token.token.isidentifier()
    return f"`{token.token}`" if needs_quotes else str(token.token)


def _looked_up(factor: TermFactor) -> TermFactor:
    is_number = factor.eval_method is TermFactor.EvalMethod.LITERAL
    return factor if is_number else TermFactor(factor.expr, eval_method="lookup")


@functools.lru_cache(maxsize=32)
def parse(formula: str) -> ParsedFormula:
    if len(formula) > LONGEST_FORMULA:
        raise InputError(f"the trend {shown(formula)} has over {LONGEST_FORMULA:,} characters")
    with explained(formula):
        # This comes first, because formulaic's parser evaluates parts of a left-hand side.
        for position, token in enumerate(tokenize(formula)):
            is_operator = token.kind is Token.Kind.OPERATOR
            if is_operator and ("|" in token.token or ("~" in token.token and position > 0)):
                raise InputError(
                    f"the trend {shown(formula)} must be a right-hand side alone, such as 'a + b'"
                )
        parser = DefaultFormulaParser()
        tree = parser.get_ast(formula)
        _check_expansion(formula, tree)
        terms = list(parser.get_terms_from_ast(tree, context={}).root)
        if any(len(term.factors) > MOST_FACTORS_IN_A_TERM for term in terms):
            raise InputError(
                f"the trend {shown(formula)} has a term of more than {MOST_FACTORS_IN_A_TERM} "
                "factors; multiply numbers inside I(...)"
            )
        methods = {factor.expr: factor.eval_method for term in terms for factor in term.factors}
        factors = {
            text: factor_of(text) if method is TermFactor.EvalMethod.PYTHON else Column(text)
            for text, method in methods.items()
            if method is not TermFactor.EvalMethod.LITERAL
        }
        lookups = [Term(map(_looked_up, term.factors)) for term in terms]
        return ParsedFormula(tree, formulaic.SimpleFormula(lookups), factors)


def variables(formula: str, available: list[Hashable]) -> list[str]:
    """The available columns that the formula uses, in their order."""
    names = [name for name in available if isinstance(name, str)]
    factors = parse(formula).factors.values()
    used = set[str]().union(*(columns_in(factor, set(names)) for factor in factors))
    if unknown := sorted(used - set(names)):
        raise InputError(
            f"the trend uses {listing(unknown)}, but the covariates and coordinates are "
            f"{listing(available, 12)}.{suggestion(unknown[0], [*available, *DEGREES])}"
        )
    return [name for name in names if name in used]
