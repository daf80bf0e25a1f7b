import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import resampcore as rc

DATA = rc.datasets.jura()[["Xloc", "Yloc", "Cd", "Rock"]][:40].set_axis(
    ["x", "y", "Cd", "Rock"], axis=1
)
CLEAN = DATA.to_csv(index=False, lineterminator="\n")


@pytest.fixture
def krige(on_file):
    return lambda content, *options: on_file("krige", content, "--value", "Cd", *options)


def test_a_grid_equals_the_python_call(krige):
    code, out, err = krige(CLEAN, "--grid", "30", "--out", "-")
    fit = rc.Kriging().fit(DATA[["x", "y"]], DATA["Cd"])
    expected = fit.predict(rc.Grid.covering(DATA[["x", "y"]], cells=30), rng=1, n_resamples=99)
    assert code == 0
    assert out.startswith("x,y,value,standard_error,low,high\n")
    assert_allclose(pd.read_csv(io.StringIO(out)), expected.to_frame().iloc[:, :6], rtol=1e-12)
    assert repr(fit) in err


def test_options_reach_the_model_and_test_sites_are_scored(krige):
    test = DATA[:9].assign(x=DATA["x"] + 0.1)
    test.iloc[:, ::-1].to_csv("test.csv", index=False)
    options = "--at test.csv --out map.csv --trend Rock --covariance matern --smoothness 1.5"
    more = "--nugget 0.1 --estimator ml --confidence-level 0.5 --threshold 1 --with-plugin"
    code, _, err = krige(CLEAN, *options.split(), *more.split())
    model = rc.Kriging(rc.Matern(smoothness=1.5, nugget=0.1), trend="Rock", estimator="ml")
    expected = model.fit(DATA[["x", "y"]], DATA["Cd"], covariates=DATA).predict(
        test, rng=1, n_resamples=99, confidence_level=0.5
    )
    assert code == 0
    assert_allclose(pd.read_csv("map.csv"), expected.to_frame().assign(p=expected.exceedance(1)))
    assert f"RMSE {np.sqrt(np.mean((expected.value - test['Cd']) ** 2)):.4g}" in err
    assert f"{test['Cd'].between(*expected.interval).mean():.3f}" in err.split("calibrated")[-1]


@pytest.mark.parametrize(
    "content",
    [
        DATA.rename(columns={"Rock": "Gestein ä"})
        .to_csv(index=False, sep=";", decimal=",")
        .encode("cp1252"),
        DATA.to_csv(index=False, sep="\t", lineterminator="\r\n").encode("utf-16"),
        ("\ufeffSoil survey, 2020\n\n" + CLEAN.replace("Rock\n", "Rock\nkm,km,ppm,\n") + ",,,\n"),
        "# x y Cd are below\n" + DATA.to_string(index=False) + "\n# end\n",
        CLEAN.replace("x,y,Cd", " X , Y ,CD").replace("\n", "\r"),
        DATA.rename(index=lambda i: f"#{i}").to_csv(),
        CLEAN + "1,1,NA,Argovian\n",
    ],
    ids=range(7),
)
def test_a_file_as_people_save_it_gives_the_clean_result(krige, content):
    code, out, _ = krige(content, "--grid", "6")
    assert code == 0
    assert out.lower() == krige(CLEAN, "--grid", "6")[1].lower()


def test_categories_are_kept_as_written(krige):
    content = DATA.assign(Rock=["1.1", "1.10", "2", "2a"] * 10).to_csv(index=False)
    code, _, err = krige(content, "--trend", "C(Rock)", "--at", "data.csv")
    assert code == 0
    assert all(f"[T.{name}]" in err for name in ("1.10", "2", "2a"))


def test_a_row_of_numbers_behind_a_hash_is_reported(krige):
    code, _, err = krige(DATA.to_csv() + "#41,3,3,1,a,\n", "--grid", "4")
    assert code == 0
    assert "line 42: read as data" in err
    assert "41 sites" in err


