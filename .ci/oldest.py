"""Prints pip constraints that hold each requirement of the package at its lower bound."""

import re
import tomllib
from pathlib import Path

FOR_USERS = ["plot", "geo", "excel", "sklearn", "dask"]

project = tomllib.loads(Path("pyproject.toml").read_text("utf-8"))["project"]
extras = [each for extra in FOR_USERS for each in project["optional-dependencies"][extra]]
for requirement in [*project["dependencies"], *extras]:
    if not (bound := re.fullmatch(r"([\w.-]+)>=([\d.]+)", requirement)):
        raise SystemExit(f"{requirement} has no plain lower bound")
    print(f"{bound[1]}=={bound[2]}")
