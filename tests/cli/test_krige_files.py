"""How ``krige`` reads files that are easily misread, and whether its advice can be followed."""

import io
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import saving
from numpy.testing import assert_allclose

RNG = np.random.default_rng(2)
SURVEY = pd.DataFrame(RNG.random((24, 3)).round(3) * 10 + [0, 0, 20], columns=["x", "y", "v"])
DEGREES = SURVEY.assign(x=np.arange(24) % 6 / 4 + 20, y=np.arange(24) // 6 / 4 + 60)
HOLES = SURVEY.assign(x=SURVEY["x"][:8].tolist() * 3, y=SURVEY["y"][:8].tolist() * 3)
SQUARE = "1,1\n5,1\n5,5\n1,5\n"


@pytest.fixture
def krige(on_file):
    """Gives the exit code, the results and the messages."""

    def run(table, *options):
        content = table.to_csv(index=False) if isinstance(table, pd.DataFrame) else table
        model = "--value v --scale 3 --partial-sill 8 --nugget 1 --method plugin"
        grid = [] if "--blocks" in options else ["--grid", "60"]
        code, out, err = on_file("krige", content, *model.split(), *grid, *options)
        return code, pd.read_csv(io.StringIO(out)) if out else None, err

    return run


def advised(pattern, messages):
    return shlex.split(re.search(pattern, messages)[0])


def test_the_advice_on_a_code_drops_no_site_whose_coordinate_is_that_number(krige):
    table = SURVEY.assign(x=np.arange(24) - 3, v=SURVEY["v"].mask(SURVEY.index > 20, -1))
    code, _, err = krige(table)
    assert (code, "--no-codes" in err) == (2, True)
    assert "dropped 3 of 24 rows" in krige(table, *advised(r"--missing\S+", err))[2]


@pytest.mark.parametrize(
    ("cell", "option", "value"),
    [("ND<30", r"--below-limit\S+", 15), ("25.5*", "--keep-flagged", 25.5)],
)
def test_the_advice_on_a_marked_number_keeps_its_row(krige, cell, option, value):
    marked = SURVEY.assign(v=[cell, *SURVEY["v"][1:]])
    code, _, err = krige(marked)
    assert (code, "--missing" in err) == (2, False)
    expected = krige(SURVEY.assign(v=[value, *SURVEY["v"][1:]]))[1]
    assert_allclose(krige(marked, *advised(option, err))[1], expected)


@pytest.mark.parametrize("options", [[], ["--coords", "site_lat_dd", "site_long_dd"]])
def test_degrees_under_other_names_and_with_minutes(krige, options):
    expected = krige(DEGREES, "--geographic")[1]
    named = DEGREES[["y", "x", "v"]].set_axis(["site_lat_dd", "site_long_dd", "v"], axis=1)
    assert_allclose(krige(named, *options)[1], expected)
    for name, letter in (("site_lat_dd", "N"), ("site_long_dd", "E")):
        named[name] = [f"{int(angle)}°{angle % 1 * 60:02.0f}'{letter}" for angle in named[name]]
    assert_allclose(krige(named, *options)[1], expected)


def test_a_depth_that_is_left_out_is_warned_of_with_an_option_that_works(krige):
    table = HOLES.assign(depth=np.repeat([1, 2, 3], 8))
    _, _, err = krige(table, "--quiet")
    assert re.search("warning: rows.*differ in 'depth'", err)
    code, results, err = krige(table, *advised("--coords[^,]+", err))
    assert (code, "depth" in results, "share a place" in err) == (0, True, False)


def test_the_depth_of_holes_that_drift_is_warned_of(krige):
    down = np.repeat([0, 1, 2], 8)
    table = HOLES.assign(x=HOLES["x"] + down / 1000, z=-down)
    err = krige(table, "--quiet")[2]
    assert re.search("warning: rows.*almost one place differ in 'z'", err)
    assert "one place" not in krige(table, *advised("--coords[^,]+", err))[2]


@pytest.mark.parametrize(
    ("names", "is_warned_of"),
    [("from,to,a,b", True), ("elev_min,elev_max,a,b", True), ("left,top,right,bottom", False)],
)
def test_what_may_be_the_depth_of_blocks_is_warned_of(krige, names, is_warned_of):
    Path("blocks.csv").write_text(f"xmin,ymin,xmax,ymax,{names}\n1,1,5,5,1,5,5,1\n")
    code, _, err = krige(SURVEY, "--blocks", "blocks.csv")
    assert (code, "the blocks' depth" in err) == (0, is_warned_of)


def test_a_date_that_is_left_out_is_warned_of(krige):
    table = HOLES.assign(visit=np.repeat(["2020-01-13", "2020-02-13", "2020-03-13"], 8))
    assert re.search("warning: rows.*differ in 'visit'", krige(table, "--quiet")[2])


@pytest.mark.parametrize(
    "names",
    ["zmin,zmax", "Z_from,Z_to", "top_depth,bottom_depth", "z1,z2", "top,bottom", "top_m,base_m"],
)
def test_blocks_with_a_depth_are_refused(krige, names):
    Path("blocks.csv").write_text(f"xmin,ymin,xmax,ymax,{names}\n1,1,5,5,0,2\n")
    code, _, err = krige(SURVEY, "--blocks", "blocks.csv")
    assert (code, "gives its blocks a depth" in err) == (2, True)


@pytest.mark.parametrize(
    "outline",
    [
        f"x,y\n{SQUARE}",
        f"x,y\n{SQUARE}1,1\n",
        f"Easting;Northing\n{SQUARE.replace(',', ';')}",
        SQUARE.replace(",", " "),
        "x,y\n1,1\n5,1\n\n5,5\n1,5\n",
        "x,y\n1,1\n3,1\n5,1\n\n5,5\n1,5\n1,1\n",
        "vertex,x,y\n1,1,1\n2,5,1\n3,5,5\n4,1,5\n",
    ],
)
@pytest.mark.parametrize("option", ["--mask", "--blocks"])
def test_a_list_of_vertices_is_a_polygon(krige, outline, option):
    Path("outline.csv").write_text(outline)
    Path("box.csv").write_text("xmin,ymin,xmax,ymax\n1,1,5,5\n")
    found, expected = (krige(SURVEY, option, name)[1] for name in ("outline.csv", "box.csv"))
    assert_allclose(found["value"], expected["value"])


def vertices(ring):
    return np.loadtxt(io.StringIO(ring), delimiter=",").tolist()


def test_outlines_may_have_names_and_holes(krige):
    rings = {"a": [SQUARE, "2,2\n3,2\n3,3\n2,3\n"], "b": ["6,6\n9,6\n9,9\n"]}
    rows = [
        f"{name},{vertex}\n"
        for name, polygon in rings.items()
        for ring in polygon
        for vertex in [*ring.split(), ring.split()[0]]
    ]
    Path("plots.csv").write_text("".join(["plot,x,y\n", *rows]))
    found = krige(SURVEY, "--blocks", "plots.csv")[1]
    assert found["plot"].tolist() == ["a", "b"]
    shapes = [
        {"type": "Polygon", "coordinates": list(map(vertices, each))} for each in rings.values()
    ]
    Path("plots.geojson").write_bytes(saving.geojson(shapes, [{}, {}]))
    assert_allclose(found["value"], krige(SURVEY, "--blocks", "plots.geojson")[1]["value"])


@pytest.mark.parametrize("gap", ["\n", "NA,NA\n"])
def test_a_gap_parts_two_outlines(krige, gap):
    Path("plots.csv").write_text(f"x,y\n{SQUARE}{gap}6,6\n9,6\n9,9\n")
    assert_allclose(krige(SURVEY, "--blocks", "plots.csv")[1][["x", "y"]], [[3, 3], [8, 7]])


@pytest.mark.parametrize("name", ["surveyor", "crew_name", "field_note"])
def test_a_column_that_names_no_areas_does_not_split_an_outline(krige, name):
    rows = "1,1,Al\n3,1,Al\n5,2,Al\n5,5,Bo\n3,6,Bo\n1,5,Bo\n"
    for column, closing, count in ((name, "", 1), (name, "1,1,Bo\n", 1), ("plot_id", "", 2)):
        Path("edge.csv").write_text(f"x,y,{column}\n{rows}{closing}")
        _, found, err = krige(SURVEY, "--blocks", "edge.csv")
        assert len(found) == count
        assert ("does not split it" in err) == (column == name and not closing)


def test_any_labels_name_closed_rings(krige):
    rings = "1,1,oats\n5,1,oats\n5,5,oats\n1,1,oats\n6,6,rye\n9,6,rye\n9,9,rye\n6,6,rye\n"
    Path("crops.csv").write_text(f"x,y,crop\n{rings}")
    assert krige(SURVEY, "--blocks", "crops.csv")[1]["crop"].tolist() == ["oats", "rye"]


def test_scattered_points_are_no_outline(krige):
    SURVEY.to_csv("points.csv", index=False)
    code, _, err = krige(SURVEY, "--mask", "points.csv")
    assert (code, "vertices of each outline in order" in err) == (2, True)


def test_geojson_without_a_crs_is_warned_of_in_both_directions(krige):
    err = krige(saving.points(DEGREES), "--quiet", "--out", "map.geojson")[2]
    assert re.search("warning: data.csv names no CRS.*--geographic", err)
    assert re.search("warning: map.geojson gets no CRS.*--crs", err)
    assert "CRS" not in krige(saving.points(DEGREES), "--geographic", "--out", "map.geojson")[2]


@pytest.mark.parametrize("code", ["\N{MINUS SIGN}9999", "-9.99D+02"])
def test_a_missing_code_may_be_spelled_as_the_file_spells_it(krige, code):
    table = SURVEY.astype({"v": object})
    table.loc[3, "v"] = code
    status, found, _ = krige(table, f"--missing={code}")
    assert status == 0
    assert_allclose(found["value"], krige(SURVEY.drop(3))[1]["value"])
