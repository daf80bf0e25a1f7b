"""Trends written as formulas over covariates and coordinates.

A formula can come from a file, so its text never reaches Python's ``eval`` unless one of its
factors is `PythonCode`, which `ParsedFormula.objection` reports beforehand.
"""

from resampcore._sites.formula.cautions import warn_of_misleading_operators
from resampcore._sites.formula.design import Formula, is_category, table_of
from resampcore._sites.formula.terms import parse, variables

__all__ = [
    "Formula",
    "is_category",
    "parse",
    "table_of",
    "variables",
    "warn_of_misleading_operators",
]
