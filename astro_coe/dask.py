"""Lazy conversion of Dask arrays and xarray DataArrays. Needs the ``dask`` extra."""

import sys
from collections.abc import Hashable
from functools import partial
from typing import Any

import numpy as np

from . import core
from ._errors import InvalidStateError
from ._optional import require
from ._types import Method, OnInvalid
from .core import _arguments
from .core._labels import XYZ, stems

__all__ = ["rv2coe"]

_NAMES = ("p", "ecc", "inc", "raan", "argp", "nu")
_KNOWN_AXES = (XYZ, *map(tuple, ("ijk", "uvw", "012", "123")))


def _convert_chunk(k: Any, r: Any, v: Any, options: dict[str, Any], block_info: Any = None) -> Any:
    try:
        # Dask already gives each core a chunk.
        elements = np.stack(core.rv2coe(k[..., 0], r, v, threads=1, **options))
        return np.moveaxis(elements, 0, -1)  # a view, in which each element stays contiguous
    except InvalidStateError as error:
        start = tuple(first for first, _ in block_info[None]["array-location"][:-1])
        raise InvalidStateError(f"in the chunk that starts at {start}: {error}") from None


def _convert_arrays(k: Any, r: Any, v: Any, options: dict[str, Any]) -> tuple[Any, ...]:
    da = require("dask.array", "dask")
    arrays = {}
    for name, value in (("k", k), ("r", r), ("v", v)):
        if isinstance(value, da.Array):
            _arguments.real_array(name, value._meta)  # refuses chunks with units
            if np.isnan(value.shape).any():
                raise ValueError(f"{name} has unknown chunks: call its compute_chunk_sizes()")
        else:
            value = da.asarray(_arguments.real_array(name, value))
        if name != "k" and value.shape[-1:] != (3,):
            raise ValueError(f"{name} must have shape (..., 3), not {value.shape}")
        arrays[name] = value[..., None] if name == "k" else value.rechunk({value.ndim - 1: 3})

    # Give the three arrays the same axes and chunks; those of length 1 broadcast in each chunk.
    shape = _arguments.common_shape(**{name: array[..., 0] for name, array in arrays.items()})
    axes = tuple(range(len(shape)))
    indexed = [
        item
        for name, array in arrays.items()
        for item in (array[(None,) * (len(shape) + 1 - array.ndim)], (*axes, name))
    ]
    chunks, aligned = da.core.unify_chunks(*indexed, warn=False)
    stacked = da.map_blocks(
        _convert_chunk,
        *aligned,
        options=options,
        chunks=(*(chunks[axis] for axis in axes), (6,)),
        meta=np.empty((0,) * (len(shape) + 1)),
    )
    return tuple(stacked[..., i] for i in range(6))


def _vector_dimension(r: Any, v: Any, dim: Hashable | None) -> Hashable:
    shared = [name for name, size in r.sizes.items() if size == 3 and v.sizes.get(name) == 3]
    if dim in shared or (dim is None and len(shared) == 1):
        return shared[0] if dim is None else dim
    raise ValueError(
        f"name the dimension that holds x, y, z with dim=; r and v share {shared or 'none'} "
        "of length 3"
    )


def _axes(name: str, array: Any, dim: Hashable) -> tuple[str, ...] | None:
    """What the labels along `dim` call the components: x, y, z if they can, or None if absent."""
    found = [stems(c.values) for c in array.coords.values() if c.dims == (dim,)]
    for known in _KNOWN_AXES:
        orders = {tuple(XYZ[known.index(s)] for s in f) for f in found if set(f) == set(known)}
        if len(orders) > 1:
            raise ValueError(f"the labels of {name} along {dim!r} disagree: drop the wrong ones")
        if orders:
            return orders.pop()
    return stems(array[dim].values) if dim in array.coords else None


def _in_xyz_order(r: Any, v: Any, dim: Hashable) -> list[Any]:
    """`r` and `v` sorted by their labels, and without them, so that x lines up with vx."""
    axes = _axes("r", r, dim), _axes("v", v, dim)
    named = [a is not None and set(a) == set(XYZ) for a in axes]
    # Sorting one and not the other would be a guess, as would pairing labels that differ.
    orders = {a or XYZ for a in axes} if any(named) else set(axes) - {None}
    if not all(named) and len(orders) > 1:
        raise ValueError(
            f"the labels along {dim!r} do not show which component of r goes with which of v: "
            "label those of both x, y and z, with assign_coords"
        )
    arrays = []
    for array, labels, sortable in zip((r, v), axes, named, strict=True):
        array = array.isel({dim: np.argsort(labels or ())}) if sortable and labels != XYZ else array
        arrays.append(array.drop_vars([key for key, c in array.coords.items() if dim in c.dims]))
    return arrays


def _convert_labelled(k: Any, r: Any, v: Any, dim: Hashable | None, options: dict[str, Any]) -> Any:
    xr = sys.modules["xarray"]
    if not (isinstance(r, xr.DataArray) and isinstance(v, xr.DataArray)):
        raise TypeError("if one of k, r and v is a DataArray, both r and v must be")
    if not isinstance(k, xr.DataArray) and _arguments.real_array("k", k).ndim:
        raise TypeError("beside DataArrays, k must be a number or a DataArray")
    dim = _vector_dimension(r, v, dim)
    results = xr.apply_ufunc(
        partial(_convert_arrays, options=options),
        k,
        *_in_xyz_order(r, v, dim),
        input_core_dims=[[], [dim], [dim]],
        output_core_dims=[[]] * 6,
        dask="allowed",
        keep_attrs=False,
    )
    dataset = xr.Dataset(dict(zip(_NAMES, results, strict=True)))
    for name in _NAMES[2:]:
        dataset[name].attrs["units"] = "rad"
    if "units" in r.attrs:
        dataset["p"].attrs["units"] = r.attrs["units"]
    return dataset


def rv2coe(
    k: Any,
    r: Any,
    v: Any,
    tol: float | None = None,
    *,
    method: Method = "al3",
    on_invalid: OnInvalid = "raise",
    dim: Hashable | None = None,
) -> Any:
    """`astro_coe.core.rv2coe`, lazily: one kernel call per chunk, and the same bits.

    Parameters
    ----------
    k : float, array or DataArray
        Gravitational parameter, in units consistent with `r` and `v`. It broadcasts.
    r, v : Dask array or DataArray
        Plain numbers. An array has x, y, z on its last axis.
    tol, method, on_invalid : optional
        As for `astro_coe.core.rv2coe`. An invalid state raises when its chunk is computed.
    dim : str, optional
        The dimension of DataArrays that holds x, y, z. Needed unless they share exactly one
        dimension of length 3.

    Returns
    -------
    tuple of Dask arrays, or Dataset
        ``p, ecc, inc, raan, argp, nu``. Compute them together, or each converts the states anew.
    """
    _arguments.Conversion(method, tol, on_invalid).check()
    options = {"tol": tol, "method": method, "on_invalid": on_invalid}
    xr = sys.modules.get("xarray")
    if xr is not None and any(isinstance(x, xr.DataArray) for x in (k, r, v)):
        return _convert_labelled(k, r, v, dim, options)
    if dim is not None:
        raise TypeError("dim is for DataArrays: an array has x, y, z on its last axis")
    return _convert_arrays(k, r, v, options)
