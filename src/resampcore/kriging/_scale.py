"""The way between the data's scale and the Gaussian one on which they are kriged."""

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from resampcore._inputs import LARGEST_MAGNITUDE, Floats, listing
from resampcore.errors import InputError
from resampcore.transforms import Logit, Transform

Ends = tuple[float, float]
UNBOUNDED: Ends = (-np.inf, np.inf)

# Gauss-Hermite nodes: for a result, and for replicates, whose own noise is far larger.
FINE, COARSE = 32, 6
_VALUES_AT_A_TIME = 2**13  # stays in cache


@functools.cache
def normal_rule(count: int) -> tuple[Floats, Floats]:
    nodes, weights = np.polynomial.hermite_e.hermegauss(count)
    return nodes, weights / weights.sum()


def _weighted_sum(weights: Floats, stack: Floats) -> Floats:
    return np.asarray(np.einsum("k,k...->...", weights, stack))


def check_domain(transform: Transform, observed: Floats, labels: pd.Index) -> None:
    outside = ~np.isfinite(transform.forward(observed))
    if (support := transform._support) and transform._open_support:
        outside |= observed <= support[0]
    if outside.any():
        signs = "zero or negative" if transform._open_support else "negative"
        what = signs if support == (0, np.inf) else "out of range"
        name = repr(transform) if isinstance(transform, Logit) else type(transform).__name__
        raise InputError(
            f"{outside.sum()} of the {len(observed)} values are {what} (row "
            f"{listing(labels[outside])}), which {name} cannot take; "
            f"{transform._cure}"
        )


def check_inverse(transform: Transform, observed: Floats) -> None:
    """A user's pair of functions must be increasing, and undo each other."""
    z = np.unique(observed)
    y = transform.forward(z)
    if np.abs(y).max() > LARGEST_MAGNITUDE:
        raise InputError(f"{transform!r} takes the values past {LARGEST_MAGNITUDE:g}; rescale them")
    if (np.diff(y) < -1e-9 * np.ptp(y)).any():
        raise InputError(
            f"{transform!r} must be increasing over the data; if it is decreasing, negate it"
        )
    wrong = ~(np.abs(transform.inverse(y) - z) <= 1e-5 * np.ptp(z) + 1e-9 * np.abs(z))
    if wrong.any():
        first = wrong.argmax()
        raise InputError(
            f"the inverse of {transform!r} does not undo it: {z[first]:g} comes back as "
            f"{transform.inverse(y[first]):g}"
        )


def _last_undone(transform: Transform, start: float, step: float) -> float:
    """How far from `start`, in the direction of `step`, the inverse still undoes the transform."""
    trials = start + step * np.append(0, 2.0 ** np.arange(-4, 20, 0.25))
    for _ in range(9):
        z = transform.inverse(trials)
        undone = np.abs(transform.forward(z) - trials) <= 1e-6 * (abs(step) + abs(trials - start))
        undone[1:] &= z[1:] >= z[:-1] if step > 0 else z[1:] <= z[:-1]  # else it passed a pole
        undone[0] = True
        if undone.all():
            return float(np.copysign(np.inf, step))
        last = undone.argmin() - 1
        trials = np.linspace(trials[last], trials[last + 1], 33)
    return float(trials[0])


