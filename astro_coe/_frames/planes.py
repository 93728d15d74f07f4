"""The planes that elements can refer to."""

from typing import Any

PLANES = ("equator", "ecliptic")


def check_plane(plane: Any) -> str:
    if not isinstance(plane, str) or plane.lower() not in PLANES:
        raise ValueError(f"plane must be 'equator' or 'ecliptic', not {plane!r}")
    return plane.lower()
