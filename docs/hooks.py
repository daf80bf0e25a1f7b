"""MkDocs hooks, with which pages that are written for a git host also work as a site.

The README becomes the home page. A file or folder outside docs/ that a page links to gets a page
that shows it. A link to nothing is left alone, for the strict build to report.
"""

import posixpath
import re
from pathlib import Path

from mkdocs.structure.files import File, InclusionLevel

ROOT = Path(__file__).parents[1]
LINK = re.compile(r"(?<=\]\()(?!\w+:)[^)#\s]+")
LANGUAGES = {
    ".py": "python",
    ".pyx": "cython",
    ".pxd": "cython",
    ".cpp": "cpp",
    ".hpp": "cpp",
    ".txt": "cmake",
}


def address(path):
    """Where the site has a path of the repository."""
    if path == "README.md":
        return "index.md"
    if path.startswith("docs/"):
        return path.removeprefix("docs/")
    return f"source/{path.replace('.', '_')}.md"


def text_of(path):
    source = ROOT / path
    if source.is_dir():
        names = sorted(each.name for each in source.glob("[!._]*"))
        return f"# {path}\n\n" + "".join(f"- [`{name}`]({source.name}/{name})\n" for name in names)
    text = source.read_text("utf-8")
    if source.suffix == ".md":
        return text
    return (
        f"# {source.name}\n\n`{path}`\n\n````{LANGUAGES.get(source.suffix, 'text')}\n{text}````\n"
    )


def on_files(files, config):
    waiting = ["README.md", *(f"docs/{page.src_uri}" for page in files.documentation_pages())]

    def relinked(link, origin):
        target = posixpath.normpath(posixpath.join(posixpath.dirname(origin), link))
        if not (ROOT / target).exists():
            return link
        if not target.startswith("docs/") and target not in waiting:
            waiting.append(target)
        return posixpath.relpath(address(target), posixpath.dirname(address(origin)) or ".")

    for path in waiting:
        text = text_of(path)
        if path.endswith(".md") or (ROOT / path).is_dir():
            text = LINK.sub(lambda link, origin=path: relinked(link[0], origin), text)
        if page := files.get_file_from_path(address(path)):
            page.content_string = text
        else:
            shown = InclusionLevel.INCLUDED if path == "README.md" else InclusionLevel.NOT_IN_NAV
            files.append(File.generated(config, address(path), content=text, inclusion=shown))
    return files
