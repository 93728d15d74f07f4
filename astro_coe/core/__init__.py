"""Conversions on plain numbers, in any consistent units. Needs numpy and numba only."""

from . import _overloads  # noqa: F401  (lets compiled code call the two functions)
from ._api import coe2rv, rv2coe

__all__ = ["coe2rv", "rv2coe"]
