import io
from pathlib import Path

import pandas as pd
import pytest
import shoreline_oracle as oracle
from numpy.testing import assert_allclose

import resampcore as rc

PAST, LATER, WAVES = (table.round(2).rename_axis("Date") for table in oracle.coast(surveys=40))
CLEAN, QUICK = PAST.to_csv(lineterminator="\n"), {"rng": 1, "n_resamples": 99}
LONG = PAST.iloc[:, ::-1].melt(var_name="line", value_name="position", ignore_index=False).dropna()
DATES = pd.to_datetime(["2009-12-31", "2010-12-31", "2011-12-31"])
UNTIL = ["--until", "2011-12-31", "--every", "365"]


def assert_equals(out, forecast):
    found = pd.read_csv(io.StringIO(out), parse_dates=["date"])
    assert (found["date"] == forecast.to_frame()["date"]).all()
    assert_allclose(found.iloc[:, 2:6], forecast.to_frame().iloc[:, 2:])
    return found


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (CLEAN, ""),
        (PAST[::-1].to_csv(date_format="%d.%m.%Y", sep=";", decimal=","), ""),
        (PAST.to_csv(date_format="%m/%d/%Y %H:%M"), ""),
        (PAST.to_csv(date_format="%d %b %Y"), ""),
        (PAST.to_csv(date_format="%Y%m%d"), ""),
        (PAST.assign(id=range(len(PAST)), year=PAST.index.year).to_csv(), ""),
        (PAST.rename_axis(None).to_csv(), ""),
        (PAST.to_csv(date_format="%d/%m/%y"), "--date-format %d/%m/%y"),
        (PAST.assign(satellite="L7", date=PAST.index).to_csv(index=False), ""),
        (LONG.to_csv(), "--by line --value position"),
        (
            LONG.replace({"T0": "-200", "T1": "-100", "T2": "0", "T3": "100"}).to_csv(),
            "--by line --value position",
        ),
        (PAST.set_axis([0, 100, 200, 300], axis=1).to_csv(), ""),
        (PAST.to_csv(date_format="%Y-%m-%dT00:00:00+10:00"), ""),
    ],
    ids=range(13),
)
def test_a_file_as_people_save_it_equals_the_python_call(on_file, content, options):
    code, out, err = on_file("shoreline", content, *UNTIL, *options.split())
    assert code == 0, err
    assert_equals(out, rc.Shoreline().fit(PAST).forecast(DATES, **QUICK))


def test_wave_heights_become_storm_covariates(on_file):
    height = (WAVES.iloc[:, 0].abs() + 0.5).rename("Hs")
    height.to_frame().assign(period=9).to_csv("waves.csv")
    options = ["--covariates", "waves.csv", "--wave-height", "hs", "--storm-height", "1"]
    fit = rc.Shoreline().fit(PAST, rc.storm_covariates(height, threshold=1))
    assert_equals(on_file("shoreline", CLEAN, *UNTIL, *options)[1], fit.forecast(DATES, **QUICK))


def test_covariates_a_line_rates_and_a_backtest(on_file):
    WAVES.to_csv("waves.csv")
    LATER.to_csv("later.csv")
    options = (
        "--covariates waves.csv --at later.csv --line 110 --rates rates.csv --backtest 2 --trend no"
    )
    _, out, err = on_file("shoreline", CLEAN.replace("T0", "=T0"), *options.split())
    fit = rc.Shoreline(trend=False).fit(PAST, WAVES)
    found = assert_equals(out, forecast := fit.forecast(LATER.index, **QUICK))
    assert_allclose(
        found["retreat_probability"], forecast.retreat_probability(110).to_numpy().ravel()
    )
    assert found["transect"][0] == "'=T0"
    assert_allclose(pd.read_csv("rates.csv", index_col=0), fit.rates())
    assert f"{fit.backtest(2, **QUICK)['rmse'].iloc[0]:.3g}" in err


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (pd.concat([PAST, PAST + 1]).to_csv(), "", "line 42: the date"),
        (CLEAN + "2009-02-30,1,2,3,4", "", "line 42: '2009-02-30' cannot be read"),
        (CLEAN + ",1,2,3,4", "", "line 42: the date is missing"),
        (PAST[PAST.index.day <= 12].to_csv(date_format="%d/%m/%Y"), "", "--date-format"),
        (PAST[:7].to_csv(), "--until 2011-12-31", "has too few surveys"),
        (PAST[:1].to_csv(), "", "on two dates"),
        (CLEAN, "--rates-only --trend yes", "leave out --trend"),
        (CLEAN, "--uncertainty 5", "add --rates-only"),
        (CLEAN, "--rates-only --uncertainty error", "no column 'error'"),
        (LONG.to_csv(), "", "--by"),
        (PAST.set_axis(40_000 + 30 * pd.RangeIndex(40, name="Date")).to_csv(), "", "serial day"),
        (CLEAN, "--until 2001-01-01", "not after the last survey"),
        (CLEAN, "--until soon", "2030-12-31"),
        (CLEAN, "--line 1 2", "each of 4 transects"),
        (CLEAN, "--rates data.csv", "is an input"),
        (CLEAN, "--at dates.csv --every 7", "leave out --every"),
    ],
    ids=range(16),
)
def test_bad_input_exits_with_2_and_one_message(on_file, content, options, cause):
    code, out, err = on_file("shoreline", content, *options.split())
    assert (code, out, err.count("error:")) == (2, "", 1)
    assert cause in err.splitlines()[-1]


