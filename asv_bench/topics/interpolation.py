"""Interpolation, against the oem package."""

import tempfile
from pathlib import Path

import astro_coe

from benchmarks.common import scaled
from benchmarks.dates import ephemeris_and_dates
from measure import faster, shortest


def interpolation():
    """Both start from the file as they have read it, and give states at the same dates."""
    from oem import OrbitEphemerisMessage

    rows, dates = ephemeris_and_dates(scaled(100_000))
    with tempfile.TemporaryDirectory() as folder:
        astro_coe.write(path := Path(folder, "day.oem"), rows)
        orbits, message = astro_coe.read(path), OrbitEphemerisMessage.open(path)
    (ours,) = shortest(lambda: orbits.interpolate(dates).to_vectors(), rounds=3)
    some = list(dates[::100])  # It takes one date at a time, so a sample gives its rate.
    (theirs,) = shortest(lambda: [message(date) for date in some], rounds=3)
    faster("interpolate, against oem", ours, theirs / len(some) * len(dates), 100, len(dates))
