import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import series_oracle as oracle
from numpy.testing import assert_allclose

import resampcore as rc

FLOW, RAIN = (15 + oracle.autoregression(0.5, (2, 120))).round(2)
DATA = pd.DataFrame({"year": np.arange(1900, 2140, 2), "flow": FLOW, "rain": RAIN})
DATA["run"] = np.repeat(["a", "b", "c"], [30, 40, 50])
DATED = pd.DataFrame({"date": pd.date_range("2020-01-01", periods=120), "flow": FLOW})
CLEAN, COLUMN = (table.to_csv(index=False, lineterminator="\n") for table in (DATED, DATA["flow"]))
QUICK = {"rng": 1, "n_resamples": 99}
NUMBERS = ["value", "standard_error", "low", "high"]


def assert_equals(out, expected):
    assert_allclose(pd.read_csv(io.StringIO(out))[NUMBERS], expected.to_frame().iloc[:, :4])


@pytest.mark.parametrize(
    ("options", "data", "statistic", "settings"),
    [
        ("--value flow rain", DATA[["flow", "rain"]], "mean", {}),
        (
            "--value FLOW --statistic quantile --probability .2 .9",
            FLOW,
            rc.Quantile([0.2, 0.9]),
            {},
        ),
        (
            "--value flow --statistic autocorrelation --lag 1 3",
            FLOW,
            rc.Autocorrelation([1, 3]),
            {},
        ),
        ("--statistic correlation", (FLOW, RAIN), "correlation", {}),
        ("--value flow --statistic slope --on year", (DATA["year"], FLOW), "slope", {}),
        ("--statistic regression --on year rain", (DATA[["year", "rain"]], FLOW), "regression", {}),
        ("--value flow --by run", np.split(FLOW, [30, 70]), "mean", {"replicated": True}),
        (
            "--value flow --scheme stationary --block-length 4.5 --method bca",
            FLOW,
            "mean",
            {"scheme": rc.StationaryBlocks(4.5), "method": "bca"},
        ),
        (
            "--value flow --alternative less --confidence-level .8",
            FLOW,
            "mean",
            {"alternative": "less", "confidence_level": 0.8},
        ),
    ],
    ids=range(9),
)
def test_it_equals_the_python_call(on_file, options, data, statistic, settings):
    code, out, _ = on_file("series", DATA.to_csv(index=False), *options.split())
    assert code == 0
    assert_equals(out, rc.bootstrap(data, statistic, **settings, **QUICK))


def test_rows_of_results_are_labelled_and_names_stay_text(on_file):
    content = DATA.rename(columns={"flow": "=1+1"}).to_csv(index=False)
    options = "--value =1+1 rain --statistic autocovariance --lag 0 2 --out result.csv"
    assert on_file("series", content, *options.split())[:2] == (0, "")
    table = pd.read_csv("result.csv").set_index(["column", "lag"])["value"]
    assert table["'=1+1", 0] == pytest.approx(FLOW.var())
    assert table["rain", 2] == pytest.approx(oracle.autocovariance(RAIN, 2), abs=0.02)


@pytest.mark.parametrize(
    "content",
    [
        COLUMN,
        COLUMN.removeprefix("flow\n"),
        COLUMN.replace(".", ","),
        "sep=;\r\n" + COLUMN,
        CLEAN.removeprefix("date,flow\n"),
        DATED.to_csv(sep=";", decimal=",", index=False).encode("utf-16"),
        "Gauge 7\nstation,1234\n\n" + CLEAN.replace("flow\n", "flow\n,m3/s\n"),
        CLEAN + f"\nTotal,{FLOW.sum()}\nMean,{FLOW.mean()}\n",
        DATA[["year", "flow"]].to_string(index=False),
        DATA["flow"].to_csv(),
    ],
    ids=range(10),
)
def test_a_file_as_people_save_it_gives_the_clean_result(on_file, content):
    code, out, _ = on_file("series", content)
    assert code == 0
    assert_equals(out, rc.bootstrap(FLOW, "mean", **QUICK))


def with_first(cell):
    return CLEAN.replace(f"01-01,{FLOW[0]}", f"01-01,{cell}")


def test_a_missing_first_value_is_no_row_of_units(on_file):
    _, out, err = on_file("series", with_first("NA"))
    assert "dropped 1 of 120 rows" in err
    assert_equals(out, rc.bootstrap(FLOW[1:], "mean", **QUICK))


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        *(
            (with_first(cell), "", f"line 2: {cell!r}")
            for cell in (
                "inf",
                "<0.2",
                "ca. 15.1",
                "#DIV/0!",
                "n.d.",
            )
        ),
        (DATED.assign(flow=[f"{100 * x:,.0f}" for x in FLOW]).to_csv(index=False), "", "thousands"),
        (DATED.assign(flow="").to_csv(index=False), "", "no numbers to analyse"),
        (DATA.to_csv(index=False), "", "name it with --value"),
        (COLUMN + "#VALUE!\n", "", "line 122: '#VALUE!'"),
        (CLEAN, "--value flwo", "Did you mean 'flow'?"),
        (CLEAN, "--block-length 500", "longer than the series"),
        (CLEAN, "--lag 2", "--lag goes with"),
        (CLEAN, "--statistic quantile", "needs --probability"),
        (CLEAN, "--statistic regression", "--on"),
        (CLEAN, "--out data.csv", "is an input"),
        ("flow\n1\n2\n", "", "at least 4"),
    ],
    ids=range(16),
)
def test_bad_input_exits_with_2_and_one_message(on_file, content, options, cause):
    code, out, err = on_file("series", content, *options.split())
    assert (code, out, err.count("error:")) == (2, "", 1)
    assert cause in err.splitlines()[-1]
    assert [path.name for path in Path().iterdir()] == ["data.csv"]


