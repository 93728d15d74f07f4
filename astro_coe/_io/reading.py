"""From a file to elements."""

import os
from collections.abc import Mapping, Sequence
from typing import IO, Any

import numpy as np
from astropy import units as u

from .._elements import Elements
from .._errors import InvalidStateError, ReadError, RowError
from .._frames import ephemerides
from .._tables.states import Options
from ..core import _arguments
from . import formats, others, source, unread
from .segments import Asked, Parsed


def parse(file: Any, format: str | None = None, asked: Asked | None = None) -> Parsed:
    data = source.read_bytes(file)
    name = format or formats.identify(data)
    if name not in formats.MODULES:
        return Parsed(others.parse(data, name))
    head = data[: source.HEAD]
    try:
        text, assumed = source.decode(data)
        del data
        parsed: Parsed = formats.module(name).parse(text, asked or Asked())
    except ValueError as error:
        # Asked only now, since the title of a table may well quote the TLE that it came from.
        known = unread.describe(head) if name == formats.CSV else None
        raise ReadError(f"the file is {known}" if known else str(error)) from None
    return parsed._replace(assumed_code_page=assumed)


def _where(parsed: Parsed, row: int) -> str:
    return f"row {row + 1}" if parsed.lines is None else f"line {parsed.lines[row]}"


def load(
    file: Any, attractor: Any, format: str | None, decimal: str | None, **options: Any
) -> tuple[Elements, Parsed]:
    """The elements, and the table that they came from."""
    _arguments.tolerance(options["method"], options["tol"])
    _arguments.check_on_invalid(options["on_invalid"])
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ',', not {decimal!r}")
    if ephemerides.check(options["ephemeris"]) is None:
        options["ephemeris"] = ephemerides.FOR_FILES
    parsed = parse(file, format, Asked(options["columns"], decimal, options["units"]))
    cure = "pass on_invalid='nan' to convert the other rows"
    try:
        elements = Elements.from_table(parsed.table, attractor, **options)
    except InvalidStateError as error:
        row, count, cause = error._first or (0, 0, str(error))
        cause = cause.replace("masked", "empty")
        raise InvalidStateError(
            f"{_where(parsed, row)}: {cause} ({count} of {len(parsed.table)} rows): {cure}"
        ) from None
    except RowError as error:
        raise ReadError(f"{_where(parsed, error.row)}: {error.problem}") from None
    except (ValueError, u.UnitsError) as error:
        raise ReadError(str(error)) from None
    # from_table lets masked rows through as NaN, but in a file they are cells left empty.
    empty = np.isnan(elements.ecc.value)
    if options["on_invalid"] == "raise" and empty.any():
        raise InvalidStateError(f"{_where(parsed, int(np.argmax(empty)))}: a cell is empty: {cure}")
    return elements, parsed


def read(
    path: str | os.PathLike[str] | IO[Any],
    attractor: Any = None,
    *,
    format: str | None = None,
    columns: Sequence[str] | Mapping[str, str | None] | None = None,
    units: Any = None,
    angle_unit: Any = None,
    frame: str | None = None,
    plane: Any = None,
    ephemeris: Any = None,
    secondary: Any = None,
    time_scale: str | None = None,
    date_order: str | None = None,
    time_format: str | None = None,
    decimal: str | None = None,
    method: str = "al3",
    tol: float | None = None,
    on_invalid: str = "raise",
) -> Elements:
    """Read states or elements from a file and return `Elements`, one for each row.

    The file may be a CCSDS OEM, OPM or CDM, an STK ephemeris, a JPL Horizons table, a GMAT or STK
    report, a catalogue of the Minor Planet Center, CSV, or any table that astropy reads, and may
    be packed with gzip, bzip2 or xz. Its content tells which.

    Parameters
    ----------
    path : path or open file
    attractor : str, Quantity or Body, optional
        By default the centre that the file names. A body moves the origin to it; a GM replaces
        the centre's own.
    format : str, optional
        ``"ccsds.oem"``, ``"ccsds.opm"``, ``"ccsds.cdm"``, ``"stk.ephemeris"``,
        ``"jpl.horizons"``, ``"mpc.mpcorb"``, ``"mpc.comets"``, ``"csv"`` or the name of one of
        astropy's formats.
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
    options = Options(
        columns, units, frame, time_scale, date_order, time_format, angle_unit
    )._asdict()
    options.update(plane=plane, ephemeris=ephemeris, secondary=secondary)
    options.update(method=method, tol=tol, on_invalid=on_invalid)
    return load(path, attractor, format, decimal, **options)[0]
