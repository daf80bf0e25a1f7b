from collections.abc import Callable, Sequence
from enum import Enum

import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]
_Progress = Callable[[float], object] | None
_Numbers = NDArray[np.int32]

DISTRIBUTION_KNOTS: list[float]
LARGEST_NEIGHBOURHOOD: int

def use_dgemm(capsule: object | None, /) -> None: ...
def instruction_sets() -> list[str]: ...
def use_instruction_set(name: str, /) -> None: ...

class Family(Enum):
    exponential = ...
    gaussian = ...
    spherical = ...
    matern = ...
    stable = ...
    separable = ...
    tabulated = ...

class Estimator(Enum):
    reml = ...
    ml = ...
    wls = ...

class Bound(Enum):
    none = ...
    lower = ...
    upper = ...

class Alternative(Enum):
    two_sided = ...
    less = ...
    greater = ...

class Draw(Enum):
    parametric = ...
    conditional = ...
    semiparametric = ...

class Refit(Enum):
    auto = ...
    exact = ...
    none = ...

class CorrelationTable:
    def __init__(
        self,
        first_octave: int,
        bits: Sequence[int],
        coefficients: _Floats,
        reach: float,
        order: float,
        smooth: bool,
        /,
    ) -> None: ...

class CovarianceSpec:
    def __init__(
        self,
        structures: Sequence[tuple[Family, Sequence[float | None], CorrelationTable | None]],
        nugget: float | None,
        /,
    ) -> None: ...

class CovarianceParameters:
    rows: list[list[float]]
    partial_sill: float
    nugget: float
    def __init__(self, rows: Sequence[Sequence[float]], nugget: float, /) -> None: ...

def stretch(row: Sequence[float], /) -> list[float]: ...
def correlations(
    model: CovarianceSpec, parameters: CovarianceParameters, lags: _Floats, /
) -> _Floats: ...
def max_min_order(points: _Floats, /) -> _Numbers: ...
def simulate_sequentially(
    points: _Floats,
    noise: _Floats,
    neighbours: _Numbers,
    model: CovarianceSpec,
    parameters: CovarianceParameters,
    fields: _Floats,
    workers: int,
    progress: _Progress,
    /,
) -> None: ...

class KrigingData:
    def __init__(
        self,
        dimension: int,
        coordinates: _Floats,
        values: _Floats,
        trend: _Floats,
        error_variance: _Floats,
        known_mean: float,
        neighbours: _Numbers,
        /,
    ) -> None: ...

class Targets:
    def __init__(
        self,
        coordinates: _Floats,
        trend: _Floats,
        blocks: Sequence[tuple[_Floats, _Floats, _Floats, Sequence[float]]],
        off_sites: bool,
        neighbourhoods: _Numbers,
        neighbourhood_of: _Numbers,
        /,
    ) -> None: ...

class KrigingModel:
    def __init__(
        self,
        covariance: CovarianceSpec,
        estimator: Estimator,
        measurement_error: bool,
        edges: Sequence[float],
        local_trend: bool,
        /,
    ) -> None: ...

class CovarianceEstimate:
    parameters: CovarianceParameters
    scale_bound: Bound
    shape_bound: Bound
    variance_bound: Bound
    ratio_bound: Bound

def estimate_covariance(
    data: KrigingData, model: KrigingModel, workers: int, progress: _Progress, /
) -> CovarianceEstimate: ...

class KrigingFit:
    coefficients: _Floats
    coefficient_covariance: _Floats
    log_likelihood: float
    jitter: float
    def __init__(
        self,
        data: KrigingData,
        model: KrigingModel,
        parameters: CovarianceParameters,
        workers: int,
        /,
    ) -> None: ...
    def held_out(
        self, folds: _Numbers, workers: int, progress: _Progress, /
    ) -> tuple[_Floats, _Floats]: ...
    def residual_squares(self, values: _Floats, /) -> float: ...
    def error_covariance(self, points: Targets, /) -> tuple[_Floats, _Floats]: ...
    def predict(
        self, targets: Targets, workers: int, progress: _Progress, /
    ) -> dict[str, _Floats]: ...

class BootstrapOptions:
    def __init__(
        self,
        n_resamples: int,
        key: tuple[int, int],
        draw: Draw,
        refit: Refit,
        tolerance: float,
        /,
    ) -> None: ...

class RefitReport:
    exact: bool
    refinements: int
    checked: int
    check_error: float
    at_bound: int

class KrigingBootstrap:
    report: RefitReport
    def __init__(
        self,
        fit: KrigingFit,
        options: BootstrapOptions,
        delegate: Callable[[int], _Floats] | None,
        workers: int,
        progress: _Progress,
        /,
    ) -> None: ...
    @staticmethod
    def estimate_rows(
        fit: KrigingFit,
        options: BootstrapOptions,
        route: int,
        first: int,
        count: int,
        workers: int,
        /,
    ) -> _Floats: ...
    def parameters(self) -> list[CovarianceParameters]: ...
    def innovations(self, count: int, workers: int, /) -> _Floats: ...
    def predict(
        self,
        targets: Targets,
        confidence_level: float,
        alternative: Alternative,
        with_table: bool,
        with_lagrange: bool,
        workers: int,
        progress: _Progress,
        /,
    ) -> tuple[dict[str, _Floats], int, list[_Floats]]: ...

