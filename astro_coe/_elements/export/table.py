"""A record as a QTable, which `from_table` takes back. Importing this loads astropy.table."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from astropy import units as u
from astropy.table import QTable
from astropy.time import Time

from ..._frames.groups import Spans
from ..._tables import facts
from ..._tables.cells import as_strings
from ..._tables.headers import covariances
from ..._tables.headers.state_headers import COMPONENTS
from ..._tables.in_memory import gm_as_text
from ..._types import Ephemeris, Theory
from ..attributes import DEFAULT_COLUMNS, check_columns, values_of
from ..covariance import outputs
from ..rearrange import reshaped
from ..record import NAMES, Record
from . import mean as mean_elements
from .context import Context
from .frames import OutputFrame, StatesInFrame, as_they_are, in_frame


def check_choices(
    columns: Sequence[str] | None, states: bool, frame: str | None, mean: Theory | None = None
) -> list[str]:
    """The elements that a table is to have."""
    if mean is not None:
        mean_elements.check_theory(mean)
    if mean is not None and frame is not None:
        raise ValueError("mean elements have a plane, and no frame: leave out one of the two")
    if states and columns is not None and len(columns):
        raise ValueError("states=True writes no elements: leave out elements=")
    if frame is not None and not states:
        raise ValueError("a frame is for states=True: elements have a plane, as in change_plane")
    if frame is not None:
        OutputFrame.named(frame)
    if states:
        return []
    return list(dict.fromkeys(check_columns(DEFAULT_COLUMNS if columns is None else columns)))


def _state_columns(found: StatesInFrame) -> dict[str, u.Quantity]:
    r, v = found.states.quantities()
    return dict(zip(COMPONENTS, (*r.T, *v.T), strict=True))


def _with_sigmas(
    columns: dict[str, Any], record: Record, found: StatesInFrame | None
) -> dict[str, Any]:
    """Each column followed by its σ, if it has one. They are the states `found`, or elements."""
    if record.covariance is None:
        raise ValueError("sigma=True needs a covariance, and the input has none that is read")
    if found is None:
        sigmas = outputs.sigmas(record, list(filter(outputs.has_sigma, columns)), partly=True)
    else:
        outputs.covariance(record, "cartesian", partly=True)  # for its errors and warnings
        assert found.covariance is not None
        deviations = np.sqrt(np.diagonal(found.covariance, axis1=-2, axis2=-1)).T
        sigmas = {x: y * columns[x].unit for x, y in zip(columns, deviations, strict=True)}
    both = {}
    for name, column in columns.items():
        both[name] = column
        if name in sigmas:
            both[f"sigma_{name}"] = sigmas[name]
    return both


class Framed(NamedTuple):
    """A row of orbits, and their states if a table is to have those."""

    record: Record
    found: StatesInFrame | None
    frame: str | None  # the name that the table gets for it
    context: Record  # with the centres and the GM of those states

    @property
    def states_the_gm(self) -> bool:
        """Beside states, a column called k could be anything. So the GM is given as a label too."""
        return self.found is not None and not self.record.units.in_code_units


def framed(
    record: Record,
    states: bool,
    frame: str | None,
    ephemeris: Ephemeris | None = None,
    spans: Spans | None = None,
) -> Framed:
    record = reshaped(record, -1)
    if frame is None:
        return Framed(record, as_they_are(record) if states else None, None, record)
    output = OutputFrame.named(frame)
    found = in_frame(record, output, ephemeris, spans)
    gm = found.gm
    if gm.shape and gm.size and np.all(gm == gm[0]):  # The frame may have left only one centre.
        gm = gm[0]
    context = replace(record, gm=gm, segments=found.segments, plane_epoch=None)
    return Framed(record, found, output.frame.name, context)


def _times(record: Record) -> dict[str, Time]:
    times = {"epoch": record.epoch, "plane_epoch": record.plane_epoch}
    return {name: time for name, time in times.items() if time is not None}


def columns_of(
    orbits: Framed,
    names: list[str],
    sigma: bool,
    mean: Theory | None,
    context: Context,
    without: Collection[str] = (),
) -> dict[str, Any]:
    """They may be views. `context` is that of the whole table, which is `without` some names."""
    record, found, _, after = orbits
    values = values_of(record, names) if found is None else _state_columns(found)
    if sigma:
        values = _with_sigmas(values, record, found)
    if mean is not None:
        values |= mean_elements.columns(record, mean)
    # GM is a column since a FITS header would cut its digits.
    values = {"epoch": after.epoch, **values, "plane_epoch": after.plane_epoch, "k": after.gm}
    columns = {
        name: np.broadcast_to(x, record.shape, subok=True)
        for name, x in values.items()
        if x is not None
    }
    matrices = outputs.of_states(record) if found is None else found.covariance
    if matrices is not None:
        triangle = (matrices[:, i, j] for i, j in covariances.TRIANGLE)
        columns |= covariances.as_columns(triangle, *record.units)
    if orbits.states_the_gm and context.gm is None:
        columns["center_gm"] = gm_as_text(columns["k"])
    return columns | context.columns(after, without)


def meta_of(orbits: Framed, context: Context, without: Collection[str] = ()) -> dict[str, Any]:
    """Its keys are short enough for FITS."""
    record = orbits.context
    common = context.labels(without)
    labels = {
        facts.FORMAT: max(context.stored_format(without), 1 if record.covariance is None else 2),
        "PLANE": None if orbits.frame else record.plane,
        "FRAME": orbits.frame,
        "CENTER": context.centre,
        "EPHEM": common.get("ephemeris"),
    }
    known = facts.Facts(
        labels=common | {"frame": orbits.frame or record.plane},
        headers={context.number_of(x): x for x in context.headers if x is not None},
        from_file=context.from_file,
        from_sgp4=context.from_sgp4,
        time_scales={name: time.scale for name, time in _times(record).items()},
        in_code_units=record.units.in_code_units,
    )
    meta = {key: x for key, x in labels.items() if x is not None} | facts.to_meta(known)
    if orbits.states_the_gm and context.gm is not None:
        meta["CENTERGM"] = str(gm_as_text(context.gm)[0])
    return meta


def keep_every_digit(table: QTable, names: Collection[str]) -> None:
    """Of the Times among some columns. Text would round them."""
    for name, column in table.columns.items():
        if name in names and isinstance(column, Time):
            column.info.serialize_method["ecsv"] = "jd1_jd2"


def to_table(
    record: Record,
    columns: Sequence[str] | None,
    states: bool = False,
    sigma: bool = False,
    frame: str | None = None,
    mean: Theory | None = None,
) -> QTable:
    names = check_choices(columns, states, frame, mean)
    orbits = framed(record, states, frame)
    context = Context(orbits.context)
    found = columns_of(orbits, names, sigma, mean, context)
    copies = {
        name: as_strings(x.copy()) if name in NAMES else x.copy() for name, x in found.items()
    }
    table = QTable(copies, meta=meta_of(orbits, context), copy=False)
    keep_every_digit(table, copies)
    return table
