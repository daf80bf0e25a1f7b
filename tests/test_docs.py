"""The snippets of the manual, the docstrings and examples/ run."""

import doctest
import importlib
import json
import re
import runpy
import shlex
import shutil
from collections import Counter
from pathlib import Path

import numpy as np
import oracle
import pandas as pd
import pytest
import rasterio
from matplotlib import pyplot
from raster_files import write_raster
from scipy.signal import lfilter

import resampcore as rc
from resampcore._cli import main
from resampcore._cli.parser import build_parser

ROOT, PACKAGE = Path(__file__).parents[1], Path(rc.__file__).parent
SITE = ROOT / "examples" / "site"
PAGES = {
    page.name: page.read_text("utf-8")
    for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))
}


def snippets(language, page):
    return re.findall(rf"```{language}\n(.*?)```", PAGES[page], re.DOTALL)


MODULES = sorted(
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__")
    for path in PACKAGE.rglob("*.py")
    if b">>> " in path.read_bytes()
)
COMMANDS = [
    command
    for page in PAGES
    for snippet in snippets("sh", page)
    for command in re.findall(r"(?:^|bin/)resampcore (.*)", snippet, re.MULTILINE)
]


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    pyplot.close("all")


@pytest.mark.parametrize("module", MODULES)
def test_docstring_examples(module):
    failed, attempted = doctest.testmod(importlib.import_module(module))
    assert (failed, attempted > 0) == (0, True)


@pytest.mark.filterwarnings("ignore:the correlation fades more slowly")  # the Nile's does
@pytest.mark.parametrize("page", [page for page in PAGES if snippets("python", page)])
def test_the_manuals_snippets_run(page, inputs):
    if "import numba" in PAGES[page]:
        pytest.importorskip("numba")
    shutil.copytree(SITE, Path(), dirs_exist_ok=True)
    for name in re.findall(r'rc.read_\w+\("(.*?)"', PAGES[page]):
        write_input(Path(name), inputs)
    names = {}
    for snippet in snippets("python", page):
        exec(snippet, names)
    assert type(names.get("p", names.get("r"))).__module__.startswith("resampcore")


def test_no_snippet_escapes_the_tests():
    """Those in native/ compile one snippet of each of their languages."""
    others = Counter(
        (page, language)
        for page, text in PAGES.items()
        for language in re.findall(r"```(.*)", text)[::2]
        if language not in ("python", "sh")
    )
    compiled = [("cpp.md", "cpp"), ("cpp.md", "cmake"), ("compiled-statistics.md", "cython")]
    pictures = [("architecture.md", "text")]
    assert others == Counter(compiled + pictures)
    assert {command.split()[0] for command in COMMANDS} >= {"demo", "krige", "shoreline"}


@pytest.fixture(scope="module")
def inputs():
    """The tables that the manual's commands read, by the stem of their file's name."""
    rng = np.random.default_rng(0)
    jura = rc.datasets.jura()
    soil = pd.DataFrame({"E": jura["Xloc"], "N": jura["Yloc"], "Cd": jura["Cd"], "Zn": jura["Zn"]})
    soil = soil.assign(rock=np.resize(["chalk", "marl"], len(soil)), id=soil.index)
    lines = 20 + lfilter([0.4], [1, -0.8], rng.standard_normal((200, 3)), axis=0)
    wide = pd.DataFrame(lines, columns=["a", "b", "c"])
    long = wide.reset_index(names="y").melt("y", var_name="line", value_name="width")
    days = pd.date_range("2010-01-01", "2021-12-31")
    network = pd.read_csv(ROOT / "tests" / "reference" / "space_time_readings.csv")
    truth = rc.Exponential(partial_sill=0.5, scale=0.2, nugget=0.05)
    holes, grades = oracle.field(truth, 120, seed=0, dimension=3)
    return {
        "soil": soil[:60],
        "sites": soil[60:70],
        "rain": soil[:25].rename(columns={"Cd": "mm"}),
        "days": soil[:40].rename(columns={"Cd": "mm"}).assign(date=days[:2].repeat(20)),
        "network": network.assign(date=days[network["day"]], pm10=np.exp(3 + network["value"])),
        "holes": pd.DataFrame(holes * [100, 100, 30], columns=[*"xyz"]).assign(
            cu=np.exp(grades - 1)
        ),
        "flow": rc.datasets.nile().set_axis(["year", "flow"], axis=1),
        "runs": long.set_axis(["step", "run", "load"], axis=1),
        "widths": wide,
        "long": long,
        "heights": pd.DataFrame(rng.standard_normal((15, 15))),
        "beach": (wide + 130)[:140].assign(date=days[::30][:140]),
        "waves": pd.DataFrame({"date": days, "height": rng.gamma(6, 0.25, len(days))}),
        "dates": pd.DataFrame({"date": ["2022-06-01", "2023-06-01"]}),
    }


