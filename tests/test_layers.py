"""Imports point down the tables of docs/architecture.md."""

import ast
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

    def imports(path):
        return set(python_imports(path)) - {"__version__"}

    assert upward(ROOT / "src" / "resampcore", "*.py", depth, imports) == []


def test_cpp():
    def includes(path):
        return set(re.findall(r'#include "(\w+)/', path.read_text("utf-8"))) - {"resampcore"}

    assert upward(ROOT / "cpp" / "src", "*.?pp", depths("C++"), includes) == []
