"""`from_classical` with a period or longitudes, against the elements that they stand for."""

from itertools import product

import numpy as np
import pytest
from astropy import units as u

from astro_coe import Elements

from support import GM_EARTH, state_of

A, ECC, INC, RAAN, ARGP, NU = 9000.0, 0.2, 0.5, 1.0, 2.0, 0.7
ANOMALY = 2 * np.arctan(np.sqrt((1 - ECC) / (1 + ECC)) * np.tan(NU / 2))
MEAN = ANOMALY - ECC * np.sin(ANOMALY)
VALUES = {
    "a": A * u.km,
    "period": (2 * np.pi * np.sqrt(A**3 / GM_EARTH) * u.s).to(u.min),
    "ecc": ECC * u.one,
    "inc": INC * u.rad,
    "raan": (RAAN * u.rad).to(u.deg),
    "argp": ARGP * u.rad,
    "lonper": (RAAN + ARGP) * u.rad,
    "nu": NU * u.rad,
    "mean_longitude": ((RAAN + ARGP + MEAN) * u.rad).to(u.deg),
}


@pytest.mark.parametrize(
    ("size", "periapsis", "place"),
    list(product(["a", "period"], ["argp", "lonper"], ["nu", "mean_longitude"])),
)
def test_the_state_and_its_covariance(size, periapsis, place):
    given = {name: VALUES[name] for name in (size, "ecc", "inc", "raan", periapsis, place)}

    def state(**changes):
        orbit = Elements.from_classical("earth", **given | changes)
        return np.concatenate([x.value for x in orbit.to_vectors()])

    expected = np.concatenate(state_of(GM_EARTH, A * (1 - ECC**2), ECC, INC, RAAN, ARGP, NU))
    np.testing.assert_allclose(state(), expected, rtol=1e-12)
    steps = {name: 1e-6 * x for name, x in given.items()}
    slopes = [
        (state(**{x: given[x] + step}) - state(**{x: given[x] - step})) / 2
        for x, step in steps.items()
    ]
    variances = np.diag([x.value**2 for x in steps.values()])
    found = Elements.from_classical("earth", **given, covariance=variances).covariance("cartesian")
    np.testing.assert_allclose(found, np.transpose(slopes) @ slopes, rtol=1e-5)


def test_a_period_that_no_orbit_has():
    angles = {name: VALUES[name] for name in ("inc", "raan", "argp", "nu")}
    given = {"period": [90, -90, np.inf, 90] * u.min, "ecc": [0, 0, 0, 1.5], **angles}
    with pytest.raises(ValueError, match="a period must be positive"):
        Elements.from_classical("earth", **given)
    found = Elements.from_classical("earth", **given, on_invalid="nan")
    assert np.isnan(found.a).tolist() == [False, True, True, True]
    assert Elements.from_classical(1, period=2 * np.pi, ecc=0, **angles).a.value == pytest.approx(1)
    with pytest.raises(TypeError, match="exactly one of argp and lonper"):
        Elements.from_classical("earth", **given, lonper=1 * u.rad)
