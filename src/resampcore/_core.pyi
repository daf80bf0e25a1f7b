from collections.abc import Callable, Iterable, Sequence
from enum import Enum
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]
_Progress = Callable[[float], object] | None
_Numbers = NDArray[np.int32]
_Ends = tuple[float, float]
_Told = list[tuple[str, bool]]

CYTHON_API: dict[str, object]
MOST_CELLS: int
MOST_SITES: int
USUAL_NEIGHBOURS: int
MOST_NEIGHBOURS: int
RASTER_CELLS_A_CHUNK: int

def use_dgemm(capsule: object | None, /) -> None: ...
def instruction_sets() -> list[str]: ...
def use_instruction_set(name: str, /) -> None: ...

class Config:
    compiler: str
    blas: str
    instruction_set: str
    openmp: bool

class Family:
    name: str
    is_radial: bool
    has_sill: bool
    shapes: dict[str, list[float]]  # the lowest and highest value of each
    def __init__(self, name: str, /) -> None: ...
    @staticmethod
    def all() -> list[Family]: ...
    @staticmethod
    def tabulated(
        first_octave: int,
        bits: Sequence[int],
        coefficients: _Floats,
        reach: float,
        order: float,
        smooth: bool,
        /,
    ) -> Family: ...

class Estimator(Enum):
    reml = ...
    ml = ...
    wls = ...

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

class Domain(Enum):
    space = ...
    space_time = ...
    variables = ...

class CovarianceSpec:
    def __init__(
        self,
        structures: Sequence[tuple[Family, Sequence[float | None]]],
        nugget: float | None,
        domain: Domain,
        weights: Sequence[float | None],
        variables: int,
        speed: float,
        /,
    ) -> None: ...

class CovarianceParameters:
    weights: list[float]
    rows: list[list[float]]
    partial_sill: float
    nugget: float
    def __init__(
        self, rows: Sequence[Sequence[float]], nugget: float, weights: Sequence[float], /
    ) -> None: ...

def power_scale(places: _Floats, row: Sequence[float | None], /) -> float: ...
def power_sill_per_slope(scale: float, exponent: float, /) -> float: ...
def speed_of(places: _Floats, times: _Floats, /) -> float: ...
def stretched(points: _Floats, row: Sequence[float | None], /) -> _Floats: ...
def correlations(
    model: CovarianceSpec, parameters: CovarianceParameters, lags: _Floats, /
) -> _Floats: ...
def covariance_derivative(
    model: CovarianceSpec,
    below: CovarianceParameters,
    above: CovarianceParameters,
    width: float,
    lags: _Floats,
    /,
) -> _Floats: ...
def untied(points: _Floats, /) -> _Floats: ...
def order_points(
    points: _Floats, count: int, workers: int, progress: _Progress, /
) -> tuple[NDArray[np.intp], _Numbers, _Numbers]: ...
def nearest_rows(sites: _Floats, points: _Floats, count: int, workers: int, /) -> _Numbers: ...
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

class Polynomial:
    monomials: list[list[int]]
    def __init__(self, degree: int, sites: _Floats, /) -> None: ...
    def at(self, points: _Floats, /) -> _Floats: ...
    def expansion(self) -> _Floats: ...

class TrendBasis:
    to_coefficients: _Floats
    def __init__(self, design: _Floats, names: Sequence[str], /) -> None: ...
    def at(self, design: _Floats, /) -> _Floats: ...

class NeighbourChoice:
    def __init__(self, count: int | None, dense_up_to: int, /) -> None: ...

class Approximation:
    count: int
    local: bool
    predictors: int

def shared_places(points: _Floats, /) -> tuple[NDArray[np.intp], NDArray[np.intp]]: ...

class Arranger:
    @overload
    def __init__(self, model: KrigingModel, bounds: _Ends, choice: NeighbourChoice, /) -> None: ...
    @overload
    def __init__(self, model: KrigingModel, bounds: _Ends, /) -> None: ...
    @overload
    def __init__(self, model: EnsembleModel, choice: NeighbourChoice, /) -> None: ...

