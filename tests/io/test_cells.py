"""Cells that are no plain numbers: codes, non-detects, flags and angles; and the advice on them."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from saving import table_of

import resampcore as rc

RNG = np.random.default_rng(3)
LEVELS = RNG.normal(12, 2, 40).round(2)
SKEWED = RNG.lognormal(1, 1.2, 40).round(2)
DIRECTIONS = RNG.integers(0, 360, 40)
TEMPERATURES = RNG.normal(5, 12, 40).round(1)


def column_of(cells, name="v", **options):
    content = f"row;{name}\n" + "".join(f"{k};{cell}\n" for k, cell in enumerate(cells))
    return table_of(content, **options)[name]


@pytest.mark.parametrize(
    ("values", "code", "count"),
    [
        (LEVELS, "-999.9999", 1),
        (LEVELS, "-999.99988", 2),  # the same in single precision
        (LEVELS, "-9.999", 1),
        (LEVELS, "-1", 2),
        (LEVELS, "-5", 3),
        (LEVELS, "-12.34", 2),
        (LEVELS, "-777", 1),
        (SKEWED / 4, "-1000", 1),
        (SKEWED, "-10000", 1),
        (SKEWED, "-1e10", 1),
        (LEVELS - 12, "-29000", 1),
        ((LEVELS - 12) / 3, "-9.99", 4),
        (LEVELS / 12, "9.999", 4),
        (TEMPERATURES, "-200", 6),
        (LEVELS, "65535", 1),
        (SKEWED, "-9", 2),
        (SKEWED, "-12.34", 4),
        (DIRECTIONS, "999", 2),
        (TEMPERATURES, "-99.9", 2),
        (TEMPERATURES, "-500", 2),
    ],
)
def test_a_code_is_told_by_its_shape(values, code, count):
    cells = [*values[:5], *[code] * count, *values[5:]]
    with pytest.raises(rc.InputError, match=f"line 7: '{code}'.*missing='{code}'.*no_codes=True"):
        column_of(cells)
    assert_array_equal(column_of(cells, missing=code).dropna(), values)
    assert column_of(cells, no_codes=True)[5] == float(code)


@pytest.mark.parametrize("stray", [-8, -0.02, -3.5, -11.25])
def test_another_negative_value_hides_no_code(stray):
    with pytest.raises(rc.InputError, match="'-9' in column 'v' looks like a code") as error:
        column_of([stray, *LEVELS, *[-9] * 5])
    assert (f"Check {stray} too" in str(error.value)) == (stray < -1)


@pytest.mark.parametrize(
    ("values", "code", "count"),
    [
        (LEVELS, "1000", 3),
        (LEVELS, "12345", 3),
        (LEVELS, "1e10", 1),
        (LEVELS, "-8", 1),
        (SKEWED * 10, "-1", 5),
        (range(0, 101, 2), "255", 6),
        (range(60), "99", 2),
        (TEMPERATURES - 20, "-273.15", 2),
        (DIRECTIONS, "999", 1),
    ],
)
def test_what_may_be_a_code_or_data_is_read_with_a_warning(values, code, count):
    cells = [*values, *[code] * count]
    with pytest.warns(rc.ResampcoreWarning, match=f"'{code}'.*only if it means that nothing"):
        assert_array_equal(column_of(cells), np.array(cells, float))
    assert column_of(cells, missing=code).isna().sum() == count
    assert column_of(cells, no_codes=True).notna().all()


@pytest.mark.parametrize("logarithm", [np.log10, np.log, np.log2])
@pytest.mark.parametrize("stand_in", [0.5, 0.1, 0.01])
def test_the_logarithm_of_a_detection_limit_is_data(logarithm, stand_in):
    for seed in range(10):
        amounts = np.random.default_rng(seed).lognormal(1, 1, 80)
        logs = logarithm(np.where(amounts < 1, stand_in, amounts)).round(2)
        assert_array_equal(column_of(logs, "log_Cd"), logs)


def test_a_code_is_found_far_down_a_long_column():
    with pytest.raises(rc.InputError, match="line 4002: '-3'"):
        column_of([*np.tile(LEVELS, 100) + np.arange(4000) / 1e4, -3, -3])


@pytest.mark.parametrize(
    "values",
    [
        [*LEVELS, *[0] * 9],
        [*LEVELS, *[0.05] * 9],  # one detection limit
        [*np.log(SKEWED + 1).round(4), *[-0.6931] * 9],  # its logarithm
        [*np.log10(SKEWED + 1).round(2), *[-0.3] * 9],
        np.log10(np.repeat(range(12), 4) + 0.1).round(3),  # of counts, with -1 for none
        [*SKEWED * 10, *[2419.6] * 3],  # the most that a tray of wells can count
        [1, 2, 4, 5, 8, 10, 100] * 6,
        [*range(9)] * 5 + [100] * 3,
        [*range(9)] * 5 + [200] * 2,
        [-1, -3, -6, -10, -33, -100, -1500] * 4,
        [*LEVELS, -3.2],
        [*SKEWED, 850.5],
        [*LEVELS, 20, 20, 20],  # the top of an instrument's scale
        [*range(60, 98, 2), 99, 99],
        [-1, 0, 1] * 9,
        [*range(-2, 9)] * 3,
        np.repeat([-4.5, 12, 85, 230, 410, 455, 610, 999], 6),  # the heights of stations
    ],
)
def test_piles_and_extremes_of_real_data_are_no_codes(values):
    assert_array_equal(column_of(values), values)


def test_the_advice_on_a_code_spares_the_same_number_in_other_columns():
    content = "x,v\n" + "".join(f"{k - 3},{v}\n" for k, v in enumerate([*LEVELS, -1, -1]))
    with pytest.raises(rc.InputError, match=re.escape("missing={'v': '-1'}")):
        table_of(content)
    assert table_of(content, missing={"v": "-1"}).isna().sum().tolist() == [0, 2]
    with pytest.raises(rc.InputError, match="no column 'w'"):
        table_of(content, missing={"w": -1})


@pytest.mark.parametrize(
    "cell",
    [
        *["ND<0.1", "0.1 U", "0.1U", "< 0.1", "ND (0.1)", "<0.1 UJ", "n.d. <0.1", "LT 0.1"],
        *["<0.1 (U)", "<0.1 (ND)", "<0.1 B", "<0.1 mg/kg", "<0.1ppm", "< 0.1 µg/L [U] H"],
    ],
)
@pytest.mark.filterwarnings("ignore:.*which biases the result")
def test_non_detects_follow_below_limit(cell):
    cells = [0.75, cell, 1.25, 0.5]
    with pytest.raises(rc.InputError, match=r"line 3.*detection limit; below_limit='half'"):
        column_of(cells)
    assert column_of(cells, below_limit="half").tolist() == [0.75, 0.05, 1.25, 0.5]


@pytest.mark.filterwarnings("ignore:.*which biases the result")
def test_a_limit_in_another_unit_is_refused():
    cells = [0.75, "<0.1 mg/kg", 1.25]
    assert column_of(cells, "Cd (ppm)", below_limit="limit")[1] == 0.1
    for name, more in (("Cd (ug/kg)", []), ("Cd", ["<50 ug/kg"])):
        with pytest.raises(rc.InputError, match="has another unit"):
            column_of(cells + more, name, below_limit="limit")


@pytest.mark.parametrize("word", ["BDL", "ND", "<LOD", "<DL", "not detected", "trace"])
@pytest.mark.filterwarnings("ignore:.*which biases the result")
def test_a_non_detect_without_a_limit_gets_none_that_is_made_up(word):
    for stated in ([], ["<0.2", "<0.4"]):
        with pytest.raises(rc.InputError, match="limit that it does not state"):
            column_of([0.75, word, 1.25, *stated], below_limit="half")
    assert column_of([0.75, word, 1.25], below_limit="zero")[1] == 0
    with pytest.warns(rc.ResampcoreWarning, match=r"given 0\.2, the only one"):
        assert column_of([0.75, word, 1.25, "<0.2"], below_limit="half")[1] == 0.1


@pytest.mark.parametrize("labels", [["Tr 1", "Tr 2"], ["U 1", "U 2"], ["ND", "SD"], ["2U", "3U"]])
def test_labels_may_look_like_non_detects(labels):
    assert column_of(labels).tolist() == labels


@pytest.mark.parametrize("cell", ["39.5*", "39.5#", "39.5 J", "39.5E", "~39.5", "39.5(e)", ">39.5"])
def test_an_option_keeps_flagged_numbers(cell):
    with pytest.raises(rc.InputError, match=r"line 3.*keep_flagged=True"):
        column_of([41.5, cell, 12.5])
    assert column_of([41.5, cell, 12.5], keep_flagged=True).tolist() == [41.5, 39.5, 12.5]


@pytest.mark.parametrize("cell", ["39.5k", "39.5 M", "3-4", "39.5 mg"])
def test_what_changes_a_number_is_no_flag(cell):
    with pytest.raises(rc.InputError, match="is not a number; correct it"):
        column_of([41.5, cell, 12.5], keep_flagged=True, columns="v")


@pytest.mark.parametrize(
    "cell",
    ["<0.2", "BDL", "0.1 U", ">100", "TNTC", "39.5*", "1O.5", "12 m", "inf", "too high", "<LLOD"],
)
def test_dropping_is_not_advised_for_a_cell_that_holds_a_measurement(cell):
    with pytest.raises(rc.InputError, match="line 3") as error:
        column_of([41.5, cell, 12.5, 7.25])
    assert not re.search("missing|drop", str(error.value))


@pytest.mark.parametrize("cell", ["-", "---", "n.s.", "lost"])
def test_dropping_is_advised_only_on_the_condition_that_nothing_was_measured(cell):
    with pytest.raises(rc.InputError, match=f"if it means that nothing was.*missing='{cell}'"):
        column_of([41.5, cell, 12.5])
    assert_array_equal(column_of([41.5, cell, 12.5], missing=cell), [41.5, np.nan, 12.5])


@pytest.mark.parametrize(
    ("cell", "degrees"),
    [
        ("33°51'36\"S", -33.86),
        ("33° 51\N{PRIME} 36\N{DOUBLE PRIME} N", 33.86),
        ("S 33°51.6'", -33.86),
        ("33°51,6'S", -33.86),
        ("-33°51'36''", -33.86),
        ("-0°30'", -0.5),
        ("33 51 36 S", -33.86),
        ("33:51:36", 33.86),
        ("33-51-36N", 33.86),
        ("33d51m36s", 33.86),
        ("33.86S", -33.86),
        ("3351.600S", -33.86),
        ("335136N", 33.86),
        ("S335136.0", -33.86),
        ("33.86°", 33.86),
        ("33.86 South", -33.86),
    ],
)
def test_degrees_are_read_as_people_write_them(cell, degrees):
    assert_allclose(column_of([cell, cell, "12.25"], "Latitude"), [degrees, degrees, 12.25])


@pytest.mark.parametrize("keep_flagged", [False, True])
def test_the_degrees_of_a_gps_receiver_are_no_flagged_numbers(keep_flagged):
    rows = "4830.000N,00715.000E,1\n4845.000N,12130.000E,2\n481500N,0074500E,3\n"
    found = table_of(f"lat,lon,v\n{rows}", keep_flagged=keep_flagged)
    assert found[["lat", "lon"]].to_numpy().tolist() == [
        [48.5, 7.25],
        [48.75, 121.5],
        [48.25, 7.75],
    ]
    assert found.attrs["geographic"]
    assert column_of([1.5, "512345E", 2.5], "easting", keep_flagged=True)[1] == 512345


def test_first_rows_with_minutes_are_neither_names_nor_units():
    found = table_of("id,lat,lon\na,1°30'S,2°15'E\nb,1°45'S,2°30'E\nc,-2.5,3.5\nd,-2.6,3.6\n")
    assert found["lat"].tolist() == [-1.5, -1.75, -2.5, -2.6]


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("33°71'00\"N", "minutes or seconds"),
        ("95°10'N", "too large"),
        ("-33°10'N", "contradicts"),
        ("33°10'E", "mixes"),
        ("3371.5N", "packed degrees"),
        ("53010N", "packed degrees"),
    ],
)
def test_an_impossible_angle_is_refused(cell, cause):
    with pytest.raises(rc.InputError, match=f"line 3.*{cause}"):
        column_of(["12°10'N", cell, "12°20'N"], "lat")


@pytest.mark.parametrize(
    ("name", "cell"), [("power", "5 W"), ("lap", "1:30s"), ("lat_band", "10-20"), ("at", "12:30")]
)
def test_other_quantities_are_not_taken_for_angles(name, cell):
    assert column_of([cell] * 3, name).tolist() == [cell] * 3
    with pytest.raises(rc.InputError, match="is not a number"):
        column_of([1.5, cell, 2.5], name, columns=name)


@pytest.mark.parametrize("cell", ["0.35D+01", "3.5d0", ".35D1", "35.D-1"])
def test_fortrans_exponent(cell):
    assert column_of([cell, 1.5]).tolist() == [3.5, 1.5]
    assert column_of(["1D2", "2D1"]).tolist() == ["1D2", "2D1"]


@pytest.mark.parametrize("odd", ["2021-13", "2021-07b", "blank"])
def test_labels_that_start_like_months_stay_text(odd):
    months = [f"{2019 + k // 12}-{k % 12 + 1:02}" for k in range(30)]
    assert column_of([*months, odd], "batch").tolist() == [*months, odd]
    with pytest.raises(rc.InputError, match="cannot be read as a date"):
        column_of([*(f"{month}-15" for month in months), "2021-13-15"], "day")
