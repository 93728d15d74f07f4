"""Check the arguments of the public functions, and say how to mend bad ones."""

from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np

from .._types import Array, Components, Method, OnInvalid
from ._labels import refuse_misordered

# 2e-15 is just above the rounding noise in e of an exactly circular state. AL2 has the paper's
# e_thr: it needs the direction of periapsis, which is noise below that.
DEFAULT_TOL = {"al2": 1e-7, "al3": 2e-15, "al4": 2e-15, "al5": 2e-15}


def tolerance(method: str, tol: float | None) -> float:
    """Check `method`, and return the threshold to run it with."""
    if not isinstance(method, str) or method not in DEFAULT_TOL:
        raise ValueError(f"method must be one of {', '.join(map(repr, DEFAULT_TOL))}: {method!r}")
    if tol is None:
        return DEFAULT_TOL[method]
    if not isinstance(tol, Real) or not 0 <= tol < 1:
        raise ValueError(f"tol must be a plain number from 0 to below 1, or None: {tol!r}")
    return float(tol)


def check_on_invalid(on_invalid: str) -> None:
    if on_invalid not in ("raise", "nan"):
        raise ValueError(f"on_invalid must be 'raise' or 'nan': {on_invalid!r}")


class Conversion(NamedTuple):
    """The options that every way from states to elements takes, as `rv2coe` describes them."""

    method: Method = "al3"
    tol: float | None = None
    on_invalid: OnInvalid = "raise"

    def check(self) -> float:
        """Check them all, and return the threshold to run the method with."""
        check_on_invalid(self.on_invalid)
        return tolerance(self.method, self.tol)


def check_threads(threads: int | None) -> None:
    if threads is not None and (not isinstance(threads, Integral) or threads < 1):
        raise ValueError(f"threads must be a positive integer or None: {threads!r}")


def refuse_lookalikes(name: str, value: Any) -> None:
    """Name the cure for objects that hold numbers, but not as an array or a Quantity does."""
    kind = type(value)
    if kind.__module__.startswith("skyfield."):
        raise TypeError(
            f"{name} is skyfield's {kind.__name__}: pass position.km.T and velocity.km_per_s.T "
            "to astro_coe.core, and elsewhere multiply them by u.km and u.km / u.s"
        )
    if hasattr(kind, "distribution") and hasattr(kind, "n_samples"):
        raise TypeError(
            f"{name} is an astropy Distribution: pass its samples as a batch, "
            f"np.moveaxis({name}.distribution, -1, 0), and take statistics of the results"
        )


def _plain(name: str, value: Any) -> Any:
    """`value` with NaN for masked entries. numpy would drop masks and units without a word."""
    if isinstance(value, (list, tuple)):
        return [item if type(item) in (float, int) else _plain(name, item) for item in value]
    refuse_lookalikes(name, value)
    inner = value.data if isinstance(value, np.ma.MaskedArray) else value
    # Looked up on the class: a DataFrame may have a column called "unit". pint has "units".
    if any(hasattr(type(inner), x) and getattr(inner, x) is not None for x in ("unit", "units")):
        raise TypeError(
            f"{name} has units, and astro_coe.core works on plain numbers: "
            "use astro_coe.Elements, or strip the units with .to_value()"
        )
    if isinstance(value, np.ndarray) and hasattr(value, "filled"):  # numpy's or astropy's masks
        return np.where(np.asarray(value.mask), np.nan, np.asarray(value))  # type: ignore[attr-defined]
    return value


def real_array(name: str, value: Any) -> Array:
    """`value` as an array of real numbers, in its own type and memory."""
    if type(value) is not np.ndarray:
        value = _plain(name, value)
    try:
        array = np.asarray(value)
    except ValueError:
        raise ValueError(f"{name} is ragged: give every row the same length") from None
    if array.dtype == object and all(isinstance(item, Real) for item in array.flat):
        return array.astype(np.float64)  # integers past 2**64, such as the Sun's GM in SI
    if array.dtype.kind not in "fiu":
        raise TypeError(f"{name} must hold real numbers, not {array.dtype}")
    return array


def components(name: str, value: Any) -> Components:
    """Views of x, y and z of the vectors on the last axis of `value`."""
    array = real_array(name, value)
    if array.shape[-1:] != (3,):
        cure = f": pass {name}.T if x, y, z are its rows" if array.shape[:1] == (3,) else ""
        raise ValueError(f"{name} must have shape (3,) or (..., 3), not {array.shape}{cure}")
    refuse_misordered(name, value)
    return array[..., 0], array[..., 1], array[..., 2]


def common_shape(**arrays: Any) -> tuple[int, ...]:
    shapes = {array.shape for array in arrays.values()} - {()}
    if len(shapes) == 1:
        return tuple(shapes.pop())
    try:
        return np.broadcast_shapes(*shapes)
    except ValueError:
        listed = ", ".join(f"{name} {array.shape}" for name, array in arrays.items())
        raise ValueError(
            f"the numbers of entries do not broadcast: {listed}; give one of each, or one per state"
        ) from None
