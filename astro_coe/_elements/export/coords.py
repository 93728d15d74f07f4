"""The states of a record as a SkyCoord. Importing this module loads astropy.coordinates."""

from dataclasses import replace
from typing import Any

import numpy as np
from astropy import coordinates as coord

from ..._frames import names, skycoord
from ..._frames.bodies import SSB
from ..._frames.ephemeris import choice
from ..._frames.names import Frame
from ..._hosts.frames import body_of
from ..._types import Ephemeris
from .. import reframe
from ..record import Record
from .frames import OutputFrame, in_frame

# astropy's frame for each kind of axes about a centre. None stands for any other centre.
_ASTROPY_FRAMES: dict[str, dict[str | None, Any]] = {
    "equator": {"earth": coord.GCRS, "sun": coord.HCRS, None: coord.ICRS},
    "ecliptic": {
        "earth": coord.GeocentricMeanEcliptic,
        SSB: coord.CustomBarycentricEcliptic,
        None: coord.HeliocentricEclipticIAU76,
    },
    "ITRS": {None: coord.ITRS},
    "TETE": {None: coord.TETE},
    "TEME": {None: coord.TEME},
    "CIRS": {None: coord.CIRS},
    "MOD": {None: coord.PrecessedGeocentric},
}


def _astropy_frame(record: Record, asked: Any) -> Any:
    """astropy's frame for a name that files use, such as ITRF. Any other is left as it is."""
    if not isinstance(asked, str) or coord.frame_transform_graph.lookup_name(asked.lower()):
        return asked
    if not names.lookup(asked).is_known:
        return asked
    output = OutputFrame.named(asked)
    assert output.frame.axes is not None
    frames = _ASTROPY_FRAMES.get(output.frame.axes.kind)
    if frames is None:
        raise ValueError(f"astropy has no frame like {asked}: use to_table(states=True, frame=)")
    frame = frames.get(output.centre or record.centre, frames[None])
    if frame is not coord.PrecessedGeocentric:
        return frame
    if record.epoch is None:
        raise ValueError(f"{asked} moves with time and needs an epoch: make the orbits with epoch=")
    return frame(equinox=record.epoch)


def _from_station(
    record: Record, frame: coord.BaseCoordinateFrame, ephemeris: Ephemeris | None
) -> coord.SkyCoord:
    """From a topocentric ITRS, astropy only turns the axes, and adds refraction if asked to."""
    if frame.location is None:
        raise ValueError(f"give the {type(frame).__name__} frame the location of the station")
    fixed = to_coords(record, "itrs", ephemeris)
    offset = fixed.cartesian.without_differentials() - frame.location.get_itrs().cartesian
    local = coord.ITRS(offset, obstime=frame.obstime, location=frame.location)
    return coord.SkyCoord(local.transform_to(frame))


def to_coords(record: Record, frame: Any, ephemeris: Ephemeris | None) -> coord.SkyCoord:
    choice.check(ephemeris)
    reframe.require_centres(record)
    asked = _astropy_frame(record, "equator" if frame is None else frame)
    frame, epoch = skycoord.empty_frame(asked, record.epoch)
    if isinstance(frame, (coord.AltAz, coord.HADec)):
        return _from_station(replace(record, epoch=epoch), frame, ephemeris)
    place = skycoord.placing(frame, body_of(frame))
    row = reframe.in_a_row(replace(record, epoch=epoch, covariance=None))
    states = in_frame(row, OutputFrame(Frame(place.axes), place.origin), ephemeris).states
    if row.shape != record.shape:
        states = states.with_components(np.reshape([*states.r, *states.v], (6, *record.shape)))
    return skycoord.write(place.to_frame(states), frame, epoch)
