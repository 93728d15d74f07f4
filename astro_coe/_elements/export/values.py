"""The orbits as state vectors, or as modified equinoctial elements."""

from astropy import units as u

from ...core._conics import element_sets
from ...core._jit.batch import apply
from ..attributes import Attributes
from ..covariance.outputs import retrograde_above
from ..exports import Equinoctial
from ..record import Record


def to_vectors(record: Record) -> tuple[u.Quantity, u.Quantity]:
    r, v = record.conic.vectors(record.k)
    return r << record.units.length, v << record.units.speed


def to_equinoctial(record: Record, retrograde: bool | None) -> Equinoctial:
    _, ecc, inc, raan, argp, nu, *_ = record.conic
    limit = retrograde_above(record, retrograde)
    *ratios, longitude, factor = apply(
        element_sets.equinoctial, [ecc, inc, raan, argp, nu, limit], 6
    )
    f, g, h, k = (values << u.one for values in ratios)
    return Equinoctial(Attributes(record).p, f, g, h, k, longitude << u.rad, factor.astype(int))
