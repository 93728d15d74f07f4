"""The dates that ``--until`` and ``--step`` stand for."""

import argparse
from contextlib import suppress
from typing import Any

import numpy as np
from astropy import units as u
from astropy.time import Time

from astro_coe import Elements

_MOST_DATES = 10**8


def _date(text: str, flag: str) -> Time:
    """Any argument of the library that is a date reads the same texts."""
    state = [1, 0, 0] * u.km, [0, 1, 0] * u.km / u.s
    try:
        return Elements.from_vectors("earth", *state, epoch=text).epoch
    except ValueError as error:
        raise ValueError(f"{flag} needs a date such as 2026-03-01T12:00, not {text!r}") from error


def _step(text: str | None) -> u.Quantity | None:
    with suppress(TypeError, ValueError):
        if 0 < (step := u.Quantity(text).to(u.s)).value < np.inf:
            return step
    return None


def _range(start: Time, until: str, step_text: str) -> Time:
    """The end is among them if a step lands on it."""
    if (step := _step(step_text)) is None:
        raise ValueError(f"--step needs a positive time such as 60s, not {step_text!r}")
    length = (getattr(_date(until, "--until"), start.scale) - start).to(u.s)
    if length < 0:
        raise ValueError("--until lies before the first date")
    count = np.floor(((length + 1 * u.us) / step).to_value(u.one)) + 1
    if count > _MOST_DATES:
        raise ValueError(f"--step gives {count:.2g} dates, and {_MOST_DATES:.0e} are the most")
    return start + np.arange(count) * step


def date_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """``at`` and ``interpolate``, as `read_table` takes them."""
    at, interpolate, step = arguments.at, arguments.interpolate, arguments.step
    if arguments.until is None and step is None:
        if at is not None and interpolate is not None:
            raise ValueError("--interpolate makes new rows: leave out --at, or add --until")
        return {"at": at, "interpolate": interpolate}

    has_step = _step(interpolate) is not None  # as in --at DATE --until DATE --interpolate 60s
    starts = list(filter(None, [at, None if has_step else interpolate]))
    steps = list(filter(None, [step, interpolate if has_step else None]))
    if arguments.until is None or len(starts) != 1 or len(steps) != 1:
        raise ValueError(
            "a range of dates needs one start, from --at or --interpolate, with --until and --step"
        )
    start = _date(starts[0], "--at" if at else "--interpolate")
    return {"interpolate" if interpolate else "at": _range(start, arguments.until, steps[0])}
