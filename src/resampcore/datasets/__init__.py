"""Real data to try the methods on. Their sources and terms are in ``data/README.md``."""

from importlib.resources import files

import pandas as pd

__all__ = [
    "jura",
    "jura_grid",
    "lynx",
    "meuse",
    "meuse_grid",
    "nile",
    "ozone_midwest",
    "sunspot_year",
]


def _load(name: str) -> pd.DataFrame:
    with (files(__name__) / "data" / f"{name}.csv").open("rb") as file:
        return pd.read_csv(file)


def jura() -> pd.DataFrame:
    """Seven metals (mg/kg) in the topsoil at 359 sites in the Swiss Jura; ``Xloc``, ``Yloc`` in km.

    The first 259 rows are the usual training set, and the last 100 the test set. From Atteia,
    Dubois and Webster (1994) and Goovaerts (1997), as distributed with R's gstat (GPL >= 2).
    """
    return _load("jura")


def jura_grid() -> pd.DataFrame:
    """The 5,957 cells of 50 m that cover the `jura` survey, with their land use and rock type."""
    return _load("jura_grid")


def meuse() -> pd.DataFrame:
    """Four metals (mg/kg) at 155 sites on a Dutch flood plain; ``x``, ``y`` in metres.

    From Burrough and McDonnell (1998), as distributed with R's sp (GPL >= 2).
    """
    return _load("meuse")


def meuse_grid() -> pd.DataFrame:
    """The 3,103 cells of 40 m that cover the `meuse` survey, with their covariates."""
    return _load("meuse_grid")


def ozone_midwest() -> pd.DataFrame:
    """One day's ozone (ppb) at 153 stations in the US Midwest, by ``longitude`` and ``latitude``.

    Six values are missing. From the US EPA, as distributed with R's fields (GPL >= 2).
    """
    return _load("ozone_midwest")


def nile() -> pd.DataFrame:
    """The Nile's yearly flow at Aswan, 1871 to 1970: ``time``, and ``value`` in 10^8 m^3.

    From Cobb (1978), as distributed with R (GPL >= 2).
    """
    return _load("nile")


def lynx() -> pd.DataFrame:
    """The lynx trapped each year in Canada, 1821 to 1934: ``time`` and ``value``.

    From Campbell and Walker (1977), as distributed with R (GPL >= 2).
    """
    return _load("lynx")


def sunspot_year() -> pd.DataFrame:
    """The yearly sunspot number, 1700 to 1988: ``time`` and ``value``.

    From Tong (1990), as distributed with R (GPL >= 2).
    """
    return _load("sunspot_year")
