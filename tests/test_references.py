"""The manual names all that is public, and only files, symbols and tests that exist."""

import re
from pathlib import Path

import pytest

import resampcore as rc
from resampcore import sklearn

ROOT = Path(__file__).parents[1]
PATH = re.compile(r"`((?:\.ci|bench|cpp|docs|examples|src|tests)/[\w./]*)`")


def read(path):
    return (ROOT / path).read_text("utf-8")


def absent(names, paths):
    words = set(re.findall(r"\w+", "\n".join(map(read, paths))))
    return [name for name in names if name not in words]


def test_every_page_is_in_the_manuals_menu():
    listed = re.findall(r"- (\S+\.md)$", read("mkdocs.yml"), re.MULTILINE)
    assert sorted(listed) == sorted(page.name for page in ROOT.glob("docs/*.md"))


def test_every_picture_is_shown_and_exists():
    pages = "".join(read(page) for page in ["README.md", *ROOT.glob("docs/*.md")])
    shown = set(re.findall(r"images/(\S+\.png)\)", pages))
    assert shown == {picture.name for picture in ROOT.glob("docs/images/*")}


def test_the_python_reference_has_every_public_name_once():
    listed = re.findall(r"^::: resampcore\.(\S+)", read("docs/python-reference.md"), re.MULTILINE)
    public = [*rc.__all__, *(f"sklearn.{name}" for name in sklearn.__all__)]
    assert sorted(name for name in listed if not re.search(r"\b_", name)) == sorted(public)


def test_the_cpp_reference_has_every_header_with_its_own_names():
    rows = dict(re.findall(r"\(\.\./(\S+\.hpp)\) \|(.*)", read("docs/cpp-reference.md")))
    assert {ROOT / header for header in rows} == set(ROOT.glob("cpp/include/**/*.hpp"))
    for header, cell in rows.items():
        assert absent(re.findall(r"`(\w+)`", cell), [header]) == []


@pytest.mark.parametrize("page", ["architecture.md", "contributing.md", "papers.md"])
def test_paths_exist(page):
    paths = PATH.findall(read(f"docs/{page}"))
    assert paths
    assert [path for path in paths if not (ROOT / path).exists()] == []


def test_the_files_to_extend_hold_the_symbols_beside_them():
    guides = read("docs/architecture.md").split("## Adding", 1)[1]
    rows = re.findall(r"^\| (`.*) \| (.*) \|$", guides, re.MULTILINE)
    assert rows
    for files, cell in rows:
        assert absent(re.findall(r"`(?:\w+::)?(\w+)`", cell), PATH.findall(files)) == []


def test_each_method_of_the_papers_names_tests_that_exist():
    tables = re.findall(r"Checked by \|\n.*\n((?:\|.*\n)+)", read("docs/papers.md"))
    assert len(tables) == 5
    for row in "".join(tables).splitlines():
        for cited in row.split("|")[3].split(";"):
            path, *names = re.findall(r"`(.*?)`", cited)
            assert set() < set(names) <= set(re.findall(r"def (test_\w+)", read(path))), row
