import csv
import gzip
import io
import json
import re
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest
import saving
from numpy.testing import assert_array_equal
from saving import table_of

import resampcore as rc
from resampcore import _core
from resampcore._checks import _dates
from resampcore._io import read

DATA = rc.datasets.jura()[["Xloc", "Yloc", "Cd"]][:20].set_axis(["x", "y", "Cd"], axis=1)
DATA["use"] = ["Pâturage", "Forêt"] * 10


def assert_same(found, expected):
    pd.testing.assert_frame_equal(found, expected, check_dtype=False, check_exact=True)


@pytest.mark.parametrize("way", saving.WAYS)
def test_each_way_of_saving_gives_the_table(way, tmp_path):
    (tmp_path / "data").write_bytes(saving.WAYS[way](DATA))
    found = rc.read_table(tmp_path / "data")
    expected = DATA.drop(columns="use") if way == "geo-eas" else DATA
    assert_same(found.rename(columns=str.lower), expected.rename(columns=str.lower))
    assert [name.lower() for name in found.attrs["coordinates"]] == ["x", "y"]


@pytest.mark.parametrize("batch", range(4))
def test_random_tables_in_random_dialects_come_back_unchanged(batch):
    for seed in range(100 * batch, 100 * batch + 100):
        table = saving.random_table(rng := np.random.default_rng(seed))
        assert_same(table_of(saving.in_a_random_dialect(table, rng)), table)


def numbers_spelt_in(content):
    """As Python reads the digits, whatever the encoding and the decimal mark."""
    text = content.replace(b"\0", b"").decode("latin-1")
    pattern = r"(?=(-?(?:\d+[.,]?\d*|[.,]\d+)(?:e\d+)?))"
    spellings = [*re.findall(pattern, text), *re.findall(r"-?\d+", text)]
    return {float(spelling.replace(",", ".")) for spelling in spellings}


def rows_of_numbers(table):
    """A column that has become text counts too."""
    numbers = table.astype(str).replace(",", ".", regex=True).apply(pd.to_numeric, errors="coerce")
    return [tuple(row[~np.isnan(row)]) for row in numbers.to_numpy(float)]


@pytest.mark.filterwarnings(
    "ignore:.*(skipped, as|a second table starts|kept as text):resampcore.ResampcoreWarning"
)
@pytest.mark.parametrize("way", saving.WAYS)
def test_a_damaged_file_gives_its_own_numbers_or_an_input_error(way):
    rng, sound = np.random.default_rng(0), saving.WAYS[way](DATA)
    rows, usual_notes = set(rows_of_numbers(DATA)), len(table_of(sound).attrs["notes"])
    for trial in range(100):
        is_slight = trial % 4 > 0
        content = saving.damaged(sound, rng, is_slight)
        try:
            table = table_of(content)
        except rc.InputError:
            continue
        found = set(rows_of_numbers(table))
        read = set(table.select_dtypes("number").stack().dropna())
        assert read - set().union(*rows) <= numbers_spelt_in(content)
        if is_slight:  # which reaches at most two rows
            assert len(found - rows) <= 2
            assert len(rows - found) <= 2 or len(table.attrs["notes"]) > usual_notes


@pytest.mark.parametrize("delimiter", ",;\t|")
def test_cells_equal_those_of_pythons_csv(delimiter):
    rng, marks = np.random.default_rng(0), [*'ab é"\n,;\t|']
    for _ in range(300):
        rows = [[f"a{''.join(rng.choice(marks, 3))}z" for _ in range(6)] for _ in range(3)]
        csv.writer(text := io.StringIO(), delimiter=delimiter).writerows(rows)
        cells = _core.Cells.split(text.getvalue().encode(), delimiter, 10**6, 1)
        assert [cells.row(k) for k in range(3)] == rows


@pytest.mark.parametrize("word", ["plain", "two\nlines"])
def test_a_file_of_many_parts_keeps_its_rows_and_lines(word):
    table = pd.DataFrame({"a": np.arange(200_000) / 8, "b": word, "c": 0.5})
    content = table.to_csv(index=False)
    assert_same(table_of(content), table)
    with pytest.raises(rc.InputError, match=f"line {content.count(chr(10)) + 2}: 'oops'"):
        table_of(content + "#, a note\noops,b,1\n")


