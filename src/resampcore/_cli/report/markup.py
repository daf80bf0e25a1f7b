"""The HTML of a report. Any text may be the user's, so all of it is escaped here."""

import base64
import dataclasses
import html
from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd

from resampcore._plot import canvas
from resampcore._plot.layout import Panel, laid_out
from resampcore._support._text import plain_number, visible

_PHONE_INCHES = 3.6  # the width at which a map's labels stay legible on a phone
_HEAD = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
 content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<style>
body { font: 16px/1.5 system-ui, sans-serif; color: #1c1c1c; background: #fff; max-width: 58rem;
       margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word }
h1, h2, h3 { line-height: 1.2; color: #0b3a56; break-after: avoid; overflow-wrap: anywhere }
h1 { font-size: 1.8em; margin-bottom: .2em }
h2 { font-size: 1.3em; margin: 1.6em 0 .6em; padding-bottom: .2em;
     border-bottom: 1px solid #cbd5db }
h3 { font-size: 1.08em; margin: 1.4em 0 .4em }
p { margin: .6em 0 }
.aside { color: #555; font-size: .9em }
.answer { background: #eef5f9; border-left: 4px solid #0072B2; padding: .4em 1em }
.warnings { background: #fdf3ec; border-left: 4px solid #D55E00; padding: .6em 1em .6em 2em }
.pictures { display: flex; flex-wrap: wrap; justify-content: center; align-items: center;
            gap: .6em 2% }
.pictures > * { flex: 0 1 49%; min-width: 0; break-inside: avoid }
.pictures > .wide { flex-basis: 100% }
.pictures > .third { flex-basis: 32% }
img { display: block; margin: auto; max-width: 100%; max-height: 40rem }
.table { overflow-x: auto; margin: .8em 0 }
table { border-collapse: collapse; font-size: .92em; font-variant-numeric: tabular-nums }
th, td { padding: .25em .7em; border-bottom: 1px solid #dde3e7; text-align: left;
         vertical-align: top }
thead th { border-bottom-color: #567; vertical-align: bottom }
.number { text-align: right }
td.number { white-space: nowrap }
tr, li, pre, .short, .together { break-inside: avoid }
pre { background: #f4f4f4; padding: .8em; font-size: .85em; white-space: pre-wrap;
      overflow-wrap: anywhere }
@media screen and (max-width: 40rem) {
  body { margin-top: 1rem; padding: 0 .7rem }
  h1 { font-size: 1.45em }
  .pictures > *, .pictures > .third { flex-basis: 100% }
  table { font-size: .78em }
  th, td { padding: .25em .3em }
  td.number { white-space: normal }
}
@page { size: A4; margin: 16mm 15mm 18mm;
        @bottom-center { content: counter(page) " / " counter(pages); font: 8pt sans-serif } }
@media print {
  body { font-size: 10pt; max-width: none; margin: 0; padding: 0; print-color-adjust: exact }
  img { max-height: 105mm }
  .table { overflow: visible }
  td { overflow-wrap: anywhere }
  .chapter { break-before: page }
}
</style>"""


def _escaped(text: object) -> str:
    return html.escape(visible(str(text)))


def tag(name: str, text: object, kind: str = "") -> str:
    return wrapped(name, [_escaped(text)], kind)


def wrapped(name: str, parts: Iterable[str], kind: str = "") -> str:
    """`parts` are markup already."""
    attribute = f' class="{kind}"' if kind else ""
    return f"<{name}{attribute}>{''.join(parts)}</{name}>"


def bullets(messages: Iterable[str], kind: str) -> str:
    return wrapped("ul", (tag("li", message) for message in messages), kind)


def _cell_text(cell: Any) -> str:
    if isinstance(cell, float):
        return "" if pd.isna(cell) else plain_number(cell).replace("inf", "∞")
    return "" if cell is None else f"{cell:,}" if type(cell) is int else str(cell)


def table(cells: pd.DataFrame, numbers: Sequence[str] = ()) -> str:
    """Columns of numbers are set to the right, and so are `numbers`, which are text already."""
    kinds = [
        "number" if column.dtype.kind in "iuf" or name in numbers else ""
        for name, column in cells.items()
    ]
    head = wrapped("tr", (tag("th", name, kind) for name, kind in zip(cells, kinds, strict=True)))
    rows = (
        wrapped("tr", (tag("td", _cell_text(c), kind) for c, kind in zip(row, kinds, strict=True)))
        for row in zip(*(column.tolist() for _, column in cells.items()), strict=True)
    )
    whole = wrapped("table", [wrapped("thead", [head]), wrapped("tbody", rows)])
    return wrapped("div", [whole], "table short" if len(cells) <= 20 else "table")


def facts(rows: Iterable[tuple[str, str]]) -> str:
    lines = (wrapped("tr", [tag("th", name), tag("td", text)]) for name, text in rows)
    return wrapped("div", [wrapped("table", lines)], "table short")


def _encoded(panel: Panel) -> str:
    content = canvas.rendered(laid_out([[panel]]), dpi=160)
    return f"data:image/png;base64,{base64.b64encode(content).decode()}"


def picture(panel: Panel, kind: str = "") -> str:
    """A broad map is drawn a second time for narrow screens, where its labels would be specks."""
    image = f'<img alt="{_escaped(panel.description)}" src="{_encoded(panel)}">'
    if panel.size[0] < 5:  # inches
        return wrapped("div", [image], kind)
    small = _encoded(dataclasses.replace(panel, side=_PHONE_INCHES))
    source = f'<source media="screen and (max-width: 40rem)" srcset="{small}">'
    return wrapped("picture", [source, image], "wide")


def pictures(panels: Iterable[Panel], kind: str = "") -> str:
    """Each is an image of its own, so that they can stand side by side or one below the other."""
    return wrapped("div", (picture(panel, kind) for panel in panels), "pictures")


def document(title: str, body: Iterable[str]) -> bytes:
    parts = [_HEAD, tag("title", title), "</head><body>", tag("h1", title), *body]
    return "\n".join([*parts, "</body></html>\n"]).encode()