def test_an_empty_transect_is_left_out_with_its_line(on_file):
    options = [*UNTIL, "--line", "100", "110", "120", "130"]
    _, out, err = on_file("shoreline", PAST.assign(T1=None).to_csv(), *options)
    assert "left out the transect(s) 'T1'" in err
    found = assert_equals(
        out, expected := rc.Shoreline().fit(PAST.drop(columns="T1")).forecast(DATES, **QUICK)
    )
    chances = expected.retreat_probability([100, 120, 130])
    assert_allclose(found["retreat_probability"], chances.to_numpy().ravel())


@pytest.mark.parametrize(
    ("table", "options"),
    [(PAST, []), (LONG, ["--by", "line", "--value", "position"])],
    ids=["wide", "long"],
)
def test_the_rows_of_a_repeated_date_are_averaged(on_file, table, options):
    numbers, first = table.select_dtypes("number").columns, table[:1]
    above, below = (first.assign(**first[numbers] + shift) for shift in (1, -1))
    _, out, err = on_file(
        "shoreline", pd.concat([above, table[1:], below]).to_csv(), *UNTIL, *options
    )
    assert f"repeated, first {table.index[0]:%F}" in err
    assert_equals(out, rc.Shoreline().fit(PAST).forecast(DATES, **QUICK))


def test_a_wild_position_and_the_tide_are_named_even_when_quiet(on_file):
    table = PAST.assign(tide=WAVES["waves"] / 2)
    table.iloc[5, 2] = 900
    err = on_file("shoreline", table.to_csv(), "--quiet")[2]
    assert f"900 on {PAST.index[5]:%F} at transect 'T2'" in err
    assert "the column(s) 'tide' are fitted as transects" in err


def assert_has_rates(source, expected):
    found, numbers = pd.read_csv(source, index_col="transect"), expected.select_dtypes("number")
    assert_allclose(found[numbers.columns], numbers)
    return found


@pytest.mark.parametrize("layout", ["wide", "long"])
def test_rates_only_with_a_column_of_uncertainties(on_file, layout):
    errors = pd.Series(range(40, 0, -1), PAST.index) / 4
    table, options = (PAST, "") if layout == "wide" else (LONG, "--by line --value position")
    content = table.assign(error=errors[table.index].to_numpy()).to_csv()
    _, out, _ = on_file(
        "shoreline", content, *f"--rates-only --uncertainty error {options}".split()
    )
    assert_has_rates(io.StringIO(out), rc.shoreline_rates(PAST, errors))


def test_too_few_surveys_to_forecast_give_rates(on_file):
    few, options = PAST[::8], "--uncertainty 2.5 --rates rates.csv --out all.csv --plot rates.svg"
    code, _, err = on_file("shoreline", few.to_csv(), *options.split(), "--quiet")
    assert (code, "warning: each transect has too few surveys" in err) == (0, True)
    assert_has_rates("all.csv", expected := rc.shoreline_rates(few, 2.5))
    found = assert_has_rates("rates.csv", expected)
    assert_allclose(found[["value", "low"]], expected[["lrr", "lrr_low"]])
    assert "Shoreline change" in Path("rates.svg").read_text("utf-8")


def test_a_forecast_that_cannot_be_made_leaves_its_rates_and_no_other_file(on_file):
    options = [*UNTIL, "--rates", "rates.csv", "--out", "forecast.csv"]
    assert on_file("shoreline", PAST[::8].to_csv(), *options)[0] == 2
    assert_has_rates("rates.csv", rc.shoreline_rates(PAST[::8]))
    assert not Path("forecast.csv").exists()


def test_an_uncertainty_adds_to_the_rates_beside_a_forecast(on_file):
    on_file("shoreline", CLEAN, *UNTIL, "--rates", "rates.csv", "--uncertainty", "3")
    found = assert_has_rates("rates.csv", rc.shoreline_rates(PAST, 3))
    assert_allclose(found.iloc[:, :4], rc.Shoreline().fit(PAST).rates())
