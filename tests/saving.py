"""Writes a table in the ways that people and their programs save one."""

import gzip
import io
import json

import numpy as np
import openpyxl
import pandas as pd

import resampcore as rc


def table_of(content, **options):
    """Reads back what was saved, as bytes or as text."""
    return rc.read_table(
        io.BytesIO(content if isinstance(content, bytes) else content.encode()), **options
    )


def workbook(*sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(list(row))
    book.save(content := io.BytesIO())
    return content.getvalue()


def geojson(geometries, properties, crs=None):
    features = [
        {"type": "Feature", "geometry": geometry, "properties": own}
        for geometry, own in zip(geometries, properties, strict=True)
    ]
    member = {"crs": {"type": "name", "properties": {"name": crs}}} if crs else {}
    return json.dumps({"type": "FeatureCollection", **member, "features": features}).encode()


def points(table, crs=None):
    geometries = [{"type": "Point", "coordinates": xy} for xy in table.iloc[:, :2].values.tolist()]
    return geojson(geometries, table.iloc[:, 2:].to_dict("records"), crs)


def _csv(table, **options):
    return table.to_csv(index=False, lineterminator="\n", **options)


def _titled(table):
    header, body = _csv(table).split("\n", 1)
    commas = "," * (table.shape[1] - 1)
    names = " " + header.upper().replace(",", " , ")
    return (
        f"\ufeffA survey{commas}\n{commas}\n{names}\nm{commas.replace(',', ',m')}\n{body}{commas}\n"
    )


def _geo_eas(table):
    numbers = table.select_dtypes("number")
    names = "".join(f"{name:<12}m\n" for name in numbers)
    return f"A survey\n{numbers.shape[1]}\n{names}" + _csv(numbers, sep=" ", header=False)


def _sheet(table):
    rows = table.values.tolist()
    rows[3] = [str(cell) if isinstance(cell, float) else cell for cell in rows[3]]
    indented = [[None, *row] for row in [["A survey"], [], table.columns, *rows]]
    return workbook([["Read me"], ["The data are on the next sheet."]], indented)


WAYS = {
    "europe": lambda t: _csv(t, sep=";", decimal=",").replace("\n", "\r\n").encode("cp1252"),
    "utf-16": lambda t: _csv(t, sep="\t").encode("utf-16"),
    "utf-16 unmarked": lambda t: _csv(t, sep="\t").encode("utf-16-le"),
    "title and units": lambda t: _titled(t).encode(),
    "aligned": lambda t: ("# a survey\n# in metres\n" + t.to_string(index=False)).encode(),
    "numpy": lambda t: ("# a survey\n# " + _csv(t, sep=" ")).encode(),
    "quoted commas": lambda t: _csv(t, decimal=",").encode(),
    "gzip": lambda t: gzip.compress(_csv(t).encode()),
    "geo-eas": lambda t: _geo_eas(t).encode(),
    "workbook": _sheet,
    "geojson": points,
}

WORDS = [
    "Pâturage",
    "forêt",
    "Größe",
    "a;b",
    "c,d",
    'say "hi"',
    "two words",
    "=1+1",
    "x|y",
    "no.#2",
]


def random_table(rng):
    count = rng.integers(4, 40)
    kinds = {
        "exact": lambda: rng.standard_normal(count) * 10.0 ** rng.integers(-20, 20),
        "rounded": lambda: np.append(1.25, rng.uniform(-50, 50, count - 1).round(rng.integers(5))),
        "whole": lambda: rng.integers(-90, 90, count),
        "gappy": lambda: np.append([1.5, 2.5], rng.choice([0.25, 7.5, np.nan], count - 2)),
        "words": lambda: rng.choice(WORDS, count),
        "dates": lambda: (
            pd.Timestamp("2001-03-25")
            + pd.to_timedelta(np.append(0, rng.integers(9000, size=count - 1)), "D")
        ),
    }
    chosen = rng.permutation(["rounded", *rng.choice(list(kinds), rng.integers(6))])
    return pd.DataFrame({f"{kind}_{k}": kinds[kind]() for k, kind in enumerate(chosen)})


def in_a_random_dialect(table, rng):
    def pick(*options):
        return options[rng.integers(len(options))]

    separator = pick(",", ";", "\t", "|", " ")
    lines = _csv(
        table,
        sep=separator,
        decimal=pick(".", ",") if table.shape[1] > 1 or separator != "," else ".",
        na_rep=pick("NA", "NaN", "#N/A", "" if separator != " " else "null"),
        quoting=pick(0, 0, 1),
        date_format=pick("%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%b-%Y", "%Y/%m/%d"),
    ).splitlines()
    if rng.random() < 0.3:
        lines.insert(1, separator.join(["mg/kg"] * table.shape[1]))
    empty_row = separator * (table.shape[1] - 1)
    for _ in range(rng.integers(3)):
        lines.insert(rng.integers(len(lines) + 1), pick("", "# checked, twice", empty_row))
    if rng.random() < 0.3 and table.shape[1] > 1:
        lines[:0] = [pick("Survey", "Survey of the north field, spring 2020"), ""]
    text = pick("\n", "\r\n", "\r").join(lines + pick([], [""]))
    return text.encode(pick("utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-be", "utf-32"))


def damaged(content, rng, is_slight=False):
    """Slight damage is at one place, and takes away at most three bytes."""
    pieces = [
        b'"',
        b",",
        b";",
        b"\n",
        b"\r",
        b"#",
        b"\0",
        b"\xff",
        b" ",
        b"-",
        b"<",
        b"1e999",
        b"[",
        b"{",
    ]
    pieces += [b"null", b"\xef\xbb\xbf", b"\t", b"Total", b"9" * 30, b".", b"\\ud800", b"/", b"[]"]
    content = bytearray(content)
    for _ in range(1 if is_slight else rng.integers(1, 6)):
        start = rng.integers(len(content) + 1) if rng.random() < 0.7 else rng.integers(60)
        piece = pieces[rng.integers(len(pieces))] * rng.integers(3)
        lost = rng.choice([0, 1, 1, 3] if is_slight else [0, 1, 1, 3, 20, 10_000])
        content[start : start + lost] = piece
    return bytes(content)