def arrange(
    points: _Floats,
    values: _Floats,
    error_variance: _Floats,
    sides: _Floats,
    design: _Floats,
    listed: Callable[[NDArray[np.intp]], str],
    terms: Sequence[str],
    arranger: Arranger,
    workers: int,
    progress: _Progress,
    /,
) -> tuple[NDArray[np.intp], TrendBasis, Approximation | None, _Numbers, _Told]: ...

class Observations:
    points: _Floats
    trend: _Floats
    approximation: Approximation | None
    def __init__(
        self,
        points: _Floats,
        values: _Floats,
        trend: _Floats,
        error_variance: _Floats,
        known_mean: float,
        approximation: Approximation | None,
        neighbours: _Numbers,
        on_globe: bool,
        sides: _Floats,
        domain: Domain,
        variable: int,
        /,
    ) -> None: ...

class Targets:
    def __init__(
        self, coordinates: _Floats, trend: _Floats, off_sites: bool, box: BoxRules | None, /
    ) -> None: ...

class KrigingModel:
    weights: list[float | None]
    def __init__(
        self,
        covariance: CovarianceSpec,
        estimator: Estimator,
        measurement_error: bool,
        edges: Sequence[float],
        /,
    ) -> None: ...

class CovarianceEstimate:
    parameters: CovarianceParameters

class GaussianFit:
    values: _Floats
    error_variance: _Floats
    coefficients: _Floats
    coefficient_covariance: _Floats
    log_likelihood: float
    jitter: float
    def __init__(
        self,
        data: Observations,
        model: KrigingModel,
        parameters: CovarianceParameters,
        workers: int,
        /,
    ) -> None: ...
    def krige_samples(
        self, targets: Targets, samples: _Floats, workers: int, progress: _Progress, /
    ) -> _Floats: ...
    def held_out(
        self, folds: _Numbers, workers: int, progress: _Progress, /
    ) -> tuple[_Floats, _Floats]: ...
    def residual_squares(self, values: _Floats, /) -> float: ...
    def error_covariance(self, points: Targets, /) -> tuple[_Floats, _Floats, _Floats]: ...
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
        needs_estimates: bool,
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
        fit: GaussianFit,
        options: BootstrapOptions,
        workers: int,
        progress: _Progress,
        /,
    ) -> None: ...
    @staticmethod
    def estimate_rows(
        fit: GaussianFit,
        options: BootstrapOptions,
        route: int,
        first: int,
        count: int,
        workers: int,
        /,
    ) -> _Floats: ...
    def parameters(self) -> list[CovarianceParameters]: ...
    def ensemble(self, workers: int, progress: _Progress, /) -> list[CovarianceParameters]: ...
    def predict(
        self,
        targets: Targets,
        level: Level,
        with_table: bool,
        workers: int,
        progress: _Progress,
        /,
    ) -> tuple[dict[str, _Floats], list[_Floats]]: ...

def warps() -> dict[str, bool]: ...  # whether each has a power

class Transformation:
    constants: list[float]
    power: float | None
    reference: float | None
    name: str
    support: list[float] | None
    def __init__(
        self,
        name: str,
        shift: float = 0,
        power: float | None = None,
        reference: float | None = None,
        constants: Sequence[float] = (),
    ) -> None: ...
    @staticmethod
    def of_functions(
        title: str, /, *functions: Callable[[_Floats], _Floats] | None
    ) -> Transformation: ...
    def forward(self, z: _Floats, /) -> _Floats: ...
    def inverse(self, y: _Floats, /) -> _Floats: ...
    def derivative(self, order: int, z: _Floats, /) -> _Floats: ...
    def rows_outside(self, z: _Floats, /) -> NDArray[np.intp]: ...

class Scale:
    has_pole: bool
    pole_cap: float
    def __init__(
        self, transform: Transformation | None, bounds: _Ends, observed: _Floats, /
    ) -> None: ...
    def to_gaussian(self, z: _Floats, /) -> _Floats: ...
    def to_data(self, y: _Floats, /) -> _Floats: ...
    def capped(self, y: _Floats, /) -> _Floats: ...
    def within_limits(self, z: _Floats, /) -> _Floats: ...
    def datum_near(self, z: _Floats, /) -> _Floats: ...
    def mean(self, centre: _Floats, deviation: _Floats, /) -> _Floats: ...

