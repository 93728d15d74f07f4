"""What the readers of JSON share."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from ...._errors import ReadError
from ...._tables import cells
from ...._tables.headers import covariances
from ...._types import Array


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


def _column(values: Sequence[Any]) -> Array:
    if all(isinstance(value, bool) for value in values):
        return np.array(values)
    if all(isinstance(value, (int, float, type(None))) for value in values):
        return np.array(values, float)
    texts = (", ".join(map(str, x)) if isinstance(x, list) else x for x in values)
    return np.array(["" if text is None else str(text) for text in texts], object)


def text_columns(records: Sequence[Mapping[str, Any]]) -> dict[str, Array]:
    """One for each key that any record has, as a CSV file of them would give it."""
    keys = dict.fromkeys(key for record in records for key in record)
    cells = ((key, [record.get(key) for record in records]) for key in keys)
    return {key: np.array(["" if x is None else str(x) for x in own], object) for key, own in cells}


def columns(records: Sequence[Mapping[str, Any]]) -> dict[str, Array]:
    """One for each key that any record has: of numbers if it can be, and else of text."""
    keys = dict.fromkeys(key for record in records for key in record)
    return {key: _column([record.get(key) for record in records]) for key in keys}
