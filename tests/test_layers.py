"""Imports point down the tables of docs/architecture.md."""

import ast
import graphlib
import re
from pathlib import Path

ROOT = Path(__file__).parents[1]


def depths(title):
    table = (ROOT / "docs" / "architecture.md").read_text("utf-8").split(f"| {title}")[1]
    rows = table.split("\n\n")[0].splitlines()[2:]
    cells = (row.split("|")[1] for row in rows)
    return {name: k for k, cell in enumerate(cells) for name in re.findall(r"`(\w+)/?`", cell)}


def python_imports(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            yield from re.findall(
                r"\bresampcore\.(\w+)", " ".join(prefix + n.name for n in node.names)
            )


def upward(folder, pattern, depth, imports):
    uses = {
        (path.relative_to(folder).parts[0].split(".")[0], used)
        for path in folder.rglob(pattern)
        for used in imports(path)
    }
    assert {path.name.split(".")[0] for path in folder.glob("[!.]*")} >= depth.keys()
    assert len(uses) > len(depth)
    return [(user, used) for user, used in uses if user != used and depth[used] <= depth[user]]


def test_python():
    depth = depths("Python") | {"__init__": -1, "__main__": -1}
    assert upward(ROOT / "src" / "resampcore", "*.py", depth, python_imports) == []


def imported_modules(path, modules):
    """Also those that a function imports, or that only the type checker does."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (each.name for each in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            names = (f"{node.module}.{each.name}" for each in node.names)
            yield from (name if name in modules else node.module for name in names)


def test_python_has_no_import_circle():
    source = ROOT / "src"
    modules = {
        ".".join(path.relative_to(source).with_suffix("").parts).removesuffix(".__init__"): path
        for path in source.rglob("*.py*")
        if path.suffix in (".py", ".pyi")
    }
    graph = {name: {*imported_modules(path, modules)} for name, path in modules.items()}
    assert "resampcore.kriging._state" in graph["resampcore.kriging._model"]
    graphlib.TopologicalSorter(graph).prepare()  # raises a CycleError that names the circle


def test_cpp():
    def includes(path):
        return set(re.findall(r'#include "(\w+)/', path.read_text("utf-8"))) - {"resampcore"}

    assert upward(ROOT / "cpp" / "src", "*.?pp", depths("C++"), includes) == []
