"""The planes that elements can refer to.

A plane is kept as text, which tables, pickles and the command carry as it is. A pole is written
as in "pole 317.68 52.89": its right ascension and declination in the ICRS, in degrees.
"""

import math
import re
from typing import Any

import numpy as np

from .._types import NAMED_PLANES
from .axes import ECLIPTIC, EQUATOR, INERTIAL, Axes

_AXES = dict(zip(NAMED_PLANES, (EQUATOR, ECLIPTIC, Axes("body"), Axes("TEME")), strict=True))
_NUMBER = r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)"
_POLE = re.compile(rf"\s*pole[\s:=(]+{_NUMBER}[\s,]+{_NUMBER}[\s)]*", re.I)


def read_pole(text: str) -> tuple[float, float] | None:
    match = _POLE.fullmatch(text)
    if match is None or not (abs(float(match[2])) <= 90 and math.isfinite(float(match[1]))):
        return None
    return float(match[1]), float(match[2])


def _write_pole(ra: float, dec: float) -> str:
    # The ICRS equator has no node on itself, so it keeps its x axis.
    ra = 270.0 if abs(round(dec, 12)) == 90 else ra % 360
    return f"pole {round(ra, 12)!r} {round(dec, 12) + 0.0!r}"


def check_plane(plane: Any) -> str | None:
    """The text for a `plane` argument."""
    if plane is None:
        return None
    if isinstance(plane, str):
        if plane.lower() in _AXES:
            return plane.lower()
        if (pole := read_pole(plane)) is not None:
            return _write_pole(*pole)
    elif type(plane).__name__ == "Planes":  # a host's
        if plane.name == "BODY_FIXED":
            raise ValueError(
                "plane BODY_FIXED rotates, so a state on it has no elements: use EARTH_EQUATOR or "
                "EARTH_ECLIPTIC"
            )
        return "equator" if plane.name == "EARTH_EQUATOR" else "ecliptic"
    elif hasattr(plane, "transform_to"):
        from .astropy_axes import direction

        x, y, z = direction(plane)
        ra = math.atan2(y, x)
        dec = math.atan2(z, math.hypot(x, y))
        return _write_pole(*np.degrees([ra, dec]).tolist())
    raise ValueError(
        "plane must be 'equator' or 'ecliptic', 'body', 'teme', or a pole: a SkyCoord, or text "
        f"such as 'pole 317.68 52.89' in ICRS degrees; not {plane!r}"
    )


def axes_of(plane: str | None) -> Axes:
    """The axes of a plane as `check_plane` gives it."""
    pole = read_pole(plane or "")
    if pole is not None:
        return Axes("pole", pole=pole)
    return _AXES.get(plane or "", INERTIAL)


def plane_of(axes: Axes) -> str | None:
    """The plane that has these axes, if there is one."""
    if axes.kind == "pole":
        return _write_pole(*axes.pole)
    return next((plane for plane, own in _AXES.items() if own == axes), None)


def describe(plane: str) -> str:
    words = {"body": "attractor's equator", "teme": "TEME equator"}
    return f"equator of the {plane}" if plane.startswith("pole") else words.get(plane, plane)