def test_text_is_told_from_other_bytes_as_python_tells_it():
    rng, pieces = np.random.default_rng(0), [0, 65, 0x80, 0x8F, 0x90, 0x9F, 0xA0, 0xBF]
    pieces += [0xC1, 0xC2, 0xE0, 0xED, 0xEF, 0xF0, 0xF4, 0xF5]
    for _ in range(20_000):
        raw = b"some text" + bytes(rng.choice(pieces, rng.integers(5)).tolist())
        expected = raw.decode(errors="ignore").encode() == raw and 0 not in raw
        assert _core.is_plain_text(raw, 1) == expected


def test_numbers_are_rounded_as_python_rounds_them():
    values = np.random.default_rng(0).integers(2**63 - 2**52, size=5000).view(float)
    texts = [f"{value:.{k % 25}e}" for k, value in enumerate(values / 10)] + ["5e-324", "+.5", "5."]
    texts += [f"{value:.{k % 16}f}" for k, value in enumerate(np.linspace(-70, 7e4, 5000))]
    texts += [f"{2**52 + k}.5{tail}" for k in range(4) for tail in ("", "00", "01")]  # ties
    texts += ["9" * 19, "." + "9" * 19, "." + "0" * 18 + "1", "0." + "0" * 17]
    assert table_of("\n".join(["a", *texts]), no_codes=True)["a"].tolist() == list(
        map(float, texts)
    )


@pytest.mark.parametrize(
    ("cells", "cause", "option", "expected"),
    [
        (["1.5", "<0.2", "3"], "line 3: '<0.2'.*detection", {"below_limit": "half"}, [1.5, 0.1, 3]),
        (["1.5", "-9999", "3"], "line 3: '-9999'", {"missing": -9999}, [1.5, np.nan, 3]),
        (["1.5", "-9999", "3"], "line 3: '-9999'", {"no_codes": True}, [1.5, -9999, 3]),
        (["80", "1.820", "3"], "line 3: '1.820'", {"decimal": ","}, [80, 1820, 3]),
        (["80", "1.820", "3"], "line 3: '1.820'", {"decimal": "."}, [80, 1.82, 3]),
        (["1", "2a", "NA"], "line 3: '2a'", {"text": "b"}, ["1", "2a", "NA"]),
        (
            ["03/04/2020", "05/04/2020", "06/04/2020"],
            "line 2: '03/04/2020' can be 03 April 2020 or 04 March",
            {"date_format": "%d/%m/%Y"},
            pd.to_datetime(["2020-04-03", "2020-04-05", "2020-04-06"]),
        ),
    ],
)
@pytest.mark.filterwarnings("ignore:.*which biases the result")
def test_what_is_ambiguous_names_the_line_and_the_option(cells, cause, option, expected):
    content = "a;b\n" + "".join(f"1;{cell}\n" for cell in cells)
    with pytest.raises(rc.InputError, match=f"{cause}.* {next(iter(option))}="):
        table_of(content)
    assert_same(table_of(content, **option)[["b"]], pd.DataFrame({"b": expected}))
    assert table_of(content, columns="A").shape == (3, 1)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,234.5", "2,000", "0.5"], [1234.5, 2000, 0.5]),
        (["1.234.567", "2.000", "12"], [1234567, 2000, 12]),
        (["1 234,5", "1'000", "\N{MINUS SIGN}2,5"], [1234.5, 1000, -2.5]),
        (["1", "\N{FULLWIDTH DIGIT ONE}\N{FULLWIDTH FULL STOP}5", "2"], [1, 1.5, 2]),
        (["1/13/2020 7:00 PM"] * 3, [pd.Timestamp("2020-01-13 19:00")] * 3),
        (["007", "12", "345"], ["007", "12", "345"]),
        (["12345678901234567891", "1", "2"], ["12345678901234567891", "1", "2"]),
        (["1.2.3", "1.2.4", "2.0.0"], ["1.2.3", "1.2.4", "2.0.0"]),
        (["2020-01-01T12:00+02:00"] * 3, [pd.Timestamp("2020-01-01 10:00", tz="UTC")] * 3),
        (["2020-01-01T12+02"] * 3, [pd.Timestamp("2020-01-01 10:00", tz="UTC")] * 3),
        (["13/01/2020 12:00 -0330"] * 3, [pd.Timestamp("2020-01-13 15:30", tz="UTC")] * 3),
        (["2020-01-01 12:00+02:00", "2020-01-01 12:00"], [pd.Timestamp("2020-01-01 12:00")] * 2),
        (["2020-01-01 12:00", "2020-01-01 12:00+02:00"], [pd.Timestamp("2020-01-01 12:00")] * 2),
        (
            ["4 March 2020", "NA", "5 March 2020"],
            pd.to_datetime(["2020-03-04", None, "2020-03-05"]),
        ),
    ],
)
def test_what_is_certain_is_read(cells, expected):
    found = table_of("a;b\n" + "".join(f"1;{cell}\n" for cell in cells))
    assert_same(found[["b"]], pd.DataFrame({"b": expected}))


