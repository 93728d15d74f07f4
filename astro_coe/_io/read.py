"""From a file to elements."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, TYPE_CHECKING, Any, TypeAlias

import numpy as np
from astropy import units as u
from astropy.table import QTable
from astropy.time import Time

from .._elements import Elements
from .._elements.build.advice import Call, with_advice
from .._elements.build.doubts import warn_if_implausible
from .._elements.build.from_states import as_target
from .._elements.build.from_table import at_date, from_orbit_table
from .._elements.record import Record
from .._errors import InvalidStateError, ReadError, RowError
from .._tables import cells, epochs
from .._tables.columns import IDENTIFIERS, ORBIT, RawTable, free_name
from .._tables.interpret import OrbitTable, interpret
from .._tables.labels import other_meta
from .._tables.other_columns import is_time, other_columns, tells_rows_apart
from .._tables.schema import TableOptions
from .._time import scales
from .._types import ColumnChoice, DateOrder, DecimalMark, Ephemeris, Method, OnInvalid, TimeFormat
from .._warnings import warn
from ..core._arguments import Conversion
from . import formats, source
from .formats import astropy_tables, unread, workbook

if TYPE_CHECKING:
    from .._elements.elements import Mass, Plane, Units

Source: TypeAlias = str | os.PathLike[str] | IO[Any]

_TRIED_BYTES = 200_000
_CURE = "pass on_invalid='nan' to convert the other rows"


def content_of(file: Source) -> bytes:
    data = source.read_bytes(file)
    return workbook.as_csv(data) if formats.is_workbook(data) else data


def parse(data: bytes, format: str | None, options: TableOptions) -> RawTable:
    name = format or formats.identify(data)
    if name not in formats.OURS:
        return astropy_tables.parse(data, name)
    head = data[: source.HEAD]
    try:
        text, assumed = source.decode(data)
        del data
        table: RawTable = formats.reader(name)(text, options)
    except ValueError as error:
        # Asked only now, since the title of a table may well quote the TLE that it came from.
        known = unread.describe(head) if name == formats.CSV else None
        if known is None:
            raise ReadError(str(error)) from None
    else:
        return table._replace(assumed_code_page=assumed)
    raise ReadError(f"the file is {known}")  # No option would mend that.


def _where(raw: RawTable, row: int) -> str:
    return f"row {row + 1}" if raw.lines is None else f"line {raw.lines[row]}"


@contextmanager
def _naming_lines(raw: RawTable) -> Iterator[None]:
    """Report what is wrong with a table as a fault of its file."""
    try:
        yield
    except InvalidStateError as error:
        row, count, cause = error._first or (0, 0, str(error))
        cause = raw.faults.get(row, cause.replace("masked", "empty"))
        raise InvalidStateError(
            f"{_where(raw, row)}: {cause} ({count} of {raw.size} rows): {_CURE}"
        ) from None
    except RowError as error:
        raise ReadError(f"{_where(raw, error.row)}: {error.problem}") from None
    except (ValueError, u.UnitsError) as error:
        raise ReadError(str(error)) from None


def _as_time(argument: str, value: Time | str | None, scale: str | None = None) -> Time | None:
    """`scale` is that of a text which names none."""
    if isinstance(value, Time) and scale is not None:
        scales.settle_system(value.scale, scale)
    if value is None or isinstance(value, Time):
        return value
    if not isinstance(value, str):
        raise TypeError(f"{argument} must be an astropy Time or a date as text, not {value!r}")
    return epochs.from_argument(argument, value, scale)


def _warn_of_other_times(table: OrbitTable) -> None:
    """One epoch for all the rows is wrong for a trajectory."""
    for name, column in table.unused.items():
        if is_time(name, table) and len(cells.distinct_texts(column)[0]) > 1:
            warn(
                f"every row gets the one date of epoch=, though the times in {name!r} differ: "
                "if they count from that date, give each row its own"
            )
            return


def _orbits(raw: RawTable, call: Call) -> tuple[Record, OrbitTable]:
    """The orbits of a file, with errors that name its lines; and the table that they came from."""
    options = call.options
    raw = raw._replace(facts=raw.facts._replace(from_file=True))
    with _naming_lines(raw):
        table = interpret(raw, options)
        record = from_orbit_table(table, call.target, call.conversion)
    # Masked rows come through as NaN, but in a file they are cells left empty.
    empty = np.isnan(record.conic.ecc) & ~table.has_no_orbit
    if call.conversion.on_invalid == "raise" and empty.any():
        raise InvalidStateError(f"{_where(raw, int(np.argmax(empty)))}: a cell is empty: {_CURE}")
    warn_if_implausible(record, table, options)
    if options.epoch is not None and options.epoch.isscalar:
        _warn_of_other_times(table)
    if options.at is not None:
        record = at_date(record, table, call.target, options.at)
    return record, table


def _start_of(data: bytes, format: str | None) -> bytes:
    """Enough of a large table of text to try options on."""
    if (format or formats.identify(data)) != formats.CSV or source.is_wide(data):
        return data
    return data[: data.rfind(b"\n", 0, _TRIED_BYTES) + 1] if len(data) > _TRIED_BYTES else data


def _load(function: str, path: Source, given: dict[str, Any]) -> tuple[Record, OrbitTable]:
    """`given` has the other arguments of `read` or `read_table`, whichever `function` names."""
    options = TableOptions(**{x: given[x] for x in TableOptions._fields if x != "details"})
    options = options._replace(details=function == "read_table")
    options.check()
    conversion = Conversion(given["method"], given["tol"], given["on_invalid"])
    conversion.check()
    target = as_target(*(given[name] for name in ("attractor", "plane", "ephemeris", "secondary")))
    at = _as_time("at", given["at"])
    if at is not None and not at.isscalar:
        raise ValueError("at= is one date: for more, read the file and then call propagate")
    epoch = _as_time("epoch", options.epoch, options.time_scale)

    shown = repr(os.fspath(path)) if isinstance(path, (str, os.PathLike)) else "file"
    others = {x: y for x, y in given.items() if x not in (*options._fields, *conversion._fields)}
    call = Call(f"astro_coe.{function}({shown}", others, options, target, conversion)
    dated = call._replace(options=options._replace(epoch=epoch, at=at))
    contents = [content_of(path)]  # A list lets go of a large file once it is parsed.
    start = _start_of(contents[0], given["format"])
    raw = None
    try:
        raw = parse(contents.pop(), given["format"], dated.options)
        if len(start) > _TRIED_BYTES:
            start = b""
        return _orbits(raw, dated)
    except ValueError as error:

        def load(options: TableOptions) -> RawTable:
            return parse(start, given["format"], options) if start or raw is None else raw

        raise with_advice(error, call, load) from None


def _options(arguments: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in arguments.items() if name != "path"}


def _warn_of_code_page(columns: dict[str, Any]) -> None:
    for name, column in columns.items():
        if cells.is_text(column) and not "".join(cells.texts(column.ravel())).isascii():
            warn(
                f"the file is not UTF-8, so the text in {name} was read as Windows-1252: "
                "save it as UTF-8 if that is wrong"
            )


def _with_other_columns(record: Record, table: OrbitTable, is_moved: bool) -> QTable:
    """If the orbits were moved to another date, the names of the file's times say so."""
    columns = {ORBIT: Elements._new(record)}
    identifiers = []
    centres_differ = len(record.centres) > 1 or not record.gm.isscalar
    is_one_new_centre = len(record.centres) == 1 and table.was_moved_to(record.centre)
    others = other_columns(table, keeps_centres=centres_differ and not is_one_new_centre)
    for name, column in others.items():
        is_stale = is_moved and is_time(name, table)
        key = free_name(name, {*columns, *others} if is_stale else {ORBIT})
        columns[key] = column
        if tells_rows_apart(name, column, table):
            identifiers.append(key)
    if table.raw.assumed_code_page:
        _warn_of_code_page(others)
    return QTable(columns, meta=other_meta(table.raw.meta) | {IDENTIFIERS: identifiers}, copy=False)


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
    layup or OpenOrb,
    CSV, a workbook, or any table that astropy reads. It may be packed with gzip, bzip2 or
    xz. Its content tells which.

    Parameters
    ----------
    path : path or open file
    attractor : str, Quantity or Body, optional
        By default the centre that the file names. A body moves the origin to it; a GM replaces
        the centre's own.
    format : str, optional
        ``"ccsds.oem"``, ``"ccsds.opm"``, ``"ccsds.omm"``, ``"ccsds.cdm"``, ``"tle"``,
        ``"stk.ephemeris"``,
        ``"jpl.horizons"``, ``"jpl.sbdb"``, ``"mpc.json"``, ``"mpc.extended"``, ``"mpc.mpcorb"``,
        ``"mpc.comets"``, ``"csv"`` or the name of one of astropy's formats.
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
        in `time_scale` or else UTC, unless it names a scale,
        as in ``"2026-03-01 12:00 TDB"``.
    at : Time or str, optional
        Move every orbit to this date, by two-body motion about the body that governs it. That is
        the file's centre, unless `attractor` names another: see :ref:`governing-body`. TLEs and
        OMMs are moved by SGP4. Text may also be a JD, an MJD or ``"now"``.
    method, tol, on_invalid : optional
        As for `astro_coe.core.rv2coe`.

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
    """
    record, _ = _load("read", path, _options(locals()))
    return Elements._new(record)


def read_table(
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
) -> QTable:
    """Read the orbits of a file together with its other columns. The arguments are those of `read`.

    Returns
    -------
    QTable
        The column ``orbit``, which is what `read` returns, and every column of the file that did
        not go into it. Columns of names stay as well. ``meta["identifiers"]`` lists those that
        tell rows apart, which are the ones that the command writes by default: names, other text
        and times. With `at`, the names of the file's other times start with ``input_``.
    """
    record, table = _load("read_table", path, _options(locals()))
    return _with_other_columns(record, table, is_moved=at is not None)
