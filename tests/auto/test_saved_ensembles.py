import json
import pickle
import zipfile
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import resampcore as rc
from resampcore._io import archive
from resampcore.kriging._stored_survey import FORMAT

MEUSE = rc.datasets.meuse()[::3]
DATA, NEW = (MEUSE[["x", "y"]], MEUSE["zinc"]), rc.datasets.meuse()[1::30]
FOLDER = Path(__file__).parents[1] / "saved" / "2"

FITS = {
    "ensemble": lambda: rc.AutoKriging().fit(*DATA),
    "ensemble_with_options": lambda: rc.AutoKriging(
        trend="sqrt(dist)", bounds=(None, 5000), measurement_error=True, neighbors=10
    ).fit(*DATA, covariates=MEUSE, error_variance=900),
    "normal_scores": lambda: rc.Kriging(transform="normalscores").fit(*DATA),
    "cubic": lambda: rc.Kriging(rc.Cubic(), transform="log").fit(*DATA),
}
BELOW = MEUSE["zinc"] < 250
CENSORED_FITS = {
    "censored": lambda: rc.Kriging(transform="log").fit(
        DATA[0], DATA[1].clip(250, 1000), below=BELOW, above=DATA[1] > 1000
    ),
    "imputed": lambda: rc.AutoKriging().fit(DATA[0], DATA[1].clip(250), below=BELOW),
    "zeros": lambda: rc.AutoKriging().fit(DATA[0], (DATA[1] - 250).clip(0)),
}


def answers(fit):
    options = {"method": "plugin"} if isinstance(fit, rc.KrigingFit) else {}
    found = fit.predict(NEW, **options)
    return np.array([found.value, *found.interval])


def version_of(path):
    return json.loads(zipfile.ZipFile(path).read("resampcore.json"))["version"]


@pytest.mark.parametrize("name", FITS)
def test_a_new_model_comes_back_whole_from_format_2(name, tmp_path):
    (fit := FITS[name]()).save(tmp_path / "fit.rc")
    assert version_of(tmp_path / "fit.rc") == 2
    for copy in (rc.load(tmp_path / "fit.rc"), pickle.loads(pickle.dumps(fit))):
        assert (copy.model, copy.notes, repr(copy)) == (fit.model, fit.notes, repr(fit))
        assert_array_equal(answers(copy), answers(fit))


def test_an_old_model_keeps_format_1(fit, tmp_path):
    fit.save(tmp_path / "fit.rc")
    assert version_of(tmp_path / "fit.rc") == 1


@pytest.mark.parametrize("name", FITS)
def test_files_of_format_2_predict_what_they_did(name):
    expected = json.loads((FOLDER / "expected.json").read_text())[name]
    assert_allclose(answers(rc.load(FOLDER / f"{name}.rc")), expected, 1e-7)


@pytest.mark.parametrize("name", CENSORED_FITS)
def test_limits_need_format_3_whose_files_predict_what_they_did(name, tmp_path):
    (fit := CENSORED_FITS[name]()).save(tmp_path / "fit.rc")
    assert version_of(tmp_path / "fit.rc") == 3
    assert_array_equal(answers(pickle.loads(pickle.dumps(fit))), answers(fit))
    expected = json.loads((FOLDER.with_name("3") / "expected.json").read_text())[name]
    assert_allclose(answers(rc.load(FOLDER.with_name("3") / f"{name}.rc")), expected, 1e-6)


def leaves(item):
    """Each container in the document, with each of its keys."""
    for key in list(item) if isinstance(item, dict) else range(min(len(item), 1)):
        yield item, key
        if isinstance(item[key], dict | list):
            yield from leaves(item[key])


@pytest.mark.parametrize(
    ("name", "part"), [("2/ensemble_with_options", None), ("3/zeros", "imputation")]
)
def test_any_damage_to_the_estimates_is_refused_or_harmless(name, part, tmp_path):
    with archive.reading(FOLDER.parent / f"{name}.rc", FORMAT, 3) as document:
        estimates = document["fit"]["ensemble"]
        places = list(leaves(estimates[part] if part else estimates))
    refused = 0
    for container, key in places:
        sound = container[key]
        for container[key] in ("text", -1.0, [], np.full(3, np.nan)):
            archive.write(tmp_path / "fit.rc", document)
            try:
                fit = rc.load(tmp_path / "fit.rc")
            except rc.InputError:
                refused += 1
            else:
                assert np.isfinite(answers(fit)).all(), key
                assert repr(fit)
        container[key] = sound
    assert refused > 3 * len(places)


def test_a_formula_in_a_saved_ensemble_runs_only_if_trusted(tmp_path):
    rc.AutoKriging(trend="I(dist.clip(0.1, 0.5))").fit(*DATA, covariates=MEUSE).save(
        tmp_path / "fit.rc"
    )
    with pytest.raises(rc.InputError, match="trusted=True"):
        rc.load(tmp_path / "fit.rc")
    assert rc.load(tmp_path / "fit.rc", trusted=True).n_sites == len(MEUSE)
    with pytest.raises(rc.InputError, match="needs no transform="):
        rc.load(tmp_path / "fit.rc", trusted=True, transform=rc.Log())
