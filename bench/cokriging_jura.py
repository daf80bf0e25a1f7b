"""Jura's log cadmium at the 100 test sites, with nickel and log zinc known at all 359 sites.

For comparison, gstat 2.1.0 has an RMSE of 0.422, covers 0.98 and scores 2.11. That is its fit.lmc
of a nugget and two sphericals of 0.2 and 1.3 km, on bins of 0.1 km up to 2 km. With its default
bins, the RMSE is 0.47 and the score 2.9.
"""

import timeit
from typing import Any

import numpy as np
from study import exponential_field, interval_scores, print_table

import resampcore as rc

TRAINING, UNRELATED_DRAWS = 259, 20
JURA = rc.datasets.jura()
SITES, CADMIUM = JURA[["Xloc", "Yloc"]], np.log(JURA["Cd"])
TRUTH = CADMIUM[TRAINING:].to_numpy()
METALS = {"Ni": JURA["Ni"], "Zn": np.log(JURA["Zn"])}


def kriged() -> rc.Prediction:
    return rc.Kriging().fit(SITES[:TRAINING], CADMIUM[:TRAINING]).predict(SITES[TRAINING:], rng=0)


def cokriged(others: dict[str, Any], method: str = "calibrated") -> rc.Prediction:
    fit = rc.Cokriging().fit(SITES, {"Cd": CADMIUM.where(JURA.index < TRAINING), **others})
    return fit.predict(SITES[TRAINING:], method=method, rng=0)


def rmse(prediction: rc.Prediction) -> float:
    return float(np.sqrt(np.mean((prediction.value - TRUTH) ** 2)))


def scores(prediction: rc.Prediction) -> list[str]:
    score, coverage = interval_scores(*prediction.interval, TRUTH)
    return [f"{rmse(prediction):.4f}", f"{coverage:.2f}", f"{score:.3f}"]


def main() -> None:
    jobs = {
        "kriging": kriged,
        "cokriging": lambda: cokriged(METALS),
        "cokriging, plug-in": lambda: cokriged(METALS, "plugin"),
    }
    seconds = {
        name: np.median(timeit.repeat(job, number=1, repeat=7)) for name, job in jobs.items()
    }
    print_table(
        "Fitted and predicted",
        ["Method", "RMSE", "Coverage", "Interval score", "Seconds", "Over kriging's"],
        (
            [
                name,
                *scores(job()),
                f"{seconds[name]:.3f}",
                f"{seconds[name] / seconds['kriging']:.1f}",
            ]
            for name, job in jobs.items()
        ),
    )
    rng, alone = np.random.default_rng(0), rmse(kriged())
    draws = {
        "white noise": lambda: rng.standard_normal(len(SITES)),
        "a field of scale 0.5 km": lambda: exponential_field(SITES.to_numpy(), 0.5, rng),
    }
    ratios = {
        name: [rmse(cokriged({name: draw()}, "plugin")) / alone for _ in range(UNRELATED_DRAWS)]
        for name, draw in draws.items()
    }
    print_table(
        f"The RMSE with an unrelated second variable over kriging's, in {UNRELATED_DRAWS} draws",
        ["Second variable", "Mean", "Worst"],
        ([name, f"{np.mean(own):.3f}", f"{max(own):.3f}"] for name, own in ratios.items()),
    )


if __name__ == "__main__":
    main()
