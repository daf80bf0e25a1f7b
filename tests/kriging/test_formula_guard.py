"""A formula in a saved fit runs no code, and takes no unbounded time or memory."""

import builtins
import json
import random
import subprocess
import sys
import zipfile

import formulaic
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import resampcore as rc
from resampcore._cli import main
from resampcore._sites import formula

RANDOM = np.random.default_rng(0)
SITES = pd.DataFrame(RANDOM.uniform(size=(40, 2)), columns=["x", "y"])
COVARIATES = pd.DataFrame(
    {
        "a": RANDOM.uniform(1, 2, 40),
        "b c": RANDOM.uniform(1, 2, 40),
        "d.e": RANDOM.uniform(1, 9, 40),
        "kind": np.tile(["clay", "sand", "peat", "loam"], 10),
        "zone": np.repeat([1, 2], 20),
    }
)


@pytest.fixture(scope="module")
def members(tmp_path_factory):
    """Those of a saved fit that holds every covariate."""
    model = rc.Kriging(
        rc.Exponential(partial_sill=1, scale=0.3, nugget=0.1),
        trend="a + `b c` + d.e + kind + zone",
    )
    path = tmp_path_factory.mktemp("guard") / "fit.rc"
    model.fit(SITES, RANDOM.normal(size=40), covariates=COVARIATES).save(path)
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


@pytest.fixture
def file_with(members, tmp_path):
    def write(trend):
        document = json.loads(members["resampcore.json"])
        document["model"]["trend"] = trend
        with zipfile.ZipFile(tmp_path / "fit.rc", "w") as archive:
            for name, content in (members | {"resampcore.json": json.dumps(document)}).items():
                archive.writestr(name, content)
        return tmp_path / "fit.rc"

    return write


@pytest.fixture
def marks(monkeypatch):
    """Grows by one whenever a formula calls ``mark()``, which does nothing else."""
    calls = []
    monkeypatch.setattr(builtins, "mark", lambda *_: calls.append(1) or 1, raising=False)
    return calls


ORDINARY = [
    "np.log(a + 1) + scale(`b c`) + center(`d.e`) + standardize(x, ddof=1)",
    "scale(`b c`) + scale(`d.e`)",
    "I(x**2) + I(-y / 1e3) + {a * 2 ** -1 % 7} + x:y - 1",
    "~ sqrt(a) * kind",
    "0 + kind + 2:a",
    "(x + y + a)**2",
    "kind / a",
    "poly(a, 3) + poly(x, degree=2, raw=True) + scale(poly(y, 2))",
    "bs(a, df=5) + bs(x, knots=[0.3, 2 / 3], degree=2)",
    "cr(a, df=4, constraints='center') + cc(x, df=3, constraints='center')",
    "C(kind, Treatment('sand')) + C(zone, Sum)",
    "C(kind, Treatment(reference='peat'), levels=['sand', 'peat', 'clay', 'loam'])",
    "C(kind, Helmert) + C(zone, Poly())",
    "I((a > 1.5) & (kind != 'clay')) + np.where(x < 0.5, a, 0) + C(np.round(y, 0))",
    "np.clip(a, 1.2, None) + np.clip(x, a_min=0.1, a_max=0.9) + np.maximum(y, np.log(1.5))",
    "Q('b c') + np.sin(2 * np.pi * Q('d.e')) + np.hypot(x - 0.5, y)",
    "C(kind + '_' + np.where(x > 0.5, 'east', 'west'))",
]


@pytest.mark.parametrize("trend", ORDINARY)
def test_an_ordinary_formula_loads_and_gives_the_columns_of_formulaic(trend, file_with):
    columns = rc.load(file_with(trend))._state.survey.trend.columns
    table = pd.concat([SITES, COVARIATES], axis=1).astype({"kind": object})
    expected = formulaic.model_matrix(trend, table, context={"sqrt": np.sqrt})
    assert list(columns.names) == list(expected.columns)
    assert_array_equal(columns.at(SITES.to_numpy(), COVARIATES), expected.to_numpy(float))
    some = expected.model_spec.get_model_matrix(table[5:9], context={"sqrt": np.sqrt})
    assert_array_equal(columns.at(SITES.to_numpy()[5:9], COVARIATES[5:9]), some.to_numpy(float))


CODE = [
    "I(x + mark())",
    # Pairing the backticks in any other way than the parser does makes code of the quoted name.
    "I(x #\\`\n) + `\n) + Q(mark()) + I(x #` + I(y #\\`\n)",
    "I(x #\\`\n + `\n) + scale(mark()) + I(y #` #\\`\n)",
    "scale(mark()) ~ x",
    "Q(mark()) ~ x",
    "x - scale(mark()) + Q(mark())",
    "scale(x, center=mark())",
    "C(kind, Treatment(mark()))",
    "C(kind, levels=[mark()])",
    "I(f'{mark()}')",
    "I((lambda: mark())() + x)",
    "I(x + [mark() for _ in 'a'][0])",
    "I(np.frompyfunc(mark, 1, 1)(x))",
    "C(kind, levels=['\"]+mark()+[\"'])",
    "np.add(x, y, a)",
    "np.add(x, y, out=a)",
    "scale(x, _state=a)",
    "scale(**a)",
]


