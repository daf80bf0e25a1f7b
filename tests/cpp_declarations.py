"""The public declarations of the C++ headers, a line each, for test_surface.py."""

import re
from dataclasses import dataclass
from pathlib import Path

HEADERS = Path(__file__).parents[1] / "cpp" / "include" / "resampcore"
OPENS_A_SCOPE = re.compile(r"(namespace|struct|class|enum class) (\w+)[^()]*$")


@dataclass
class Scope:
    kind: str
    name: str
    is_public: bool
    members: int = 0


def pieces(text):
    """Each statement with the ;, { or } that ends it. Initialisers stay, and bodies are dropped."""
    statement, depth, is_body = "", 0, False
    for character in text:
        if depth == 0 and (
            character in ";}" or (character == "{" and OPENS_A_SCOPE.search(statement))
        ):
            yield " ".join(statement.split()), character
            statement = ""
            continue
        if depth == 0 and character == "{":
            is_body = re.search(r"\)\s*(const|noexcept|override|\s)*$", statement) is not None
        depth += (character in "({") - (character in ")}")
        statement += "" if is_body else character
        if is_body and depth == 0:
            yield " ".join(re.split(r"(?<=\))\s+:\s", statement)[0].split()), ";"
            statement, is_body = "", False


def lines_of(statement, scope):
    """Programs can rely on the order of enumerators, of alternatives and of a struct's members."""
    if variant := re.fullmatch(r"(using \w+ = std::variant)<(.*)>", statement):
        return [f"{variant[1]} has {each} at {k}" for k, each in enumerate(variant[2].split(", "))]
    if scope.kind == "enum class":
        names = filter(None, map(str.strip, statement.split(",")))
        return [f"{name} at {k}" for k, name in enumerate(names)]
    is_function = re.match(r"[^={]*\w\(|.*\boperator", re.sub(r"<.*>", "", statement))
    if scope.kind == "struct" and not is_function:
        scope.members += 1
        return [f"{statement} at {scope.members - 1}"]
    return [statement]


def declarations():
    for header in sorted(HEADERS.glob("*.hpp")):
        text = re.sub(r'//.*|^#.*|(?<=\()"[^"]*"', "", header.read_text("utf-8"), flags=re.M)
        scopes = [Scope("file", "", True)]
        for piece, end in pieces(text):
            *labels, statement = re.split(r"\b(public|private|protected): ?", piece)
            if labels:
                scopes[-1].is_public = labels[-1] == "public"
            if (
                statement
                and all(scope.is_public for scope in scopes)
                and "namespace" not in statement
            ):
                prefix = "".join(f"{scope.name}::" for scope in scopes[2:])
                lines = [statement] if end == "{" else lines_of(statement, scopes[-1])
                yield from (f"{header.name} {prefix}{' ' * bool(prefix)}{line}" for line in lines)
            if end == "{":
                kind, name = OPENS_A_SCOPE.search(statement).groups()
                scopes.append(Scope(kind, name, kind != "class" and name not in ("core", "detail")))
            elif end == "}":
                scopes.pop()
        assert len(scopes) == 1, header