def edges_of(rings: Sequence[tuple[_Floats, bool]], /) -> tuple[_Floats, list[int]]: ...
def signed_area(edges: _Floats, /) -> float: ...

class Outline:
    low: list[float]
    high: list[float]
    centroid: list[float]
    area: float
    def __init__(self, edges: _Floats, /) -> None: ...
    def coverage(self, columns: int, rows: int, /) -> _Floats: ...

class Quadrature:
    size: int
    def __init__(
        self,
        outline: Outline,
        weights: Callable[[_Floats], _Floats] | None,
        model: CovarianceSpec,
        parameters: CovarianceParameters,
        sites: _Floats,
        /,
    ) -> None: ...

def note_bounds(given: CovarianceSpec, estimate: CovarianceEstimate, /) -> _Told: ...
def note_refits(report: RefitReport, /) -> _Told: ...

class Estimates:
    transform: Transformation | None
    power_standard_error: float
    parameters: CovarianceParameters
    found_no_correlation: bool
    def __init__(
        self,
        transform: Transformation | None,
        power_standard_error: float,
        parameters: CovarianceParameters,
        found_no_correlation: bool,
        /,
    ) -> None: ...

def estimate_survey(
    observed: Observations,
    model: KrigingModel,
    transform: Transformation | None,
    workers: int,
    progress: _Progress,
    /,
) -> tuple[Estimates, _Told]: ...

class SurveyFit:
    gaussian: GaussianFit
    scale: Scale
    variance: float
    holds_level: bool
    def __init__(
        self,
        observed: Observations,
        model: KrigingModel,
        estimate: Estimates,
        bounds: _Ends,
        joint: Observations | None,
        workers: int,
        /,
    ) -> None: ...
    def log_likelihood(self) -> float: ...
    def note_jitter(self) -> _Told: ...
    def note_held_level(self) -> _Told: ...
    def limits_at(self, points: _Floats, /) -> _Floats: ...
    def power_changes(self, targets: Targets, workers: int, /) -> _Floats: ...
    def power_drift(self, values: _Floats, changes: _Floats, offsets: _Floats, /) -> _Floats: ...
    def note_unsupported(self, centres: _Floats, margins: _Floats, trends: _Floats, /) -> _Told: ...
    def check_bootstrap(self, options: BootstrapOptions, averages: bool, /) -> None: ...

class KrigingMethod(Enum):
    calibrated = ...
    normal = ...
    plugin = ...
    studentized = ...
    symmetric = ...
    basic = ...
    ratio = ...

class Correction(Enum):
    none = ...
    delta = ...
    additive = ...
    multiplicative = ...
    mean = ...

class Unsupported: ...

class Tally:
    def add(self, other: Tally, /) -> None: ...

_TrendInBlocks = Callable[[_Floats, NDArray[np.intp], _Floats], _Floats]

MOST_TIMES_IN_A_PERIOD: int
NO_SAMPLE: float

class TargetKind(Enum):
    points = ...
    blocks = ...
    small_boxes = ...
    periods = ...

class BoxRules:
    sides: list[float]
    is_small: bool
    def __init__(
        self,
        sides: _Floats,
        count: int,
        model: CovarianceSpec,
        parameters: CovarianceParameters,
        sites: _Floats,
        /,
    ) -> None: ...
    def variance(self, model: CovarianceSpec, parameters: CovarianceParameters, /) -> float: ...

class Blocks:
    def __init__(
        self,
        areas: Sequence[Quadrature],
        further: _Floats,
        box: BoxRules | None,
        centres: _Floats,
        /,
    ) -> None: ...

def rounded_sides(sides: _Floats, /) -> list[float]: ...
def node_steps(model: CovarianceSpec, parameters: CovarianceParameters, /) -> list[float]: ...
def average_trend(blocks: Blocks, trend: _TrendInBlocks, /) -> _Floats: ...

