"""Which labels all the rows of a table share, and which differ from row to row."""

from collections.abc import Collection, Hashable
from dataclasses import replace
from typing import Any

import numpy as np
from astropy import units as u

from ..._frames.ephemeris.choice import name_of
from ..._frames.segments import Header, Segment
from ..._types import Array
from ..pickling import format_of
from ..record import NAMES, Record, names_of


def _ephemeris_name(segment: Segment) -> str | None:
    return segment.ephemeris and name_of(segment.ephemeris)


_OF_SEGMENTS = {"center": lambda segment: segment.centre_name, "ephemeris": _ephemeris_name}


class Context:
    """That of some records, as if they were joined."""

    def __init__(self, first: Record) -> None:
        self._first = first.segments.items[0]._replace(body=None)
        self.common: dict[str, Any] = {}  # by label
        self.by_row: set[str] = set()  # the other labels
        self.gm: u.Quantity | None = first.gm if first.gm.isscalar else None  # if all share it
        self.headers: dict[Header | None, int] = {}  # each with its place among them, from 1
        self._numbers: set[int] = set()
        self.from_file = False
        self.from_sgp4 = False
        self._format = 1
        self.add(first)

    def _add_label(self, label: str, value: str | Array | None) -> None:
        if isinstance(value, np.ndarray) or self.common.setdefault(label, value) != value:
            self.by_row.add(label)

    def add(self, record: Record) -> None:
        for label, names in names_of(record).items():
            self._add_label(label, names)
        if self.gm is not None and not (record.gm.isscalar and record.gm == self.gm):
            self.gm = None
        for label, key in _OF_SEGMENTS.items():
            for value in set(map(key, record.segments.items)):
                self._add_label(label, value)
        for segment in record.segments.items:
            self.headers.setdefault(segment.header, len(self.headers) + 1)
            self._numbers.add(0 if segment.header is None else segment.header.number)
            self.from_file |= segment.from_file
            self.from_sgp4 |= segment.from_sgp4
        # No table holds the sets, and `stored_format` sees to the names.
        unnamed = replace(record, name=None, object_id=None, catalogue_number=None, sets=None)
        is_alike = record.segments.items[0]._replace(body=None) == self._first
        self._format = max(self._format, format_of(unnamed), 1 if is_alike else 3)

    @property
    def centre(self) -> str | None:
        """The one that all share, as it was named."""
        return None if "center" in self.by_row else self._first.centre

    @property
    def renumbers(self) -> bool:
        """Segments keep their own numbers, unless they come from several files."""
        return len(self._numbers) < len(self.headers)

    def number_of(self, header: Header | None) -> int:
        """0 is no segment."""
        if header is None:
            return 0
        return self.headers[header] if self.renumbers else header.number

    def has_names(self, label: str) -> bool:
        return label in self.by_row or self.common[label] is not None

    def stored_format(self, without: Collection[str]) -> int:
        """For a table that leaves out the names with some labels."""
        is_named = any(self.has_names(label) for label in NAMES if label not in without)
        return 3 if is_named else self._format

    @property
    def state(self) -> Hashable:
        """It changes whenever the meta of the table would, and its columns might not."""
        return len(self.headers), self.from_file, self.from_sgp4, self._format

    def labels(self, without: Collection[str]) -> dict[str, Any]:
        """Those that all rows share."""
        common: dict[str, Any] = {}
        for label in (*NAMES, *_OF_SEGMENTS):
            if label in without:
                common[label] = None
            elif label not in self.by_row:
                common[label] = self.common[label]
        if common.get("norad_cat_id", "") is None:
            del common["norad_cat_id"]
        if len(self.headers) == 1:
            common["segment"] = self.number_of(next(iter(self.headers))) or None
        return common

    def columns(self, record: Record, without: Collection[str]) -> dict[str, Array]:
        """The other labels, for one of the records. Names are as it keeps them."""
        columns = {}
        for label, names in names_of(record).items():
            if label in self.by_row and label not in without:
                is_array = isinstance(names, np.ndarray)
                columns[label] = names if is_array else np.full(record.size, names or "", object)
        for label, key in _OF_SEGMENTS.items():
            if label in self.by_row:
                values, places = record.segments.distinct(key)
                columns[label] = _spread([value or "" for value in values], places, record.size)
        if len(self.headers) > 1:
            headers, places = record.segments.distinct(lambda segment: segment.header)
            columns["segment"] = _spread(list(map(self.number_of, headers)), places, record.size)
        return columns  # type: ignore[return-value]


def _spread(values: list[Any], places: Array | None, size: int) -> Array:
    return np.asarray(np.array(values)[np.zeros(size, np.intp) if places is None else places])
