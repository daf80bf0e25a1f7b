"""Grade-tonnage curves, from fields of blocks."""

import numpy as np
import pandas as pd

from resampcore._checks._inputs import Floats
from resampcore._checks._level import Level, quantiles


def grade_tonnage(fields: Floats, tonnes: Floats, cutoffs: Floats, level: Level) -> pd.DataFrame:
    """`fields` has a row for each, and a column for each block, which weighs its `tonnes`."""
    order = np.argsort(cutoffs)
    totals = np.empty((2, len(fields), len(cutoffs)))
    for b, grades in enumerate(fields):
        # Each block counts for all the cutoffs that it exceeds.
        classes = np.searchsorted(cutoffs[order], grades)
        for total, weights in zip(totals, (tonnes, tonnes * grades), strict=True):
            in_classes = np.bincount(classes, weights, len(cutoffs) + 1)
            total[b, order] = np.cumsum(in_classes[::-1])[::-1][1:]
    tonnage, metal = totals
    grade = np.divide(metal, tonnage, out=np.full_like(metal, np.nan), where=tonnage > 0)
    columns: dict[str, Floats] = {}
    for name, draws in {"tonnage": tonnage, "grade": grade, "metal": metal}.items():
        known = [column[~np.isnan(column)] for column in draws.T]
        summaries = [
            (some.mean(), *quantiles(some[:, None], [level.tail, 1 - level.tail])[0])
            if len(some)
            else (np.nan,) * 3
            for some in known
        ]
        columns |= dict(
            zip((name, f"{name}_low", f"{name}_high"), np.transpose(summaries), strict=True)
        )
    return pd.DataFrame(columns, pd.Index(cutoffs, name="cutoff"))
