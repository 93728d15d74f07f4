"""The poles of the bodies, as the IAU's working group on rotational elements gives them."""

from functools import cache

import numpy as np

from .._types import Array
from .bodies import BODIES, read_rows


@cache
def _terms(body: str) -> Array:
    code = str(BODIES[body].naif_id)
    rows = [row[1:] for row in read_rows("nutations.csv") if row[0] == code]
    return np.asarray(np.radians(np.array(rows, dtype=float))).reshape(-1, 4)


def moves(body: str) -> bool:
    return any(BODIES[body].pole[1::2]) or len(_terms(body)) > 0


def pole(body: str, centuries: Array | float) -> tuple[Array, Array]:
    """Right ascension and declination in radians, at Julian centuries of TDB from J2000."""
    ra, ra_rate, dec, dec_rate = np.radians(BODIES[body].pole)
    ra = ra + ra_rate * centuries
    dec = dec + dec_rate * centuries
    for in_ra, in_dec, phase, rate in _terms(body):
        angle = phase + rate * centuries
        ra = ra + in_ra * np.sin(angle)
        dec = dec + in_dec * np.cos(angle)
    return ra, dec


def pole_at_j2000(body: str) -> tuple[float, float]:
    """In degrees."""
    ra, dec = np.degrees(pole(body, 0.0)).tolist()
    return ra, dec
