"""Turn the kernels' NaN rows into one error with a cause, an index and a count."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from .._errors import InvalidStateError
from .._types import Array
from ._motion import MAX_REVOLUTIONS
from ._trig import MAX_ANGLE

OUT_OF_RANGE = "its magnitudes are too extreme for float64 (choose other units)"


def _state_cause(k: float, *state: float) -> str:
    for name, values in (("k", (k,)), ("r", state[:3]), ("v", state[3:])):
        if not all(map(math.isfinite, values)):
            return f"{name} is not finite, or is masked"
    if k <= 0:
        return "k is not positive"
    if not any(state[:3]):
        return "r is zero"
    x, y, z, vx, vy, vz = map(Fraction, state)
    if y * vz == z * vy and z * vx == x * vz and x * vy == y * vx:
        return "r x v is zero: the motion is radial and has no orbital plane"
    return OUT_OF_RANGE


def _motion_cause(dt: float, k: float, *state: float) -> str:
    cause = _state_cause(k, *state)
    if cause != OUT_OF_RANGE:
        return cause
    if not math.isfinite(dt):
        return "dt is not finite, or is masked"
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


def first_bad(bad: Array, inputs: Sequence[Array], what: str) -> tuple[str, list[float]]:
    """Where the first bad entry is, in words, and its inputs."""
    index = tuple(int(i) for i in np.unravel_index(np.argmax(bad), bad.shape))
    values = [float(np.broadcast_to(a, bad.shape)[index]) for a in inputs]
    if not index:
        return f"invalid {what}", values
    where = index[0] if len(index) == 1 else index
    count = np.count_nonzero(bad)
    return f"{count} of {bad.size} {what}s invalid, the first at index {where}", values


def state_error(bad: Array, k_and_components: Sequence[Array]) -> InvalidStateError:
    where, values = first_bad(bad, k_and_components, "state")
    cure = "; pass on_invalid='nan' to convert the others" if bad.size > 1 else ""
    cause = _state_cause(*values)
    error = InvalidStateError(f"{where}: {cause}{cure}")
    error._first = int(np.argmax(bad)), int(np.count_nonzero(bad)), cause
    return error


def motion_error(bad: Array, dt_k_and_components: Sequence[Array]) -> InvalidStateError:
    where, values = first_bad(bad, dt_k_and_components, "state")
    cure = "; pass on_invalid='nan' to propagate the others" if bad.size > 1 else ""
    return InvalidStateError(f"{where}: {_motion_cause(*values)}{cure}")


def elements_error(bad: Array, k_and_elements: Sequence[Array]) -> InvalidStateError:
    where, values = first_bad(bad, k_and_elements, "element set")
    return InvalidStateError(f"{where}: {elements_cause(*values)}")
