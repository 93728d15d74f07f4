"""Uncertainty in the command's output."""

from typing import Any

import numpy as np
from astropy import units as u

from .._elements import Elements
from .._elements.sigmas import covariance, sigmas
from .._tables.covariances import NAMES, TRIANGLE
from .._tables.state_headers import COMPONENTS


def add_sigmas(table: Any, elements: Elements, names: list[str] | None) -> None:
    """Put each element's σ after it, in its unit. Without `names`, those of the state."""
    if elements._record.uncertainty is None:
        raise ValueError("--sigma needs a covariance, and the file has none that is read")
    if names is None:
        covariance(elements._record, "cartesian", partly=True)  # for its errors and warnings
        diagonal = (name for name, (i, j) in zip(NAMES, TRIANGLE, strict=True) if i == j)
        found = {x: np.sqrt(table[name]) for x, name in zip(COMPONENTS, diagonal, strict=True)}
    else:
        found = sigmas(elements._record, names, partly=True)
    for name, sigma in found.items():
        column = sigma.to(getattr(table[name], "unit", u.s))
        table.add_column(column, index=table.colnames.index(name) + 1, name=f"sigma_{name}")


def without_covariance(table: Any) -> Any:
    """The table for the terminal and for CSV, whose headers cannot give those columns' units."""
    kept = [name for name in table.colnames if name not in NAMES]
    return table if len(kept) == len(table.colnames) else table[kept]
