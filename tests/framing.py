"""States in the forms that the tests of frames need."""

import numpy as np
from astropy import coordinates as coord
from astropy import units as u
from astropy.table import QTable

from support import KM_S

LOW = np.array([7000.0, 1000, 300, -1, 7, 3])


def data(state):
    state = np.asarray(state, dtype=float)
    velocity = coord.CartesianDifferential(state[..., 3:] * KM_S, xyz_axis=-1)
    return coord.CartesianRepresentation(state[..., :3] * u.km, xyz_axis=-1, differentials=velocity)


def at(frame, state, epoch):
    """A SkyCoord with a state for every epoch."""
    shape = np.broadcast_shapes(np.shape(state)[:-1], epoch.shape)
    return coord.SkyCoord(data(np.broadcast_to(state, (*shape, 6))), frame=frame, obstime=epoch)


def table(state, epoch=None, **meta):
    rows = np.broadcast_to(state, (len(np.atleast_2d(state) if epoch is None else epoch), 6))
    units = [u.km] * 3 + [KM_S] * 3
    result = QTable(rows, names=("x", "y", "z", "vx", "vy", "vz"), units=units, meta=meta)
    if epoch is not None:
        result["epoch"] = epoch
    return result


def six(elements):
    """The states of an Elements or an Orbit, in km and km/s."""
    r, v = elements.to_vectors() if hasattr(elements, "to_vectors") else elements.rv()
    return np.concatenate([r.to_value(u.km), v.to_value(KM_S)], axis=-1)


def assert_close(found, expected, km, km_s):
    error = np.asarray(found) - expected
    assert np.linalg.norm(error[..., :3], axis=-1).max() < km
    assert np.linalg.norm(error[..., 3:], axis=-1).max() < km_s


def seconds(epoch):
    """SPICE's time."""
    tdb = epoch.tdb
    return (tdb.jd1 - 2451545.0) * 86400 + tdb.jd2 * 86400
