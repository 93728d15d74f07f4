"""What makes `Elements` an array to numpy, and a column to astropy's tables."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, NoReturn, TypeVar
from weakref import WeakValueDictionary

import numpy as np
from astropy.utils.data_info import MixinInfo
from astropy.utils.shapes import ShapedLikeNDArray

from .._types import Array, Index
from .._warnings import warn
from . import display, rearrange
from .attributes import Attributes
from .record import Record

S = TypeVar("S", bound="ArrayProtocol")
DESCRIBING = ("description", "format", "meta")  # what a column's `info` has beside its name

# numpy's functions that only move entries about, and the arguments that hold the entries. A
# parameter called "arrays" or "tup" holds a sequence of arrays.
_MOVING: dict[Callable[..., Any], dict[int, str]] = {
    **dict.fromkeys((np.concatenate, np.stack), {0: "arrays"}),  # noqa: RUF024
    **dict.fromkeys((np.vstack, np.hstack, np.dstack, np.column_stack), {0: "tup"}),  # noqa: RUF024
    np.append: {0: "arr", 1: "values"},
    np.insert: {0: "arr", 2: "values"},
    np.where: {1: "x", 2: "y"},
    np.repeat: {0: "a"},
    np.resize: {0: "a"},
    np.tile: {0: "A"},
}


class _Comparison(np.ndarray):
    """The result of ``==`` or ``!=``: an array, which ``if`` takes as one verdict on the whole."""

    verdict: bool | None = None  # Any array that is made from this one has none.

    def __bool__(self) -> bool:
        return super().__bool__() if self.verdict is None else self.verdict

    def __array_wrap__(self, array: Any, *_: Any) -> Any:
        return np.asarray(array)[()]

    def __repr__(self) -> str:
        return repr(np.asarray(self))


def _comparison(values: Array, verdict: bool) -> Any:
    if not values.shape:
        return np.bool_(verdict)
    result = values.view(_Comparison)
    result.verdict = verdict
    return result


def _is_one_bool(index: Index) -> bool:
    if isinstance(index, np.ndarray):
        return index.dtype == bool and not index.shape
    return isinstance(index, (bool, np.bool_))


class _Info(MixinInfo):  # type: ignore[misc]
    """The name, description and format of a column of orbits."""

    mask_val = np.ma.masked  # what an outer join puts in the rows that have no orbit

    @staticmethod
    def default_format(orbit: ArrayProtocol) -> str:
        return display.as_cell(orbit._record)

    def new_like(
        self,
        columns: list[ArrayProtocol],
        length: int,
        metadata_conflicts: str = "warn",
        name: str | None = None,
    ) -> ArrayProtocol:
        """The column that ``vstack`` or ``join`` fills."""
        merged = self.merge_cols_attributes(columns, metadata_conflicts, name, DESCRIBING)
        draft = _Draft(columns, length)
        for attribute in ("name", *DESCRIBING):
            setattr(draft.info, attribute, merged.get(attribute))
        return draft

    def get_sortable_arrays(self) -> list[Array]:
        """Refused, since two columns' keys would not be comparable."""
        raise TypeError("orbits cannot be the key of a join: use their names")

    def _represent_as_dict(self, *_: Any) -> dict[str, Array]:
        """astropy asks for plain columns to write a table, for pandas, and to sort into groups."""
        if self._serialize_context is not None:
            self._refuse_to_write()
        from .export.plain import plain_columns

        return plain_columns(self._parent._record)

    def _refuse_to_write(self, *_: Any) -> NoReturn:
        raise TypeError(
            f"the column {self.name!r} holds Elements, which astropy cannot write: use "
            "astro_coe.write, or put the columns of its to_table() in its place"
        )

    iter_str_vals = _refuse_to_write


