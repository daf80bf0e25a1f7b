"""What is public stays for good: surface.txt has a line for each name, parameter, flag and
C++ declaration, with its default.

After adding one, run ``python tests/test_surface.py`` to append it. Never remove a line.
"""

import argparse
import dataclasses
import inspect
from pathlib import Path

import cpp_declarations

import resampcore as rc
from resampcore import sklearn
from resampcore._cli.parser import build_parser
from resampcore.kriging._prediction import Resampling

PINNED = Path(__file__).with_name("surface.txt")
OPERATORS = {"__add__", "__len__", "__geo_interface__"}


def public_objects():
    objects = {name: getattr(rc, name) for name in rc.__all__ if name != "datasets"}
    for module in (rc.datasets, sklearn):
        prefix = module.__name__.removeprefix("resampcore.")
        objects |= {f"{prefix}.{name}": getattr(module, name) for name in module.__all__}
    return objects | {"Prediction.resampling": Resampling}  # which has no public name


def members(kind):
    """Without those of other libraries' classes, or that scikit-learn generates."""
    own = [base for base in kind.__mro__ if base.__module__.startswith("resampcore.")]
    names = {name for base in own for name in [*vars(base), *inspect.get_annotations(base)]}
    return sorted(
        name
        for name in names
        if name in OPERATORS or not (name.startswith("_") or name.endswith("_request"))
    )


def is_made_by_users(kind):
    """A result's constructor takes private fields, and is not for users."""
    if issubclass(kind, Exception | tuple) or kind in (
        rc.Block,
        rc.Estimate,
        rc.Raster,
        Resampling,
    ):
        return False
    return not hasattr(kind, "_repr_html_")


def parameters(name, function):
    given = [
        each for each in inspect.signature(function).parameters.values() if each.name != "self"
    ]
    for place, each in enumerate(given):
        stars = {each.VAR_POSITIONAL: "*", each.VAR_KEYWORD: "**"}.get(each.kind, "")
        default = "" if each.default is each.empty else f"={each.default!r}"
        position = f" at {place}" * (each.kind is each.POSITIONAL_OR_KEYWORD)
        yield f"{name}({stars}{each.name}{default}){position}"
    for each in dataclasses.fields(function) if dataclasses.is_dataclass(function) else ():
        if each.default_factory is not dataclasses.MISSING:
            yield f"{name}({each.name}={each.default_factory()!r})"


def python_surface():
    for name, found in public_objects().items():
        yield name
        if not inspect.isclass(found) or is_made_by_users(found):
            yield from parameters(name, found)
        for member in members(found) if inspect.isclass(found) else ():
            yield f"{name}.{member}"
            if member not in OPERATORS and inspect.isroutine(
                method := getattr(found, member, None)
            ):
                yield from parameters(f"{name}.{member}", method)


def usages(action):
    """An option that takes several words also takes one."""
    counts = {None: [1], "+": [1, "+"]}.get(action.nargs, [action.nargs])
    return [f"takes {count}, by default {action.default}" for count in counts]


def flags(name, parser):
    for action in parser._actions:
        if action.help == argparse.SUPPRESS:  # such a flag is there only to be refused with advice
            continue
        if isinstance(action, argparse._SubParsersAction):
            for command, own in action.choices.items():
                yield from flags(f"{name} {command}", own)
        elif not action.option_strings:
            yield from (f"{name} {action.metavar or action.dest} {each}" for each in usages(action))
        for flag in set(action.option_strings) - {"-h", "--help"}:
            yield f"{name} {flag}"
            yield from (f"{name} {flag} {each}" for each in usages(action))
            yield from (f"{name} {flag} {choice}" for choice in action.choices or ())


def surface():
    return {
        *python_surface(),
        *flags("resampcore", build_parser()),
        *cpp_declarations.declarations(),
    }


def pinned():
    return set(PINNED.read_text("utf-8").splitlines())


def test_nothing_public_is_removed_or_changed():
    assert sorted(pinned() - surface()) == []


def test_nothing_becomes_public_by_accident():
    assert sorted(surface() - pinned()) == []


def test_all_that_is_public_has_a_docstring():
    objects = public_objects()
    for name, kind in list(objects.items()):
        for member in members(kind) if inspect.isclass(kind) else ():
            found = getattr(kind, member, None)
            if member not in OPERATORS and (
                inspect.isroutine(found) or isinstance(found, property)
            ):
                objects[f"{name}.{member}"] = found
    # A dataclass without a docstring gets its signature for one.
    bare = [name for name, each in objects.items() if (each.__doc__ or "").startswith(f"{name}(")]
    assert bare + [name for name, each in objects.items() if not each.__doc__] == []


if __name__ == "__main__":
    PINNED.write_text("".join(f"{line}\n" for line in sorted(pinned() | surface())), "utf-8")