def test_a_slope_on_dates_is_for_a_year(on_file):
    days = np.arange(120) * 10
    dates = (pd.Timestamp("2001-01-13") + pd.to_timedelta(days, "D")).strftime("%d.%m.%Y")
    content = pd.DataFrame({"day": dates, "flow": FLOW}).to_csv(index=False)
    _, out, _ = on_file("series", content, "--statistic", "slope", "--on", "day")
    slope = np.polyfit(days / 365.25, FLOW, 1)[0]
    assert pd.read_csv(io.StringIO(out))["value"][0] == pytest.approx(slope)


def test_rows_out_of_order_get_a_warning(on_file):
    assert "does not rise" in on_file("series", DATED[::-1].to_csv(index=False), "--quiet")[2]
    assert on_file("series", DATED.to_csv(index=False), "--quiet")[2] == ""


def test_serial_days_do_not_pass_for_dates(on_file):
    flow = np.random.default_rng(0).standard_normal(40)
    content = pd.DataFrame({"date": 44_000 + np.arange(40), "flow": flow}).to_csv(index=False)
    _, out, err = on_file("series", content, "--statistic", "slope", "--on", "date", "--quiet")
    assert "'date' holds numbers" in err
    found = pd.read_csv(io.StringIO(out))["value"][0]
    assert found == pytest.approx(np.polyfit(np.arange(40), flow, 1)[0])


def test_an_empty_column_is_named(on_file):
    code, _, err = on_file("series", "t,flow\n1,\n2,\n3,\n4,\n", "--value", "flow")
    assert (code, "the column 'flow' of data.csv is empty" in err) == (2, True)


def test_disorder_is_looked_for_inside_each_series(on_file):
    def told(table):
        return on_file("series", table.to_csv(index=False), "--value", "flow", "--by", "run")[2]

    assert "does not rise" in told(DATA[::-1])
    assert "does not rise" not in told(DATA.sort_values(["run", "year"], ascending=[False, True]))


def dated(times, name="date"):
    return pd.DataFrame({name: times, "flow": FLOW})


def told_of_a_slope(on_file, table):
    options = ["--value", "flow", "--statistic", "slope", "--quiet"]
    return on_file("series", table.to_csv(index=False), *options)[2]


@pytest.mark.parametrize("odd", ["15:30", "today", "2020-02-30"])
@pytest.mark.parametrize("form", ["%Y-%m-%d", "%d/%m/%Y", "%d %b %Y", "%Y%m%d"])
def test_one_odd_date_does_not_hide_the_order_of_the_others(on_file, form, odd):
    table = dated([*DATED["date"].dt.strftime(form)[:-1], odd])
    assert "'date' does not rise" in told_of_a_slope(on_file, table[::-1])
    assert told_of_a_slope(on_file, table) == ""


def test_a_slope_by_row_on_uneven_dates_gets_a_warning(on_file):
    dates = pd.date_range("2020-01-01", periods=150).delete(range(40, 70))
    assert "'date' is unevenly spaced" in told_of_a_slope(on_file, dated(dates))
    assert "'year' is unevenly" in told_of_a_slope(
        on_file, dated(np.r_[1800:1860, 1900:1960], "year")
    )
    months = pd.date_range("1850", periods=120, freq="MS")
    assert told_of_a_slope(on_file, dated(months)) == ""
    assert (
        told_of_a_slope(on_file, dated(months.strftime("%b"), "month").assign(year=months.year))
        == ""
    )


@pytest.mark.parametrize("form", ["%Y-%m", "%Y/%m", "%m/%Y", "%b %Y", "%Y-%b", "%YM%m"])
def test_months_are_dates(on_file, form):
    months = pd.date_range("1850", periods=120, freq="MS")
    table = dated(months.strftime(form), "when")
    _, out, _ = on_file("series", table.to_csv(index=False), "--statistic", "slope", "--on", "when")
    slope = np.polyfit((months - months[0]).days / 365.25, FLOW, 1)[0]
    assert pd.read_csv(io.StringIO(out))["value"][0] == pytest.approx(slope)
    assert "'when' does not rise" in told_of_a_slope(on_file, table[::-1])
    assert (rc.read_table("data.csv")["when"] == months[::-1]).all()


