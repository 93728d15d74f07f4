"""Warn of something in a table or a file."""

import warnings

from astropy.utils.exceptions import AstropyUserWarning


def warn(message: str) -> None:
    warnings.warn(message, AstropyUserWarning, stacklevel=2)