@pytest.mark.parametrize(
    ("text", "form"),
    [("2020-01-13T00:30:00.25+02:00", None), ("13/01/2020 00:30:00.25 +0200", "%d/%m/%Y %X.%f %z")],
)
def test_a_date_without_its_zone_keeps_its_clock(text, form):
    [found] = _dates.from_text(pd.Index([text]), form, str, "")
    assert found == pd.Timestamp("2020-01-13 00:30:00.25")


@pytest.mark.parametrize(
    ("word", "encoding"),
    [
        ("µg/kg año São ø €", "cp1252"),
        ("Пашня Лес Пастбище", "cp1251"),
        ("森林 牧草地 カドミウム", "cp932"),
        ("Δάσος Λιβάδι", "cp1253"),
        ("Pâturage Forêt", "mac_roman"),
    ],
)
def test_code_pages_are_told_apart(word, encoding):
    found = table_of(f"a,b\n1,{word}\n2,{word}\n".encode(encoding))
    assert found["b"][0] == word
    assert encoding in found.attrs["notes"][0]


def test_a_wanted_name_tells_the_code_page():
    assert list(table_of("a,řeka\n1,2\n".encode("cp1250"), columns="řeka")) == ["řeka"]


@pytest.mark.parametrize(
    ("header", "expected", "geographic"),
    [
        ("Northing (m),Easting (m),v", ["Easting (m)", "Northing (m)"], False),
        ("v,UTM_N,UTM_E", ["UTM_E", "UTM_N"], False),
        ("decimalLatitude,decimalLongitude,v", ["decimalLongitude", "decimalLatitude"], True),
        ("max,day,v", [], False),
        ("X,x,y", ["x", "y"], False),
        ("X,X_coord,Y_coord", ["X_coord", "Y_coord"], False),
    ],
)
def test_coordinates_are_told_by_their_names(header, expected, geographic):
    attrs = table_of(f"{header}\n1,2,3\n4,5,6\n").attrs
    assert (attrs["coordinates"], attrs["geographic"]) == (expected, geographic)


def test_a_total_is_skipped_with_a_warning_and_rs_row_numbers_are_kept():
    with pytest.warns(rc.ResampcoreWarning, match="line 4: skipped"):
        assert len(table_of("a,b\nu,1\nv,2\nTotal,3\n")) == 2
    assert table_of('"a" "b"\n"1" 5 6\n"2" 7 8\n"3" 9 0\n')["b"].tolist() == [6, 8, 0]


BODY = "".join(f"{k + 0.5} {k * k} {7 - k}\n" for k in range(6))


@pytest.mark.parametrize(
    ("content", "names"),
    [
        ("x 2019 2020\n" + BODY, ["x", "2019", "2020"]),
        ("0 0.8 1.6\n" + BODY, ["0", "0.8", "1.6"]),
        ("x (m)  y (m)  Cd (ppm)\n" + BODY, ["x (m)", "y (m)", "Cd (ppm)"]),
        ("#YY MM WVHT\n#yr mo m\n" + BODY, ["YY", "MM", "WVHT"]),
        ("TOA5,logger\na,b,c\nTS,RN,mm\n,,Tot\n" + BODY.replace(" ", ","), ["a", "b", "c"]),
        ("a b c\n" + BODY.replace("4.5", "# 1 2 3\n#0.5 2 3\n4.5"), ["a", "b", "c"]),
    ],
)
def test_unusual_headers_and_struck_out_rows(content, names):
    assert_same(table_of(content), table_of("a b c\n" + BODY).set_axis(names, axis=1))


