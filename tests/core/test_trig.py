import math

import mpmath as mp
import numba
import numpy as np

from astro_coe.core._jit import trigonometry


@numba.njit
def atan2(y, x):
    return trigonometry.radians(trigonometry.atan2(y, x))


@numba.njit
def sincos(x):
    return trigonometry.sincos(x)


def ulps(found, exact):
    return float(abs(found - exact)) / math.ulp(float(exact))


def test_atan2_is_within_two_ulp_in_every_octant():
    rng = np.random.default_rng(0)
    ratios = np.r_[
        rng.uniform(0, 1, 1500), rng.uniform(0.48, 0.56, 1500), 10 ** rng.uniform(-30, 0, 500)
    ]
    worst = 0.0
    for ratio, size in zip(ratios, 10 ** rng.uniform(-100, 100, len(ratios)), strict=True):
        for a, b in ((ratio * size, size), (size, ratio * size)):
            for y, x in ((a, b), (a, -b), (-a, b), (-a, -b)):
                worst = max(worst, ulps(atan2(y, x), mp.atan2(y, x)))
    assert worst <= 2


def test_atan2_on_axes_and_diagonals():
    for y in (-2.0, 0.0, 2.0):
        for x in (-2.0, 0.0, 2.0):
            assert atan2(y, x) == float(mp.atan2(y, x))
    assert math.copysign(1, atan2(-0.0, 1.0)) == 1
    assert atan2(-0.0, -0.0) == 0


def test_sincos_is_within_two_ulp_even_near_its_zeros():
    rng = np.random.default_rng(0)
    angles = np.r_[
        rng.uniform(-7, 7, 2000), rng.uniform(-1e12, 1e12, 500), np.arange(-8, 9) * np.pi / 2
    ]
    for angle in angles:
        sine, cosine = sincos(angle)
        assert ulps(sine, mp.sin(angle)) <= 2
        assert ulps(cosine, mp.cos(angle)) <= 2
