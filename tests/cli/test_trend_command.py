import io

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import resampcore as rc
from resampcore._cli import main

MONTHS = pd.date_range("2001-01-01", periods=60, freq="MS")
FLOW, RAIN = (np.random.default_rng(0).standard_normal((2, 60)) + 0.05 * np.arange(60)).round(3)
NUMBERS = ["value", "low", "high", "standard_error", "p_value"]


@pytest.fixture
def trend_of(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(columns, *options):
        pd.DataFrame(columns).to_csv("data.csv", index=False)
        code, (out, err) = main(["trend", "data.csv", *options]), capsys.readouterr()
        return err if code else pd.read_csv(io.StringIO(out))

    return run


@pytest.mark.parametrize(
    "times",
    [
        {"date": MONTHS},
        {"month": MONTHS.strftime("%Y-%m")},
        {"stamp": MONTHS.strftime("%Y%m%d")},
        {"year": MONTHS.year, "month": MONTHS.month},
    ],
)
def test_the_time_is_found_however_it_is_written(trend_of, times):
    expected = rc.trend(np.column_stack([FLOW, RAIN]), MONTHS, season="year", method="sen")
    found = trend_of(times | {"flow": FLOW, "rain": RAIN}, "--season", "year", "--method", "sen")
    assert found["column"].tolist() == ["flow", "rain"]
    assert_allclose(found[NUMBERS], expected.to_frame()[NUMBERS])


def test_each_station_of_a_long_table_has_its_own_times(trend_of):
    long = {"site": ["=b"] * 60 + ["a"] * 40, "date": [*MONTHS, *MONTHS[20:]]}
    found = trend_of(long | {"mm": [*FLOW, *RAIN[20:]]}, "--by", "site")
    assert found["count"].tolist() == [60, 40]
    assert_allclose(found[NUMBERS][1:], rc.trend(RAIN[20:], MONTHS[20:]).to_frame()[NUMBERS])
    assert "twice" in trend_of({"site": "a", "year": [1, 1, 2, 3, 4], "flow": 1}, "--by", "site")


def test_a_table_without_a_time_is_refused(trend_of):
    assert "name it with --time" in trend_of({"flow": FLOW, "rain": RAIN})
    found = trend_of({"flow": FLOW, "step": 2 * np.arange(60)}, "--time", "step")
    assert_allclose(found["value"], np.polyfit(2 * np.arange(60), FLOW, 1)[0])


def test_a_netcdf_file_becomes_a_map(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cells = np.random.default_rng(1).standard_normal((60, 1, 2, 3))
    cells[..., 0, 0] = -999
    coords = {"time": MONTHS, "depth": [0], "lat": [0.0, 5], "lon": [10.0, 15, 20]}
    array = xr.DataArray(cells, coords, attrs={"units": "K"})
    array.to_dataset(name="sst").to_netcdf("sea.nc")
    outputs = ["--out", "map.nc", "--plot", "map.png"]
    assert main(["trend", "sea.nc", "--missing", "-999", *outputs]) == 0
    expected = rc.trend(array.where(array > -999).squeeze())
    with xr.open_dataset("map.nc") as found:
        assert found["value"].attrs["units"] == "K per year"
        assert_allclose(found["low"].sel(lat=[0, 5]), expected.interval.low)
    assert (tmp_path / "map.png").read_bytes().startswith(b"\x89PNG")