@pytest.mark.parametrize("place", range(3))
@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ('"#x",1', ["#x", 1]),
        ("#12,1", ["#12", 1]),
        ('"# 5",1', ["# 5", 1]),
        ('"#x",', ["#x", np.nan]),
    ],
)
def test_a_label_may_start_like_a_comment(row, expected, place):
    lines, rows = ["a,2", "b,3"], [["a", 2], ["b", 3]]
    lines.insert(place, row)
    rows.insert(place, expected)
    assert_same(table_of("\r\n".join(["id,v", *lines])), pd.DataFrame(rows, columns=["id", "v"]))


def test_every_label_may_start_like_a_comment():
    assert table_of("id,v\n#1,5\n#2,6\n")["v"].tolist() == [5, 6]
    assert table_of('a,b\nred,u\n"#ff0000",w\n')["a"].tolist() == ["red", "#ff0000"]


@pytest.mark.parametrize("comment", ["#3,4", "# 3,4", "#checked", '"# checked, twice",'])
def test_a_comment_among_the_rows_is_noted(comment):
    found = table_of(f"a,b\n1,2\n{comment}\n5,6\n")
    assert found["b"].tolist() == [2, 6]
    assert "line 3: skipped, as a comment" in found.attrs["notes"][0]


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("header", [True, False])
def test_a_single_column_keeps_its_missing_values(ending, header):
    table = pd.DataFrame({"v": [np.nan, 1.5, np.nan, np.nan, 3.5, 2.5, np.nan]})
    content = table.to_csv(index=False, header=header, lineterminator=ending)
    assert_array_equal(table_of(content), table)


def test_an_empty_line_in_a_single_column_is_noted():
    found = table_of("v\n1\n\n3\n4\n\n")
    assert found["v"].tolist() == [1, 3, 4]
    assert "line 3: skipped, as empty" in found.attrs["notes"][0]
    assert table_of('v\na\n"two\nlines"\nb\n').attrs["notes"] == ()


def test_the_user_settles_whether_there_is_a_header():
    assert list(table_of("7 3 5\n" + BODY, header=True)) == ["7", "3", "5"]
    assert len(table_of("1 2 3\n" + BODY, header=False)) == 7


@pytest.mark.parametrize(
    "ending", ["Mean,3\nSD,1", "Min,1\nMax,5\nCount,5", "Total (all years),15", ",15"]
)
def test_summaries_are_skipped_but_a_site_of_such_a_name_is_not(ending):
    table = "site,v\na,1\nb,2\nc,3\nd,4\n"
    with pytest.warns(rc.ResampcoreWarning, match="line 7.*summary"):
        assert table_of(f"{table}e,5\n{ending}")["v"].sum() == 15
    assert len(table_of(f"{table}SD,5\n")) == len(table_of(f"{table},5\n")) == 5


@pytest.mark.parametrize("cell", ["-9999.9", "9999.9", "-999.999", "-1e21", "-8888", "ND", "bdl"])
def test_a_code_in_the_first_row_is_neither_a_number_nor_a_unit(cell):
    with pytest.raises(rc.InputError, match=f"line 2: '{cell}'"):
        table_of(f"site,v\na,{cell}\nb,2\nc,3\nd,4\n")


def test_a_workbooks_sheets_dates_and_typed_numbers():
    dates = pd.date_range("2020-03-01", periods=3)
    first = [["day", "a"], *zip(dates, [1.335, "1,74", 80], strict=True)]
    content = saving.workbook(first, [["b"], [1], ["#DIV/0!"], [3]])
    assert_same(table_of(content), pd.DataFrame({"day": dates, "a": [1.335, 1.74, 80]}))
    for choice in ({"sheet": 2}, {"sheet": "sheet1"}, {"columns": "b"}):
        with pytest.raises(rc.InputError, match="row 3: '#DIV/0!'"):
            table_of(content, **choice)
    with pytest.raises(rc.InputError, match="no sheet 'Shet1'"):
        table_of(content, sheet="Shet1")


def test_a_workbooks_decimal_commas_put_its_points_in_doubt():
    content = saving.workbook([["x", "v"], ["181.072", "7,9"], ["180.555", "8,25"]])
    with pytest.raises(rc.InputError, match=r"row 2: '181\.072'.*decimal="):
        table_of(content)
    assert_array_equal(table_of(content, decimal=","), [[181_072, 7.9], [180_555, 8.25]])