def write_input(path, tables):
    if (SITE / path).exists():
        shutil.copy(SITE / path, path)
    elif path.suffix == ".geojson":
        polygon = {"type": "Polygon", "coordinates": [[[2, 2], [3, 2], [3, 3], [2, 2]]]}
        plot = {"type": "Feature", "properties": {}, "geometry": polygon}
        path.write_text(json.dumps({"type": "FeatureCollection", "features": [plot]}))
    elif path.suffix == ".tif":
        heights = 400 + np.random.default_rng(0).integers(
            0, 2 if "use" in path.stem else 99, (12, 12)
        )
        write_raster(path, heights, rasterio.Affine(0.5, 0, 0, 0, -0.5, 6), crs=None)
    elif path.suffix == ".xlsx":
        tables[path.stem].to_excel(path, index=False)
    else:
        tables[path.stem].to_csv(path, index=False, header=path.suffix == ".csv")


@pytest.mark.parametrize("command", COMMANDS)
def test_the_manuals_commands_run(command, inputs, capsys):
    words = shlex.split(command)
    if words[0] in ("demo", "bench"):  # they take long, and cli/ runs them
        build_parser().parse_args(words)
        return
    outputs = re.findall(r"--(?:out|plot|report|save|curve|rates|suggested) (\S+)", command)
    for name in set(re.findall(r"\w+\.[a-z]+", command)) - set(outputs):
        write_input(Path(name), inputs)
    small_grid = ["--grid", "100"] * any(name.startswith("map.") for name in outputs)
    few_replicates = ["--n-resamples", "99"] * (words[0] != "map")
    resampling = ["--seed", "0", *few_replicates] * (words[0] != "trend")
    code = main([*words, *small_grid, *resampling])
    printed = capsys.readouterr()
    assert code == 0, printed.err
    assert all(Path(name).stat().st_size for name in outputs)
    assert outputs or "value" in printed.out


@pytest.mark.filterwarnings("ignore:the measurement error is estimated at its lower bound")
def test_the_jura_example_gives_the_papers_plugin_widths_and_the_manuals_table(capsys):
    names = runpy.run_path(str(ROOT / "examples" / "jura_blocks.py"))
    published = names["published_widths"]
    low, high = names["fixed"].predict(names["plots"]).interval
    assert high - low == pytest.approx(published["plug-in"].tolist(), abs=0.011)

    printed = re.findall(r"\[(\d\.\d\d)\]", capsys.readouterr().out)[:24]
    widths = np.concatenate([[published], np.array(printed, float).reshape(2, 4, 3)])
    table = PAGES["papers.md"].split("| interval | from |")[1].split("\n\n")[0]
    stated = np.array(re.findall(r"\d\.\d\d", table), float).reshape(3, 3, 4)
    assert stated == pytest.approx(widths.transpose(2, 0, 1), abs=0.011)


def test_the_ozone_example_predicts_within_the_data():
    names = runpy.run_path(str(ROOT / "examples" / "ozone.py"))
    for predicted in names["predictors"].values():
        assert names["values"].min() < predicted.min() < predicted.max() < names["values"].max()


@pytest.mark.filterwarnings("ignore:the correlation fades more slowly")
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
