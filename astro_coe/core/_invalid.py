"""Turn the kernels' NaN rows into one error with a cause, an index and a count."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from .._errors import InvalidStateError
from .._types import Array
from ._conics.propagation import MAX_REVOLUTIONS
from ._jit.trigonometry import MAX_ANGLE

OUT_OF_RANGE = "its magnitudes are too extreme for float64 (choose other units)"
RADIAL = "r x v is zero: the motion is radial and has no orbital plane"


def not_finite(name: str, gap: str = "masked") -> str:
    return f"{name} is not finite, or is {gap}"


def state_cause(k: float, *state: float) -> str:
    for name, values in (("k", (k,)), ("r", state[:3]), ("v", state[3:])):
        if not all(map(math.isfinite, values)):
            return not_finite(name)
    if k <= 0:
        return "k is not positive"
    if not any(state[:3]):
        return "r is zero"
    x, y, z, vx, vy, vz = map(Fraction, state)
    if y * vz == z * vy and z * vx == x * vz and x * vy == y * vx:
        return RADIAL
    return OUT_OF_RANGE


def propagation_cause(dt: float, k: float, *state: float) -> str:
    cause = state_cause(k, *state)
    if cause != OUT_OF_RANGE:
        return cause
    if not math.isfinite(dt):
        return not_finite("dt")
    speed = math.hypot(*state[3:])
    binding = max(2 * k / math.hypot(*state[:3]) - speed * speed, 0.0)
    if abs(dt) * math.sqrt(binding) * (binding / k) > 6.28 * MAX_REVOLUTIONS:
        return "dt spans so many revolutions that its last digit is worth more than one"
    return cause


def elements_cause(k: float, p: float, ecc: float, *angles: float) -> str:
    if not all(map(math.isfinite, (k, p, ecc, *angles))):
        return "a value is infinite"
    if k <= 0:
        return "k is not positive"
    if p <= 0:
        return "p is not positive"
    if ecc < 0:
        return "ecc is negative"
    if sum(map(abs, angles)) > MAX_ANGLE:
        return f"its angles exceed {MAX_ANGLE:g} rad"
    if 1 + ecc * math.cos(angles[-1]) <= 1e-15 * ecc:
        return "nu lies on or beyond the asymptote of the open orbit"
    return OUT_OF_RANGE


def refuse(
    bad: Array, inputs: Sequence[Any], what: str, cause: Callable[..., str], verb: str = ""
) -> None:
    """Raise if any entry is `bad`, with the `cause` of the first, which is given its inputs.

    `what` names an entry, and `verb` what ``on_invalid="nan"`` would do with the others.
    """
    if not bad.any():
        return
    first, count = int(np.argmax(bad)), int(np.count_nonzero(bad))
    index = tuple(map(int, np.unravel_index(first, bad.shape)))
    problem = cause(*(float(np.broadcast_to(x, bad.shape)[index]) for x in inputs))
    where = f"invalid {what}"
    if index:
        at = index[0] if len(index) == 1 else index
        where = f"{count} of {bad.size} {what}s invalid, the first at index {at}"
    cure = f"; pass on_invalid='nan' to {verb} the others" if verb and bad.size > 1 else ""
    error = InvalidStateError(f"{where}: {problem}{cure}")
    error._first = first, count, problem
    raise error