class ArrayProtocol(Attributes, ShapedLikeNDArray):  # type: ignore[misc]
    """The part of `Elements` that follows astropy's and numpy's protocols."""

    info = _Info()
    _relatives: WeakValueDictionary[int, ArrayProtocol] | None = None  # by their ids
    __array_ufunc__ = None  # Arithmetic means nothing, and an array's == must leave us ours.

    @classmethod
    def _new(cls: type[S], record: Record) -> S:
        self = object.__new__(cls)
        self._record = record
        return self

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of each element: ``()`` for one orbit."""
        return self._record.shape

    def _like(self: S, record: Record) -> S:
        new = self._new(record)
        if "info" in vars(self):
            new.info = self.info
        return new

    def _apply(self: S, method: Any, *args: Any, **kwargs: Any) -> S:
        if method == "copy":  # Nothing in a record changes.
            return self._like(self._record)

        def function(places: Array) -> Any:
            if isinstance(method, str):
                return getattr(places, method)(*args, **kwargs)
            return method(places, *args, **kwargs)

        return self._like(rearrange.rearranged(self._record, function))

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
        if function is np.array_equal:
            return bool(args[0] == args[1])
        if function in (np.sort, np.argsort, np.unique):
            raise TypeError(
                f"orbits have no order, so np.{function.__name__} cannot take them: pass it an "
                "element such as a, or use astropy's unique on a table"
            )
        if function not in _MOVING:
            return super().__array_function__(function, types, args, kwargs)
        return self._new(_moved(function, list(args), dict(kwargs)))

    def insert(self: S, index: Index, orbits: S, axis: int = 0) -> S:
        """A copy with `orbits` put in before `index`, as `numpy.insert` makes one.

        Returns
        -------
        Elements
            Longer along `axis`.

        Examples
        --------
        >>> from astropy import units as u
        >>> from astro_coe import Elements
        >>> r = [7000, 100, 2000] * u.km
        >>> v = [-1, 7, 3] * u.km / u.s
        >>> orbits = Elements.from_vectors("earth", r, [[1], [1.1]] * v)
        >>> print(orbits.insert(0, orbits[1]).ecc.round(2))
        [0.3  0.08 0.3 ]
        """
        return self._like(_moved(np.insert, [self, index, orbits], {"axis": axis}))

    def __eq__(self, other: object) -> Any:
        if not isinstance(other, ArrayProtocol):
            return NotImplemented
        try:
            np.broadcast_shapes(self.shape, other.shape)
        except ValueError:
            return np.False_
        same = rearrange.equal(self._record, other._record)
        return _comparison(same, self.shape == other.shape and bool(same.all()))

    def __ne__(self, other: object) -> Any:
        if not isinstance(other, ArrayProtocol):
            return NotImplemented
        same = self == other
        return _comparison(~np.asarray(same), not same)

    def __hash__(self) -> int:
        # These two elements are the same in any units.
        conic = self._record.conic
        first = np.nan_to_num([conic.ecc.flat[:8], conic.inc.flat[:8]]) + 0.0
        return hash((self.shape, first.tobytes()))

    def __len__(self) -> int:
        if not self.shape:
            raise TypeError("a single orbit has no len()")
        return self.shape[0]

    def __bool__(self) -> bool:
        return self.shape[:1] != (0,)

    def __iter__(self: S) -> Iterator[S]:
        return (self[i] for i in range(len(self)))

    def __getitem__(self: S, index: Index) -> S:
        if not self.shape:
            raise TypeError("a single orbit cannot be indexed")
        # One truth value is what a test of `name` gives, where all have one name.
        if _is_one_bool(index):
            index = np.full(self.shape, index)
        part = self._like(rearrange.take(self._record, index))
        if isinstance(index, slice) and "info" in vars(self):
            # A slice of a table shares the memory of its other columns with the whole.
            if self._relatives is None:
                self._relatives = WeakValueDictionary({id(self): self})
            self._relatives[id(part)] = part
            part._relatives = self._relatives
        return part

    def _warn_of_relatives(self) -> None:
        """astropy sorts a table by assigning to each column, and replaces one that refuses."""
        others = (x for x in (self._relatives or {}).values() if x is not self)
        if any(other.info.parent_table is not None for other in others):
            warn(
                "this table is a slice of another, or has one. Their other columns are reordered "
                "in both and their orbits only in this one, so the other's rows no longer match: "
                "sort a copy"
            )

    def __setitem__(self, index: Index, value: Any) -> None:
        """astropy masks the rows that have no orbit, in a column that it has just made."""
        if value is not np.ma.masked:
            self._warn_of_relatives()
            raise TypeError(
                "Elements do not change: make new ones with np.where or np.concatenate, as in "
                "table['orbit'] = np.where(np.arange(len(table)) == 2, other, table['orbit'])"
            )
        parts = [(..., self._record), (index, rearrange.blank_like(self._record))]
        self._record = rearrange.assembled(self.shape, parts)
        self._forget_attributes()


def _moved(function: Callable[..., Any], args: list[Any], kwargs: dict[str, Any]) -> Record:
    """The result of one of the `_MOVING` functions, which is run on the places of the orbits."""
    slots: list[tuple[Any, Any]] = []  # each a list or a dict, and a key at which it has orbits
    for position, name in _MOVING[function].items():
        holder, key = (args, position) if position < len(args) else (kwargs, name)
        slots += _slots(holder, key, is_sequence=name in ("arrays", "tup"))
    given = [holder[key] for holder, key in slots]
    for value in given:
        if not isinstance(value, ArrayProtocol):
            raise TypeError(f"Elements can be joined only with Elements, not with {value!r}")

    def on_places(places: list[Array]) -> Any:
        for (holder, key), own in zip(slots, places, strict=True):
            holder[key] = own
        return function(*args, **kwargs)

    return rearrange.joined([value._record for value in given], on_places)


def _slots(holder: Any, key: int | str, is_sequence: bool) -> list[tuple[Any, Any]]:
    if not is_sequence:
        return [(holder, key)]
    holder[key] = arrays = list(holder[key])
    return [(arrays, i) for i in range(len(arrays))]


class _Draft(ArrayProtocol):
    """A column that astropy fills part by part. The table then keeps its `copy`."""

    def __init__(self, columns: list[ArrayProtocol], length: int) -> None:
        self._model = max(columns, key=bool)  # the first that has an orbit
        self._shape = (length, *self._model.shape[1:])
        self._parts: list[tuple[Any, Record]] = []

    @property
    def shape(self) -> tuple[int, ...]:
        return self._shape

    def __setitem__(self, index: Index, value: Any) -> None:
        is_blank = value is np.ma.masked
        record = rearrange.blank_like(self._model._record) if is_blank else value._record
        self._parts.append((index, record))

    @cached_property
    def _record(self) -> Record:  # type: ignore[override]
        return rearrange.assembled(self._shape, self._parts)

    def copy(self) -> ArrayProtocol:
        column = self._model._new(self._record)
        column.info = self.info
        return column