@pytest.mark.parametrize(
    "labels",
    [[f"2019-{k:02}" for k in range(1, 21)], [f"{2000 + k}-{k + 1:02}" for k in range(9)]],
    ids=["samples", "winters"],
)
def test_labels_that_look_like_months_stay_text(tmp_path, labels):
    pd.DataFrame({"label": labels, "flow": FLOW[: len(labels)]}).to_csv(
        tmp_path / "a.csv", index=False
    )
    assert rc.read_table(tmp_path / "a.csv")["label"].tolist() == labels


DAYS = pd.date_range("2019-11-20", periods=150)
HOURS = pd.date_range("2019-12-30 17:00", periods=150, freq="h")
MONTHS = pd.date_range("1990", periods=150, freq="MS")
QUARTERS = pd.period_range("1980", periods=150, freq="Q")
WEEKS = pd.date_range("2019", periods=150, freq="W")
TIMES = {
    "digits": {"sample_date": DAYS.strftime("%Y%m%d")},
    "short digits": {"sample_date": DAYS.strftime("%y%m%d")},
    "digits under any name": {"YEARMODA": DAYS.strftime("%Y%m%d")},
    "digits with hours": {"stamp": HOURS.strftime("%Y%m%d%H")},
    "no name": {"": DAYS},
    "longer name": {"cropYear": np.arange(1850, 2000)},
    "German": {"Jahr": np.arange(1850, 2000)},
    "seconds": {"elapsed_time_s": np.arange(150) / 4},
    "epoch": {"unix_time": 1_600_000_000 + 600 * np.arange(150)},
    "quarters": {"when": QUARTERS.astype(str)},
    "quarters first": {"when": QUARTERS.strftime("Q%q %Y")},
    "weeks": {"when": WEEKS.strftime("%G-W%V")},
    "clock": {"when": HOURS.strftime("%H:%M")},
    "clock of twelve hours": {"time": HOURS.strftime("%I:%M:%S %p")},
    "date and clock": {"time": HOURS.strftime("%H:%M"), "date": HOURS.date},
    "date and hour": {"date": HOURS.date, "hour": HOURS.hour},
    "parts": {"day": DAYS.day, "month": DAYS.month, "year": DAYS.year},
    "day of the year": {"year": DAYS.year, "doy": DAYS.day_of_year},
    "named months": {"year": MONTHS.year, "month": MONTHS.strftime("%B")},
    "year and quarter": {"year": QUARTERS.year, "quarter": QUARTERS.quarter},
    "months alone": {"month": MONTHS.month},
}


@pytest.mark.parametrize("columns", TIMES.values(), ids=TIMES)
def test_a_time_is_checked_under_any_name_and_in_any_form(on_file, columns):
    times = pd.DataFrame(columns)
    table = times[:120].assign(flow=FLOW)
    assert told_of_a_slope(on_file, table) == ""
    [warning] = told_of_a_slope(on_file, table[::-1]).splitlines()
    assert warning.endswith("does not rise; sort them")
    with_a_gap = times.drop(range(50, 53))[:120].assign(flow=FLOW)
    assert "is unevenly spaced" in told_of_a_slope(on_file, with_a_gap)


def test_days_that_fall_within_one_year_and_month_get_a_warning(on_file):
    table = pd.DataFrame({"year": 2021, "month": 3, "day": range(30, 0, -1), "flow": FLOW[:30]})
    assert "does not rise" in told_of_a_slope(on_file, table)


def test_shuffled_years_under_a_longer_name_get_a_warning(on_file):
    table = dated(np.arange(1900, 2020), "water_year").sample(frac=1, random_state=0)
    assert "'water_year' does not rise" in told_of_a_slope(on_file, table)


def test_a_column_that_falls_in_even_steps_may_be_the_time(on_file):
    table = dated((2020 - np.arange(120) / 12).round(2), "aika")
    assert "'aika' does not rise; sort them if that is" in told_of_a_slope(on_file, table)
    assert told_of_a_slope(on_file, table.assign(date=DAYS[:120])) == ""
    assert on_file("series", table.to_csv(index=False), "--value", "flow", "--quiet")[2] == ""


NO_DISORDER = {
    "sorted data": {"rain": np.sort(RAIN)[::-1]},
    "sensors": {"T1": RAIN, "T2": RAIN[::-1]},
    "depth": {"depth_cm": np.arange(120, 0, -1)},
    "age": {"age_yr": np.arange(1200, 0, -10)},
    "durations": {"response_time": (130 * RAIN).round()},
    "years from October": {"year": np.repeat(range(2000, 2010), 12), "month": MONTHS.month[9:129]},
}


@pytest.mark.parametrize("columns", NO_DISORDER.values(), ids=NO_DISORDER)
def test_other_columns_are_not_taken_for_a_time_out_of_order(on_file, columns):
    assert told_of_a_slope(on_file, pd.DataFrame(columns).assign(flow=FLOW)) == ""


def test_the_analysed_column_is_not_taken_for_the_time(on_file):
    content = pd.DataFrame({"time": FLOW}).to_csv(index=False)
    assert on_file("series", content, "--quiet")[2] == ""
