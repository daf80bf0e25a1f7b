"""The coverage study's results, in full for the screen and as an overview for the manual."""

from pathlib import Path

import numpy as np
import pandas as pd
from scenarios.base import HEADLINE, Scenario
from study import Floats, mean_and_error, replace_section, table_lines

SCORES = ("coverage", "width", "score", "failed", "warned")
ALLOWED = 0.02  # a default's distance from its level
PEERS = {"peer_": "Peer", "hac_": "HAC"}  # the prefixes of their scores, and their headings
JOBS = {  # what the manual calls each group, and its peer
    "auto": ("`AutoKriging`", "calibrated `Kriging`"),
    "points": ("`Kriging` at points", "plug-in"),
    "skewed": ("kriging under a transform", "plug-in"),
    "blocks": ("area averages", "plug-in"),
    "parameters": ("a model's parameters", "normal intervals"),
    "simulation": ("simulated fields", "a known covariance"),
    "cokriging": ("cokriging", "plug-in"),
    "space-time": ("space and time", "plug-in"),
    "boxes": ("boxes", "plug-in"),
    "power-variograms": ("power variograms", "plug-in"),
    "series": ("series", "arch"),
    "roughness": ("roughness", "glued blocks"),
    "bands": ("variogram bands", "glued tiles"),
    "means": ("means of fields", "percentiles"),
    "shoreline": ("shorelines", "Agarwal, DSAS"),
}
TITLES = {
    "right": "Under the method's own assumptions:",
    "wrong": "Under a wrong model:",
    "option": "With other options:",
}


def _means(results: Floats, prefix: str) -> dict[str, float]:
    """Of data sets x SCORES. Failures have no width and no score."""
    means = pd.DataFrame(results, columns=SCORES).mean().to_dict()
    means["error"] = mean_and_error(results[:, 0])[1]
    return {prefix + name: means[name] for name in ("coverage", "error", *SCORES[1:])}


def summary(group: str, results: list[tuple[Scenario, Floats]]) -> pd.DataFrame:
    """One row for each scenario, quantity and level."""
    return pd.DataFrame(
        {"group": group, "kind": scenario.kind, "scenario": scenario.name, "quantity": quantity}
        | {"data_sets": len(own), "level": level}
        | _means(own[:, 0, i, k], "")
        | _means(own[:, 1, i, k], "peer_")
        | (_means(own[:, 2, i, k], "hac_") if own.shape[1] > 2 else {})
        for scenario, own in results
        for k, quantity in enumerate(scenario.quantities)
        for i, level in enumerate(scenario.levels)
    )


def _coverage(row: pd.Series) -> str:
    text = f"{100 * row.coverage:.1f} ±{100 * row.error:.1f}"
    return f"**{text}**" if abs(row.coverage - row.level) > ALLOWED + row.error else text


def _size(value: float) -> str:
    return f"{value:.3g}" if not 1000 <= value < 1e5 else f"{value:,.0f}"


def _cells(levels: pd.DataFrame, peers: list[str]) -> list[str]:
    row = levels[levels["level"] == HEADLINE].iloc[0]
    applied = [peer for peer in peers if pd.notna(row[peer + "coverage"])]
    return [
        f"{row.scenario}: {row.quantity}" if row.quantity else row.scenario,
        *(_coverage(own) for _, own in levels.iterrows()),
        *(f"{100 * row[peer + 'coverage']:.1f}" if peer in applied else "" for peer in peers),
        *(
            " / ".join(_size(row[method + name]) for method in ("", *applied))
            for name in ("width", "score")
        ),
        f"{100 * levels['failed'].max():.2g}",
        f"{100 * row.warned:.0f}",
    ]


def markdown(rows: pd.DataFrame) -> str:
    parts, peers = [], [peer for peer in PEERS if peer + "coverage" in rows]
    for kind, own in rows.groupby("kind", sort=False):
        levels = [f"{level:.0%}" for level in np.unique(own["level"])]
        header = ["Data", *levels, *map(PEERS.get, peers), "Width", "Score", "Failed", "Warned"]
        quantities = own.groupby(["scenario", "quantity"], sort=False)
        cells = (_cells(each, peers) for _, each in quantities)
        parts += [TITLES[kind], "\n".join(table_lines(header, cells))]
    return "\n\n".join(parts)


def _span(coverages: pd.Series) -> str:
    ends = dict.fromkeys(f"{100 * end:.1f}" for end in (coverages.min(), coverages.max()))
    return " to ".join(ends) if len(coverages) else ""


def _verdict(group: str, rows: pd.DataFrame) -> list[object]:
    right, wrong = (rows[rows["kind"] == kind] for kind in ("right", "wrong"))
    ratios = (right["score"] / right["peer_score"]).replace([0, np.inf], np.nan).dropna()
    job, peer = JOBS[group]
    return [
        job,
        len(right),
        _span(right["coverage"]),
        peer,
        _span(right["peer_coverage"]),
        f"{np.exp(np.log(ratios).mean()):.2f}",
        _span(wrong["coverage"]),
    ]


def overview(rows: pd.DataFrame) -> str:
    """One line for each group, at the headline level."""
    header = ["Job", "Cases", "Ours covers", "Peer", "It covers", "Score over the peer's"]
    groups = rows[rows["level"] == HEADLINE].groupby("group", sort=False)
    lines = (_verdict(group, own) for group, own in groups)
    return "\n".join(table_lines([*header, "Ours under a wrong model"], lines))


def write(rows: pd.DataFrame, docs: Path, order: list[str]) -> None:
    """Replaces one group in the data file, and renews the manual's overview."""
    group, file = rows["group"].iloc[0], docs / "coverage.csv"
    if file.exists():
        kept = pd.read_csv(file)
        rows = pd.concat([kept[kept["group"] != group], rows])
    rows = rows.sort_values("group", key=lambda names: names.map(order.index), kind="stable")
    rows.to_csv(file, index=False, float_format="%.4g")
    replace_section(docs / "coverage.md", "jobs", overview(pd.read_csv(file)))
