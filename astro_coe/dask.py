"""Lazy conversion of files, Dask arrays and xarray DataArrays. Needs the ``dask`` extra."""

import os
import sys
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np

from . import core
from ._errors import InvalidStateError
from ._optional import require
from ._types import Method, OnInvalid
from .core import _arguments
from .core._labels import XYZ, stems

__all__ = ["coe2rv", "propagate", "read_table", "rv2coe"]

_VECTORS = ("r", "v")
_ANGLES = ("inc", "raan", "argp", "nu")
# Where each result stands among the six numbers of an orbit.
_ELEMENTS = {name: i for i, name in enumerate(("p", "ecc", *_ANGLES))}
_STATE = {"r": slice(3), "v": slice(3, 6)}
_KNOWN_AXES = (XYZ, *map(tuple, ("ijk", "uvw", "012", "123")))


def _run_chunk(*arrays: Any, names: Sequence[str], function: Any, block_info: Any = None) -> Any:
    """The six numbers of each result, on a last axis."""
    given = (x if name in _VECTORS else x[..., 0] for name, x in zip(names, arrays, strict=True))
    try:
        results = function(*given, threads=1)  # Dask already gives each core a chunk.
    except InvalidStateError as error:
        start = tuple(first for first, _ in block_info[None]["array-location"][:-1])
        raise InvalidStateError(f"in the chunk that starts at {start}: {error}") from None
    if len(results) == 2:
        return np.concatenate(results, axis=-1)
    return np.moveaxis(np.stack(results), 0, -1)  # a view, in which each element stays contiguous


def _lazily(function: Any, names: Sequence[str], parts: Sequence[Any], *values: Any) -> Any:
    """A function of `core` on Dask arrays. `parts` pick its results from their six numbers."""
    da = require("dask.array", "dask")
    arrays = {}
    for name, value in zip(names, values, strict=True):
        if isinstance(value, da.Array):
            _arguments.real_array(name, value._meta)  # refuses chunks with units
            if np.isnan(value.shape).any():
                raise ValueError(f"{name} has unknown chunks: call its compute_chunk_sizes()")
        else:
            value = da.asarray(_arguments.real_array(name, value))
        if name in _VECTORS and value.shape[-1:] != (3,):
            raise ValueError(f"{name} must have shape (..., 3), not {value.shape}")
        arrays[name] = value.rechunk({value.ndim - 1: 3}) if name in _VECTORS else value[..., None]

    # Give the arrays the same axes and chunks; those of length 1 broadcast in each chunk.
    shape = _arguments.common_shape(**{name: array[..., 0] for name, array in arrays.items()})
    axes = tuple(range(len(shape)))
    indexed = [
        item
        for name, array in arrays.items()
        for item in (array[(None,) * (len(shape) + 1 - array.ndim)], (*axes, name))
    ]
    chunks, aligned = da.core.unify_chunks(*indexed, warn=False)
    stacked = da.map_blocks(
        _run_chunk,
        *aligned,
        names=names,
        function=function,
        chunks=(*(chunks[axis] for axis in axes), (6,)),
        meta=np.empty((0,) * (len(shape) + 1)),
    )
    return tuple(stacked[..., part] for part in parts)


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


