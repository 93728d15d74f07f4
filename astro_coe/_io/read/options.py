"""The arguments of `read` or `read_table`, checked; and what they make of a file's columns."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from astropy import units as u
from astropy.table import Column, QTable
from astropy.time import Time

from ..._elements import Elements
from ..._elements.advice.doubts import warn_if_implausible
from ..._elements.advice.search import Call
from ..._elements.making.from_states import as_target
from ..._elements.making.from_table import at_date, from_orbit_table
from ..._elements.record import Record
from ..._errors import InvalidStateError, ReadError, RowError
from ..._frames.transform import Target
from ..._tables import cells
from ..._tables.interpret import OrbitTable, interpret
from ..._tables.labels import other_meta
from ..._tables.other_columns import (
    forces,
    is_of_the_epoch,
    is_time,
    other_columns,
    tells_rows_apart,
)
from ..._tables.raw_table import IDENTIFIERS, ORBIT, RawTable, free_name
from ..._tables.schema import TableOptions
from ..._tables.times.date_arguments import as_time
from ..._time import scales
from ..._warnings import warn
from ...core._arguments import Conversion

_CURE = "pass on_invalid='nan' to convert the other rows"


class Request(NamedTuple):
    function: str  # its name
    given: dict[str, Any]  # its arguments but for the path, as they were given
    options: TableOptions  # with their dates as Times
    target: Target
    conversion: Conversion
    keys: Mapping[str, str] = {}  # columns with one value, which a dataset keeps in folder names

    @classmethod
    def of(cls, function: str, given: dict[str, Any]) -> "Request":
        options = _table_options(given)._replace(details=function == "read_table")
        options.check()
        conversion = Conversion(given["method"], given["tol"], given["on_invalid"])
        conversion.check()
        target = as_target(
            given["attractor"], given["plane"], given["ephemeris"], given["secondary"]
        )
        at = as_time("at", given["at"])
        if at is not None and not at.isscalar:
            raise ValueError(
                "at= is one date: for more, read the file and then call propagate or interpolate, "
                "or read TLEs once for each date"
            )
        if isinstance(options.epoch, Time) and options.time_scale is not None:
            scales.settle_system(options.epoch.scale, options.time_scale)
        epoch = as_time("epoch", options.epoch, options.time_scale)
        return cls(function, given, options._replace(epoch=epoch, at=at), target, conversion)

    @property
    def format(self) -> str | None:
        name: str | None = self.given["format"]
        return name

    @property
    def has_value_for_each_row(self) -> bool:
        """Whether an epoch or a mass is an array, which fits only the whole of a file."""
        masses = [mass.k for mass in (self.target.attractor, self.target.secondary) if mass]
        return any(x is not None and not x.isscalar for x in (self.options.epoch, *masses))

    def as_call(self, shown_path: str) -> Call:
        """For an error that ends in the call to make instead."""
        options = _table_options(self.given)._replace(details=self.options.details)
        apart = (*options._fields, *self.conversion._fields)
        others = {name: value for name, value in self.given.items() if name not in apart}
        start = f"astro_coe.{self.function}({shown_path}"
        return Call(start, others, options, self.target, self.conversion)


def _table_options(given: dict[str, Any]) -> TableOptions:
    return TableOptions(**{name: given[name] for name in TableOptions._fields if name in given})


@contextmanager
def _naming_lines(raw: RawTable) -> Iterator[None]:
    """Report what is wrong with a table as a fault of its file."""
    try:
        yield
    except InvalidStateError as error:
        row, count, cause = error._first or (0, 0, str(error))
        cause = raw.faults.get(row, cause.replace("masked", "empty"))
        share = "" if raw.is_block else f" ({count} of {raw.size} rows)"
        raise InvalidStateError(f"{raw.place(row)}: {cause}{share}: {_CURE}") from None
    except RowError as error:
        raise ReadError(f"{raw.place(error.row)}: {error.problem}") from None
    except (ValueError, u.UnitsError) as error:
        raise ReadError(str(error)) from None


def _warn_of_other_times(table: OrbitTable) -> None:
    """One epoch for all the rows is wrong for a trajectory."""
    for name, column in table.unused.items():
        if is_time(name, table) and len(cells.distinct_texts(column)[0]) > 1:
            warn(
                f"every row gets the one date of epoch=, though the times in {name!r} differ: "
                "if they count from that date, give each row its own"
            )
            return


def orbits_of(raw: RawTable, request: Request) -> tuple[Record, OrbitTable]:
    """The orbits of a file, with errors that name its lines; and the table that they came from."""
    options = request.options
    columns = dict(raw.columns)
    for name, text in request.keys.items():
        columns.setdefault(name, Column(np.full(raw.size, text)))
    raw = raw._replace(columns=columns, facts=raw.facts._replace(from_file=True))
    with _naming_lines(raw):
        table = interpret(raw, options)
        record = from_orbit_table(table, request.target, request.conversion)
    # Masked rows come through as NaN, but in a file they are cells left empty.
    empty = np.isnan(record.conic.ecc) & ~table.has_no_orbit
    if request.conversion.on_invalid == "raise" and empty.any():
        raise InvalidStateError(f"{raw.place(int(np.argmax(empty)))}: a cell is empty: {_CURE}")
    warn_if_implausible(record, table, options)
    if options.epoch is not None and options.epoch.isscalar:
        _warn_of_other_times(table)
    if options.at is not None:
        if fitted := [name for name in forces(table) if cells.first_filled(table.unused[name])]:
            warn(f"at= leaves out the non-gravitational terms {', '.join(fitted)}: it is two-body")
        record = at_date(record, table, request.target, options.at)
    return record, table


def _warn_of_code_page(columns: dict[str, Any]) -> None:
    for name, column in columns.items():
        if cells.is_text(column) and not "".join(cells.texts(column.ravel())).isascii():
            warn(
                f"the file is not UTF-8, so the text in {name} was read as Windows-1252: "
                "save it as UTF-8 if that is wrong"
            )


def with_other_columns(record: Record, table: OrbitTable, is_moved: bool) -> QTable:
    """If the orbits were moved to another date, the names of the file's times say so."""
    columns = {ORBIT: Elements._new(record)}
    identifiers = []
    centres_differ = len(record.centres) > 1 or not record.gm.isscalar
    is_one_new_centre = len(record.centres) == 1 and table.was_moved_to(record.centre)
    others = other_columns(table, keeps_centres=centres_differ and not is_one_new_centre)
    for name, column in others.items():
        is_stale = is_moved and is_of_the_epoch(name, table)
        taken = {*columns, *others} if is_stale else {ORBIT}
        key = free_name(name, taken)
        columns[key] = column
        if tells_rows_apart(name, column, table):
            identifiers.append(key)
    if table.raw.assumed_code_page:
        _warn_of_code_page(others)
    return QTable(columns, meta=other_meta(table.raw.meta) | {IDENTIFIERS: identifiers}, copy=False)
