"""What a user has said about a file, and how a message names the option that says more."""

import functools
import re
import shlex
from dataclasses import dataclass

from resampcore._checks._inputs import choice, flag
from resampcore.errors import InputError

# Fortran's exponent, as in 0.35D+01, needs a point before it, because 1D2 is likelier a label.
NUMBER = re.compile(
    r"[+\N{MINUS SIGN}-]?((\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?|(\d+\.\d*|\.\d+)[dD][+-]?\d+)",
    re.ASCII,
)
SHARE_OF_LIMIT = {"half": 0.5, "limit": 1.0, "zero": 0.0, "missing": float("nan")}
_MISSING = ["", "na", "nan", "n/a", "#n/a", "null", "none"]


def is_number(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell))


@dataclass(frozen=True, kw_only=True)
class Dialect:
    """As in `read_table`. None is for the file to show."""

    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    missing: tuple[str, ...] = ()
    missing_in: tuple[tuple[str, str], ...] = ()  # a column, and a code that holds for it alone
    no_codes: bool = False
    keep_flagged: bool = False
    below_limit: str | None = None
    date_format: str | None = None
    sheet: str | int | None = None
    header: bool | None = None
    layer: str | None = None
    geometry: str | None = None  # "points" or "polygons", by which a layer may be chosen
    from_shell: bool = False
    can_censor: bool = True  # whether the reader has a use for values that are only limits

    def __post_init__(self) -> None:
        flag("no_codes", self.no_codes)
        flag("keep_flagged", self.keep_flagged)
        flag("header", self.header or False)
        for name in ("encoding", "separator", "date_format", "layer"):
            if not isinstance(getattr(self, name), str | None):
                raise InputError(f"{name} must be text, not {getattr(self, name)!r}")
        if self.decimal is not None:
            choice("decimal", self.decimal, [".", ","])
        if self.below_limit is not None:
            choice("below_limit", self.below_limit, ["censored", *SHARE_OF_LIMIT])
        if self.separator is not None and not re.fullmatch(r"[\t !$-/:-@^|~]", self.separator):
            raise InputError(f"the separator must be a mark such as ';', not {self.separator!r}")

    @functools.cached_property
    def codes(self) -> list[str]:
        """With ASCII letters in lower case, which is how the core compares them."""
        return _MISSING + [code.encode(errors="replace").lower().decode() for code in self.missing]

    def is_missing(self, cell: str) -> bool:
        return cell.encode().lower().decode() in self.codes

    def missing_option(self, code: str, column: str | None = None) -> str:
        """The option that takes the code as missing: everywhere, or in that column alone."""
        if column is None:
            return self.option("missing", code)
        if self.from_shell:
            return self.option("missing_in", f"{column}={code}")
        return self.option("missing", {column: code})

    def option(self, name: str, value: object = None) -> str:
        if not self.from_shell:
            return f"{name}=" + ("" if value is None else repr(value))
        switch = "--" + name.replace("_", "-")
        return switch if value in (None, True) else f"{switch}={shlex.quote(str(value))}"
