"""Reproduce the tables and figures of Flores and Fantino (2025), as ``astro-coe validate`` does."""

from ._accuracy import accuracy
from ._figures import figures
from ._timing import timing

__all__ = ["accuracy", "figures", "timing"]