class JointSurvey:
    @staticmethod
    def of(
        surveys: Sequence[Observations],
        names: Sequence[str],
        model: KrigingModel,
        choice: NeighbourChoice,
        workers: int,
        /,
    ) -> tuple[JointSurvey, _Told]: ...
    def estimate(
        self, workers: int, progress: _Progress, /
    ) -> tuple[CovarianceParameters, _Told]: ...
    def view(self, variable: int, /) -> tuple[Observations, KrigingModel]: ...
    def in_view(
        self, variable: int, parameters: CovarianceParameters, /
    ) -> CovarianceParameters: ...
    def log_jacobian(self, variable: int, /) -> float: ...

def check_variable_count(count: int, /) -> None: ...
def check_coregionalisation(matrix: _Floats, variables: int, /) -> None: ...
def model_of_one(joint: KrigingModel, variable: int, /) -> KrigingModel: ...
def gaussian_values(
    observed: Observations, alone: KrigingModel, transform: Transformation | None, workers: int, /
) -> tuple[_Floats, Transformation | None, _Told]: ...

ENSEMBLE_DENSE_SITES: int

class EnsembleModel:
    def __init__(
        self, measurement_error: bool, lower_bound: float | None, upper_bound: float, /
    ) -> None: ...

def train_ensemble(
    data: Observations, model: EnsembleModel, workers: int, progress: _Progress, /
) -> tuple[dict[str, Any], _Told]: ...

class ErrorModel:
    families: list[str]
    parameters: CovarianceParameters
    picks: int

class Ensemble:
    def __init__(
        self,
        data: Observations,
        measurement_error: bool,
        estimates: dict[str, Any],
        workers: int,
        progress: _Progress,
        /,
    ) -> None: ...
    def tables(
        self, points: Targets, error_variance: _Floats, workers: int, progress: _Progress, /
    ) -> _Floats: ...
    def limits_at(self, points: _Floats, /) -> _Floats: ...
    def leave_one_out(self, workers: int, progress: _Progress, /) -> _Floats: ...
    def judge(self, tables: _Floats, truths: _Floats, level: Level, /) -> dict[str, _Floats]: ...
    def to_fields(self, tables: _Floats, errors: _Floats, /) -> _Floats: ...
    def error_models(self) -> list[ErrorModel]: ...
    def plugin_error_model(self) -> ErrorModel: ...
    def survey_under(self, errors: ErrorModel, /) -> tuple[_Floats, _Floats, _Floats]: ...
    def trend_under(self, errors: ErrorModel, points: _Floats, basis: _Floats, /) -> _Floats: ...

class Job:
    most_targets: int
    is_prepared: bool
    def share_of_preparing(self, targets: int, /) -> float: ...
    def review(self) -> _Told: ...
    def prepare(self, workers: int, progress: _Progress, /) -> _Told: ...
    def predict(
        self,
        targets: Targets,
        blocks: Blocks,
        trend: _TrendInBlocks | None,
        times: int,
        workers: int,
        progress: _Progress,
        /,
    ) -> tuple[str, dict[str, NDArray[Any]], Tally]: ...
    def finish(self, tally: Tally, /) -> _Told: ...

class KrigingJob(Job):
    correction: Correction | None
    def __init__(
        self,
        fit: SurveyFit,
        method: KrigingMethod,
        level: Level,
        correction: Correction | None,
        options: BootstrapOptions,
        kind: TargetKind,
        /,
    ) -> None: ...
    def refit(
        self, delegate: Callable[[int], _Floats] | None, workers: int, progress: _Progress, /
    ) -> tuple[RefitReport, _Told]: ...
    def mspes(self, points: Targets, workers: int, progress: _Progress, /) -> _Floats: ...

class EnsembleJob(Job):
    def __init__(self, ensemble: Ensemble, level: Level, of_blocks: bool, /) -> None: ...

def exceedance(
    law: str, columns: dict[str, NDArray[Any]], scale: Scale, level: Level, thresholds: _Floats, /
) -> _Floats: ...
def quantile(
    law: str,
    columns: dict[str, NDArray[Any]],
    scale: Scale,
    level: Level,
    probabilities: _Floats,
    /,
) -> _Floats: ...

