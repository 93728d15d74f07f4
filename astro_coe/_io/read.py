"""From a file to elements."""

from __future__ import annotations

import os
from typing import IO, TYPE_CHECKING, Any, NamedTuple

import numpy as np
from astropy import units as u

from .._elements import Elements, constructors
from .._errors import InvalidStateError, ReadError, RowError
from .._frames.ephemeris.choice import FOR_FILES
from .._frames.transform import Target
from .._tables.columns import RawTable
from .._tables.interpret import OrbitTable, interpret
from .._tables.schema import TableOptions
from .._types import ColumnChoice, DateOrder, DecimalMark, Ephemeris, Method, OnInvalid, TimeFormat
from ..core._arguments import Conversion
from . import formats, source
from .formats import astropy_tables, unread

if TYPE_CHECKING:
    from .._elements.elements import Mass, Plane, Units


def parse(file: Any, format: str | None, options: TableOptions) -> RawTable:
    data = source.read_bytes(file)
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
        raise ReadError(f"the file is {known}" if known else str(error)) from None
    return table._replace(assumed_code_page=assumed)


class Loaded(NamedTuple):
    elements: Elements
    table: OrbitTable
    assumed_code_page: bool


def load(
    file: Any, format: str | None, options: TableOptions, target: Target, conversion: Conversion
) -> Loaded:
    """The elements of a file, with errors that name its lines."""
    conversion.check()
    options.check()
    target = target._replace(ephemeris=target.ephemeris or FOR_FILES)
    raw = parse(file, format, options)

    def where(row: int) -> str:
        return f"row {row + 1}" if raw.lines is None else f"line {raw.lines[row]}"

    cure = "pass on_invalid='nan' to convert the other rows"
    try:
        table = interpret(raw, options)
        record = constructors.from_orbit_table(table, target, conversion)
    except InvalidStateError as error:
        row, count, cause = error._first or (0, 0, str(error))
        cause = cause.replace("masked", "empty")
        raise InvalidStateError(
            f"{where(row)}: {cause} ({count} of {raw.size} rows): {cure}"
        ) from None
    except RowError as error:
        raise ReadError(f"{where(error.row)}: {error.problem}") from None
    except (ValueError, u.UnitsError) as error:
        raise ReadError(str(error)) from None
    # Masked rows come through as NaN, but in a file they are cells left empty.
    empty = np.isnan(record.conic.ecc)
    if conversion.on_invalid == "raise" and empty.any():
        raise InvalidStateError(f"{where(int(np.argmax(empty)))}: a cell is empty: {cure}")
    return Loaded(Elements._new(record), table, raw.assumed_code_page)


def read(
    path: str | os.PathLike[str] | IO[Any],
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
    method: Method = "al3",
    tol: float | None = None,
    on_invalid: OnInvalid = "raise",
) -> Elements:
    """Read states or elements from a file and return `Elements`, one for each row.

    The file may be a CCSDS OEM, OPM or CDM, an STK ephemeris, a JPL Horizons table, a GMAT or STK
    report, orbits from the Minor Planet Center, JPL's small-body database, Sorcha, layup or
    OpenOrb, CSV, or any table that astropy reads, and may be packed with gzip, bzip2 or xz. Its
    content tells which.

    Parameters
    ----------
    path : path or open file
    attractor : str, Quantity or Body, optional
        By default the centre that the file names. A body moves the origin to it; a GM replaces
        the centre's own.
    format : str, optional
        ``"ccsds.oem"``, ``"ccsds.opm"``, ``"ccsds.cdm"``, ``"stk.ephemeris"``,
        ``"jpl.horizons"``, ``"jpl.sbdb"``, ``"mpc.json"``, ``"mpc.mpcorb"``, ``"mpc.comets"``,
        ``"csv"`` or the name of one of astropy's formats.
    columns, units, angle_unit, frame, plane, secondary, time_scale, date_order, time_format
        As for `Elements.from_table`.
    ephemeris : {"builtin", "de440"} or path, optional
        What moves the origin. By default the kernel that ``solar_system_ephemeris`` selects; or
        else DE440, if the ``ephemeris`` extra is installed and covers the dates; or else
        astropy's built-in ephemeris.
    decimal : {".", ","}, optional
        The decimal mark of a CSV file whose numbers leave it open.
    method, tol, on_invalid : optional
        As for `astro_coe.core.rv2coe`.

    Raises
    ------
    ReadError
        If the file is damaged, holds no orbits, or leaves something open that an option settles.
    InvalidStateError
        If a row has no elements.
    """
    options = TableOptions(
        columns, units, angle_unit, frame, time_scale, date_order, time_format, decimal
    )
    target = constructors.as_target(attractor, plane, ephemeris, secondary)
    return load(path, format, options, target, Conversion(method, tol, on_invalid)).elements
