"""What makes `Elements` an array to numpy, and a column to astropy's tables."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NoReturn, TypeVar

import numpy as np
from astropy.utils.data_info import MixinInfo
from astropy.utils.shapes import ShapedLikeNDArray

from . import arrays, display
from .attributes import Attributes
from .record import Record, take

S = TypeVar("S", bound="Shaped")


class _Info(MixinInfo):  # type: ignore[misc]
    """The name, description and format of a column of orbits."""

    mask_val = object()  # what an outer join puts in the rows that have no orbit

    @staticmethod
    def default_format(orbit: Shaped) -> str:
        return display.as_cell(orbit._record)

    def new_like(self, columns: list[Shaped], length: int, *_: Any, **__: Any) -> Shaped:
        """The column that ``vstack`` fills."""
        return _Stack(columns[0], length)

    def _refuse_to_write(self, *_: Any) -> NoReturn:
        raise TypeError(
            f"the column {self.name!r} holds Elements, which a file cannot: remove it, and put "
            "the columns of its to_table() beside the others with hstack"
        )

    _represent_as_dict = iter_str_vals = _refuse_to_write


class Shaped(Attributes, ShapedLikeNDArray):  # type: ignore[misc]
    """The part of `Elements` that follows astropy's protocols."""

    info = _Info()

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

        def function(places: Any) -> Any:
            if isinstance(method, str):
                return getattr(places, method)(*args, **kwargs)
            return method(places, *args, **kwargs)

        return self._like(arrays.rearranged(self._record, function))

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
        if function not in (np.concatenate, np.stack):
            return super().__array_function__(function, types, args, kwargs)
        parts, *rest = args
        if not all(isinstance(part, Shaped) for part in parts):
            return NotImplemented
        records = [part._record for part in parts]
        return self._new(arrays.joined(records, lambda x: function(x, *rest, **kwargs)))

    def __len__(self) -> int:
        if not self.shape:
            raise TypeError("a single orbit has no len()")
        return self.shape[0]

    def __bool__(self) -> bool:
        return self.shape[:1] != (0,)

    def __iter__(self: S) -> Iterator[S]:
        return (self[i] for i in range(len(self)))

    def __getitem__(self: S, index: Any) -> S:
        if not self.shape:
            raise TypeError("a single orbit cannot be indexed")
        return self._like(take(self._record, index))

    def __setitem__(self, index: Any, value: Any) -> None:
        if value is not _Info.mask_val:  # astropy puts that only in a column that it just made.
            raise TypeError("Elements do not change: index them, and join with np.concatenate")
        self._record = arrays.blanked(self._record, index)


class _Stack(Shaped):
    """Takes the parts of a column in their order. The table then keeps its `copy`."""

    def __init__(self, like: Shaped, length: int) -> None:
        self._first, self._shape = like, (length, *like.shape[1:])
        self._parts: list[Record] = []

    @property
    def shape(self) -> tuple[int, ...]:
        return self._shape

    def __setitem__(self, rows: Any, value: Any) -> None:
        if value is _Info.mask_val:
            filler = self._first[np.zeros(rows.stop - rows.start, int)]
            self._parts.append(arrays.blanked(filler._record, ...))
        else:
            self._parts.append(value._record)

    def copy(self) -> Shaped:
        return self._first._like(arrays.joined(self._parts))
