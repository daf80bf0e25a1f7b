"""Limits that are kept as limits: in the cells, or marked in a column beside them."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from saving import table_of

import resampcore as rc

VALUES, BELOW = [0.7, 0.5, 1.2, 0.2, 3.0], [False, True, False, True, False]
MODEL = rc.Kriging(rc.Exponential(partial_sill=1, scale=2, nugget=0.1))


def sheet(**columns):
    return pd.DataFrame({"x": range(5)} | columns).to_csv(index=False)


@pytest.mark.parametrize(
    "columns",
    [
        {"Cd": ["0.7", "<0.5", "1.2", "0.2 U", "3"]},
        {"Cd": VALUES, "Cd_qualifier": ["", "U", "J", "UJ", ""]},
        {"Cd": VALUES, "Cd Flag": ["=", "<", "=", "ND", "="], "Zn": VALUES},
        {"Cd": VALUES, "Cd_censored": BELOW},
        {"Cd": VALUES, "D_Cd": [1, 0, 1, 0, 1]},
        {
            "Cd": [0.7, None, 1.2, 0, 3],
            "Cd_detect": list("YNYNY"),
            "MDL": [0.5, 0.5, 0.2, 0.2, 0.2],
        },
        {"Cd": [0.7, "ND", 1.2, "ND", 3], "Cd_DL": [0.5, 0.5, 0.2, 0.2, 0.2]},
        {"Cd": VALUES, "Cd_below": BELOW},
        {"Cd": VALUES, "Data Qualifier": ["", "LT", "", "<0.2", ""]},
        {"Cd": VALUES, "CdQual": ["", "UL", "", "n.n.", ""]},
        {"Cd": VALUES, "censored": ["none", "left", "none", "left", "none"]},
        {"Cd": VALUES, "lab_qualifier": list("=U==="), "validator_qualifier": list("===U=")},
        {"Cd": [0.7, -9999, 1.2, -0.2, 3], "censored": BELOW, "LOD": [0.5, 0.5, 0.2, 0.2, 0.2]},
    ],
    ids=lambda columns: " ".join(columns),
)
def test_every_way_to_mark_them_gives_the_same_columns(columns):
    table = table_of(sheet(**columns), below_limit="censored")
    assert_array_equal(table["Cd"], VALUES)
    assert table["Cd_below"].tolist() == BELOW
    assert "Zn_below" not in table


def test_a_qualifier_that_names_no_column_belongs_to_the_result():
    content = sheet(depth=VALUES, result=VALUES, qualifier=["", "U", "", "U", ""])
    table = table_of(content, below_limit="censored")
    assert list(table) == ["x", "depth", "result", "result_below", "qualifier"]
    named = table_of(content, below_limit="censored", qualifiers={"depth": "qualifier"})
    assert named["depth_below"].tolist() == BELOW


def test_a_qualifier_is_never_passed_over_in_silence():
    content = sheet(value=VALUES, censored=np.array(BELOW, int))
    assert "but they are taken as measured" in table_of(content).attrs["notes"][0]
    with pytest.warns(rc.ResampcoreWarning, match="They are 40% of the values"):
        assert_array_equal(table_of(content, below_limit="half")["value"], [0.7, 0.25, 1.2, 0.1, 3])
    with pytest.warns(rc.ResampcoreWarning, match="'R' in 'Cd_flag' are taken as measured"):
        table_of(sheet(Cd=VALUES, Cd_flag=["R", "U", "", "", ""]), below_limit="censored")
    with pytest.raises(rc.InputError, match="says yes or no, but not to what"):
        table_of(sheet(Cd=VALUES, ok=BELOW), below_limit="censored", qualifiers={"Cd": "ok"})


def test_values_above_a_limit_are_marked_too():
    table = table_of(sheet(Cd=["0.7", "<0.5", ">100", "1", "3"]), below_limit="censored")
    assert list(table) == ["x", "Cd", "Cd_below", "Cd_above"]
    assert table.loc[table["Cd_above"], "Cd"].tolist() == [100]


def test_a_tenth_may_be_substituted_without_a_warning():
    def content(count):
        return "Cd\n" + "<1\n" * count + "".join(f"{2 + k}\n" for k in range(20 - count))

    assert "2 value(s)" in table_of(content(2), below_limit="half").attrs["notes"][0]
    with pytest.warns(rc.ResampcoreWarning, match="15% of the values.*'censored' fits them"):
        table_of(content(3), below_limit="half")


def test_a_fit_does_not_take_limits_that_were_read_for_values():
    table = table_of(sheet(Cd=["0.7", "<0.5", "1.2", "<0.2", "3"]), below_limit="censored")
    wanted = MODEL.fit(range(5), VALUES, below=BELOW).log_likelihood
    shuffled = table[::-1].reset_index(drop=True)
    assert MODEL.fit(shuffled["x"], shuffled["Cd"]).log_likelihood == pytest.approx(wanted)
    with pytest.warns(rc.ResampcoreWarning, match=r"pass below=table\['Cd_below'\]"):
        MODEL.fit(table["x"], np.log(table["Cd"]))
    tied = table_of(sheet(Cd=["0.5", "<0.5", "1.2", "<0.2", "3"]), below_limit="censored")
    with pytest.raises(rc.InputError, match="measured values that equal them"):
        MODEL.fit(tied["x"], tied["Cd"])


def test_a_saved_table_keeps_its_marks():
    content = sheet(**{"Cd (mg/kg)": ["0.7", "<0.5", ">100", "1", "3"]})
    first = table_of(content, below_limit="censored")
    pd.testing.assert_frame_equal(
        table_of(first.to_csv(index=False), below_limit="censored"), first
    )


def test_a_qualifier_that_may_be_another_columns_is_not_used():
    content = sheet(Cd=VALUES, Pb=VALUES, qualifier=["", "U", "", "U", ""])
    with pytest.warns(rc.ResampcoreWarning, match="does not say of which column"):
        assert list(table_of(content, below_limit="censored")) == ["x", "Cd", "Pb", "qualifier"]
    weather = sheet(tmax=VALUES, flag=["T", "U", "", "E", ""])
    assert "tmax_below" not in table_of(weather, below_limit="censored")
    coded = sheet(Cd=VALUES, censored=BELOW)
    assert "Cd_below" not in table_of(coded, below_limit="censored", qualifiers={"Cd": "none"})


def test_limits_that_cannot_be_right_are_refused_or_doubted():
    for columns, message in [
        ({"Cd": [0.7, -9999, 1.2, 0.2, 3], "censored": BELOW}, "line 3.*has the limit -9999"),
        ({"Cd (mg/kg)": [1, "ND", 2, 3, 4], "LOD (ug/kg)": [500] * 5}, "are in ug/kg, but"),
        ({"Cd": [1, "ND", 2, 3, 4], "RL": [30, 31, 32, 33, 34]}, "limit that it does not state"),
    ]:
        with pytest.raises(rc.InputError, match=message):
            table_of(sheet(**columns), below_limit="censored")
    with pytest.warns(rc.ResampcoreWarning, match="but they are the largest"):
        table_of(sheet(Cd=[1, 3, 2, 3, 0.5], censored=BELOW), below_limit="censored")
