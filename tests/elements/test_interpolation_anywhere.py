"""Whatever the spacing, gaps and rounding of the rows, against an integration with J2."""

import re
import warnings
from functools import cache

import numpy as np
import pytest
from astropy import units as u
from astropy.time import Time

from astro_coe import Elements

from support import GM_EARTH, KM_S, state_of

START = Time("2026-01-01", scale="tai")
TICK = 2  # seconds
TICKS = 9000
ORBITS = [(6900, 0.01, 0.9), (6750, 0.0, 1.7), (12000, 0.4, 0.5), (12035, 0.74, 1.1), (42164, 0, 0)]


@cache
def paths():
    """Each of the orbits with J2 and without, by Runge and Kutta."""
    state = np.array([np.concatenate(state_of(GM_EARTH, *x, 1, 2, -2)) for x in ORBITS] * 2)
    j2 = np.repeat([1.08263e-3, 0], len(ORBITS))[:, None]

    def rates(x):
        r = x[:, :3]
        distance = np.sqrt(np.sum(r * r, axis=1, keepdims=True))
        oblateness = 1.5 * j2 * (6378.137 / distance) ** 2
        factors = 1 + oblateness * ([1, 1, 3] - 5 * (r[:, 2:] / distance) ** 2)
        return np.hstack([x[:, 3:], -GM_EARTH / distance**3 * r * factors])

    states = []
    for _ in range(TICKS):
        states.append(state)
        a = rates(state)
        b = rates(state + TICK / 2 * a)
        c = rates(state + TICK / 2 * b)
        state = state + TICK / 6 * (a + 2 * b + 2 * c + rates(state + TICK * c))
    return np.stack(states, axis=1)


def ticks_of_rows(rng):
    """Runs of even or uneven steps, with gaps between them."""
    steps = []
    for _ in range(rng.integers(1, 4)):
        step = np.exp(rng.uniform(0, np.log(400)))
        spread = rng.choice([0, 0, 0.3, 1.5])
        steps += [*step * np.exp(spread * rng.normal(size=rng.integers(1, 16)))]
        steps.append(np.exp(rng.uniform(0, np.log(4000))))
    ticks = np.cumsum([rng.integers(1000), *np.ceil(steps)]).astype(int)
    return ticks[ticks < TICKS]


def trial(seed):
    """In km: the error in a gap, that of two conics, the rounding, the stated error, its limit."""
    rng = np.random.default_rng(seed)
    path = rng.choice(paths())
    ticks = ticks_of_rows(rng)
    wide = np.flatnonzero(np.diff(ticks) > 1)
    if not len(wide):
        return trial(seed + 10**6)
    gap = rng.choice([rng.choice(wide), np.diff(ticks).argmax()])
    between = np.unique(np.linspace(ticks[gap] + 1, ticks[gap + 1] - 1, 15).astype(int))
    decimals = rng.choice([12, 6, 3, 2])
    r = path[ticks, :3].round(decimals) * u.km
    v = path[ticks, 3:].round(decimals + rng.choice([3, 3, 2, 1])) * KM_S
    rows = Elements.from_vectors("earth", r, v, epoch=START + TICK * ticks * u.s, plane="equator")
    dates = START + TICK * between * u.s

    def miss(orbits):
        return np.linalg.norm(orbits.to_vectors()[0].value - path[between, :3], axis=-1).max()

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        error = miss(rows.interpolate(dates))
        of_conics = max(miss(rows[row].propagate(dates)) for row in (gap, gap + 1))
    sizes = [m[1] for x in caught if (m := re.search(r"by about (\S+) km", str(x.message)))]
    limit = min(1e-5 * np.linalg.norm(path[between, :3], axis=-1).max(), 1)
    return error, of_conics, max(10.0**-decimals, 1e-8), float(sizes[0]) if sizes else None, limit


@pytest.mark.parametrize("first", range(0, 400, 100))
def test_it_is_never_much_worse_than_two_conics_and_knows_its_error(first):
    for seed in range(first, first + 100):
        error, of_conics, rounding, stated, limit = trial(seed)
        assert error < 2 * of_conics + 3 * rounding, seed
        if stated is None:
            assert error < 10 * limit, seed
        else:
            assert stated / 10 < error < 10 * stated, seed
