"""Where an observer sees the orbits. Importing this loads astropy.coordinates."""

from __future__ import annotations

import warnings
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeAlias

import erfa
import numpy as np
from astropy import coordinates as coord
from astropy import units as u

from ..._adapter.quantities import KM_S
from ..._adapter.vectors import States, split
from ..._frames.bodies import SSB
from ..._frames.ephemeris import choice, origins
from ..._frames.plausibility import RADII
from ..._frames.segments import Segment
from ..._time import scales
from ..._time.clock import Clock
from ..._types import Array, Ephemeris
from .. import rearrange, reframe
from ..comparing import require_one_epoch
from ..making.from_states import as_target
from ..motion import two_body
from ..record import Record
from .frames import OutputFrame, in_frame

if TYPE_CHECKING:
    from astropy.time import Time

Location: TypeAlias = coord.EarthLocation | Record | None

_C = erfa.CMPS / 1000  # km/s
_AU = erfa.DAU / 1000  # km


def _in_km(states: States) -> tuple[Array, Array]:
    r, v = states.quantities()
    return r.to_value(u.km), v.to_value(KM_S)


def _geocentric(record: Record, ephemeris: Ephemeris | None) -> tuple[Array, Array]:
    row = reframe.in_a_row(record)
    r, v = _in_km(in_frame(row, OutputFrame.named("GCRS"), ephemeris).states)
    return r.reshape(*record.shape, 3), v.reshape(*record.shape, 3)


def _earth_about(centre: str, epoch: Time, preference: choice.Preference) -> tuple[Array, Array]:
    zero = np.zeros(epoch.shape)
    earth = States((zero, zero, zero), (zero, zero, zero), u.km, KM_S, None)
    return _in_km(origins.move(earth, "earth", centre, Clock(epoch), preference)[0])


def _common_shape(record: Record, location: Location) -> tuple[int, ...]:
    if location is None:
        return record.shape
    if not isinstance(location, (coord.EarthLocation, Record)):
        raise TypeError(f"location must be an EarthLocation, Elements or None, not {location!r}")
    try:
        return np.broadcast_shapes(record.shape, location.shape)
    except ValueError:
        raise ValueError(
            f"the orbits have the shape {record.shape} and the locations {location.shape}: to see "
            "every orbit from every location, pass location[:, None]"
        ) from None


def _site(location: Location, epoch: Time, ephemeris: Ephemeris | None) -> tuple[Any, Any]:
    """Its position and velocity about the geocentre, as astropy has them."""
    if location is None:
        return tuple(coord.CartesianRepresentation([0, 0, 0] * unit) for unit in (u.m, u.m / u.s))
    if isinstance(location, Record):
        assert location.epoch is not None
        r, v = _geocentric(_plain(location), ephemeris)
        r = np.where(np.asarray(location.epoch.mask)[..., None], np.nan, r)
        return tuple(coord.CartesianRepresentation(x, xyz_axis=-1) for x in (r * u.km, v * KM_S))
    position, velocity = location.get_gcrs_posvel(scales.unmasked(epoch) if epoch.masked else epoch)
    return position, velocity


def _with_one_ephemeris(record: Record, observer: Record) -> tuple[Record, Record]:
    """Two ephemerides could put a planet and its own orbiter thousands of km apart.

    Each side keeps the one that moved it. About another centre than the Earth, the default is the
    best one, as for a file.
    """
    both = (*record.segments.items, *observer.segments.items)
    recorded = next((x.ephemeris for x in both if x.ephemeris), None)
    from_file = observer.centre != "earth" or any(x.from_file for x in both)

    def change(segment: Segment) -> Segment:
        return segment._replace(ephemeris=segment.ephemeris or recorded, from_file=from_file)

    first, second = (replace(x, segments=x.segments.changed(change)) for x in (record, observer))
    return first, second


def _warn_of_rough_range(record: Record, observer: Record, preference: choice.Preference) -> None:
    """An ephemeris may be good enough for the geocentre, and not for a near observer."""
    if any(x.segments.places is not None for x in (record, observer)):
        return
    icrf = OutputFrame.named("ICRF")
    own, other = (_in_km(in_frame(x, icrf, None).states) for x in map(_plain, (observer, record)))
    r = own[0] - other[0]
    fast = np.full_like(r, _C)  # Only the position counts here.
    apart = States(split(r), split(fast), u.km, KM_S, None)
    assert record.epoch is not None
    epoch = np.broadcast_to(record.epoch, r.shape[:-1], subok=True)
    origins.move(apart, str(observer.centre), str(record.centre), Clock(epoch), preference)


def _plain(record: Record) -> Record:
    return replace(record, covariance=None)


