"""From a file to elements."""

from __future__ import annotations

import inspect
import os
from collections.abc import Iterator, Sequence
from numbers import Integral
from typing import TYPE_CHECKING, Any, cast, overload

from astropy import units as u
from astropy.table import QTable
from astropy.time import Time, TimeDelta

from ..._elements import Elements
from ..._iterators import Repeatable
from ..._tables.stacking import in_chunks, stack_tables
from ..._types import ColumnChoice, DateOrder, DecimalMark, Ephemeris, Method, OnInvalid, TimeFormat
from ..._warnings import Once, each_made_within, gathered
from . import interpolating, many_files
from .content import Source
from .options import Request
from .pipeline import File

if TYPE_CHECKING:
    from ..._elements.elements import Mass, Plane, Units


def _request(function: str, arguments: dict[str, Any]) -> Request:
    return Request.of(function, {name: x for name, x in arguments.items() if name != "path"})


def request_of(options: dict[str, Any]) -> Request:
    """What `read_table` is asked for by some of its options."""
    if options.get("interpolate") is not None:
        raise TypeError("interpolate= needs all the files at once: use astro_coe.read_table")
    arguments = inspect.signature(read_table).bind(None, **options)
    arguments.apply_defaults()
    return _request("read_table", arguments.arguments)


def read(
    path: Source,
    attractor: Mass | None = None,
    *,
    format: str | None = None,
    columns: ColumnChoice | None = None,
    units: Units | None = None,
    angle_unit: str | u.UnitBase | None = None,
    frame: str | None = None,
    plane: Plane | None = None,
    ephemeris: Ephemeris | None = None,
    secondary: Mass | None = None,
    time_scale: str | None = None,
    date_order: DateOrder | None = None,
    time_format: TimeFormat | None = None,
    decimal: DecimalMark | None = None,
    epoch: Time | str | None = None,
    at: Time | str | None = None,
    method: Method = "al3",
    tol: float | None = None,
    on_invalid: OnInvalid = "raise",
) -> Elements:
    """Read states or elements from a file and return `Elements`, one for each row.

    The file may be a CCSDS OEM, OPM, OMM or CDM, TLEs, an STK ephemeris, a JPL Horizons table, a
    GMAT or STK report, orbits from the Minor Planet Center, JPL's small-body database, Sorcha,
    layup or OpenOrb, CSV, a workbook, or any table that astropy reads. It may be packed with gzip,
    bzip2 or xz. Its content tells which.

    Parameters
    ----------
    path : path or open file
    attractor : str, Quantity, Body or float, optional
        By default the centre that the file names. A body moves the origin to it; a GM replaces
        the centre's own. The name of a frame, such as ``"HCRS"``, moves the origin from the
        file's centre to that of the frame, if it has one. A plain number is the GM of a table
        in code units.
    format : str, optional
        ``"ccsds.oem"``, ``"ccsds.opm"``, ``"ccsds.omm"``, ``"ccsds.cdm"``, ``"tle"``,
        ``"stk.ephemeris"``, ``"jpl.horizons"``, ``"jpl.sbdb"``, ``"mpc.json"``,
        ``"mpc.extended"``, ``"mpc.mpcorb"``, ``"mpc.comets"``, ``"csv"`` or the name of one of
        astropy's formats.
    columns, units, angle_unit, frame, plane, secondary, time_scale, date_order, time_format
        As for `Elements.from_table`.
    ephemeris : {"builtin", "de440"} or path, optional
        What moves the origin. By default the one that the file records; or else the kernel that
        ``solar_system_ephemeris`` selects; or else DE440, if the ``ephemeris`` extra is installed
        and covers the dates; or else astropy's built-in ephemeris.
    decimal : {".", ","}, optional
        The decimal mark of a CSV file whose numbers leave it open.
    epoch : Time or str, optional
        For a file that has no epochs: one for all the rows, or a Time with one for each. Text is
        in `time_scale` or else UTC, unless it names a scale, as in ``"2026-03-01 12:00 TDB"``.
    at : Time or str, optional
        Move every orbit to this date, by two-body motion about the body that governs it. That is
        the file's centre, unless `attractor` names another: see :ref:`governing-body`. TLEs and
        OMMs are moved by SGP4, as in `Elements.at`. Text may also be a JD, an MJD or ``"now"``.
        With a list of dates, the first row comes at each of them, and then the next row.
    method, tol, on_invalid : optional
        As for `astro_coe.core.rv2coe`. With ``on_invalid="nan"``, a damaged TLE gives NaN too.

    Returns
    -------
    Elements
        With the names, ids and segments that the file gives.

    Raises
    ------
    ReadError
        If the file is damaged, holds no orbits, or leaves something open that an option settles.
        It then names all that is open, and the choices that the file's numbers allow.
    InvalidStateError
        If a row has no elements.

    Examples
    --------
    >>> from pathlib import Path
    >>> import astro_coe
    >>> text = "x_km,y_km,z_km,vx_km_s,vy_km_s,vz_km_s,mass\\n7000,100,2000,-1,7,3,420\\n"
    >>> _ = Path("states.csv").write_text(text)
    >>> print(astro_coe.read("states.csv", "earth").a.round(1))
    [7894.1] km
    """
    request = _request("read", locals())
    if isinstance(path, (list, tuple)):
        raise TypeError("read takes one file: for several, use read_table(paths)['orbit']")
    return Elements._new(File(path, request).record())


