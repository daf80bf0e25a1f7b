import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special

import resampcore as rc
from resampcore import _core
from resampcore.transforms import _NAMED


def yeo_johnson(x, power):
    """By its two Box-Cox halves, as SciPy 1.11's own loses its digits at a power near zero."""
    return np.sign(x) * special.boxcox1p(np.abs(x), np.where(x < 0, 2 - power, power))


POSITIVE, SIGNED = np.array([0.03, 0.4, 1, 2.5, 9]), np.array([-7, -0.6, 0.01, 0.3, 12])
POWERS = [-1.5, -1e-12, 0, 0.25, 1, 2, 2.6]
CASES = [
    (rc.Log(shift=8), SIGNED, np.log(SIGNED + 8)),
    (rc.Sqrt(shift=1), POSITIVE, np.sqrt(POSITIVE + 1)),
    (rc.Logit(bounds=(-10, 30)), SIGNED, special.logit((SIGNED + 10) / 40)),
    *[(rc.BoxCox(power=p), POSITIVE, special.boxcox(POSITIVE, p)) for p in POWERS],
    *[(rc.YeoJohnson(power=p, shift=0.2), SIGNED, yeo_johnson(SIGNED + 0.2, p)) for p in POWERS],
]


@pytest.mark.parametrize(
    ("transform", "values", "expected"), CASES, ids=[repr(c[0]) for c in CASES]
)
def test_equals_scipy_and_is_undone_by_its_inverse(transform, values, expected):
    assert_allclose(transform.forward(values), expected, rtol=1e-10)
    assert_allclose(transform.inverse(expected), values, rtol=1e-9)
    below, at, above = (transform.forward(values + step) for step in (-1e-4, 0, 1e-4))
    first, second = (transform._core().derivative(order, values) for order in (1, 2))
    assert_allclose(first, (above - below) / 2e-4, rtol=1e-4)
    assert_allclose(second, (above - 2 * at + below) / 1e-8, rtol=1e-4, atol=1e-5)
    assert pickle.loads(pickle.dumps(transform)) == transform


@pytest.mark.parametrize("power", POWERS)
@pytest.mark.parametrize(
    ("family", "values", "reference"),
    [(rc.BoxCox, POSITIVE, 3), (rc.YeoJohnson, SIGNED, 3), (rc.YeoJohnson, SIGNED, -3)],
)
def test_a_reference_only_shifts_and_rescales(family, values, reference, power):
    plain, centred = family(power=power), family(power=power, reference=reference)
    slopes = centred.forward(values) / (plain.forward(values) - plain.forward(reference))
    assert_allclose(slopes, abs(slopes[0]), rtol=1e-9)
    assert_allclose(
        centred._core().derivative(1, values), slopes * plain._core().derivative(1, values)
    )
    assert_allclose(centred.inverse(centred.forward(values)), values, rtol=1e-9)


@pytest.mark.parametrize(
    ("transform", "outside", "end"),
    [
        (rc.BoxCox(power=0.5), [-2, -3, -np.inf], 0),
        (rc.BoxCox(power=0.5, shift=4), [-3], -4),
        (rc.BoxCox(power=-0.5), [2, 3, np.inf], np.inf),
        (rc.YeoJohnson(power=-1), [1, 5], np.inf),
        (rc.YeoJohnson(power=3), [-1, -5], -np.inf),
        (rc.Sqrt(), [-1], 0),
        (rc.Logit(bounds=(0.1, 0.3)), [1000], 0.3),
    ],
    ids=range(7),
)
def test_an_inverse_outside_its_domain_gives_the_end_of_the_support(transform, outside, end):
    assert_array_equal(transform.inverse(outside), end)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: rc.BoxCox().forward(1), "no power yet"),
        (lambda: rc.BoxCox(power=50), "between -10 and 10"),
        (lambda: rc.BoxCox(power=1, reference=0), "positive"),
        (lambda: rc.Log(shift="a"), "shift"),
        (lambda: rc.Logit(bounds=(0, None)), "both bounds"),
        (lambda: rc.Logit(bounds=(1, 0)), "bounds"),
        (lambda: rc.Transform("log", np.exp), "made of functions"),
        (lambda: rc.Transform(float, float).forward([1, 2]), "write it with NumPy"),
        (lambda: rc.Transform(np.diff, np.cumsum).forward([1, 2, 3]), "one number for each"),
        (lambda: rc.Kriging(transform="lg"), "'log'"),
        (lambda: rc.Kriging(transform=np.log), "rc.Transform"),
    ],
    ids=range(11),
)
def test_bad_input_names_its_cause(make, cause):
    with pytest.raises(rc.InputError, match=cause):
        make()


def test_each_warp_of_the_core_has_a_public_class():
    assert {name: hasattr(kind, "power") for name, kind in _NAMED.items()} == _core.warps()
    assert all(getattr(rc, kind.__name__) is kind for kind in _NAMED.values())
