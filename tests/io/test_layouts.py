"""Files whose table is laid out in an unusual way, and files that hold no table."""

import io
import sqlite3
import zipfile

import numpy as np
import pandas as pd
import pytest
import saving
from numpy.testing import assert_array_equal
from saving import table_of

import resampcore as rc

ROWS = [[k + 1, 10.5 + k * k % 7, 3.25 - k % 4] for k in range(12)]


def lines_of(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize("separator", [",", ";", "\t", " "])
@pytest.mark.parametrize(
    "between",
    ["\nYearly\nt,a,b\n", "\nt,a,b\n", "t,a,b\n", "\nyear,sum,mean\n", "\nSums\n\nyear,sum,mean\n"],
)
@pytest.mark.parametrize("later_rows", [2, 60])
def test_only_the_first_of_two_tables_is_read(separator, between, later_rows):
    second = lines_of([2000 + k, 80.5, 90.5] for k in range(later_rows))
    content = f"t,a,b\n{lines_of(ROWS)}{between}{second}".replace(",", separator)
    start = 14 + between.startswith("\n")
    with pytest.warns(rc.ResampcoreWarning, match=f"line {start}: a second table starts"):
        found = table_of(content)
    assert_array_equal(found, ROWS)


@pytest.mark.parametrize("separator", [",", "\t", " "])
@pytest.mark.parametrize(
    "between",
    [
        "\n# t,a,b\n",
        "# Yearly\n#year,a,b\n",
        "\nYearly\n2001,2002,2003\n",
        "\nYearly,,\nsite,1990,2000\n",
        "\n# Yearly\n2001,2002,2003\n",
    ],
)
def test_a_second_header_may_be_a_comment_or_years(separator, between):
    content = f"t,a,b\n{lines_of(ROWS)}{between}{lines_of(ROWS[:4])}".replace(",", separator)
    with pytest.warns(rc.ResampcoreWarning, match="a second table starts"):
        assert_array_equal(table_of(content), ROWS)


@pytest.mark.parametrize("separator", [",", " "])
@pytest.mark.parametrize(
    "between",
    ["\n", "\n# checked by Ann\n", "\n# new probe, same site, no rain\n", "# t,a,b\n"],
)
def test_a_stray_empty_line_or_comment_splits_no_table(separator, between):
    content = f"t,a,b\n{lines_of(ROWS)}{between}{lines_of(ROWS)}".replace(",", separator)
    assert_array_equal(table_of(content), ROWS * 2)


def test_rows_of_years_are_no_header():
    spans = [[1990 + k, 1991 + k] for k in range(8)]
    assert_array_equal(table_of(f"from,to\n{lines_of(spans[:4])}\n{lines_of(spans[4:])}"), spans)


def test_a_second_table_is_never_joined_to_a_long_one():
    first, second = "t,a,b\n" + lines_of(ROWS) * 9000, "t,a,b\n2001,80.5,90.5\n"
    with pytest.warns(rc.ResampcoreWarning, match="a second table starts"):
        assert len(table_of(f"{first}\n{second}")) == 9000 * len(ROWS)
    with pytest.raises(rc.InputError, match="split the file there"):
        table_of(first + second)


@pytest.mark.parametrize("later_rows", [2, 60])
@pytest.mark.parametrize("names", [["u", "w"], ["u", "v", "w", "z"]])
def test_a_second_table_may_have_another_width(names, later_rows):
    rows = [["t", "a", "b"], *ROWS, [], names, *[[7.5] * len(names)] * later_rows]
    for content in (lines_of(rows), saving.workbook(rows)):
        with pytest.warns(rc.ResampcoreWarning, match="15: a second table starts"):
            assert_array_equal(table_of(content), ROWS)


@pytest.mark.parametrize(
    "content",
    [
        f"t,a,b\n{lines_of(ROWS)}Yearly,,\n2001,80.5,90.5\n",
        f"t,a,b\n{lines_of(ROWS)}year,sum,mean\n2001,80.5,90.5\n",
        "v\n1.5\n2.5\n3.5\n\nsums\n80.5\n90.5\n",
    ],
    ids=["title", "header", "one column"],
)
def test_dropping_is_not_advised_for_what_may_head_a_second_table(content):
    with pytest.raises(rc.InputError, match="split the file there") as error:
        table_of(content)
    assert "missing" not in str(error.value)


@pytest.mark.parametrize("separator", [",", " "])
def test_text_below_a_table_is_skipped_with_a_note(separator):
    body = lines_of([["t", "a", "b"], *ROWS], separator)
    found = table_of(f"{body}\nCopyright 2020 by the survey office\n")
    assert_array_equal(found, ROWS)
    assert "line 15: skipped, as text below" in found.attrs["notes"][0]


def test_a_remark_after_a_row_is_left_out_but_a_split_cell_is_refused():
    body = lines_of(ROWS, "  ").replace("3.25\n", "3.25  Provisional\n", 1)
    found = table_of(f"A station\nt  aaaa  bbbb\n   degC  mm\n{body}")
    assert_array_equal(found, ROWS)
    assert found.attrs["units"] == {"aaaa": "degC", "bbbb": "mm"}
    assert "'Provisional'" in found.attrs["notes"][-1]
    for tail in ("U", "ND", "7"):
        with pytest.raises(rc.InputError, match="line 2: 4 field") as error:
            table_of("t a b\n" + body.replace("Provisional", tail))
        assert "#" not in str(error.value)  # which would strike out a row of data


def test_every_row_may_end_in_a_comment():
    body = lines_of(ROWS, " ").replace("\n", " # checked\n")
    assert_array_equal(table_of(f"t a b\n{body}"), ROWS)


def test_an_xvg_file_names_its_columns():
    head = '# by a simulation\n@    title "Energies"\n@    xaxis  label "Time (ps)"\n'
    head += '@    yaxis  label "(kJ/mol)"\n@TYPE xy\n@ s0 legend "Bond"\n@ s1 legend "LJ (SR)"\n'
    found = table_of(head + lines_of(ROWS, "   "))
    assert_array_equal(found, ROWS)
    assert found.attrs["units"] == {"Time": "ps", "Bond": "kJ/mol", "LJ (SR)": "kJ/mol"}
    with pytest.warns(rc.ResampcoreWarning, match="line 21: a second table"):
        assert_array_equal(table_of(f"{head}{lines_of(ROWS, ' ')}&\n1 2 3\n"), ROWS)


@pytest.mark.parametrize(
    ("levels", "names"),
    [
        ([["Open", "Close"], ["ACME"]], ["Open", "Close"]),
        ([["Close"], ["ACME", "BOLT"]], ["ACME", "BOLT"]),
        ([["Low", "High"], ["A", "B"]], ["Low_A", "Low_B", "High_A", "High_B"]),
    ],
)
def test_a_header_of_several_rows_as_pandas_writes_it(levels, names):
    columns = pd.MultiIndex.from_product(levels, names=["Price", "Ticker"])
    days = pd.date_range("2020-01-01", periods=5, name="Date")
    values = np.random.default_rng(0).random((5, len(names))).round(2)
    found = table_of(pd.DataFrame(values, days, columns).to_csv())
    assert list(found) == ["Date", *names]
    assert_array_equal(found[names], values)


@pytest.mark.parametrize("separator", [" ", ",", ", ", ";", "\t"])
@pytest.mark.parametrize("has_id", [False, True])
def test_geo_eas_with_any_separator_and_a_text_id(separator, has_id):
    names, rows = ["t", "a", "b"], ROWS
    if has_id:
        names, rows = ["well", *names], [[f"W{row[0]}", *row] for row in ROWS]
    found = table_of(lines_of([["Wells"], [len(names)], *zip(names), *rows], separator))
    assert list(found) == names
    assert found.to_numpy().tolist() == rows


@pytest.mark.parametrize(("name", "odd"), [("code", "2,5,8"), ("q", "2;5"), ("QC_flag", "A")])
def test_a_column_of_codes_stays_text(name, odd):
    cells = ["5", "5", odd, *["3"] * 9]
    found = table_of(pd.DataFrame({"v": np.arange(12) / 4, name: cells}).to_csv(index=False))
    assert found[name].tolist() == cells
    assert "kept as text" in found.attrs["notes"][0]


@pytest.mark.parametrize("odd", [["12a", "7"], ["dry", "wet"], ["10-20", "7"]])
def test_a_doubtful_column_stays_text_unless_it_is_asked_for(odd):
    cells = ["5", *odd, *["3"] * 9]
    content = pd.DataFrame({"v": np.arange(12) / 4, "w": cells}).to_csv(index=False)
    with pytest.warns(rc.ResampcoreWarning, match="line 3.*kept as text"):
        assert table_of(content)["w"].tolist() == cells
    with pytest.raises(rc.InputError, match="line 3"):
        table_of(content, columns=["v", "w"])


def test_a_repeated_name_is_numbered():
    content = "a,a,b\n" + lines_of(ROWS)
    found = table_of(content)
    assert list(found) == ["a", "a_2", "b"]
    assert "'a' is repeated" in found.attrs["notes"][0]
    assert table_of(content, columns="a_2")["a_2"].tolist() == [row[1] for row in ROWS]
    with pytest.raises(rc.InputError, match="2 columns named 'a'; choose among 'a_1', 'a_2'"):
        table_of(content, columns="a")


def zipped(name):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr(name, "anything")
    return content.getvalue()


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        (b"DSAA\n3 2\n0 20\n0 10\n1 6\n1 2 3\n4 5 1.70141e38\n", "Surfer grid"),
        (b"ncols 2\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 1\n1 2\n", "ESRI grid"),
        (b"II*\0\x08\0\0\0" + bytes(50), "GeoTIFF"),
        (b"MM\0*\0\0\0\x08" + bytes(50), "GeoTIFF"),
        (b"\0\0\x27\x0a" + bytes(96), "Shapefile"),
        (zipped("roads/roads.shp"), "Shapefile"),
        (zipped("content.xml"), "OpenDocument"),
        (b"CDF\x01" + bytes(50), "netCDF"),
        (b"PAR1\x15\x04" + bytes(50), "Parquet"),
        (b'<?xml version="1.0"?>\n<kml xmlns="k"></kml>', "KML"),
        (bytes(range(256)) + bytes(50), "not a text table"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_another_format_is_named_for_what_it_is(content, kind):
    with pytest.raises(rc.InputError, match=kind) as error:
        table_of(content)
    assert "encoding" not in str(error.value)


def test_a_damaged_geopackage_is_named_for_what_it_is(tmp_path):
    database = sqlite3.connect(tmp_path / "sites.gpkg")
    database.executescript(f"PRAGMA application_id = {int.from_bytes(b'GPKG')}; CREATE TABLE t (a)")
    database.close()
    with pytest.raises(rc.InputError, match="is a damaged GeoPackage"):
        rc.read_table(tmp_path / "sites.gpkg")


@pytest.mark.parametrize("name", ["GRIB", "PAR1", "DSAA", "ncols", "LASF"])
def test_a_header_may_start_like_another_format(name):
    assert list(table_of(f"{name},a,b\n{lines_of(ROWS)}")) == [name, "a", "b"]
