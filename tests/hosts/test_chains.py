"""Wherever a chain of calls is right on the bare host, it is right on a robust or a patched orbit.

Set ASTRO_COE_TEST_STATES for a longer search.
"""

import math
import os
from contextlib import nullcontext, suppress

import numpy as np
import pytest
from astropy import units as u

import astro_coe

from chains import GM_EARTH, LEFT_OUT, LINKS, STARTS, WHEN, Run
from support import KM_S, numbers, state_of
from thresholds import threshold_states

pytestmark = pytest.mark.filterwarnings("ignore")

SIZE = int(os.environ.get("ASTRO_COE_TEST_STATES", 12))
LENGTH = 4
RIGHT = 1e-6  # Below e = 1e-8 the hosts move periapsis, and a few links add that up.
ESCAPE = math.sqrt(2 * GM_EARTH / 8000)
SLANTED = np.array([4096.0, -2048.0, 6144.0])
HARD = [
    ((6478, 0, 0), (2, 0, 0)),
    ((0, 0, 9000), (0, 0, -0.5)),
    (SLANTED, SLANTED / 1024),
    (SLANTED * 1.1, SLANTED * 3.3e-4),  # radial but for the rounding
    ((8000, 0, 0), (0, ESCAPE, 0)),
    ((8000, 0, 0), (0, ESCAPE * (1 - 2.5e-13), 0)),
    ((8000, 0, 0), (0, 0.6 * ESCAPE, 0.8 * ESCAPE)),
    ((8000, 0, 0), (0.8 * ESCAPE, -0.6 * ESCAPE, 0)),
]


def from_state(r, v):
    def start(host, rng):
        return host.Orbit.from_vectors(host.Earth, r * u.km, v * KM_S, WHEN)

    return start, np.array(r, float), np.array(v, float)


def from_constructor(host, start, seed):
    elements = numbers(start(host, np.random.default_rng(seed)))
    return start, *state_of(GM_EARTH, *elements)


def chains(host):
    """Every link first after each of the hardest states, and then all at random."""
    rng = np.random.default_rng(0)
    links = list(LINKS)

    def draw(count):
        return [links[i] for i in rng.integers(len(links), size=count)]

    found = [(from_state(*state), [first, *draw(1)]) for state in HARD for first in links]
    found += [(from_state(*state), draw(LENGTH)) for state in threshold_states(2 * SIZE, seed=1)]
    for start in list(STARTS) * (SIZE // 4):
        found.append((from_constructor(host, start, seed=len(found)), draw(LENGTH)))
    return found


def errors(host, is_robust, seed, beginning, links):
    """The largest error so far, after each link. A refusal is an infinite one."""
    start, r, v = beginning
    rng = np.random.default_rng(seed)
    run = Run(host, is_robust, r, v)
    found = np.full(len(links), math.inf)
    with suppress(ArithmeticError, AssertionError, RuntimeError, TypeError, ValueError):
        orbit = run.take(start(host, rng))
        for i, link in enumerate(links):
            orbit = link(run, orbit, rng)
            if not (error := run.error(orbit)) < 1e-3:
                break
            found[i] = error
    return np.maximum.accumulate(found)


@pytest.fixture(scope="module")
def outcomes(host):
    """For each chain its description, and its errors: bare, robust and patched."""
    cases = chains(host)
    ways = []
    for is_robust, scope in ((False, nullcontext), (True, nullcontext), (False, astro_coe.patch)):
        with scope():
            ways.append([errors(host, is_robust, i, *case) for i, case in enumerate(cases)])
    described = [
        (i, start.__name__, r.tolist(), v.tolist(), [link.__name__ for link in links])
        for i, ((start, r, v), links) in enumerate(cases)
    ]
    return list(zip(described, *ways, strict=True))


def is_worse(ours, bare):
    return np.any((bare < RIGHT) & (ours > np.maximum(RIGHT, 30 * bare)))


def test_wherever_the_bare_host_is_right_we_are_too(outcomes):
    worse = [
        f"{chain}: bare {bare}, robust {robust}, patched {patched}"
        for chain, bare, robust, patched in outcomes
        if is_worse(robust, bare) or is_worse(patched, bare)
    ]
    assert not worse, "\n".join(worse)


def test_the_chains_can_tell(outcomes):
    """Each link is right somewhere on the bare host, and the host's own faults are found."""
    passed = set()
    for chain, bare, _, _ in outcomes:
        passed |= {name for name, error in zip(chain[-1], bare, strict=True) if error < RIGHT}
    assert passed == {link.__name__ for link in LINKS}
    assert sum(is_worse(bare, robust) for _, bare, robust, _ in outcomes) > 20


def test_every_public_call_is_in_a_chain_or_has_a_reason(host):
    public = {name for name in dir(host.Orbit) if not name.startswith("_")}
    used = set().union(*LINKS.values(), *STARTS.values())
    assert not public - used - {f"{name}_robust" for name in used} - set(LEFT_OUT)
    assert not used & set(LEFT_OUT)
