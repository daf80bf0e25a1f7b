"""The names and units of a table's columns, where its header does not give them one by one."""

import itertools
import re
from collections import Counter
from collections.abc import Sequence

from resampcore._io.dialect import is_number


def numbered(names: Sequence[str]) -> tuple[list[str], dict[str, list[str]]]:
    """With a number on each repeated name; and what each such name has become."""
    counts, taken = Counter(names), set(names)
    numbers = {name: itertools.count(1) for name, count in counts.items() if name and count > 1}
    repeats: dict[str, list[str]] = {name: [] for name in numbers}
    unique = []
    for name in names:
        if name in repeats:
            free = (new for k in numbers[name] if (new := f"{name}_{k}") not in taken)
            repeats[name].append(next(free))
        unique.append(repeats[name][-1] if name in repeats else name)
    return unique, repeats


def stacked_header(rows: Sequence[list[str]]) -> tuple[list[str], int] | None:
    """The names in a header that pandas has written for columns of several levels, and its height.

    Such a header has a row for each level, and then a row with the name of the index alone.
    """
    for height in range(2, min(len(rows) - 1, 5)):
        levels, (index, *rest), data = rows[:height], rows[height], rows[height + 1]
        if (
            len({len(row) for row in rows[: height + 2]}) == 1
            and index
            and rest
            and not any(rest)
            and not any(map(str.isdigit, index))
            and data[0][:1].isdigit()
            and all(all(level[1:]) and not level[0][:1].isdigit() for level in levels)
            and not all(map(is_number, levels[0][1:]))
        ):
            telling = [level[1:] for level in levels if len(set(level[1:])) > 1] or [levels[0][1:]]
            if len(set(telling[0])) == len(rest):
                telling = telling[:1]
            return [index, *map("_".join, zip(*telling, strict=True))], height + 1
    return None


def aligned_units(header_line: str, units_line: str, count: int) -> list[str]:
    """A unit for each of `count` names, from a line that has blanks under those without one."""
    spans = [found.span() for found in re.finditer(r"\S+", header_line.expandtabs())]
    units = [""] * count
    if len(spans) != count:
        return units
    for found in re.finditer(r"\S+", units_line.expandtabs()):
        overlaps = [min(end, found.end()) - max(start, found.start()) for start, end in spans]
        column = overlaps.index(max(overlaps))
        units[column] = f"{units[column]} {found[0]}".strip()
    return units
