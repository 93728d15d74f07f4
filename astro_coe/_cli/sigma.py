"""Uncertainty in the command's output."""

from typing import Any

from astropy import units as u

from .._elements import Elements
from .._elements.sigmas import sigmas
from .._tables.covariances import NAMES


def add_sigmas(table: Any, elements: Elements, names: list[str]) -> None:
    """Put each element's σ after it, in its unit."""
    if elements._record.uncertainty is None:
        raise ValueError("--sigma needs a covariance, and the file has none that is read")
    for name, sigma in sigmas(elements._record, names).items():
        column = sigma.to(getattr(table[name], "unit", u.s))
        table.add_column(column, index=table.colnames.index(name) + 1, name=f"sigma_{name}")


def without_covariance(table: Any) -> Any:
    """The table for reading by eye or as CSV, which would not say what those 21 columns are on."""
    return (
        table[[name for name in table.colnames if name not in NAMES]]
        if NAMES[0] in table.colnames
        else table
    )