class Level:
    def __init__(self, confidence_level: float, alternative: Alternative, /) -> None: ...
    def check_replicates(self, count: int, /) -> _Told: ...

def quantiles(samples: _Floats, probabilities: Sequence[float], /) -> _Floats: ...
def share_cells(total: int, lengths: _Floats, /) -> list[int]: ...

class Places:
    coordinates: _Floats
    origin: _Floats
    extent: _Floats
    spacing: float
    on_lattice: bool
    steps: _Floats
    shape: tuple[int, ...]
    @staticmethod
    def of(points: _Floats, /) -> Places: ...
    @staticmethod
    def of_image(present: NDArray[np.bool_], steps: _Floats, /) -> Places: ...
    def moved_to(self, points: _Floats, /) -> Places: ...
    def cells(self) -> NDArray[np.intp]: ...
    def __len__(self) -> int: ...

class Method(Enum):
    calibrated = ...
    studentized = ...
    symmetric = ...
    percentile = ...
    basic = ...
    normal = ...
    bca = ...
    @property
    def uses_influence(self) -> bool: ...
    @property
    def is_studentized(self) -> bool: ...

class OrderUse(Enum):
    none = ...
    throughout = ...
    in_places = ...

class Resampler:
    count: int
    rows: int
    def summarise(
        self,
        *,
        replicates: _Floats,
        estimate: _Floats,
        limits: _Floats,
        standard_errors: _Floats | None,
        weighted: bool,
        is_linear: bool,
        influence: _Floats | None,
        batch: int,
        exposure: _Floats | None,
        order_uses: Sequence[OrderUse],
        jackknife: _Floats | None,
        data: _Floats | None,
        known_error: tuple[float, float] | None,
        curve_tails: _Floats,
        method: Method,
        level: Level,
        size_is_given: bool,
        workers: int,
        progress: _Progress,
    ) -> tuple[_Floats, NDArray[np.void], _Floats]: ...
    def review(
        self, replicates: _Floats, findings: NDArray[np.void], size_is_given: bool, /
    ) -> tuple[int, _Told]: ...

def circular_block_length(values: _Floats, lengths: Sequence[int], /) -> float: ...
def block_lengths(table: _Floats, lengths: Sequence[int], workers: int, /) -> _Floats: ...
def chosen_length(
    kind: BlockKind, stationary: float, circular: float, lengths: Sequence[int], /
) -> float: ...
def long_run_error(terms: _Floats, lengths: Sequence[int], /) -> float: ...

class BlockKind(Enum):
    non_overlapping = ...
    moving = ...
    circular = ...
    stationary = ...
    tapered = ...

class BlockResampler(Resampler):
    tapered: bool
    def __init__(
        self,
        kind: BlockKind,
        length: float,
        lengths: Sequence[int],
        key: tuple[int, int],
        count: int,
        /,
    ) -> None: ...
    def weights(self) -> _Floats: ...
    def deletions(self) -> list[int]: ...
    def indices(self, workers: int, /) -> NDArray[np.int64]: ...

class TileKind(Enum):
    fixed = ...
    moving = ...
    torus = ...

class TileRequest:
    def __init__(
        self,
        kind: TileKind,
        size: float | Sequence[float] | None,
        smoothed: bool,
        amount: float | None,
        neighborhood: float | None,
        key: tuple[int, int],
        count: int,
        /,
    ) -> None: ...

class TileResampler(Resampler):
    sides: list[float]
    smoothing: tuple[float, float]

def choose_tiles(
    request: TileRequest,
    places: Places,
    values: _Floats,
    columns: Iterable[_Floats],
    workers: int,
    progress: _Progress,
    /,
) -> tuple[TileResampler, _Told]: ...

class LowLevel:
    def __init__(self, capsule: object, takes_columns: bool, takes_user_data: bool, /) -> None: ...

