"""The columns that a file gets: the orbits' own, and the others beside them."""

from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from astropy import units as u
from astropy.table import QTable
from astropy.time import Time

from ..._adapter.quantities import KM3_S2, usual_gm_unit
from ..._elements.export import table as export
from ..._elements.export.context import Context
from ..._elements.export.table import Framed
from ..._elements.rearrange import Form
from ..._elements.record import NAMES
from ..._frames import bodies
from ..._tables import cells
from ..._tables.headers import covariances, time_headers
from ..._tables.in_memory import gm_as_text
from ..._tables.labels import holds_label, other_meta
from ..._tables.raw_table import IDENTIFIERS, free_name
from ..._tables.schema import TableOptions, label_of, make, survey
from ..._tables.times.dates import is_date
from ..._types import AnyColumn
from ..table_form import Orbits
from .choices import Choices
from .summary import Summary

_SAME_GM = 1e-9  # Sources differ by as much on the GM of one body.


@dataclass(frozen=True)
class Layout:
    """Blocks can follow one another in a file if their layouts are equal."""

    order: tuple[str, ...]  # the names of all the columns
    others: Mapping[str, str]  # for each that is not the orbits' own, its name in the input
    constants: Mapping[str, str]  # the text of each that is the same in every row
    types: Mapping[str, Hashable]  # of the others
    form: Form | None  # the units and the time scale
    renumbers: bool  # the segments

    def table(self, own: Mapping[str, Any], block: Orbits) -> QTable:
        """Of the `own_columns` of a block, and its others. It has no meta."""
        columns = {}
        for name in self.order:
            if name in self.others:
                columns[name] = block.others[self.others[name]]
            elif name in self.constants:
                text = np.array([self.constants[name]], object)
                columns[name] = np.broadcast_to(text, block.record.size)
            else:
                columns[name] = own[name]
        table = QTable(columns, copy=False)
        export.keep_every_digit(table, own.keys() - self.others.keys())
        return table


def own_columns(orbits: Framed, summary: Summary, choices: Choices) -> dict[str, Any]:
    """As `Elements.to_table` has them, but in degrees, and with the GM in km³/s²."""
    names = export.check_choices(choices.elements, choices.states, choices.frame)
    repeated = summary.repeated_names
    columns = export.columns_of(
        orbits, names, choices.sigma, choices.mean, summary.context, repeated
    )
    for name, column in columns.items():
        unit = getattr(column, "unit", None)
        if unit is not None and u.rad in unit.bases and unit in (u.rad, u.rad / u.s):
            columns[name] = column.to(unit / u.rad * u.deg)
        elif name in NAMES:
            columns[name] = cells.as_strings_unless_long(column)
    columns["k"] = columns["k"].to(usual_gm_unit(columns["k"]))
    return columns


def meta_of(orbits: Framed, summary: Summary) -> dict[str, Any]:
    """As for a column, a key that a reader would apply to the orbits gets ``input_`` before it."""
    meta = export.meta_of(orbits, summary.context, summary.repeated_names)
    given = {key: value for key, value in summary.form.meta.items() if key != IDENTIFIERS}
    harmless = other_meta(given)
    for key, value in given.items():
        if key in meta and str(meta[key]) == str(value):
            continue
        if key in meta or key not in harmless:
            key = free_name(key, {*meta, *given})
        meta[key] = value
    return meta


def _gives_epochs(name: str, column: AnyColumn, summary: Summary) -> bool:
    """Whether a reader would find dates in a column. In a time system such as MET it would not."""
    if isinstance(column, Time):
        return not name.startswith("input_")
    header = time_headers.read_header(name)
    if header is None or column.ndim != 1 or "time_system" in map(label_of, summary.form.columns):
        return False
    return header.counts is not None or is_date(summary.first_filled.get(name, ""))


def _would_be_misread(name: str, summary: Summary, has_epochs: bool) -> bool:
    """Whether a reader would take a further column for the epochs, or for a label."""
    column = summary.form.columns[name].empty
    if name.upper() == "FORMAT" or (not has_epochs and _gives_epochs(name, column, summary)):
        return True
    label = label_of(name)
    if label in (None, "target") or (label == "time_system" and not has_epochs):
        return False
    return column.ndim != 1 or holds_label(name, summary.first_filled.get(name, ""))