def test_a_missing_code_can_be_named(krige):
    code, out, err = krige(CLEAN + "1,1,-9999.0,Argovian\n", "--grid", "6", "--missing=-9999")
    assert (code, out) == krige(CLEAN, "--grid", "6")[:2]
    assert "(row 42)" in err


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (CLEAN + "1,1,<0.2,a\n", "", "line 42: '<0.2' in column 'Cd' is not a number"),
        (CLEAN + "1,1,-9999,a\n", "", "--missing=-9999"),
        (CLEAN + '1,1,"1,234",a\n', "", "--decimal"),
        (CLEAN + "1,1,1,2,a\n", "", "line 42: 5 field(s)"),
        (CLEAN + '1,1,1,"\n2,2,2,"\n', "", "ditto marks"),
        (CLEAN + "1,1,<1,a\n2,2,-9999,a\n", "--missing <1", "--missing=-9999"),
        (CLEAN + "1,1,-3.4028235e+38,a\n", "", "code for a missing value"),
        (CLEAN + "1,1,9999,a\n", "", "--no-codes"),
        ("x;y;Cd\n1;1;80\n2;2;1.820\n", "", "line 3: '1.820'"),
        ('x,y,Cd,note\n1,1,80,"1,2"\n2,2,"1,820",a\n', "", "line 3: '1,820'"),
        (CLEAN + "1,1\n", "", "line 42: 2 field(s)"),
        (CLEAN + '1,1,1,"a\n2,2,2,b\n', "", "quotes"),
        (CLEAN.replace("Rock", "Cd"), "", "2 columns named 'Cd'"),
        (CLEAN.replace("x,y", "a,b"), "", "--coords"),
        ("", "", "no rows"),
        (b"PK\x03\x04\0\0\xff", "", "not a text table"),
        (CLEAN, "--value Cdd", "Did you mean 'Cd'?"),
        (CLEAN, "--at absent.csv", "absent.csv"),
        (CLEAN, "--out ./data.csv", "is an input"),
        (CLEAN, "--out map.shp", "must end in"),
        (CLEAN, "--out nowhere/map.csv", "does not exist"),
        (CLEAN, "--trend Rock", "give them in --at"),
        (CLEAN, "--smoothness 1", "--covariance matern"),
        (CLEAN, "--grid 99999999999", "limit"),
        (CLEAN, "--encoding nonsense", "cannot be read as"),
        (
            CLEAN + "1,1,0,a\n",
            "--transform log",
            "1 of the 41 values are zero or negative (row 42)",
        ),
        (CLEAN, "--transform log --power 1", "--power belongs to --transform boxcox"),
        (CLEAN, "--transform logit --min 0", "both --min and --max"),
        (CLEAN, "--correction delta", "choose one with --transform"),
        (CLEAN, "--min 2 --max 1", "must be below"),
        (CLEAN, "--max 1", "outside the bounds"),
        (CLEAN, "--blocks data.csv", "xmin"),
    ],
    ids=range(32),
)
def test_bad_input_exits_with_2_and_one_message(krige, content, options, cause):
    code, out, err = krige(content, *options.split())
    assert (code, out, err.count("error:")) == (2, "", 1)
    assert cause in err.splitlines()[-1]
    assert [path.name for path in Path().iterdir()] == ["data.csv"]


@pytest.mark.parametrize("coordinates", [["=1+1"], ["=1+1", "$\\bad$"]])
def test_the_users_text_stays_text(krige, coordinates):
    content = CLEAN.replace("x,y", "=1+1,$\\bad$")
    code, out, _ = krige(
        content, "--coords", *coordinates, "--grid", "40", "--out", "-", "--plot", "map.png"
    )
    assert code == 0
    assert out.startswith("'=1+1,")
    assert Path("map.png").read_bytes().startswith(b"\x89PNG")


def test_control_characters_do_not_reach_the_terminal(krige):
    _, _, err = krige(
        CLEAN.replace("x,y", "\x1b[2J,y"),
        "--coords",
        "\x1b[2J",
        "y",
        "--trend",
        "linear",
        "--grid",
        "4",
    )
    assert "\\x1b[2J = " in err


