"""Put tables end to end. astropy's `vstack` is slow on many, and joins no text to numbers."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from astropy import units as u
from astropy.table import Column, QTable, vstack
from astropy.time import Time

from .._time import scales
from .._types import AnyColumn
from . import cells
from .raw_table import IDENTIFIERS, RawTable

_EXACT_IN_FLOAT = 2**53


def _stack_texts(parts: Sequence[Any]) -> AnyColumn:
    """Of columns that hold text in different ways, or text and numbers."""
    texts = np.concatenate([cells.texts(part) for part in parts])
    return Column(cells.narrowed(texts), copy=False) if isinstance(parts[0], Column) else texts


def _has_long_integers(column: AnyColumn) -> bool:
    """Whether a float would round some of its whole numbers, as it does the ids of surveys."""
    if column.dtype.kind not in "iu":
        return False
    values = np.ma.filled(column, 0)
    return bool(np.any((values > _EXACT_IN_FLOAT) | (values < -_EXACT_IN_FLOAT)))


def _has_floats(column: AnyColumn) -> bool:
    """Floats that are all NaN are cells left empty."""
    return column.dtype.kind == "f" and not np.all(
        np.isnan(np.asarray(column)) | getattr(column, "mask", False)
    )


def _kinds(parts: Iterable[Any]) -> set[str]:
    return {getattr(part, "dtype", np.dtype(object)).kind for part in parts}


def _mix_numbers(parts: Sequence[Any]) -> bool:
    kinds = _kinds(parts)
    return len(kinds) > 1 and kinds <= set("fiu") and parts[0].ndim == 1


def _stack_without_rounding(parts: Sequence[Any], has_floats: bool) -> AnyColumn:
    """Of long whole numbers and others."""
    # For numpy, only a float holds both signed and unsigned integers of 64 bits.
    common = np.result_type(*(part.dtype for part in parts if part.dtype.kind != "f"))
    if has_floats or common.kind == "f":
        return _stack_texts(parts)
    integers = [None if part.dtype.kind == "f" else part for part in parts]
    return _stack_with_astropy(integers, list(map(len, parts)))


def _stack_with_astropy(parts: Sequence[Any], sizes: Sequence[int]) -> AnyColumn:
    # It would give them the unit of the last.
    if units := [part.unit for part in parts if isinstance(part, u.Quantity)]:
        parts = [x.to(units[0]) if isinstance(x, u.Quantity) else x for x in parts]
    tables = [
        QTable({"gap": np.empty(size)} if part is None else {"column": part}, copy=False)
        for part, size in zip(parts, sizes, strict=True)
    ]
    return vstack(tables, metadata_conflicts="silent")["column"]


def _with_info_of(first: Any, column: Any) -> AnyColumn:
    """It holds the description of a column, and the way in which it is to be stored."""
    if "info" in getattr(first, "__dict__", ()):
        column.info = first.info
    return column


def stack_columns(parts: Sequence[Any]) -> AnyColumn:
    first = parts[0]
    if len(parts) == 1:
        return first
    if len(_kinds(parts)) > 1 and first.ndim == 1 and any(map(cells.is_text, parts)):
        return _stack_texts(parts)
    if _mix_numbers(parts) and any(map(_has_long_integers, parts)):
        return _stack_without_rounding(parts, any(map(_has_floats, parts)))
    if all(type(part) is type(first) for part in parts):
        if isinstance(first, Time):
            if first.location is None and first.ndim == 1:
                return _with_info_of(first, scales.concatenate(parts))
        elif type(first) is Column:
            if all(part.unit == first.unit for part in parts):
                return first.copy(data=np.concatenate([part.data for part in parts]))
        elif type(first) in (np.ndarray, u.Quantity) or hasattr(first, "to_vectors"):
            return _with_info_of(first, np.concatenate(parts))
    return _stack_with_astropy(parts, list(map(len, parts)))


def _stack_with_gaps(columns: Sequence[Any], sizes: Sequence[int]) -> AnyColumn:
    """None is a column that a table lacks. It is empty or masked in those rows."""
    present = [column for column in columns if column is not None]
    if len(present) == len(columns):
        return stack_columns(present)
    if any(cells.is_text(column) and column.ndim == 1 for column in present):
        pairs = zip(columns, sizes, strict=True)
        return stack_columns([Column(np.full(size, "")) if x is None else x for x, size in pairs])
    return _stack_with_astropy(columns, sizes)


def _stack_named(parts: Sequence[Mapping[str, Any]], sizes: Sequence[int]) -> dict[str, Any]:
    stacked = {}
    for name in dict.fromkeys(name for part in parts for name in part):
        with naming_column(name):
            stacked[name] = _stack_with_gaps([part.get(name) for part in parts], sizes)
    return stacked


def _type_of(column: AnyColumn) -> Hashable:
    """Columns that agree in this can be joined as they are, and are stored alike."""
    if isinstance(column, np.ndarray):
        kind = column.dtype.kind if cells.is_text(column) else column.dtype
        return type(column).__name__, kind, column.shape[1:], getattr(column, "unit", None)
    empty = column[np.empty(0, int)]
    of_a_time = (repr(getattr(empty, x, None)) for x in ("precision", "out_subfmt", "location"))
    return repr(empty), tuple(of_a_time)  # The first has the scale, the format or the frame.


@contextmanager
def naming_column(name: str) -> Iterator[None]:
    try:
        yield
    except (AttributeError, TypeError, ValueError) as error:
        raise ValueError(f"the columns called {name!r} cannot be joined: {error}") from error


@dataclass(frozen=True)
class ColumnForm:
    """What `stack_columns` would make of some columns."""

    types: Mapping[Hashable, AnyColumn]  # a column without rows for each that occurs
    has_long_integers: bool
    has_floats: bool

    @classmethod
    def of(cls, column: AnyColumn) -> "ColumnForm":
        is_array = isinstance(column, np.ndarray)
        return cls(
            types={_type_of(column): column[np.empty(0, int)]},
            has_long_integers=is_array and _has_long_integers(column),
            has_floats=is_array and _has_floats(column),
        )

    def merged(self, later: "ColumnForm") -> "ColumnForm":
        return ColumnForm(
            types={**self.types, **later.types, **self.types},
            has_long_integers=self.has_long_integers or later.has_long_integers,
            has_floats=self.has_floats or later.has_floats,
        )

    @property
    def is_open(self) -> bool:
        """Whether it depends on the values, and not only on their types."""
        return _mix_numbers(list(self.types.values()))

    @cached_property
    def empty(self) -> AnyColumn:
        """The joined column, without its rows."""
        parts = list(self.types.values())
        if self.is_open and self.has_long_integers:
            return _stack_without_rounding(parts, self.has_floats)
        return stack_columns(parts)

    @property
    def type(self) -> Hashable:
        return _type_of(self.empty)

    def fitted(self, column: "AnyColumn | None", size: int) -> AnyColumn:
        """One of the columns, as its rows would be in the joined one. None is a lacking one."""
        if column is not None and _type_of(column) == self.type:
            return column
        is_blank = column is None or (
            _kinds([self.empty]) <= set("iu") and _kinds([column]) == {"f"}
        )
        return _stack_with_gaps([self.empty, None if is_blank else column], [0, size])


def stack_tables(tables: Sequence[QTable]) -> QTable:
    """With every column that any has. Of their meta, the first value of each key is kept."""
    tables = [table for table in tables if len(table)] or tables[:1]
    if len(tables) == 1:
        return tables[0]
    columns = _stack_named([dict(table.columns) for table in tables], list(map(len, tables)))
    meta: dict[str, Any] = {}
    for table in tables:
        meta |= {key: value for key, value in table.meta.items() if key not in meta}
    if IDENTIFIERS in meta:
        names = {name for table in tables for name in table.meta.get(IDENTIFIERS, ())}
        meta[IDENTIFIERS] = [name for name in columns if name in names]
    return QTable(columns, meta=meta, copy=False)


def in_chunks(tables: Iterable[QTable], size: int) -> Iterator[QTable]:
    """The same rows in tables of `size` rows, but for the last. There is always at least one."""
    waiting: list[QTable] = []
    room = size
    is_first = True
    for table in tables:
        start = 0
        while len(table) - start >= room:
            waiting.append(table if len(table) == room else table[start : start + room])
            yield stack_tables(waiting)
            start += room
            waiting = []
            room = size
            is_first = False
        if start < len(table) or is_first:
            waiting.append(table[start:] if start else table)
            room -= len(table) - start
    if waiting:
        yield stack_tables(waiting)


def stack_blocks(blocks: Sequence[RawTable]) -> RawTable:
    """Of one file."""
    first = blocks[0]
    if len(blocks) == 1:
        return first
    sizes = [block.size for block in blocks]
    starts = np.cumsum([0, *sizes[:-1]]).tolist()
    facts = first.facts
    if facts.oem_fields is not None:
        fields = zip(*(block.facts.oem_fields or () for block in blocks), strict=True)
        facts = facts._replace(oem_fields=tuple(map(np.concatenate, fields)))
    if facts.sets is not None:
        facts = facts._replace(sets=stack_columns([block.facts.sets for block in blocks]))
    return first._replace(
        columns=_stack_named([block.columns for block in blocks], sizes),
        extras=_stack_named([block.extras for block in blocks], sizes),
        lines=None if first.lines is None else stack_columns([x.lines for x in blocks]),
        rows=None if first.rows is None else stack_columns([x.rows for x in blocks]),
        assumed_code_page=any(block.assumed_code_page for block in blocks),
        facts=facts,
        faults={
            start + row: cause
            for start, block in zip(starts, blocks, strict=True)
            for row, cause in block.faults.items()
        },
    )
