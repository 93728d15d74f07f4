"""The one rule for an argument that is a date: a Time, or text.

Importing this module loads neither astropy.time nor the readers of dates.
"""

from typing import Any

import numpy as np


def is_text(value: Any) -> bool:
    """Whether a value is one text, or a list or an array of them."""
    if isinstance(value, (list, tuple)):
        return bool(value) and all(map(is_text, value))
    if isinstance(value, np.ndarray):
        return value.dtype.kind in "UTO" and not np.ma.is_masked(value) and is_text(value.tolist())
    return isinstance(value, str)


def _from_texts(argument: str, value: Any, scale: str | None) -> Any:
    from ..._time import scales
    from .epochs import from_argument

    texts = np.array(value, object)
    if not texts.shape:
        return from_argument(argument, texts.item(), scale)
    each = [from_argument(argument, text, scale).reshape(1) for text in texts.flat]
    return scales.concatenate(each).reshape(texts.shape)


def as_time(argument: str, value: Any, scale: str | None = None) -> Any:
    """A Time, or None for None. `scale` is that of a text which names none; by default UTC."""
    if value is None:
        return None
    from astropy.time import Time

    if isinstance(value, Time):
        return value
    if not is_text(value):
        raise TypeError(
            f"{argument} must be an astropy Time or a date as text, not {type(value).__name__}"
        )
    return _from_texts(argument, value, scale)