@overload
def read_table(
    path: Source | Sequence[Source],
    attractor: Mass | None = None,
    *,
    chunksize: None = None,
    **options: Any,
) -> QTable: ...


@overload
def read_table(
    path: Source | Sequence[Source],
    attractor: Mass | None = None,
    *,
    chunksize: int,
    **options: Any,
) -> Iterator[QTable]: ...


def read_table(  # type: ignore[misc]
    path: Source | Sequence[Source],
    attractor: Mass | None = None,
    *,
    chunksize: int | None = None,
    format: str | None = None,
    columns: ColumnChoice | None = None,
    units: Units | None = None,
    angle_unit: str | u.UnitBase | None = None,
    frame: str | None = None,
    plane: Plane | None = None,
    ephemeris: Ephemeris | None = None,
    secondary: Mass | None = None,
    time_scale: str | None = None,
    date_order: DateOrder | None = None,
    time_format: TimeFormat | None = None,
    decimal: DecimalMark | None = None,
    epoch: Time | str | None = None,
    at: Time | str | None = None,
    interpolate: Time | str | u.Quantity | TimeDelta | None = None,
    method: Method = "al3",
    tol: float | None = None,
    on_invalid: OnInvalid = "raise",
) -> QTable | Iterator[QTable]:
    """Read the orbits of a file together with its other columns.

    Parameters
    ----------
    path : path or open file, or a list of them
        The rows of a list come file after file, and the column ``file`` tells which is whose.
        A column that only some of the files have is empty or masked for the others.
    chunksize : int, optional
        Give the table in parts of so many rows, and never hold much more than one in memory.
        See :doc:`/reference/large-files`.
    interpolate : Time, str or Quantity, optional
        Give each object at these dates, or in steps such as ``"60s"``, as `Elements.interpolate`
        does. Where rows name no object, each file is one. The other columns are left out.
    attractor, format, columns, units, angle_unit, frame, plane, ephemeris, secondary
        As for `read`.
    time_scale, date_order, time_format, decimal, epoch, at, method, tol, on_invalid
        As for `read`.

    Returns
    -------
    QTable, or an iterator of them
        The column ``orbit``, which is what `read` returns, and every column of the file that did
        not go into it. Columns of names stay as well. ``meta["identifiers"]`` lists those that
        tell rows apart, which are the ones that the command writes by default: names, other text
        and times. With `at`, the names of the file's other times start with ``input_``.

    Examples
    --------
    >>> from pathlib import Path
    >>> import astro_coe
    >>> text = "x_km,y_km,z_km,vx_km_s,vy_km_s,vz_km_s,mass\\n7000,100,2000,-1,7,3,420\\n"
    >>> _ = Path("states.csv").write_text(text)
    >>> table = astro_coe.read_table("states.csv", "earth")
    >>> print(table["mass"][0], table["orbit"].a.round(1))
    420 [7894.1] km
    """
    request = _request("read_table", locals())
    if chunksize is not None and not (isinstance(chunksize, Integral) and int(chunksize) > 0):
        raise ValueError(f"chunksize must be a whole number of rows above 0, not {chunksize!r}")
    when = interpolating.as_dates_or_step(interpolate)
    if when is not None and at is not None:
        raise ValueError("interpolate= makes new rows: leave out at=")
    files: File | many_files.Files
    if isinstance(path, (str, bytes, os.PathLike)) or hasattr(path, "read"):
        has_files = False
        files = File(cast(Source, path), request)
    elif paths := list(path):
        has_files = True
        files = many_files.Files(paths, request)
    else:
        raise ValueError("path is an empty list: give at least one file")

    def tables(in_blocks: bool, in_haste: bool = False) -> Iterator[QTable]:
        if when is None and in_blocks:
            yield from files.blocks(in_haste)
            return
        with gathered():
            table = stack_tables(list(files.tables()))
        if when is None:
            yield table
        else:
            is_many = has_files and len(paths) > 1
            yield from interpolating.interpolated(table, when, on_invalid, is_many, in_blocks)

    if chunksize is None:
        return next(tables(in_blocks=False))
    once = Once()

    def chunks(in_haste: bool) -> Iterator[QTable]:
        blocks = tables(in_blocks=True, in_haste=in_haste)
        yield from in_chunks(each_made_within(blocks, once), chunksize)

    return Repeatable(chunks)
