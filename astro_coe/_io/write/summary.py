"""The evidence in some blocks for how a table of them all is to be laid out."""

from collections.abc import Callable, Hashable

import numpy as np
from astropy import units as u

from ..._elements.export.context import Context
from ..._elements.export.table import Framed, framed
from ..._elements.record import NAMES, Record, named_by_rows, names_of
from ..._frames import bodies
from ..._frames.groups import Spans
from ..._frames.segments import Header
from ..._tables import cells, identities
from ..._tables.schema import label_of
from ..._types import AnyColumn
from ..table_form import Orbits, TableForm
from . import units
from .choices import Choices

_MOST_RUNS = 1000  # of one object, in a block without segments; more make it a catalogue


def _have_same_texts(first: AnyColumn, second: AnyColumn) -> bool:
    one = cells.as_plain(first)
    other = cells.as_plain(second)
    if one.dtype.kind == other.dtype.kind and np.array_equal(one, other):
        return True
    return bool(np.array_equal(cells.texts(one), cells.texts(other)))


def states_the_centres(name: str, column: AnyColumn, record: Record) -> bool:
    """Whether a column has the centre of each orbit, however it spells them."""
    if label_of(name) != "center" or not cells.is_text(column) or column.ndim != 1:
        return False
    texts, at = cells.distinct_texts(column)
    stated = np.array([bodies.known_name(text) or text for text in texts], object)[at]
    centres, places = record.segments.distinct(lambda segment: segment.centre_name or "")
    return bool(np.all(stated == np.array(centres, object)[0 if places is None else places]))


class Summary:
    """A block that is added twice counts once."""

    def __init__(
        self, choices: Choices, suits: Callable[[u.UnitBase], bool], spans: Spans | None = None
    ) -> None:
        """`suits` tells the units that the format can state, and `spans` are for ``frame=``."""
        self._choices = choices
        self._suits = suits
        self._spans = spans or {}
        self.form = TableForm()  # the other columns, the units and the time scale
        self.context: Context  # the names, centres, GMs and segments
        self.first_filled: dict[str, str] = {}  # the first such cell of each other column
        self.centre_columns: set[str] = set()  # those that state the centre of every orbit
        self.segments_tell_more = False  # than the objects and the centres do
        self._bodies: set[str] = set()
        self._stated_by: dict[str, set[str | None]] = {label: set() for label in NAMES}
        self._segment_of: dict[Hashable, Header | None] = {}  # by object and centre

    def add(self, block: Orbits) -> tuple[Framed, Orbits]:
        """Returns its orbits as they are to be written, and the block in the form of the whole."""
        is_first = self.form.is_empty
        self.form.add(block)
        fitted = self.form.fitted(block)
        choices = self._choices
        record = units.in_units_that(self._suits, fitted.record)
        orbits = framed(record, choices.states, choices.frame, choices.ephemeris, self._spans)
        others = block.others
        stating = {x for x, y in others.items() if states_the_centres(x, y, orbits.context)}
        if is_first:
            self.context = Context(orbits.context)
            self.centre_columns = stating
        else:
            self.context.add(orbits.context)
            self.centre_columns &= stating
        for name, column in others.items():
            if not self.first_filled.get(name) and isinstance(column, np.ndarray):
                self.first_filled[name] = cells.first_filled(column) if column.ndim == 1 else ""
        self._add_names(block._replace(record=orbits.context))
        if not self.segments_tell_more:
            self._add_segments(named_by_rows(orbits.context, others, bodies=()))
        return orbits, fitted

    def _add_names(self, block: Orbits) -> None:
        self._bodies = set(sorted(self._bodies | identities.bodies_in(block.others))[:2])
        chosen = identities.choose(block.others, bodies=())
        for label, own in names_of(block.record).items():
            name = chosen.get(label)
            if own is not None and name is not None:
                each = np.broadcast_to(np.asarray(own), block.record.shape)
                name = name if _have_same_texts(each, block.others[name]) else None
            if own is not None or name is not None:
                self._stated_by[label].add(name)

    def _add_segments(self, record: Record) -> None:
        items, places = record.segments
        keys = [x for x in (record.name, record.object_id, places) if isinstance(x, np.ndarray)]
        starts = np.zeros(record.size, bool)  # of each run of rows that agree in those
        starts[:1] = True
        for key in keys:
            starts[1:] |= key[1:] != key[:-1]
        rows = np.flatnonzero(starts)
        if len(rows) > _MOST_RUNS and not any(segment.header for segment in items):
            return
        names, ids = (
            cells.texts(x[rows]).tolist() if isinstance(x, np.ndarray) else [x or ""] * len(rows)
            for x in (record.name, record.object_id)
        )
        segments = (items[i] for i in ([0] * len(rows) if places is None else places[rows]))
        for name, object_id, segment in zip(names, ids, segments, strict=True):
            whose = name, object_id, segment.centre_name
            if self._segment_of.setdefault(whose, segment.header) != segment.header:
                self.segments_tell_more = True
                return

    @property
    def repeated_names(self) -> frozenset[str]:
        """The labels of the names that one of the other columns states already."""
        others = {name: form.empty for name, form in self.form.columns.items()}
        chosen = identities.choose(others, bodies=self._bodies)
        return frozenset(x for x, name in chosen.items() if self._stated_by[x] <= {name})
