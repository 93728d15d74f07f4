"""From a table, of states or of elements, to a record."""

from dataclasses import replace
from typing import Any

import numpy as np
from astropy import units as u
from astropy.table import QTable, Row
from astropy.time import Time

from .._adapter.quantities import KM3_S2
from .._adapter.vectors import States, split
from .._frames import bodies, masses, names, planes, scales
from .._frames.bodies import Attractor
from .._frames.centres import settle_centre
from .._frames.placing import Stated, for_rows, place
from .._frames.warning import warn
from .._tables import elements, epochs, stand_ins, states
from .._tables.elements import Reported
from .._types import Array
from ..core._arguments import tolerance
from . import attributes, classical, exports
from .record import Record
from .states import from_placed
from .table_covariances import attach
from .uncertainty import FORMAT

# This near e = 1, a catalogue's q and time of periapsis hold more digits than its a and M.
_COMETARY = 0.1


def _sensitivity(ecc: Array, nu: Array) -> Array:
    """The relative change of the distance with nu, in radians."""
    gap = np.where(abs(1 - ecc) < 2e-15, 0.0, 1 - ecc)  # So small a gap is only rounding.
    with np.errstate(all="ignore"):
        return np.asarray(ecc * abs(np.sin(nu) / (gap + 2 * ecc * np.cos(nu / 2) ** 2)))


def _best_values(reported: Reported, epoch: Any) -> tuple[dict[str, Array], Any]:
    """The values with, in each row, the place that holds the most digits; and the epoch."""
    values = dict(reported.values)
    ecc = values["ecc"]
    absent = np.full(len(ecc), np.nan)
    nu, since, mean = (values.pop(name, absent) for name in ("nu", "t_p", "mean_anomaly"))
    by_nu = ~np.isnan(nu)
    if np.any(by_nu & (ecc > 0.99)):
        sensitivity = _sensitivity(ecc, nu)
        by_nu &= ~((sensitivity > 1e3) & ~np.isnan(since))
        if np.any(by_nu & (sensitivity > 1e9)):
            warn("some orbits are so nearly radial that nu places them poorly: keep t_p as well")

    cometary = abs(1 - ecc) < _COMETARY
    wanted = ~by_nu & np.isnan(since) & (np.isnan(mean) | cometary) & ~np.isnan(ecc)
    only_place = not reported.values.keys() & {"nu", "t_p", "mean_anomaly"}
    if reported.periapsis is not None and wanted.any() and (epoch is not None or only_place):
        passage = reported.periapsis()
        epoch = passage if epoch is None else epoch
        since = np.where(wanted, -classical.elapsed(epoch, "periapsis_epoch", passage), since)
    elif reported.dated and epoch is None:
        since = np.where(np.isnan(mean), 0.0, since)
    by_time = ~by_nu & ~np.isnan(since)
    by_mean = ~by_nu & ~by_time
    values["nu"] = np.where(by_nu, nu, 0.0)
    if not by_nu.all():
        values |= {"t_p": np.where(by_time, since, 0), "mean_anomaly": np.where(by_mean, mean, 0)}
    if {"a", "r_p"} <= values.keys():
        # M counts in a, which a printed e near 1 would change by far more than a's own rounding.
        with np.errstate(all="ignore"):
            implied = 1 - values["r_p"] / values["a"]
        rounded = (abs(implied - ecc) > 2e-15) & (abs(implied - ecc) < 2e-4)
        values["ecc"] = np.where(by_mean & cometary & rounded, implied, ecc)
        by_axis = by_mean & ~cometary & ~np.isnan(values["a"])
        values["r_p"] = np.where(by_axis, np.nan, values["r_p"])
    return values, epoch


def _own_gm(group: Stated, given: Attractor | None, second: Attractor | None) -> Any:
    """The GM that the elements of a group were made with."""
    if group.gm is not None:
        return group.gm
    centre = bodies.known_name(group.centre or "")
    if given is None or (centre and given.name and bodies.known_name(given.name) != centre):
        given = settle_centre(None, group.centre)[0]
    return masses.with_secondary(given._replace(name=given.name or centre), second).k


def _plane_of_date(groups: list[Stated]) -> str | None:
    """The plane of the elements, if it is one of ours that moves with time."""
    frames = {group.frame and names.lookup(group.frame) for group in groups}
    for frame in frames:
        if frame and frame.spins:
            raise ValueError(
                "the elements are in a frame that turns with its body, and so describe no orbit: "
                "give them in an inertial frame"
            )
    return next((x for x in planes.OF_DATE if frames == {names.lookup(x)}), None)


