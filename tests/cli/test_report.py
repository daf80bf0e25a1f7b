"""The report, as Chromium shows it."""

import contextlib
import shlex
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

import resampcore as rc
from resampcore._cli import main
from resampcore._cli.report.answer import interval
from resampcore._cli.report.evidence import check_in_brief

SITE, CHROMIUM = Path(__file__).parents[2] / "examples" / "site", shutil.which("chromium")
HOSTILE = '<img src=x onerror=alert(1)></td></title><script>alert("$\\bad$")</script>'


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """With the report of one map and that of two, in which all of the user's text is hostile."""
    with contextlib.chdir(folder := tmp_path_factory.mktemp("reports")):
        sheet = pd.read_csv(SITE / "lab_results.csv", dtype=str)
        sheet = sheet.rename(columns={"Cd (mg/kg)": HOSTILE})
        sheet.assign(run=HOSTILE).to_csv("<b>lab.csv", index=False)
        parcels = pd.read_csv(SITE / "parcels.csv", dtype=str).replace("depot", HOSTILE)
        parcels.to_csv("parcels.csv", index=False)
        options = ["<b>lab.csv", "--value", HOSTILE, "--unit", "<i>", "--threshold", "2"]
        assert (
            main(
                [
                    "map",
                    *options,
                    "--blocks",
                    "parcels.csv",
                    "--out",
                    "one.csv",
                    "--report",
                    "one.html",
                ]
            )
            == 0
        )
        many = [
            "--by",
            "run",
            "--grid",
            "30",
            "--n-resamples",
            "99",
            "--below-limit",
            "half",
            "--title",
            HOSTILE,
        ]
        assert main(["krige", *options, *many, "--report", "many.html"]) == 0
    return folder


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        pytest.skip("it needs chromium on the path")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM)


def opened(browser, path):
    """On a phone, with all that it then did but load itself and its own pictures."""
    page, events = browser.new_page(viewport={"width": 360, "height": 640}), []
    for kind in ("console", "pageerror", "dialog", "requestfailed"):
        page.on(kind, lambda event: events.append(event))
    page.on("request", lambda request: request.url == path.as_uri() or events.append(request))
    page.goto(path.as_uri())
    return page, events


# One test, so that the reports are made and the browser is started only once.
def test_a_report_is_self_contained_keeps_text_as_text_and_says_what_was_found(browser, folder):
    for name in ("many.html", "one.html"):
        page, events = opened(browser, folder / name)
        assert events == []
        assert page.locator("script, a, link, b, i, [onerror]").count() == 0
        assert HOSTILE in page.title()
        assert HOSTILE in page.locator("td").all_text_contents() or name == "many.html"
        assert page.evaluate("[...document.images].every(i => i.naturalWidth > 300 && i.alt)")
        assert page.evaluate("document.documentElement.scrollWidth") == 360
    headings = ["Summary", "Map", "Parcels", "Data", "Model", "Checks", "Warnings", "Notes"]
    assert page.locator("h2").all_text_contents() == [*headings, "To repeat this"]
    assert b"/MediaBox [0 0 594.9" in page.pdf(prefer_css_page_size=True)  # A4, in points

    written, summary = pd.read_csv(folder / "one.csv"), page.locator(".answer").inner_text()
    assert f"highest in old works, at {written['value'].max():.3g} <i>" in summary
    assert "above 2 <i> in 1 parcel (old works), and below it in 4 parcels" in summary
    rows = [row.split("\t") for row in page.locator("tr").all_inner_texts()]
    assert ["Non-detects", "25 (43%), with the limits 0.5 to 1"] in rows
    assert [row[3] for row in rows[1:6]] == [f"{end:.3g}" for end in written["upper_limit"]]
    sheet = rc.read_table(SITE / "lab_results.csv", below_limit="censored")
    sites, below = sheet[sheet.attrs["coordinates"]], sheet["Cd (mg/kg)_below"]
    fit = rc.AutoKriging().fit(sites, sheet["Cd (mg/kg)"], below=below)
    for level in (50, 80, 95):
        inside = round(58 * fit.cross_validate(confidence_level=level / 100).coverage)
        assert [f"{level}%", f"{inside} of 58"] in [row[:2] for row in rows]

    with contextlib.chdir(folder):
        first = Path("one.html").rename("first.html").read_text("utf-8")
        assert main(shlex.split(page.locator("pre").text_content())[1:]) == 0
        assert Path("one.html").read_text("utf-8") == first


@pytest.mark.parametrize(
    ("ends", "words"),
    [
        ((1000.123, 1000.987), "1,000.12 to 1,000.99"),
        ((4.9e-5, 11.34), "0 to 11.3"),
        ((12_345, 987_654), "12,300 to 988,000"),
        ((-np.inf, 2.345e-7), "at most 2.34e-07"),
    ],
)
def test_an_interval_has_the_digits_that_its_width_calls_for(ends, words):
    assert interval(*ends) == words


@pytest.mark.parametrize(
    ("scale", "verdict"), [(1, "as they should."), (2, "likely too short."), (0.5, "need be.")]
)
def test_the_summary_judges_the_coverage(scale, verdict):
    from scipy.special import ndtri

    residuals = scale * ndtri(np.linspace(0, 1, 302)[1:-1])
    assert check_in_brief(residuals, 0.95).endswith(verdict)


def test_the_report_of_one_target_on_a_line_says_only_what_it_shows(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("resampcore._cli.report.markup.picture", lambda *_: "")  # to save time
    pd.DataFrame({"x": np.arange(9), "lead": np.sin(np.arange(9))}).to_csv("line.csv", index=False)
    Path("at.csv").write_text("x,name\n2.5,well\n,lost\n")
    model = "--coords x --value lead --partial-sill 1 --scale 2 --nugget 0.1 --alternative less"
    targets = "--at at.csv --keep name --threshold 9 --suggest 1"
    assert main(f"krige line.csv {model} {targets} --report line.html".split()) == 0
    page = Path("line.html").read_text(encoding="utf-8")
    assert "The chance that lead is above 9 there is under 1%." in page
    assert "The best place to sample next is listed under Decisions." in page
    assert "The dashed line is" in page
    assert ">nan<" not in page