class Samples:
    @staticmethod
    def whole(data: _Floats, places: Places | None, /) -> Samples: ...
    @staticmethod
    def of_blocks(data: _Floats, blocks: BlockResampler, taper_values: bool, /) -> Samples: ...
    @staticmethod
    def of_tiles(data: _Floats, tiles: TileResampler, /) -> Samples: ...
    @staticmethod
    def without(data: _Floats, sizes: Sequence[int], /) -> Samples: ...
    @staticmethod
    def replaced(
        data: _Floats, lengths: Sequence[int], places: Places | None, replicates: int, /
    ) -> Samples: ...
    def __len__(self) -> int: ...
    def one(self, number: int, /) -> tuple[NDArray[np.intp], _Floats, _Floats]: ...
    def stack(self, first: int, count: int, /) -> _Floats: ...
    def apply(
        self,
        function: LowLevel,
        lattice: Places | None,
        width: int,
        workers: int,
        progress: _Progress,
        /,
    ) -> _Floats: ...
    def influence(
        self, estimate: _Floats, results: _Floats, /
    ) -> tuple[_Floats, int, _Floats, list[OrderUse]]: ...

def raise_from_statistic(error: BaseException | None, /) -> bool: ...
def review_tapered_values(data: _Floats, estimate: _Floats, /) -> _Told: ...
def bootstrap_quantile(
    values: _Floats,
    probability: float,
    resampler: Resampler,
    first: int,
    count: int,
    workers: int,
    progress: _Progress,
    /,
) -> _Floats: ...

class Moment(Enum):
    mean = ...
    ratio = ...
    variance = ...
    deviation = ...
    sharpe_ratio = ...
    correlation = ...
    autocovariance = ...
    autocorrelation = ...

class SmoothStatistic:
    def evaluate(self, means: _Floats, workers: int, /) -> _Floats: ...
    def influence(self, features: _Floats, workers: int, /) -> _Floats: ...
    def bootstrap(
        self,
        features: _Floats,
        resampler: Resampler,
        first: int,
        count: int,
        with_standard_errors: bool,
        workers: int,
        progress: _Progress,
        /,
    ) -> tuple[_Floats, _Floats]: ...

def moment_statistic(moment: Moment, /) -> SmoothStatistic: ...
def means_statistic(count: int, /) -> SmoothStatistic: ...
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

class FilledBins:
    def __init__(
        self,
        bins: VariogramBins,
        estimator: VariogramEstimator,
        numbers: Sequence[int],
        lag: Sequence[float],
        semivariance: Sequence[float],
        /,
    ) -> None: ...
    def check_size(self, sites: int, /) -> None: ...
    def site_sums(
        self, places: Places, values: _Floats, workers: int, progress: _Progress, /
    ) -> tuple[_Floats, list[float]]: ...

class TileBands:
    tiles: TileResampler
    def __init__(
        self,
        places: Places,
        values: _Floats,
        filled: FilledBins,
        sums: _Floats,
        slopes: Sequence[float],
        request: TileRequest,
        workers: int,
        progress: _Progress,
        /,
    ) -> None: ...
    def logs(self, workers: int, progress: _Progress, /) -> _Floats: ...
    def spread(
        self,
        logs: _Floats,
        method: Method,
        level: Level,
        simultaneous: bool,
        workers: int,
        progress: _Progress,
        /,
    ) -> tuple[tuple[_Floats, _Floats, _Floats], _Told]: ...

def review_variogram(
    places: Places, values: _Floats, bins: VariogramBins, pairs: _Floats, edges_are_given: bool, /
) -> _Told: ...
def note_flat_bands(semivariance: _Floats, /) -> _Told: ...
def largest_score(replicates: _Floats, level: Level, /) -> float: ...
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
def find_trends(
    series: _Floats,
    times: _Floats,
    season: _Floats,
    is_sen: bool,
    level: Level,
    workers: int,
    progress: _Progress,
    /,
) -> _Floats: ...
def filter_levels(
    times: _Floats, table: _Floats, memory: float, noise_share: float, /
) -> tuple[_Floats, _Floats, float, float]: ...
def continue_levels(times: _Floats, states: _Floats, innovations: _Floats, /) -> _Floats: ...
def text_rows(
    numbers: list[_Floats], words: list[list[str]], separator: str, workers: int, /
) -> list[str]: ...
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
