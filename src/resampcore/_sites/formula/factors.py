"""A formula's factors, such as ``log(dist)``: how each is computed, and from which columns."""

import ast
import builtins
import re
from dataclasses import dataclass
from typing import Any

import pandas as pd
from formulaic.transforms import TRANSFORMS
from formulaic.utils.layered_mapping import LayeredMapping
from formulaic.utils.stateful_transforms import stateful_eval

from resampcore._sites.formula.arithmetic import (
    FUNCTIONS,
    Call,
    Column,
    Expression,
    NotArithmeticError,
    State,
    expression_of,
)

_TEXT_OR_QUOTED_NAME = re.compile(r"""'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|`([^`]*)`""")


@dataclass(frozen=True)
class PythonCode:
    """A factor that is not on the allowed list. This is the only place where text is run."""

    text: str
    objection: str  # why it is not on the list
    names: frozenset[str]  # that it reads, among which are functions and modules

    def evaluate(self, table: pd.DataFrame, state: State) -> Any:
        columns = LayeredMapping(dict(table.items()), name="data")  # where Q() looks
        scope = LayeredMapping(columns, FUNCTIONS, TRANSFORMS)
        return stateful_eval(self.text, scope, None, state, None)


Factor = Expression | PythonCode


def factor_of(text: str) -> Factor:
    """`text` is a Python expression, in which a column's name can stand in backticks."""
    quoted_names: dict[str, str] = {}
    prefix = "quoted_"
    while prefix in text:
        prefix += "_"

    def stand_in(match: re.Match[str]) -> str:
        if match[1] is None:
            return match[0]
        name = f"{prefix}{len(quoted_names)}"
        quoted_names[name] = match[1]
        return f" {name} "

    tree = ast.parse(_TEXT_OR_QUOTED_NAME.sub(stand_in, text).strip(), mode="eval").body
    try:
        return expression_of(tree, quoted_names)
    except NotArithmeticError as error:
        objection = str(error)
        for name, quoted in reversed(quoted_names.items()):
            objection = objection.replace(name, f"`{quoted}`")
        names = frozenset(quoted_names.get(name, name) for name in _names_read(tree))
        return PythonCode(text, objection, names)


def _names_read(tree: ast.expr) -> set[str]:
    read, defined = set(), set()
    called = {id(node.func) for node in ast.walk(tree) if isinstance(node, ast.Call)}
    for node in ast.walk(tree):
        match node:
            case ast.Call(func=ast.Name(id="Q"), args=[ast.Constant(value=str(name))]):
                read.add(name)
            case ast.Name(id=name, ctx=ast.Store()) | ast.arg(arg=name):
                defined.add(name)
            case ast.Name(id=name) if id(node) not in called:
                read.add(name)
    return read - defined


def columns_in(factor: Factor, available: set[str]) -> set[str]:
    """The names of the columns that the factor needs, whether or not they are available."""
    match factor:
        case Column():
            return {factor.name}
        case Call():
            return set().union(*(columns_in(part, available) for part in factor.operands))
        case PythonCode():
            provided = {*FUNCTIONS, *TRANSFORMS, *vars(builtins)} - available
            return set(factor.names - provided)
    return set()
