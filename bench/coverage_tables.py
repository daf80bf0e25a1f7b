"""The coverage study's results, as the manual shows them."""

from pathlib import Path

import numpy as np
import pandas as pd
from scenarios.base import HEADLINE, Scenario
from study import Floats, mean_and_error, replace_section, table_lines

SCORES = ("coverage", "width", "score", "failed", "warned")
ALLOWED = 0.02  # a default's distance from its level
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
        for scenario, own in results
        for k, quantity in enumerate(scenario.quantities)
        for i, level in enumerate(scenario.levels)
    )


def _coverage(row: pd.Series) -> str:
    text = f"{100 * row.coverage:.1f} ±{100 * row.error:.1f}"
    return f"**{text}**" if abs(row.coverage - row.level) > ALLOWED + row.error else text


def _size(value: float) -> str:
    return f"{value:.3g}" if not 1000 <= value < 1e5 else f"{value:,.0f}"


def _cells(levels: pd.DataFrame) -> list[str]:
    row = levels[levels["level"] == HEADLINE].iloc[0]
    return [
        f"{row.scenario}: {row.quantity}" if row.quantity else row.scenario,
        *(_coverage(own) for _, own in levels.iterrows()),
        f"{100 * row.peer_coverage:.1f}",
        *(f"{_size(row[name])} / {_size(row['peer_' + name])}" for name in ("width", "score")),
        f"{100 * levels['failed'].max():.2g}",
        f"{100 * row.warned:.0f}",
    ]


def markdown(rows: pd.DataFrame) -> str:
    parts = []
    for kind, own in rows.groupby("kind", sort=False):
        levels = [f"{level:.0%}" for level in np.unique(own["level"])]
        header = ["Data", *levels, "Peer", "Width", "Score", "Failed", "Warned"]
        cells = (_cells(each) for _, each in own.groupby(["scenario", "quantity"], sort=False))
        parts += [TITLES[kind], "\n".join(table_lines(header, cells))]
    return "\n\n".join(parts)


def write(rows: pd.DataFrame, docs: Path, order: list[str]) -> None:
    """Replaces one group."""
    group, file = rows["group"].iloc[0], docs / "coverage.csv"
    replace_section(docs / "coverage.md", group, markdown(rows))
    if file.exists():
        rows = pd.concat([pd.read_csv(file).query("group != @group"), rows])
    rows = rows.sort_values("group", key=lambda names: names.map(order.index), kind="stable")
    rows.to_csv(file, index=False, float_format="%.4g")
