"""A Griffe extension, which shapes the Python reference."""

import re

import griffe


def within(parent):
    for member in list(parent.members.values()):
        if not member.is_alias:
            yield member
            yield from within(member)


def is_result(cls):
    """Users get these, and never make them."""
    return cls.name in ("Estimate", "Resampling") or "Shown" in map(str, cls.bases)


class Tidy(griffe.Extension):
    def on_package(self, *, pkg, **_):
        for each in within(pkg):
            # Without its heading, Markdown would take an example for a quotation.
            if each.docstring and "Examples\n---" not in (text := each.docstring.value):
                each.docstring.value = re.sub(
                    r"\n(?=>>> )", "\nExamples\n--------\n", text, count=1
                )
            if each.is_class and is_result(each):
                each.members.pop("__init__", None)
