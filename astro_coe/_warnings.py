"""Warnings that point at the caller's line, however deep they arise."""

import inspect
import warnings

from astropy.utils.exceptions import AstropyUserWarning

_INSIDE = ("astro_coe.", "functools")  # The second calls cached properties.


def warn(message: str) -> None:
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith(_INSIDE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, AstropyUserWarning, stacklevel=level)
