"""Conversions on plain numbers, in any consistent units. Needs numpy and numba only."""

from . import _overloads  # noqa: F401  (lets compiled code call these functions)
from ._api import coe2rv, propagate, rv2coe

__all__ = ["coe2rv", "propagate", "rv2coe"]
