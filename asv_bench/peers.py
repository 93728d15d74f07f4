"""Speed and round-trip error of astro_coe and of whichever other libraries are installed.

    pip install boinor skyfield spiceypy pyorb brahe astrojax adam-core pykep-rust mpmath
    python asv_bench/peers.py [elements] [propagation]

Each library gets the same states, on one core, in the layout and through the fastest batch call
that it offers. Only that call is timed: putting states into its layout, and its result into
(p, e, i, Ω, ω, ν), is not. Where a library gives only a or the mean anomaly, that second step
adds some rounding of its own.

Each library takes turns with astro_coe, and no call finds anything in the processor's caches.
"""

import os
import sys
import warnings

if hasattr(os, "sched_setaffinity"):  # before any library sizes its thread pool
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})

from importlib import import_module
from importlib.metadata import version

import numba
import numpy as np
from llvmlite import binding

from astro_coe import __version__
from astro_coe.core import propagate, rv2coe
from astro_coe.validation._reference import offsets
from astro_coe.validation._samples import sample

from benchmarks.common import compiled_loop, durations, scaled, vectors
from benchmarks.propagation import ERROR_SETS, errors_of
from benchmarks.turns.calls import Cold, on_one_core

SETS = ("general", "low e/i", "flat retrograde")
GM_EARTH = 3.986004415e14  # brahe and astrojax have it built in


def semi_latus(a, ecc):
    return a * (1 - ecc) * (1 + ecc)


def true_anomaly(mean, ecc):
    """Kepler's equation for an ellipse, in the widest float at hand."""
    mean, ecc = np.longdouble(mean), np.longdouble(ecc)
    anomaly = mean + 0.85 * ecc * np.sign(np.sin(mean))
    for _ in range(12):
        anomaly -= (anomaly - ecc * np.sin(anomaly) - mean) / (1 - ecc * np.cos(anomaly))
    sine, cosine = np.sqrt(1 - ecc**2) * np.sin(anomaly), np.cos(anomaly) - ecc
    return np.arctan2(sine, cosine).astype(float)


def from_mean(table):
    a, ecc, inc, raan, argp, mean = np.asarray(table).T
    return semi_latus(a, ecc), ecc, inc, raan, argp, true_anomaly(mean, ecc)


# Each function takes (n, 6) states. It returns the call to time, and what turns the result into
# our six elements.


def astro_coe(x):
    r, v = x[:, :3].copy(), x[:, 3:].copy()
    return lambda: rv2coe(GM_EARTH, r, v, threads=1), tuple


def host_loop(name):
    def prepare(x):
        loop = compiled_loop(__import__(f"{name}.core.elements", fromlist=["rv2coe"]).rv2coe)
        r, v = x[:, :3].copy(), x[:, 3:].copy()
        return lambda: loop(GM_EARTH, r, v), tuple

    return prepare


def skyfield(x):
    from skyfield.api import load
    from skyfield.elementslib import OsculatingElements
    from skyfield.units import Distance, Velocity

    r, v = Distance(km=x[:, :3].T.copy()), Velocity(km_per_s=x[:, 3:].T.copy())
    time = load.timescale().tt_jd(np.full(len(x), 2451545.0))

    def call():
        e = OsculatingElements(r, v, time, GM_EARTH)
        angles = (
            e.inclination,
            e.longitude_of_ascending_node,
            e.argument_of_periapsis,
            e.true_anomaly,
        )
        return e.semi_latus_rectum.km, e.eccentricity, *(angle.radians for angle in angles)

    return call, tuple


def spiceypy(x):
    from spiceypy import cyice

    def finish(table):
        q, ecc, inc, raan, argp, mean = table.T[:6]
        return q * (1 + ecc), ecc, inc, raan, argp, true_anomaly(mean, ecc)

    times = np.zeros(len(x))
    return lambda: cyice.oscelt_v(x, times, GM_EARTH), finish


def pyorb(x):
    from pyorb import cart_to_kep

    columns = x.T.copy()

    def finish(table):
        a, ecc, inc, argp, raan, nu = table
        return semi_latus(a, ecc), ecc, inc, raan, argp, nu

    return lambda: cart_to_kep(columns, mu=GM_EARTH, degrees=False), finish


def brahe(x):
    from brahe import AngleFormat, state_eci_to_koe

    return lambda: state_eci_to_koe(x, AngleFormat.RADIANS), from_mean


def astrojax(x):
    import jax

    jax.config.update("jax_enable_x64", True)
    from astrojax import set_dtype, state_eci_to_koe

    set_dtype(jax.numpy.float64)
    function, states = jax.jit(jax.vmap(state_eci_to_koe)), jax.numpy.asarray(x)
    return lambda: function(states).block_until_ready(), from_mean


def adam_core(x):
    from adam_core.coordinates.transform import cartesian_to_keplerian

    def finish(table):
        table = np.asarray(table).T
        return table[1], table[4], *np.radians(table[[5, 6, 7, 9]])

    times, k = np.zeros(len(x)), np.full(len(x), GM_EARTH)
    return lambda: np.asarray(cartesian_to_keplerian(x, times, k)), finish