def _apply(function: Any, parts: Mapping[str, Any], dim: Hashable | None, **given: Any) -> Any:
    """`_lazily` for arrays, and for DataArrays a Dataset with the names of `parts`."""
    run = partial(_lazily, function, list(given), list(parts.values()))
    xr = sys.modules.get("xarray")
    labelled = [name for name, x in given.items() if xr and isinstance(x, xr.DataArray)]
    if xr is None or not labelled:
        if dim is not None:
            raise TypeError("dim is for DataArrays: an array has x, y, z on its last axis")
        return run(*given.values())
    if "r" in given and not set(_VECTORS) <= set(labelled):
        raise TypeError(f"if {labelled[0]} is a DataArray, both r and v must be")
    for name in given.keys() - labelled:
        if np.ndim(given[name]):
            raise TypeError(f"beside DataArrays, {name} must be a number or a DataArray")
    units = {name: given[name].attrs.get("units") for name in labelled}
    for name in units.keys() & _ANGLES:
        if units[name] not in (None, "rad", "radian", "radians"):
            raise ValueError(f"{name} must be in radians, not in {units[name]!r}")
    if "r" in given:
        dim = _vector_dimension(given["r"], given["v"], dim)
        given["r"], given["v"] = _in_xyz_order(given["r"], given["v"], dim)
    dim = "xyz" if dim is None else dim
    results = xr.apply_ufunc(
        run,
        *given.values(),
        input_core_dims=[[dim] * (name in _VECTORS) for name in given],
        output_core_dims=[[dim] * (name in _VECTORS) for name in parts],
        dask="allowed",
        keep_attrs=False,
    )
    dataset = xr.Dataset(dict(zip(parts, results, strict=True)))
    length = units.get("r") or units.get("p")
    units = dict.fromkeys(_ANGLES, "rad") | {"p": length, "r": length, "v": units.get("v")}
    for name in filter(units.get, parts):
        dataset[name].attrs["units"] = units[name]
    return dataset.assign_coords({dim: list(XYZ)}) if "r" in parts else dataset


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

    Examples
    --------
    >>> import dask.array as da
    >>> import astro_coe.dask
    >>> r = da.from_array([[7000.0, 100, 2000]])
    >>> v = da.from_array([[-1.0, 7, 3]])
    >>> p, ecc, inc, raan, argp, nu = astro_coe.dask.rv2coe(398600.4418, r, v)
    >>> print(ecc.compute().round(4))
    [0.0779]
    """
    _arguments.Conversion(method, tol, on_invalid).check()
    function = partial(core.rv2coe, tol=tol, method=method, on_invalid=on_invalid)
    return _apply(function, _ELEMENTS, dim, k=k, r=r, v=v)


def coe2rv(
    k: Any,
    p: Any,
    ecc: Any,
    inc: Any,
    raan: Any,
    argp: Any,
    nu: Any,
    *,
    dim: Hashable | None = None,
) -> Any:
    """`astro_coe.core.coe2rv`, lazily, with the same bits.

    Parameters
    ----------
    k, p, ecc, inc, raan, argp, nu : float, array or DataArray
        They broadcast. Angles are in radians.
    dim : str, optional
        For DataArrays, the name of the new dimension that holds x, y, z: by default ``"xyz"``.

    Returns
    -------
    tuple of Dask arrays, or Dataset
        ``r, v``.

    Examples
    --------
    >>> import dask.array as da
    >>> import astro_coe.dask
    >>> nu = da.from_array([0.0])
    >>> r, v = astro_coe.dask.coe2rv(398600.4418, 7700, 0.1, 0, 0, 0, nu)
    >>> print(r.compute()[:, 0].round(1))
    [7000.]
    """
    return _apply(core.coe2rv, _STATE, dim, k=k, p=p, ecc=ecc, inc=inc, raan=raan, argp=argp, nu=nu)


def propagate(
    k: Any, r: Any, v: Any, dt: Any, *, on_invalid: OnInvalid = "raise", dim: Hashable | None = None
) -> Any:
    """`astro_coe.core.propagate`, lazily, with the same bits.

    `dt` broadcasts like `k`, and the other arguments are as for `rv2coe`.

    Returns
    -------
    tuple of Dask arrays, or Dataset
        ``r, v``.

    Examples
    --------
    >>> import dask.array as da
    >>> import astro_coe.dask
    >>> r = da.from_array([[7000.0, 100, 2000]])
    >>> v = da.from_array([[-1.0, 7, 3]])
    >>> r, v = astro_coe.dask.propagate(398600.4418, r, v, 600)
    >>> print(r.compute().round(1))
    [[5179.2 4028.5 3332.2]]
    """
    _arguments.check_on_invalid(on_invalid)
    return _apply(partial(core.propagate, on_invalid=on_invalid), _STATE, dim, k=k, r=r, v=v, dt=dt)


def read_table(
    paths: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
    attractor: Any = None,
    *,
    elements: Sequence[str] | None = None,
    states: bool = False,
    sigma: bool = False,
    **options: Any,
) -> Any:
    """Read many files lazily, with the numbers that ``astro-coe convert`` gives.

    The first rows of the first file are read at once. They settle the columns and their units.

    Parameters
    ----------
    paths : path, or a list of them
        Each is a file, a pattern such as ``"*.oem"``, or a folder such as a Parquet dataset. Every
        worker must be able to open them.
    attractor, **options
        As for `astro_coe.read`.
    elements, states, sigma : optional
        As for `astro_coe.write`.

    Returns
    -------
    dask.dataframe.DataFrame
        With a partition for each file. Its columns are named as in a CSV file, such as ``a_km``
        and ``inc_deg``, and epochs are ISO dates as text. The files' other columns come along,
        and so do ``file``, the centre, its GM and any names.

    Examples
    --------
    >>> from pathlib import Path
    >>> import astro_coe.dask
    >>> text = "x_km,y_km,z_km,vx_km_s,vy_km_s,vz_km_s,mass\\n7000,100,2000,-1,7,3,420\\n"
    >>> _ = Path("states.csv").write_text(text)
    >>> frame = astro_coe.dask.read_table("states*.csv", "earth")
    >>> print(round(frame["a_km"].mean().compute(), 1))
    7894.1
    """
    from ._io import partitions
    from ._io.write.choices import Choices

    dataframe = require("dask.dataframe", "dask")
    members = partitions.find_members(paths)
    if str(options.get("at")).strip().lower() == "now":  # Each worker would ask its own clock.
        options["at"] = import_module("astropy.time").Time.now()
    options["attractor"] = attractor
    reader = partitions.Reader(members, options, Choices(elements, states, sigma))
    return dataframe.from_map(reader, members, meta=reader.template, label="read-orbits")
