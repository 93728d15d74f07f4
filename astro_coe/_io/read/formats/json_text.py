"""What the readers of JSON share."""

import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from ...._errors import ReadError
from ...._tables import cells
from ...._tables.headers import covariances
from ...._types import Array
from ...._warnings import warn


@contextmanager
def opened(text: str, kind: str) -> Iterator[Any]:
    """The document. A part that its reader finds missing, or of another type, is a `ReadError`."""
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        line = f"line {error.lineno}: " if isinstance(error, json.JSONDecodeError) else ""
        raise ReadError(f"{line}the JSON is truncated or malformed") from None
    try:
        yield document
    except KeyError as error:
        raise ReadError(f"the JSON lacks {error}, which {kind} has") from None
    except (TypeError, AttributeError, IndexError):
        raise ReadError(f"the JSON is not laid out as {kind} is") from None


def numbers(values: Sequence[Any], name: str) -> Array:
    """Floats from numbers or from their text. A null gives NaN."""
    texts = np.array(["" if value is None else str(value) for value in values], object)
    try:
        return cells.numbers(texts, name)
    except ValueError as error:
        raise ReadError(getattr(error, "problem", str(error))) from error


def triangles(entries: Callable[[int, int], Sequence[Any]], size: int) -> Array | dict[str, Array]:
    """The 21 rows of `size` covariances, or else the column that says why they cannot be read."""
    try:
        found = np.array([numbers(entries(i, j), "an entry") for i, j in covariances.TRIANGLE])
    except (LookupError, TypeError, ValueError, AttributeError):
        return {covariances.PROBLEM: np.full(size, "the covariance is no full matrix of numbers")}
    return np.where(found.any(axis=0), found, np.nan)  # All zeros mean that it is not known.


def warn_of_forces(names: Sequence[str]) -> None:
    if names:
        warn(
            f"the fitted non-gravitational terms {', '.join(dict.fromkeys(names))} are left out, "
            "of the orbit and of its covariance: propagation is two-body"
        )