def _light_time(offset: Array, velocity: Array, taken: Array | float) -> Array:
    """The seconds for light from a body that was at `offset`, `taken` seconds ago."""
    distance = np.linalg.norm(offset, axis=-1)
    receding = np.sum(offset * velocity, axis=-1) / distance
    return np.asarray(taken + (distance - _C * taken) / (_C + receding))


def _apparent(offset: Array, from_sun: Array, velocity: Array) -> Array:
    """`offset`, bent by the Sun and aberrated, for an observer at `from_sun` with `velocity`."""
    distance, direction = erfa.pn(offset)
    to_observer, outward = erfa.pn(from_sun / _AU)
    bent = erfa.ld(1.0, direction, erfa.pn(from_sun + offset)[1], outward, to_observer, 1e-6)
    beta = velocity / _C
    seen = erfa.ab(bent, beta, to_observer, np.sqrt(1 - np.sum(beta**2, axis=-1)))
    return np.asarray(distance[..., None] * seen)


def _about_governing_body(record: Record, ephemeris: Ephemeris | None) -> Record:
    """A body far from its planet does not swerve with it while the light travels."""
    masks = [is_outside for _, is_outside in two_body.outside_hill_spheres(record)]
    if not masks:
        return record
    is_outside = np.ravel(np.any(masks, axis=0))
    row = rearrange.reshaped(record, -1)
    target = as_target("sun", None, ephemeris, None)
    outside = rearrange.take(row, is_outside)
    outside = replace(outside, conversion=row.conversion._replace(on_invalid="nan"))
    moved = reframe.change_attractor(outside, target)
    # The Sun itself has no orbit about the Sun, and stays about its first centre.
    has_orbit = moved.distance > RADII["sun"] * u.km
    rows = np.flatnonzero(is_outside)[has_orbit]
    parts = [(slice(None), row), (rows, rearrange.take(moved, has_orbit))]
    together = rearrange.assembled(row.shape, parts)
    return rearrange.reshaped(together, record.shape)


def observe(
    record: Record,
    location: Location,
    astrometric: bool,
    ephemeris: Ephemeris | None,
) -> coord.SkyCoord:
    choice.check(ephemeris)
    reframe.require_centres(record)
    if (epoch := record.epoch) is None:
        raise ValueError("observe needs an epoch: make the orbits with epoch=")
    shape = _common_shape(record, location)
    if isinstance(location, Record):
        require_one_epoch(record, location, "observe")
        reframe.require_centres(location)
        record, location = _with_one_ephemeris(record, location)
    position, velocity = _site(location, epoch, ephemeris)
    site = position.get_xyz(-1).to_value(u.km)
    site_velocity = velocity.get_xyz(-1).to_value(KM_S)
    record = _about_governing_body(_plain(record), ephemeris)
    if shape != record.shape:
        record = rearrange.rearranged(record, lambda places: np.broadcast_to(places, shape))
    first = record.segments.items[0]
    way_in: Any = "file" if first.from_file else "memory"
    preference = choice.Preference(ephemeris, first.ephemeris, way_in)
    if isinstance(location, Record):
        _warn_of_rough_range(record, location, preference)

    with warnings.catch_warnings(), np.errstate(invalid="ignore"):
        warnings.simplefilter("ignore")  # The body's last move gives them.
        r, v = _geocentric(record, ephemeris)
        earth_velocity = _earth_about(SSB, epoch, preference)[1]
        from_sun = _earth_about("sun", epoch, preference)[0] + site
        delay = np.nan_to_num(_light_time(r - site, v + earth_velocity, 0.0))
        earlier = two_body.after(record, -delay, epoch - delay * u.s)
        earlier_velocity = _earth_about(SSB, earlier.epoch, preference)[1]
    r, v = _geocentric(earlier, ephemeris)
    with np.errstate(invalid="ignore"):
        # The difference of two of the Earth's positions would round away a satellite's digits.
        offset = r - site - (earth_velocity + earlier_velocity) / 2 * delay[..., None]
        v = v + earlier_velocity
        offset = offset - v * (_light_time(offset, v, delay) - delay)[..., None]
        if astrometric:
            direction = coord.CartesianRepresentation(offset * u.km, xyz_axis=-1)
            return coord.SkyCoord(direction.represent_as(coord.UnitSphericalRepresentation))
        seen = _apparent(offset, from_sun, earth_velocity + site_velocity)
    place = coord.CartesianRepresentation((seen * u.km).to(record.units.length), xyz_axis=-1)
    return coord.SkyCoord(coord.GCRS(place, obstime=epoch, obsgeoloc=position, obsgeovel=velocity))
