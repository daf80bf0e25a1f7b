"""The results as text."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

_NAME_WIDTH = 52


def _row(timed: dict[str, Any], remark: str) -> str:
    threads = f"{timed['threads']} thread" + "s" * (timed["threads"] > 1)
    name, seconds = timed["name"], timed["median"]
    return f"  {name:<{_NAME_WIDTH}} {threads:<10}{seconds:>9.4f} s  {remark}".rstrip()


def _verdict(ratio: float) -> str:
    return f"{ratio:.2f} times faster" if ratio >= 1 else f"{1 / ratio:.2f} times slower"


def _lines(results: Sequence[dict[str, Any]]) -> Iterator[str]:
    """Of one comparison, on each count of threads."""
    first = results[0]
    yield f"{first['group']}: {first['work']}"
    for result in results:
        ours = result["resampcore"]
        gain = _verdict(first["resampcore"]["median"] / ours["median"])
        yield _row(ours, "" if result is first else f"{gain} than on {first['threads']}")
        for peer in result["peers"]:
            yield _row(peer, f"{ours['name']} is {_verdict(peer['ratio'])}")
    for peer in first["skipped"]:
        remedy = f"; {peer['install']}" if peer["install"] else ""
        yield f"  {peer['name']:<{_NAME_WIDTH}} skipped: {peer['reason']}{remedy}"


def table(results: Sequence[dict[str, Any]]) -> str:
    by_work = groupby(results, lambda result: result["work"])
    return "\n".join(line for _, same in by_work for line in _lines(list(same)))