@pytest.mark.parametrize(
    ("options", "model"),
    [
        ("--transform log --shift 0.5", {"transform": rc.Log(shift=0.5)}),
        ("--transform boxcox --trend linear", {"transform": "boxcox", "trend": "linear"}),
        ("--transform yeojohnson --power 0.3", {"transform": rc.YeoJohnson(power=0.3)}),
        ("--transform logit --min 0 --max 9", {"transform": rc.Logit(bounds=(0, 9))}),
        ("--min 0", {"bounds": (0, None)}),
        (
            "--covariance separable --scale-y 1",
            {"covariance": rc.SeparableExponential(scale=(None, 1))},
        ),
    ],
    ids=range(6),
)
@pytest.mark.filterwarnings("ignore:.*the inverse of the transform has a pole")
def test_transforms_and_bounds_equal_the_python_call(krige, options, model):
    code, out, _ = krige(CLEAN, "--grid", "9", "--threshold", "0.8", *options.split())
    fit = rc.Kriging(**model).fit(DATA[["x", "y"]], DATA["Cd"])
    p = fit.predict(rc.Grid.covering(DATA[["x", "y"]], cells=9), rng=1, n_resamples=99)
    table = pd.read_csv(io.StringIO(out))
    assert code == 0
    assert ("median" in table) == ("transform" in model)
    assert_allclose(table, p.to_frame().assign(exceedance=p.exceedance(0.8))[list(table)])


def test_skewed_values_get_one_line_that_suggests_a_transform(krige):
    skewed = DATA.assign(Cd=DATA["Cd"] ** 3).to_csv(index=False)
    assert krige(skewed, "--grid", "4")[2].count('try the transform "log"') == 1
    assert "skewed" not in krige(skewed, "--grid", "4", "--transform", "log")[2]


def test_blocks_keep_their_labels_as_text_and_equal_the_python_call(krige):
    rows = [
        "Plot;Rock;YMIN;YMAX;XMIN;XMAX;value",
        "007;Argovian;1;2,5;1;2;a",
        "=A1;Sequanian;3;4;2;4;b",
    ]
    Path("plots.csv").write_text("\n".join(rows))
    options = "--blocks plots.csv --trend Rock --transform log --threshold 1 --out - --plot map.png"
    code, out, _ = krige(CLEAN, *options.split())
    fit = rc.Kriging(trend="Rock", transform="log").fit(
        DATA[["x", "y"]], DATA["Cd"], covariates=DATA
    )
    blocks = [rc.Block.rectangle(1, 1, 2, 2.5), rc.Block.rectangle(2, 3, 4, 4)]
    p = fit.predict(blocks, covariates={"Rock": ["Argovian", "Sequanian"]}, rng=1, n_resamples=99)
    table = pd.read_csv(io.StringIO(out), dtype={"Plot": str})
    assert code == 0
    assert out.startswith(
        "Plot,Rock,block_value,xmin,ymin,xmax,ymax,value,standard_error,low,high,"
    )
    assert table["Plot"].tolist() == ["007", "'=A1"]
    assert_allclose(
        table[["value", "high", "exceedance"]].T, [p.value, p.interval.high, p.exceedance(1)]
    )
    assert Path("map.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("row", "cause"), [("2,1,1,2", "has no area"), ("1,,2,2", "ymin is missing")]
)
def test_a_bad_block_names_its_line(krige, row, cause):
    Path("plots.csv").write_text(f"xmin,ymin,xmax,ymax\n1,1,2,2\n{row}\n")
    code, _, err = krige(CLEAN, "--blocks", "plots.csv")
    assert code == 2
    assert "plots.csv, line 3: " in err
    assert cause in err


def test_standard_output_is_utf8_in_any_locale(krige, monkeypatch):
    stream = io.TextIOWrapper(io.BytesIO(), encoding="ascii")
    monkeypatch.setattr("sys.stdout", stream)
    code, _, _ = krige(CLEAN.replace("x,y", "x,höhe"), "--coords", "x", "höhe", "--grid", "4")
    assert code == 0
    assert stream.buffer.getvalue().decode().startswith("x,höhe,")
