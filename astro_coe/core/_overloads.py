"""The public functions as numba sees them inside a user's compiled function."""

import math
from typing import Any

import numpy as np
from numba import literally, types
from numba.core.errors import TypingError
from numba.extending import overload, register_jitable

from .._errors import InvalidStateError
from ._algorithms.validity import has_elements
from ._api import coe2rv, propagate, rv2coe
from ._arguments import check_on_invalid, tolerance
from ._conics.propagation import advance
from ._conics.to_state import state_from_elements
from ._kernels import ALGORITHMS

# numba compares the signatures of a typing function and its implementation, annotations included.


def _constant(argument: Any) -> Any:
    """The value of a string argument if it is known at compile time, or else None."""
    if isinstance(argument, types.StringLiteral):
        return argument.literal_value
    if isinstance(argument, types.Omitted):
        return argument.value
    return argument if isinstance(argument, str) else None


def _vectors(r: Any, v: Any) -> tuple[Any, Any]:
    if len(r) != 3 or len(v) != 3:
        raise ValueError("r and v must have three components each")
    position = np.float64(r[0]), np.float64(r[1]), np.float64(r[2])
    return position, (np.float64(v[0]), np.float64(v[1]), np.float64(v[2]))


register_jitable(_vectors)


def _typed_rv2coe(
    k: Any, r: Any, v: Any, tol: Any = None, method: Any = "al3", on_invalid: Any = "raise"
) -> Any:
    if not isinstance(k, (types.Float, types.Integer)) or any(
        isinstance(a, types.Array) and a.ndim != 1 for a in (r, v)
    ):
        raise TypingError("in compiled code rv2coe takes one state: a number and two 3-vectors")
    name, policy = _constant(method), _constant(on_invalid)
    if name is None or policy is None:

        def ask_for_constants(
            k: Any, r: Any, v: Any, tol: Any = None, method: Any = "al3", on_invalid: Any = "raise"
        ) -> Any:
            return literally(method) if name is None else literally(on_invalid)

        return ask_for_constants

    default = tolerance(name, None)
    check_on_invalid(policy)
    algorithm, strict = ALGORITHMS[name], policy == "raise"

    def compiled(
        k: Any, r: Any, v: Any, tol: Any = None, method: Any = "al3", on_invalid: Any = "raise"
    ) -> Any:
        position, velocity = _vectors(r, v)
        threshold = default if tol is None else np.float64(tol)
        if not 0.0 <= threshold < 1.0:
            raise ValueError("tol must be from 0 to below 1")
        elements = algorithm(np.float64(k), position, velocity, threshold)
        if has_elements(np.float64(k), position, velocity, elements[0], elements[1]):
            return elements
        if strict:
            raise InvalidStateError(
                "invalid state: it is not finite, or r = 0, r x v = 0 or k <= 0, "
                "or its magnitudes are too extreme for float64"
            )
        return math.nan, math.nan, math.nan, math.nan, math.nan, math.nan

    return compiled


def _typed_coe2rv(k: Any, p: Any, ecc: Any, inc: Any, raan: Any, argp: Any, nu: Any) -> Any:
    if not all(
        isinstance(x, (types.Float, types.Integer)) for x in (k, p, ecc, inc, raan, argp, nu)
    ):
        raise TypingError("in compiled code coe2rv takes one set of elements: seven numbers")

    def compiled(k: Any, p: Any, ecc: Any, inc: Any, raan: Any, argp: Any, nu: Any) -> Any:
        conic = np.float64(k), np.float64(p), np.float64(ecc)
        given = conic + (np.float64(inc), np.float64(raan), np.float64(argp), np.float64(nu))  # noqa: RUF005
        x = state_from_elements(*given)
        if np.isnan(x[0]) and not np.isnan(np.array(given)).any():
            raise InvalidStateError(
                "invalid element set: k <= 0, p <= 0, ecc < 0, a value is infinite or too "
                "extreme, or nu lies beyond an asymptote"
            )
        return np.array(x[:3]), np.array(x[3:])

    return compiled


def _typed_propagate(k: Any, r: Any, v: Any, dt: Any, on_invalid: Any = "raise") -> Any:
    if not all(isinstance(x, (types.Float, types.Integer)) for x in (k, dt)) or any(
        isinstance(a, types.Array) and a.ndim != 1 for a in (r, v)
    ):
        raise TypingError(
            "in compiled code propagate takes one state: a number, two 3-vectors and a number"
        )
    policy = _constant(on_invalid)
    if policy is None:

        def ask_for_a_constant(k: Any, r: Any, v: Any, dt: Any, on_invalid: Any = "raise") -> Any:
            return literally(on_invalid)

        return ask_for_a_constant

    check_on_invalid(policy)
    strict = policy == "raise"

    def compiled(k: Any, r: Any, v: Any, dt: Any, on_invalid: Any = "raise") -> Any:
        position, velocity = _vectors(r, v)
        x, valid = advance(np.float64(k), position, velocity, np.float64(dt))
        if strict and not valid:
            raise InvalidStateError(
                "invalid state: it or dt is not finite, or r = 0, r x v = 0 or k <= 0, "
                "or their magnitudes are too extreme for float64"
            )
        return np.array(x[:3]), np.array(x[3:])

    return compiled


overload(propagate, prefer_literal=True)(_typed_propagate)
overload(rv2coe, prefer_literal=True)(_typed_rv2coe)
overload(coe2rv)(_typed_coe2rv)
