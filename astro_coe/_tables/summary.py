"""The evidence in some rows for the choices that depend on all rows. No orbit is converted here."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from .._frames.groups import Group, Kind, Spans, merged_spans, spans_of
from .._warnings import held_back
from . import cell_types, cells, identities
from .cell_types import CellEvidence
from .labels import Labels, groups
from .raw_table import RawTable
from .roles import Roles
from .time_columns import FirstEpoch, Times
from .times.date_style import DateStyle

T = TypeVar("T")

# Where a column holds one of these, any row may bring a new kind of orbit.
_LABELS_OF_KINDS = {"center", "center_gm", "frame", "frame_epoch", "time_system", "ephemeris"}
_LABELS_THAT_MAY_STAY = (None, "target", "center", "time_system", "segment")
_MOST_NAMES = 80  # of unknown centres, of which a message shows as many characters


@dataclass(frozen=True)
class Summary:
    dates: Mapping[str, DateStyle]  # by each column of times that holds text
    cells: Mapping[str, CellEvidence]  # by each further column of a text file
    kinds: tuple[Kind, ...]  # each centre and frame that occur together
    unknown_centres: tuple[str, ...]
    gms: frozenset[float]  # at most two of those that are stated; 0 stands for none
    spans: Spans  # of the epochs of the rows that are to leave their centre
    first_epoch: FirstEpoch | None
    has_timeless_rows: bool
    bodies: frozenset[str]  # at most two of the texts in a column called body
    repeats: frozenset[str]  # the columns that only repeat what the table states for all rows
    has_segment_words: bool  # whether a column names the segments by more than numbers
    unscaled: frozenset[str]  # the columns of other times that have no epochs to take a scale from
    constant: frozenset[str]  # the columns that the reader knows to have one value throughout
    has_labels_by_row: bool  # whether a column may bring another centre, frame or time system

    def merged(self, later: "Summary") -> "Summary":
        unknown_centres = dict.fromkeys(self.unknown_centres + later.unknown_centres)
        return Summary(
            dates=_merged_by_name(self.dates, later.dates, DateStyle.merged),
            cells=_merged_by_name(self.cells, later.cells, CellEvidence.merged),
            kinds=tuple(dict.fromkeys(self.kinds + later.kinds)),
            unknown_centres=tuple(unknown_centres)[:_MOST_NAMES],
            gms=frozenset(sorted(self.gms | later.gms)[:2]),
            spans=merged_spans(self.spans, later.spans),
            first_epoch=self.first_epoch or later.first_epoch,
            has_timeless_rows=self.has_timeless_rows or later.has_timeless_rows,
            bodies=frozenset(sorted(self.bodies | later.bodies)[:2]),
            repeats=self.repeats & later.repeats,
            has_segment_words=self.has_segment_words or later.has_segment_words,
            unscaled=self.unscaled,
            constant=self.constant,
            has_labels_by_row=self.has_labels_by_row,
        )

    @property
    def is_undecided(self) -> bool:
        """Whether the rows so far might be refused, though with later ones they would not be."""
        return (
            any(style.needs_order and not style.order for style in self.dates.values())
            or any(style.needs_decimal and not style.decimal for style in self.dates.values())
            or bool(self.spans)
            or self.has_labels_by_row
        )

    @property
    def is_open(self) -> bool:
        """Whether rows that are yet to come could change how those so far are read."""
        return (
            not all(evidence.is_final for evidence in self.cells.values())
            or identities.name_one_centre(self.bodies)
            or not self.repeats <= self.constant
            or any(not self.dates[name].systems for name in self.unscaled)
        )


def _merged_by_name(
    earlier: Mapping[str, T], later: Mapping[str, T], merge: Callable[[T, T], T]
) -> dict[str, T]:
    both = {name: merge(x, later[name]) for name, x in earlier.items() if name in later}
    return {**earlier, **later, **both}


def _with_any_order(styles: Mapping[str, DateStyle]) -> dict[str, DateStyle]:
    """Good enough to tell the year."""
    return {name: style._replace(order=style.order or "dmy") for name, style in styles.items()}


def _unscaled(roles: Roles, styles: Mapping[str, DateStyle]) -> frozenset[str]:
    times = roles.times
    written = (x for x in times.columns.values() if x.name in styles and not x.header.counts)
    names = {x.name for x in written if not (x.header.system or times.options.time_scale)}
    return frozenset(names.difference(times.epoch))


def _gms(found: list[Group]) -> frozenset[float]:
    values = [np.zeros(1) if x.gm is None else np.ravel(x.gm.value) for x in found]
    return frozenset(float(end(x)) for x in values if x.size for end in (np.min, np.max))


def _cell_evidence(
    block: RawTable, roles: Roles, others: Mapping[str, Any], decimal: str
) -> dict[str, CellEvidence]:
    if not roles.options.details:
        return {}
    return {
        name: cell_types.evidence_in(name, column, decimal)
        for name, column in others.items()
        if cell_types.is_untyped(column, block)
    }


def summarise(block: RawTable, roles: Roles, new_centre: str | None = None) -> Summary:
    """`new_centre` is the body that the orbits are to go to, if the dates choose the ephemeris."""
    with held_back():  # The block gives its warnings when it is converted.
        decimal = roles.decimal or "."
        labels = Labels(block, roles.labels, decimal)
        systems = labels.read("time_system")
        dated = [*roles.schema.times, *(x for x, y in roles.labels.items() if y == "frame_epoch")]
        styles = Times(block, roles.times, systems, {}).styles(dated)
        times = Times(block, roles.times, systems, _with_any_order(styles))
        found = groups(labels, roles.schema, roles.options.frame, times)
        moved = [x for x in found if new_centre and x.kind.body not in (None, new_centre)]
        spans = spans_of(x._replace(epoch=times.of_rows(x.rows)) for x in moved)
        first_epoch = times.first_epoch() if "time_system" in labels.columns else None

    by_row = {label for name, label in roles.labels.items() if name not in block.constant}
    has_timeless_rows = bool(np.any(times.timeless))
    may_be_timeless = has_timeless_rows or "time_system" in by_row
    spent = roles.schema.used if may_be_timeless else {*roles.schema.used, *roles.times.epoch}
    others = {
        name: column
        for name, column in block.columns.items()
        if name not in spent and roles.labels.get(name) in _LABELS_THAT_MAY_STAY
    }
    bodies = identities.bodies_in(others)
    names = identities.candidates(others, roles.labels, roles.schema.times)
    chosen = identities.choose(names, identities.stated_in(block.facts), bodies)
    never_typed = {chosen.get("object"), "object_id" if block.facts.has_own_labels else None}
    typed = {x: y for x, y in others.items() if x not in never_typed}
    segment = block.columns.get(labels.columns.get("segment", ""))
    has_segment_words = segment is not None and _has_words(segment)
    may_get_words = cells.is_text(segment) and not has_segment_words
    repeats = identities.repeats(chosen, block.columns, block.facts)
    return Summary(
        dates=styles,
        cells=_cell_evidence(block, roles, typed, decimal),
        kinds=tuple(dict.fromkeys(group.kind for group in found)),
        unknown_centres=labels.unknown_centres()[:_MOST_NAMES],
        gms=_gms(found),
        spans=spans,
        first_epoch=first_epoch,
        has_timeless_rows=has_timeless_rows,
        bodies=bodies,
        repeats=repeats,
        has_segment_words=has_segment_words,
        unscaled=_unscaled(roles, styles) if has_timeless_rows else frozenset(),
        constant=block.constant,
        has_labels_by_row=bool(by_row & _LABELS_OF_KINDS) or may_get_words,
    )


def _has_words(column: Any) -> bool:
    if not cells.is_text(column):
        return False
    return any(text.strip("0123456789") for text in cells.distinct_texts(column)[0])
