import doctest
import re
import runpy
from pathlib import Path

import pytest
from matplotlib import pyplot

import resampcore as rc
from resampcore import _config, blocks, geometry, sklearn, transforms
from resampcore._io import frame
from resampcore._roughness import analysis
from resampcore._shoreline import model as shoreline
from resampcore.covariance import _base, _custom, _foreign
from resampcore.kriging import _model, _selection
from resampcore.resampling import _bootstrap, _schemes, _selector
from resampcore.variography import _estimate

ROOT = Path(__file__).parents[1]
PAGES = [
    page
    for page in (ROOT / "README.md", *ROOT.glob("docs/*.md"))
    if b"```python" in page.read_bytes()
]


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    pyplot.close("all")


@pytest.mark.parametrize(
    "module",
    [
        rc,
        _config,
        blocks,
        geometry,
        transforms,
        _base,
        _custom,
        _foreign,
        frame,
        sklearn,
        _model,
        _selection,
        _bootstrap,
        _schemes,
        _selector,
        analysis,
        _estimate,
        shoreline,
    ],
)
def test_docstring_examples(module):
    failed, attempted = doctest.testmod(module)
    assert (failed, attempted > 0) == (0, True)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_manuals_snippets_run(page):
    names = {}
    for snippet in re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.DOTALL):
        exec(snippet, names)
    assert type(names.get("p", names.get("r"))).__module__.startswith("resampcore")


@pytest.mark.filterwarnings("ignore::resampcore.ResampcoreWarning")
def test_the_jura_example_gives_the_papers_plugin_widths():
    names = runpy.run_path(str(ROOT / "examples" / "jura_blocks.py"))
    low, high = names["fixed"].predict(names["plots"]).interval
    assert high - low == pytest.approx(names["published_widths"]["plug-in"].tolist(), abs=0.011)


@pytest.mark.filterwarnings("ignore::resampcore.ResampcoreWarning")
def test_the_ozone_example_predicts_within_the_data():
    names = runpy.run_path(str(ROOT / "examples" / "ozone.py"))
    for predicted in names["predictors"].values():
        assert names["values"].min() < predicted.min() < predicted.max() < names["values"].max()


@pytest.mark.filterwarnings("ignore::resampcore.ResampcoreWarning")
@pytest.mark.parametrize(
    "path",
    sorted(p for p in ROOT.glob("examples/*.py") if p.stem not in ("jura_blocks", "ozone")),
    ids=lambda path: path.stem,
)
def test_an_example_prints_and_writes_what_it_names(path, capsys):
    runpy.run_path(str(path))
    named = re.findall(r'(?:savefig|to_file)\("(.*?)"', path.read_text("utf-8"))
    assert capsys.readouterr().out
    assert sorted(file.name for file in Path().iterdir()) == sorted(named)
