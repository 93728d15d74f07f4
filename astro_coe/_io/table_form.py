"""What joining would make of some tables, found without joining them.

Reading many files, Dask and writing all use it to give each block the form of the whole.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

from astropy.table import QTable, Table

from .._elements import Elements
from .._elements.rearrange import Form, why_not_joinable
from .._elements.record import Record
from .._tables.raw_table import IDENTIFIERS, ORBIT
from .._tables.stacking import ColumnForm, naming_column


class Orbits(NamedTuple):
    """Orbits, with the other columns and the meta of their table if they came in one."""

    record: Record
    others: Mapping[str, Any]
    meta: Mapping[str, Any]

    @classmethod
    def of(cls, given: Elements | Table) -> "Orbits":
        """From `Elements`, or from a table with a column of them."""
        if isinstance(given, Elements):
            return cls(given._record, {}, {})
        others = dict(given.columns)
        found = [name for name, column in others.items() if isinstance(column, Elements)]
        if len(found) != 1:
            raise ValueError(
                f"the table must have one column of Elements, such as {ORBIT!r} from read_table, "
                f"and has {len(found)}: np.stack makes such a column of single orbits"
            )
        record = others.pop(found[0])._record
        if len(record.shape) != 1:
            raise ValueError(f"each row must have one orbit, not {record.shape[1:]} of them")
        return cls(record, others, given.meta)


class TableForm:
    """A block that is added twice counts once."""

    def __init__(self) -> None:
        self.orbits: Form | None = None
        self.columns: dict[str, ColumnForm] = {}  # the others
        self.meta: dict[str, Any] = {}  # the first value of each key
        self._identifiers: set[str] = set()

    @property
    def is_empty(self) -> bool:
        return self.orbits is None

    @property
    def is_open(self) -> bool:
        """Whether further rows like those so far could still change the type of a column."""
        return any(column.is_open for column in self.columns.values())

    def why_not_joinable(self, record: Record, cure_for_planes: str) -> str | None:
        if self.orbits is None or not (self.orbits.has_rows and record.size):
            return None
        return why_not_joinable([self.orbits, Form.of(record)], cure_for_planes)

    def add(self, block: Orbits) -> None:
        form = Form.of(block.record)
        self.orbits = form if self.orbits is None else self.orbits.merged(form)
        for name, column in block.others.items():
            own = ColumnForm.of(column)
            if name in self.columns:
                self.columns[name] = self.columns[name].merged(own)
            else:
                self.columns[name] = own
        self.meta |= {key: value for key, value in block.meta.items() if key not in self.meta}
        self._identifiers.update(block.meta.get(IDENTIFIERS, ()))

    def fitted(self, block: Orbits) -> Orbits:
        """A block that was added, as its rows would be in the joined table."""
        assert self.orbits is not None
        size = block.record.size
        others = {}
        for name, form in self.columns.items():
            with naming_column(name):
                others[name] = form.fitted(block.others.get(name), size)
        meta = dict(self.meta)
        if IDENTIFIERS in meta:
            meta[IDENTIFIERS] = [name for name in others if name in self._identifiers]
        return Orbits(self.orbits.fitted(block.record), others, meta)

    def fitted_table(self, table: QTable) -> QTable:
        """The same for a table from `read_table`."""
        block = Orbits.of(table)
        record, others, meta = self.fitted(block)
        has_same_columns = list(map(id, others.values())) == list(map(id, block.others.values()))
        if record is block.record and has_same_columns:
            table.meta = meta
            return table
        return QTable({ORBIT: Elements._new(record), **others}, meta=meta, copy=False)