def block_length(
    values: _Floats, lengths: Sequence[int], workers: int, /
) -> tuple[float, float]: ...

class BlockKind(Enum):
    non_overlapping = ...
    moving = ...
    circular = ...
    stationary = ...
    tapered = ...

class BlockDraws:
    def __init__(
        self,
        kind: BlockKind,
        length: float,
        lengths: Sequence[int],
        key: tuple[int, int],
        first: int,
        count: int,
        /,
    ) -> None: ...
    def weights(self) -> _Floats: ...
    def indices(self, rows: int, workers: int, /) -> NDArray[np.int64]: ...
    def resamples(self, values: _Floats, workers: int, /) -> _Floats: ...

_Extent = Sequence[int]

class TileKind(Enum):
    fixed = ...
    moving = ...
    torus = ...

class Tiling:
    tiles: float
    sources: int
    rows_never_drawn: int
    def __init__(
        self,
        shape: _Extent,
        gap: _Extent | None,
        cells: NDArray[np.intp],
        kind: TileKind,
        tile: _Extent,
        /,
    ) -> None: ...

class TileDraws:
    def __init__(self, tiling: Tiling, key: tuple[int, int], first: int, count: int, /) -> None: ...
    def glue(self, replicate: int, /) -> tuple[NDArray[np.int64], NDArray[np.int64]]: ...

def smooth_seams(
    points: _Floats,
    values: _Floats,
    tile: Sequence[float],
    extent: Sequence[float],
    amount: float,
    neighborhood: float,
    spacing: float,
    /,
) -> _Floats: ...
def bootstrap_quantile(
    values: _Floats,
    probability: float,
    draws: BlockDraws | TileDraws,
    workers: int,
    progress: _Progress,
    /,
) -> _Floats: ...

class Moment(Enum):
    mean = ...
    ratio = ...
    variance = ...
    deviation = ...
    correlation = ...
    autocovariance = ...
    autocorrelation = ...

class SmoothStatistic:
    def evaluate(self, means: _Floats, workers: int, /) -> _Floats: ...
    def influence(self, features: _Floats, workers: int, /) -> _Floats: ...
    def bootstrap(
        self,
        features: _Floats,
        draws: BlockDraws | TileDraws,
        with_standard_errors: bool,
        workers: int,
        progress: _Progress,
        /,
    ) -> tuple[_Floats, _Floats]: ...

def moment_statistic(moment: Moment, /) -> SmoothStatistic: ...
def regression_statistic(terms: int, map: _Floats, /) -> SmoothStatistic: ...
def roughness_statistic(
    lags: Sequence[float],
    weights: Sequence[float],
    mean_shares: Sequence[float],
    noise: float | None,
    sample_means: _Floats,
    /,
) -> SmoothStatistic: ...

class VariogramEstimator(Enum):
    matheron = ...
    cressie_hawkins = ...
    median = ...

class VariogramBins:
    def __init__(
        self, edges: Sequence[float], direction: Sequence[float], tolerance: float, /
    ) -> None: ...
    def of(self, offsets: _Floats, /) -> NDArray[np.intc]: ...

class SitePairs:
    def __init__(self, points: _Floats, bins: VariogramBins, /) -> None: ...
    def variogram(
        self, values: _Floats, estimator: VariogramEstimator, workers: int, progress: _Progress, /
    ) -> tuple[_Floats, _Floats, _Floats]: ...
    def by_site(
        self,
        values: _Floats,
        estimator: VariogramEstimator,
        thresholds: _Floats,
        workers: int,
        progress: _Progress,
        /,
    ) -> _Floats: ...

def diameter(points: _Floats, /) -> float: ...
def automatic_edges(diameter: float, bins: int, /) -> list[float]: ...
def fit_variograms(
    lag: _Floats,
    pairs: _Floats,
    semivariances: _Floats,
    covariance: CovarianceSpec,
    workers: int,
    progress: _Progress,
    /,
) -> list[CovarianceEstimate]: ...
def filter_levels(
    times: _Floats, table: _Floats, memory: float, noise_share: float, /
) -> tuple[_Floats, _Floats, float, float]: ...
def continue_levels(times: _Floats, states: _Floats, innovations: _Floats, /) -> _Floats: ...
def is_plain_text(text: bytes | memoryview, workers: int, /) -> bool: ...

class Cells:
    @staticmethod
    def split(text: bytes | memoryview, delimiter: str, enough: int, workers: int, /) -> Cells: ...
    @staticmethod
    def of(rows: list[list[str]], /) -> Cells: ...
    def __len__(self) -> int: ...
    def lines(self) -> NDArray[np.int32]: ...
    def widths(self) -> NDArray[np.int32]: ...
    def filled(self) -> NDArray[np.int32]: ...
    def hashed(self) -> NDArray[np.int32]: ...
    def problem(self) -> str: ...
    def row(self, row: int, /) -> list[str]: ...
    def texts(self, rows: NDArray[np.integer], column: int, /) -> NDArray[np.object_]: ...
    def numbers(
        self, rows: NDArray[np.integer], column: int, codes: list[str], workers: int, /
    ) -> tuple[_Floats, NDArray[np.uint8]]: ...
