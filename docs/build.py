"""Builds the manual into build/manual, from pages that are written for a git host.

It first copies the pages to build/pages, where the README becomes the home page. A file or folder
outside docs/ that a page links to gets a page that shows it. A link to nothing is left alone, so
that the strict build reports it.
"""

import posixpath
import re
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PAGES = ROOT / "build" / "pages"  # the docs_dir of mkdocs.yml
LINK = re.compile(r"(?<=\]\()(?!\w+:)[^)#\s]+")
LANGUAGES = {
    ".py": "python",
    ".pyx": "cython",
    ".pxd": "cython",
    ".cpp": "cpp",
    ".hpp": "cpp",
    ".txt": "cmake",
}


def address(path: str) -> str:
    """Where the site has a path of the repository."""
    if path == "README.md":
        return "index.md"
    if path.startswith("docs/"):
        return path.removeprefix("docs/")
    return f"source/{path.replace('.', '_')}.md"


def text_of(path: str) -> str:
    source = ROOT / path
    if source.is_dir():
        names = sorted(each.name for each in source.glob("[!._]*"))
        return f"# {path}\n\n" + "".join(f"- [`{name}`]({source.name}/{name})\n" for name in names)
    text = source.read_text("utf-8")
    if source.suffix == ".md":
        return text
    language = LANGUAGES.get(source.suffix, "text")
    return f"# {source.name}\n\n`{path}`\n\n````{language}\n{text}````\n"


def copy_pages() -> None:
    shutil.rmtree(PAGES, ignore_errors=True)
    shutil.copytree(ROOT / "docs", PAGES, ignore=shutil.ignore_patterns("*.py", "__pycache__"))
    waiting = ["README.md", *(f"docs/{page.name}" for page in sorted(PAGES.glob("*.md")))]

    def relinked(link: str, origin: str) -> str:
        target = posixpath.normpath(posixpath.join(posixpath.dirname(origin), link))
        if not (ROOT / target).exists():
            return link
        if not target.startswith("docs/") and target not in waiting:
            waiting.append(target)
        return posixpath.relpath(address(target), posixpath.dirname(address(origin)) or ".")

    for path in waiting:  # which grows as links are found
        text = text_of(path)
        if path.endswith(".md") or (ROOT / path).is_dir():
            text = LINK.sub(lambda link, origin=path: relinked(link[0], origin), text)
        page = PAGES / address(path)
        page.parent.mkdir(parents=True, exist_ok=True)
        page.write_text(text, "utf-8")


if __name__ == "__main__":
    copy_pages()
    command = [sys.executable, "-m", "zensical", "build", "--clean", "--strict"]
    sys.exit(subprocess.call(command, cwd=ROOT))