def test_a_formula_without_a_saved_value_is_missing_with_a_warning():
    content = saving.workbook([["a", "b"], [1, 2], [2, "=A3*2"], [3, None], [4, 8]])
    with pytest.warns(rc.ResampcoreWarning, match="cell 'B3': a formula without a saved value"):
        assert_array_equal(table_of(content)["b"], [2, np.nan, np.nan, 8])


@pytest.mark.parametrize(
    ("cell", "expected"),
    [("><f>A3*2</f><v>4</v>", 4), (' t="str"><f>""</f><v></v>', np.nan)],
    ids=["number", "empty text"],
)
def test_a_formula_gives_its_saved_value(cell, expected):
    unsaved = saving.workbook([["a", "b"], [1, 2], [2, "=A3*2"], [3, 6]])
    with zipfile.ZipFile(io.BytesIO(unsaved)) as old:
        parts = {name: old.read(name).decode() for name in old.namelist()}
    with zipfile.ZipFile(content := io.BytesIO(), "w") as new:
        for name, part in parts.items():
            new.writestr(name, re.sub(r'(?<=<c r="B3").*?(?=</c>)', cell, part))
    assert_array_equal(table_of(content.getvalue())["b"], [2, expected, 6])


def test_a_workbooks_line_ends_are_decoded():
    content = saving.workbook([["a", "b"], [1, "wet_x000D_\nclay"], [2, "sand"]])
    assert table_of(content)["b"][0] == "wet\r\nclay"


def test_a_polygon_keeps_the_id_of_its_feature():
    feature = {"type": "Feature", "id": "north", "properties": None}
    feature["geometry"] = rc.Block.rectangle(0, 0, 1, 1).__geo_interface__
    assert table_of(json.dumps(feature))["id"].tolist() == ["north"]


def test_geojson_keeps_its_crs_polygons_and_missing_points():
    square = {"type": "Polygon", "coordinates": [[[0, 0], [2, 0], [2, 2], [0, 2], [0, 0]]]}
    found = table_of(saving.geojson([square], [{"id": "a"}], "urn:ogc:def:crs:EPSG::28992"))
    assert (found["id"][0], found["geometry"][0].area, found.attrs["crs"]) == ("a", 4, "EPSG:28992")
    point = {"type": "Point", "coordinates": [1, 2]}
    assert_array_equal(
        table_of(saving.geojson([point, None], [None, None])), [[1, 2], [np.nan] * 2]
    )
    with pytest.raises(rc.InputError, match="feature 2: it is no polygon"):
        table_of(saving.geojson([square, point], [{}, {}]))


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(saving.WAYS["workbook"](DATA))))
    assert_same(rc.read_table("-"), DATA)


def test_files_past_the_limits_are_refused(tmp_path, monkeypatch):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(read.MOST_BYTES + 1)
    with pytest.raises(rc.InputError, match="limit of 500 MB"):
        rc.read_table(tmp_path / "huge.csv")
    with pytest.raises(rc.InputError, match="100,000 columns"):
        table_of("a," * 100_001 + "a\n" + "1," * 100_001 + "1\n")
    monkeypatch.setattr(read, "MOST_BYTES", 10**6)
    with pytest.raises(rc.InputError, match="limit of 1 MB"):
        table_of(gzip.compress(b"1\n" * 10**6))


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        ("x,Cd\n1,2\n", {"columns": "Cdd"}, "Did you mean 'Cd'"),
        ("a,b\n1,2020-01-01\n2,2020-01-02\n3,today\n", {}, "line 4: 'today'"),
        ("a,a\n1,2\n", {"columns": "a"}, "2 columns named 'a'"),
        (b"\xd0\xcf\x11\xe0 and so on", {}, "old or encrypted workbook"),
        ('{"a": 1}', {}, "neither GeoJSON"),
        ('{"a": ', {}, "not valid JSON"),
        ("a\n1\n", {"decimal": ";"}, "decimal must be"),
        ("a\n1\n", {"separator": "ab"}, "must be a mark"),
    ],
)
def test_errors(content, options, cause):
    with pytest.raises(rc.InputError, match=cause):
        table_of(content, **options)