def pykep_rust(x):
    from pykep_rust import cartesian_to_classical_batch

    def finish(table):
        a, ecc, *angles = np.asarray(table).T
        return semi_latus(a, ecc), ecc, *angles

    return lambda: cartesian_to_classical_batch(x, GM_EARTH, workers=1), finish


PEERS = {
    "astro_coe": (astro_coe, ""),
    **{name: (host_loop(name), "compiled loop") for name in ("poliastro", "hapsira", "boinor")},
    "adam-core": (adam_core, "computes 13 values"),
    "astrojax": (astrojax, "float64, jit and vmap; mean anomaly"),
    "brahe": (brahe, "mean anomaly"),
    "pykep-rust": (pykep_rust, ""),
    "pyorb": (pyorb, ""),
    "spiceypy": (spiceypy, "cyice.oscelt_v; mean anomaly"),
    "skyfield": (skyfield, ""),
}


def elements():
    # Sizes of 1e4 to 1e10 m about the Earth, since some libraries have metres and its GM built in.
    length = 2.0**23
    scale = np.repeat([length, np.sqrt(GM_EARTH / length)], 3)
    states = {name: sample(name, scaled(100_000)) * scale for name in SETS}
    calls, errors = {}, {}
    for peer, (prepare, _) in PEERS.items():
        try:
            calls[peer] = prepare(states["general"])[0]
        except ImportError:
            print(f"{peer} is not installed")
            continue
        errors[peer] = []
        for x in states.values():
            call, finish = prepare(x)
            try:
                p, *others = finish(call())
            except Exception as error:
                errors[peer].append(type(error).__name__)
                continue
            # Back to k = 1, where position and velocity weigh alike in Eq. 6.3.
            miss = offsets(GM_EARTH, (p, *others), x) / scale
            error = np.linalg.norm(miss, axis=1) / np.linalg.norm(x / scale, axis=1)
            errors[peer].append(summary(error))

    size = len(states["general"])
    table(calls, size, SETS, errors, {peer: PEERS[peer][1] for peer in calls})
    print("Target: every other library takes at least 13 times as long, or 25 with AVX-512.")


# Each of these takes r, v and dt for k = 1, and returns the call to time and what turns its result
# into (r, v).


def astro_coe_motion(r, v, dt):
    return lambda: propagate(1.0, r, v, dt, threads=1), tuple


def pykep_rust_motion(method):
    def prepare(r, v, dt):
        batch = getattr(import_module("pykep_rust"), f"propagate_{method}_batch")
        x = np.hstack([r, v])
        return lambda: batch(x, dt, 1.0, workers=1), lambda y: np.hsplit(y, 2)

    return prepare


PROPAGATORS = {
    "astro_coe": astro_coe_motion,
    "pykep-rust universal": pykep_rust_motion("universal"),
    "pykep-rust lagrangian": pykep_rust_motion("lagrangian"),
}


def propagation():
    r, v = vectors(100_000)
    calls, errors = {}, {}
    for peer, prepare in PROPAGATORS.items():
        try:
            calls[peer] = prepare(r, v, durations(r, v))[0]
        except ImportError:
            print(f"{peer} is not installed")
            continue

        def move(*given, prepare=prepare):
            call, finish = prepare(*given)
            return finish(call())

        errors[peer] = []
        for name in ERROR_SETS:
            try:
                errors[peer].append(summary(errors_of(move, name)))
            except Exception as error:
                errors[peer].append(type(error).__name__)
    table(calls, len(r), ERROR_SETS, errors, {})
    print("Target: pykep-rust's universal method takes at least 15 times as long.")


def summary(error):
    nans = np.isnan(error).mean()
    text = f"{np.sqrt(np.nanmean(error**2)):.0e} / {np.nanmax(error):.0e}"
    return text + (f", {nans:.0%} NaN" if nans else "")


def table(calls, size, sets, errors, notes):
    ours = calls["astro_coe"]
    ratios = {peer: on_one_core(call, ours, Cold) for peer, call in calls.items()}
    turn = Cold(ours)
    seconds = np.median([turn() for _ in range(21)])
    print(f"\nastro_coe takes {seconds / size * 1e9:.1f} ns for a state.")
    print(f"{'':<28}{'ratio':>7}  " + "".join(f"{name:<25}" for name in sets))
    for peer in sorted(ratios, key=ratios.get):
        name = f"{peer} {__version__ if peer == 'astro_coe' else version(peer.split()[0])}"
        cells = "".join(f"{text:<25}" for text in errors[peer])
        print(f"{name:<28}{ratios[peer]:7.1f}  {cells}{notes.get(peer, '')}")


def machine():
    features = numba.config.CPU_FEATURES
    if features is None:
        features = binding.get_host_cpu_features().flatten()
    simd = next((name for name in ("avx512f", "avx2") if f"+{name}" in features), "other SIMD")
    name = numba.config.CPU_NAME or binding.get_host_cpu_name()
    return f"{name} ({simd}), numba {numba.__version__}, numpy {np.__version__}"


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print(machine(), "\nErrors are RMS / max.")
    parts = {"elements": elements, "propagation": propagation}
    for part in sys.argv[1:] or parts:
        parts[part]()
