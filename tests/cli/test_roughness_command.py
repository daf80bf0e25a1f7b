import io

import numpy as np
import pandas as pd
import pytest
import series_oracle as oracle
from numpy.testing import assert_allclose

import resampcore as rc

LINES = (20 + oracle.rough_lines(5, shape=(4, 150))).round(3)
WIDE = pd.DataFrame(LINES.T, columns=list("abcd"))
PLACED = WIDE.assign(along=0.5 * np.arange(150))
LONG = PLACED.melt("along", var_name="line", value_name="width")
QUICK = {"rng": 1, "n_resamples": 99}


def csv(table, **options):
    return table.to_csv(index=False, **options)


def assert_equals(out, expected):
    assert_allclose(pd.read_csv(io.StringIO(out), index_col=0), expected.to_frame(), rtol=1e-6)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (csv(WIDE), "--spacing 0.5"),
        (csv(WIDE, header=False, sep=" "), "--spacing 0.5"),
        (csv(WIDE.set_axis([f"x_{k}" for k in range(4)], axis=1)), "--spacing 0.5"),
        (csv(WIDE.T, header=False), "--spacing 0.5 --layout rows"),
        (pd.DataFrame(LINES).to_csv(), "--spacing 0.5 --layout rows"),
        (csv(PLACED, sep=";", decimal=","), ""),
        (PLACED.to_csv(), ""),
        (csv(PLACED[::-1]), ""),
        (csv(PLACED.sample(frac=1, random_state=0)), "--position along"),
        (csv(LONG), "--by line --value width --position along"),
        (csv(LONG.rename(columns={"along": "y (nm)"})), "--by line"),
    ],
    ids=range(11),
)
def test_each_layout_equals_the_python_call(on_file, content, options):
    code, out, _ = on_file("roughness", content, *options.split())
    assert code == 0
    assert_equals(out, rc.roughness(LINES, 0.5, **QUICK))


def test_a_single_line_keeps_its_gaps(on_file):
    gappy = LINES[0].copy()
    gappy[[40, 90]] = np.nan
    content = pd.DataFrame({"width": gappy}).to_csv(index=False)
    assert_equals(on_file("roughness", content)[1], rc.roughness([gappy], 1, **QUICK))
    assert "line 42, 92: skipped, as empty" in on_file("roughness", content.replace('""', ""))[2]


def test_rows_that_are_left_out_are_gaps_and_an_empty_column_is_named(on_file):
    _, out, err = on_file("roughness", csv(PLACED.assign(e="").drop([40, 41, 90])))
    gappy = LINES.copy()
    gappy[:, [40, 41, 90]] = np.nan
    assert_equals(out, rc.roughness(gappy, 0.5, **QUICK))
    assert "hold no numbers: 'e'" in err


def test_options_reach_the_fit_and_the_curve_is_written(on_file):
    options = "--noise-floor 0.01 --max-lag 6 --bootstrap glued --block-length 25 --curve curve.csv"
    _, out, _ = on_file("roughness", csv(PLACED), *options.split())
    settings = {"noise_floor": 0.01, "max_lag": 6, "bootstrap": "glued"}
    expected = rc.roughness(LINES, 0.5, scheme=rc.MovingBlocks(25), **settings, **QUICK)
    assert_equals(out, expected)
    assert_allclose(pd.read_csv("curve.csv"), expected.height_correlation)


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (csv(WIDE.T, header=False), "", "--layout"),
        (csv(LONG), "--position along", "is repeated"),
        (csv(PLACED.assign(along=np.arange(150) ** 1.5)), "", "even spacing"),
        (csv(PLACED) + "20,20,20,20,1e7\n", "--no-codes", "past 500,000 points"),
        (csv(WIDE[:10]), "", "at least 16"),
        (csv(WIDE), "--curve -", "--out FILE"),
        (csv(WIDE), "--curve data.csv", "is an input"),
    ],
    ids=range(7),
)
def test_bad_input_exits_with_2_and_one_message(on_file, content, options, cause):
    code, out, err = on_file("roughness", content, *options.split())
    assert (code, out, err.count("error:")) == (2, "", 1)
    assert cause in err.splitlines()[-1]


def test_line_numbers_with_a_gap_are_no_widths(on_file):
    table = pd.DataFrame(LINES).add_prefix("p")
    table.insert(0, "Line no.", [1, 2, 4, 5])
    assert_equals(
        on_file("roughness", csv(table), "--layout", "rows")[1], rc.roughness(LINES, **QUICK)
    )


EDGES = PLACED.assign(b=PLACED["b"] + 15, d=PLACED["d"] + 15)
NAMED_EDGES = EDGES.set_axis(["L1", "R1", "L2", "R2", "y"], axis=1)
LONG_EDGES = pd.wide_to_long(NAMED_EDGES, ["L", "R"], "y", "line").reset_index()
BRIEF = "--method percentile --max-lag 6"


@pytest.fixture(scope="module")
def of_edges():
    sides = LINES[::2], LINES[1::2] + 15
    return rc.edge_roughness(*sides, 0.5, method="percentile", max_lag=6, **QUICK)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (csv(EDGES), ""),
        (csv(NAMED_EDGES[["y", "R1", "R2", "L1", "L2"]]), ""),
        (csv(LONG_EDGES), "--by line"),
        (csv(EDGES[list("abcd")].T, header=False), "--layout rows --spacing 0.5"),
    ],
    ids=range(4),
)
def test_each_layout_of_edges_equals_the_python_call(on_file, of_edges, content, options):
    _, out, _ = on_file(
        "roughness", content, *f"--edges --spectrum s.csv {BRIEF} {options}".split()
    )
    found = pd.read_csv(io.StringIO(out), index_col=["quantity", "parameter"])
    assert_allclose(found, of_edges.to_frame(), rtol=1e-5, atol=1e-8)
    spectra = pd.read_csv("s.csv", index_col="quantity")
    assert_allclose(spectra.loc["width"], of_edges.width.spectrum, rtol=1e-4, atol=1e-8)


def test_detrend_reaches_the_fit_and_unpaired_edges_get_a_hint(on_file):
    options = f"--detrend quadratic --spectrum s.csv {BRIEF}"
    _, out, err = on_file(
        "roughness", csv(PLACED.set_axis(NAMED_EDGES.columns, axis=1)), *options.split()
    )
    settings = {"detrend": "quadratic", "method": "percentile", "max_lag": 6}
    assert_equals(out, expected := rc.roughness(LINES, 0.5, **settings, **QUICK))
    assert_allclose(pd.read_csv("s.csv"), expected.spectrum, rtol=1e-5, atol=1e-8)
    assert "--edges pairs left and right" in err


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (csv(EDGES.drop(columns="d")), "--edges", "there are 3"),
        (csv(NAMED_EDGES.drop(columns="R2")), "--edges", "no other edge for 'L2'"),
        (csv(EDGES), "--edges --bootstrap glued", "leave out --bootstrap"),
        (csv(EDGES), "--spectrum data.csv", "is an input"),
    ],
    ids=range(4),
)
def test_bad_edges_are_refused(on_file, content, options, cause):
    code, _, err = on_file("roughness", content, *options.split())
    assert (code, cause in err) == (2, True)