def _from_elements(
    reported: Reported,
    given: Attractor | None,
    plane: Any,
    ephemeris: Any,
    second: Attractor | None,
    options: tuple[str, float | None, str],
) -> tuple[Record, tuple[States, list[Stated]]]:
    """The table's own numbers, or new ones by way of the states if centre, GM or plane change.

    With them come the states as the table has them, and its groups.
    """
    groups, size = reported.groups, len(reported.values["inc"])
    if reported.default_gm is not None and second is None and (given is None or given.name):
        groups = [x._replace(gm=reported.default_gm) if x.gm is None else x for x in groups]
    k = np.empty(size)
    for group in groups:
        masses_given = (for_rows(x, group.rows, size) for x in (given, second))
        k[group.rows] = _own_gm(group, *masses_given).to_value(KM3_S2)
    epoch = None
    if all(group.epoch is not None for group in groups):
        epoch = scales.join([(group.rows, group.epoch) for group in groups], size)
    values = stand_ins.replaced(reported.values, KM3_S2.to(reported.length**3 / u.s**2) * k)
    values, start = _best_values(reported._replace(values=values), epoch)
    own = classical.build(Attractor(k * KM3_S2), reported.length, values, options[2])
    if start is None and reported.dated:  # The place and the time of periapsis imply the epoch.
        start = reported.periapsis() + np.nan_to_num(attributes.t_p(own))
    if start is not epoch:
        groups = [group._replace(epoch=start[group.rows]) for group in groups]
    own = replace(own, speed=reported.speed)

    of_date, frozen = _plane_of_date(groups), reported.plane_epoch
    plane = of_date if plane is None else planes.check_plane(plane)
    centres = {bodies.known_name(group.centre or "") for group in groups} - {None}
    moves = given is not None and given.name and centres - {bodies.known_name(given.name)}
    if frozen is not None and (plane != of_date or moves):
        groups = [group._replace(frame_epoch=frozen[group.rows]) for group in groups]
    r, v = (split(x.value) for x in exports.to_vectors(own))
    before = States(r, v, own.length, own.speed, np.isnan(own.conic.p))
    known, placed = place(before, groups, given, plane, ephemeris, second)

    pairs = zip((*r, *v), (*placed.states.r, *placed.states.v), strict=True)
    same_gm = np.allclose(known.k.to_value(KM3_S2), k, rtol=1e-15, atol=0, equal_nan=True)
    if same_gm and all(np.array_equal(*pair, equal_nan=True) for pair in pairs):
        record = replace(own, attractor=known, epoch=placed.epoch, plane=placed.plane)
    else:
        record = from_placed(known, placed, *options)
    stays = plane == of_date and not moves
    record = replace(record, options=options[:2], plane_epoch=frozen if stays else None)
    return record, (before, groups)


def from_table(
    table: Any,
    asked: states.Options,
    given: Attractor | None,
    plane: Any,
    ephemeris: Any,
    second: Attractor | None,
    *options: Any,
) -> Record:
    """`options` are the method, tol and on_invalid."""
    table = QTable(table) if isinstance(table, Row) else table
    epochs.check_options(asked.time_scale, asked.date_order, asked.time_format)
    elements.asked_angle(asked.angle_unit)
    meta = states.meta_of(table)
    if not elements.holds_elements(table, asked):
        vectors, groups = states.report(table, asked)
        if meta.get("PLANE") in planes.OF_DATE:  # Our own states, like elements, take it as still.
            groups = [group._replace(rate=False) for group in groups]
        if "plane_epoch" in table.columns and isinstance(frozen := table["plane_epoch"], Time):
            groups = [group._replace(frame_epoch=frozen[group.rows]) for group in groups]
        stated = vectors, groups
        known, placed = place(*stated, given, plane, ephemeris, second)
        record = from_placed(known, placed, *options)
        return attach(record, table, asked.units, stated, given, placed.states)

    tolerance(*options[:2])
    if meta.get("COEFMT", FORMAT) not in range(FORMAT + 1):
        raise ValueError("this table was written by a later astro_coe: upgrade to read it")
    reported = elements.report(table, asked)
    record, stated = _from_elements(reported, given, plane, ephemeris, second, options)
    record.ephemeris = record.ephemeris or meta.get("EPHEM")
    return attach(record, table, asked.units, stated, given, None)