def _roles(names: Sequence[str]) -> set[str] | None:
    """The columns that a reader would make the orbits of, or None if it would find none."""
    try:
        return make(survey(names, TableOptions()), TableOptions()).used
    except ValueError:
        return None


def _rivals(names: list[str], beside: list[str], roles: set[str] | None) -> set[str]:
    """Those of the `names` that would change the `roles` which a reader gives to the columns.

    There are seldom any, so the names are tried all together, and by halves if that fails.
    """
    if roles is None or not names or _roles(beside + names) == roles:
        return set()
    if len(names) == 1:
        return set(names)
    first, second = names[: len(names) // 2], names[len(names) // 2 :]
    found = _rivals(first, beside, roles)
    return found | _rivals(second, beside + [x for x in first if x not in found], roles)


def _names_of_others(own: Collection[str], summary: Summary) -> dict[str, str]:
    """For the name of each further column in the file, that in the input."""
    others = summary.form.columns
    # A column of such a name would replace the name or the id that all the orbits share.
    named = {x for x in NAMES if summary.context.has_names(x)} - summary.repeated_names
    free = [name for name in others if name not in summary.centre_columns]
    renamed = {
        x for x in free if x in own or x in named or _would_be_misread(x, summary, "epoch" in own)
    }
    renamed |= _rivals([x for x in free if x not in renamed], list(own), _roles(list(own)))
    taken = {*own, *others}
    names = {}
    for name in others:
        new = free_name(name, taken) if name in renamed else name
        taken.add(new)
        names[new] = name
    return names


def _centre_tells_gm(context: Context) -> bool:
    """Whether a reader gets the one GM of all the orbits from `attractor`."""
    if context.gm is None:
        return False
    centre = context.labels(()).get("center")
    if centre not in bodies.GM:  # The reader must be given the GM itself.
        return True
    return bool(abs(context.gm.to_value(KM3_S2) / bodies.GM[centre] - 1) < _SAME_GM)


def _left_out_of_csv(orbits: Framed, summary: Summary) -> set[str]:
    """What all rows share is left out, and CSV's headers cannot give the units of a covariance."""
    left_out = set(covariances.NAMES)
    if _centre_tells_gm(summary.context) or (
        orbits.states_the_gm and summary.context.gm is not None
    ):
        left_out.add("k")
    if not summary.segments_tell_more:
        left_out.add("segment")
    return left_out


def _constants_of_csv(orbits: Framed, context: Context) -> dict[str, str]:
    """What a reader that is told the centre and the plane would need in place of the meta.

    States in a frame have their centre and frame in every row.
    """
    labels = {}
    if orbits.frame is not None:
        labels = {"center": context.centre, "frame": orbits.frame}
        usual = bodies.GM.get(context.centre or "")
        if context.gm is not None and context.gm.to_value(KM3_S2) != usual:
            labels["center_gm"] = str(gm_as_text(context.gm)[0])
    if (ephemeris := context.labels(()).get("ephemeris")) != "de440":  # a reader's default
        labels["ephemeris"] = ephemeris
    return {name: text for name, text in labels.items() if text and orbits.context.size}


def decide(own: Collection[str], orbits: Framed, summary: Summary, is_csv: bool) -> Layout:
    """The epoch, then the other columns with the names and the centres, then the orbits' `own`."""
    others = _names_of_others(own, summary)
    kept = [x for x in own if not (x == "center" and summary.centre_columns)]
    constants = {}
    if is_csv:
        left_out = _left_out_of_csv(orbits, summary)
        kept = [name for name in kept if name not in left_out]
        constants = _constants_of_csv(orbits, summary.context)
        constants = {x: text for x, text in constants.items() if x not in {*kept, *others}}
    leading = [name for name in ("epoch", "object") if name in kept]
    centre = ["center"] if "center" in kept else []
    return Layout(
        order=tuple(dict.fromkeys([*leading, *others, *centre, *kept, *constants])),
        others=others,
        constants=constants,
        types={name: form.type for name, form in summary.form.columns.items()},
        form=summary.form.orbits,
        renumbers=summary.context.renumbers and "segment" in kept,
    )