@dataclass(frozen=True)
class Scale:
    """Without a transform, it only keeps results inside the bounds."""

    transform: Transform | None
    bounds: Ends
    support: Ends = UNBOUNDED  # what the inverse gives beyond `domain`
    domain: Ends = UNBOUNDED  # of the inverse
    caps: Ends = UNBOUNDED  # of the Gaussian in a moment, to keep it from a pole of the inverse
    extremes: Ends = (0, 1)  # of the transformed data

    @classmethod
    def of(cls, transform: Transform | None, bounds: Ends, observed: Floats) -> "Scale":
        if transform is None:
            return cls(None, bounds)
        y = transform.forward(observed)
        extremes, spread = np.array([y.min(), y.max()]), float(np.ptp(y)) or 1.0
        if transform._support:
            support = np.array(transform._support)
            domain = transform.forward(support)
        else:
            steps = zip(extremes, (-spread, spread), strict=True)
            domain = np.array([_last_undone(transform, start, step) for start, step in steps])
            support = np.where(np.isinf(domain), domain, transform.inverse(domain))
            support = np.where(np.abs(support) > 1e6 * np.abs(observed).max(), UNBOUNDED, support)
            support = np.array([min(support[0], observed.min()), max(support[1], observed.max())])
        # Past a pole the field is infinite, and so is its mean.
        caps = np.where(np.isinf(support) & np.isfinite(domain), (domain + extremes) / 2, UNBOUNDED)
        ends = [(float(low), float(high)) for low, high in (support, domain, caps, extremes)]
        return cls(transform, bounds, *ends)

    @property
    def limits(self) -> Ends:
        """Of results, on the data's scale."""
        return max(self.bounds[0], self.support[0]), min(self.bounds[1], self.support[1])

    @property
    def spread(self) -> float:
        return self.extremes[1] - self.extremes[0] or 1.0

    @property
    def has_pole(self) -> bool:
        return self.caps != UNBOUNDED

    @property
    def pole_cap(self) -> float:
        return float(self.to_data(np.array(min(self.caps, key=abs))))

    def near_pole(self, centre: Floats, deviation: Floats) -> Floats:
        """One where a normal variable reaches a cap, else zero."""
        near = (centre - 3 * deviation < self.caps[0]) | (centre + 3 * deviation > self.caps[1])
        return near.astype(np.float64)

    def within_limits(self, z: Floats) -> Floats:
        return z if self.limits == UNBOUNDED else np.clip(z, *self.limits)

    def to_gaussian(self, z: Floats) -> Floats:
        return z if self.transform is None else self.transform.forward(np.clip(z, *self.support))

    def to_data(self, y: Floats) -> Floats:
        if self.transform is None:
            return y
        with np.errstate(all="ignore"):
            if self.transform._support:
                return self.transform._inverse(y)
            z = self.transform._inverse(np.clip(y, *self.domain))
        low, high = self.support
        return np.where(y <= self.domain[0], low, np.where(y >= self.domain[1], high, z))

    def capped(self, y: Floats) -> Floats:
        """`to_data`, but finite."""
        return self.to_data(np.clip(y, *self.caps) if self.has_pole else y)

    def _at_nodes(
        self, centre: Floats, deviation: Floats, count: int
    ) -> Iterator[tuple[Floats, Floats, Floats]]:
        """Nodes, their weights, and `capped` at each: several at a time if the arrays are small."""
        shape = np.broadcast_shapes(centre.shape, deviation.shape)
        step = max(_VALUES_AT_A_TIME // max(math.prod(shape), 1), 1)
        for first in range(0, count, step):
            nodes, weights = (part[first : first + step] for part in normal_rule(count))
            offsets = nodes.reshape(-1, *[1] * len(shape)) * deviation
            yield nodes, weights, self.capped(centre + offsets)

    def moments(
        self, centre: Floats, deviation: Floats, nodes: int = FINE
    ) -> tuple[Floats, Floats]:
        """The mean and variance, on the data's scale, of a normal variable."""
        with np.errstate(all="ignore"):
            if self.transform and (lognormal := self.transform._lognormal):
                mean = lognormal[0] * np.exp(centre + deviation**2 / 2)
                return mean - lognormal[1], mean**2 * np.expm1(deviation**2)
            median = self.capped(centre)
            first, second = np.zeros_like(median), np.zeros_like(median)
            for _, weights, z in self._at_nodes(centre, deviation, nodes):
                first += _weighted_sum(weights, z - median)
                second += _weighted_sum(weights, (z - median) ** 2)
            return median + first, np.maximum(second - first**2, 0)

    def mean(self, centre: Floats, deviation: Floats, nodes: int = FINE) -> Floats:
        return self.mean_and_gain(centre, deviation, nodes)[0]

    def mean_and_gain(self, centre: Floats, deviation: Floats, nodes: int) -> tuple[Floats, Floats]:
        """The mean, and its derivative in the centre, which is Stein's E[N z] / deviation."""
        with np.errstate(all="ignore"):
            if self.transform and (lognormal := self.transform._lognormal):
                gain = lognormal[0] * np.exp(centre + deviation**2 / 2)
                return gain - lognormal[1], gain
            deviation = np.maximum(deviation, 1e-8 * self.spread)
            shape = np.broadcast_shapes(centre.shape, deviation.shape)
            mean, gain = np.zeros(shape), np.zeros(shape)
            for standard, weights, z in self._at_nodes(centre, deviation, nodes):
                mean += _weighted_sum(weights, z)
                gain += _weighted_sum(weights * standard, z)
            return mean, gain / deviation

    def inverse_derivatives(self, y: Floats) -> tuple[Floats, Floats]:
        """The first and second; zero outside the inverse's domain."""
        assert self.transform
        z = self.to_data(y)
        with np.errstate(all="ignore"):
            first, second = self.transform._derivatives(z)
            if first is None or second is None:
                step = np.minimum(
                    1e-4 * self.spread, np.abs(y[:, None] - self.domain).min(axis=1) / 100
                )
                below, above = self.to_data(y - step), self.to_data(y + step)
            slope = (above - below) / (2 * step) if first is None else 1 / first
            bend = (above - 2 * z + below) / step**2 if second is None else -second * slope**3
        inside = (y > self.domain[0]) & (y < self.domain[1]) & np.isfinite(slope + bend)
        return np.where(inside, slope, 0.0), np.where(inside, bend, 0.0)

    def log_jacobian(self, observed: Floats) -> float:
        """The sum of the logs of the transform's slopes at the data."""
        if self.transform is None:
            return 0.0
        y = self.to_gaussian(observed)
        slopes = self.inverse_derivatives(y)[0]
        # Where the slope is vertical, as for the root of 0, a chord stands in for it: the datum is
        # taken as rounded, from as far as halfway to the nearest other value.
        for value in np.unique(observed[slopes <= 0]):
            others = observed[observed != value]
            gap = (others[np.abs(others - value).argmin()] - value) / 2 if len(others) else 1.0
            chord = np.diff(self.to_gaussian(np.array([value, value + gap])))[0]
            slopes[observed == value] = gap / chord
        return -float(np.log(slopes).sum())