@pytest.mark.parametrize("trend", CODE)
def test_code_is_refused_and_not_run(trend, file_with, marks, tmp_path):
    with pytest.raises(rc.InputError):
        rc.load(file_with(trend))
    pd.concat([SITES, COVARIATES], axis=1).to_csv(tmp_path / "at.csv", index=False)
    assert main(["krige", str(file_with(trend)), "--at", str(tmp_path / "at.csv")]) != 0
    assert marks == []


def test_a_trusted_file_runs_its_code(file_with, marks):
    path = file_with("I(x * mark()) + scale(`b c`.clip(1.2, 1.8)) + I(Q('d.e') * mark())")
    with pytest.raises(rc.InputError, match=r"in 'mark\(\)'; if you trust .* trusted=True"):
        rc.load(path)
    assert len(rc.load(path, trusted=True).coefficients) == 4
    assert marks


TOO_MUCH_WORK = {
    "I(x + 9**9**9)": "too large",
    "I(x + I(9)**I(9)**I(9))": "too large",
    "I(x + C(9)**C(9)**C(9))": "names no column",
    "I(x + (1 << 10**12))": "more than arithmetic",
    "I(x + 10**300 * 10**300)": "too large",
    "I(kind * 10**11)": "arithmetic on text",
    "np.multiply(kind, 10**11)": "arithmetic on text",
    "I(kind == 'a' * 10**11)": "arithmetic on text",
    "I(kind == '%099999999999d' % 1)": "arithmetic on text",
    "C(kind, levels=[1] * 10**11)": "more than arithmetic",
    "poly(x, 10**9)": "limit of 50",
    "bs(x, 10**9)": "limit of 200",
    "bs(x, degree=10**6)": "limit of 50",
    "np.round(x, 2 * 10**9)": "limit of 300",
    "poly(poly(poly(x, 50, True), 50, True), 50, True)": "needs one column",
    "I(poly(x, 1, True) + center(y))": "needs one column",
    "(x + y + a)**20": "more than 20,000 terms",
    "(x)**99999999999": "order from 1 to 20",
    "*".join(f"I(x + {k})" for k in range(40)): "more than 20,000 terms",
    ":".join(f"C(x > {k})" for k in range(40)): "more than 8 factors",
    ":".join(f"poly(x + {k}, 50)" for k in range(8)): "columns, most of them from",
    ":".join(f"C(zone + {k}, levels={[*range(900)]})" for k in range(3)): "columns, most of",
    "+".join(f"bs(x + {k}, 200)" for k in range(900)): "columns, most of them from",
    f"I({'-' * 9000}x)": "nested too deeply",
    f"I({'-' * 150}x)": "nests more than 100",
    "x + " * 9000 + "y": "20,000 characters",
}


def test_too_much_work_is_refused(file_with, tmp_path):
    """In a process of its own, which can be stopped if it hangs in a power of integers."""
    paths = [file_with(trend).rename(tmp_path / f"{k}.rc") for k, trend in enumerate(TOO_MUCH_WORK)]
    program = (
        "import sys, resampcore as rc\n"
        "for path in sys.argv[1:]:\n"
        "    try: print(repr(repr(rc.load(path))))\n"
        "    except rc.InputError as error: print(repr(error))"
    )
    command = [sys.executable, "-c", program, *paths]
    output = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout
    for message, expected in zip(output.splitlines(), TOO_MUCH_WORK.values(), strict=True):
        assert expected in message


PIECES = [
    *"``\\\\##\n\n''\"\"(){}[]~|:*+-/^%,. \r\0", "\\`", "np.", "Q(", ") + I(", "lambda: ",
    "mark()", "\N{FULLWIDTH GRAVE ACCENT}",
]  # fmt: skip
# These leave a call valid where they stand before its closing bracket, whatever they hide.
COMMENTS = ["#\\`\n", "#`mark()`\n", "#\\) + Q(mark()\\(\n", "#'\n", '#"""\n', "\n", " "]


def mutated_formulas(seed, count):
    choose = random.Random(seed)
    for _ in range(count):
        text = choose.choice(choose.choice([ORDINARY, CODE]))
        for _ in range(choose.randint(1, 3)):
            closings = [place for place, character in enumerate(text) if character == ")"]
            if closings and choose.random() < 0.7:
                start, piece, removed = choose.choice(closings), choose.choice(COMMENTS), 0
            else:
                start, piece = choose.randint(0, len(text)), choose.choice(PIECES)
                removed = choose.randint(0, 1)
            text = text[:start] + piece + text[start + removed :]
        yield text


@pytest.mark.filterwarnings("ignore:invalid .*:DeprecationWarning", "ignore::SyntaxWarning")
def test_no_mutated_formula_is_evaluated_as_code(file_with, marks, monkeypatch):
    rc.load(file_with("x"))  # the modules that this imports call eval themselves
    monkeypatch.setattr(builtins, "eval", lambda *_: marks.append("eval"))
    loaded = 0
    for trend in mutated_formulas(seed=0, count=400):
        try:
            rc.load(file_with(trend))
            formula.variables(trend, [*SITES, *COVARIATES])  # as the command line does next
            loaded += 1
        except rc.InputError:
            pass
        assert marks == [], trend
    assert loaded > 20  # so the mutations reach the evaluation, and not only the parser
