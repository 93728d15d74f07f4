"""Other sets of elements. Pickles name the classes by this module, so their place must stay."""

from typing import Any, NamedTuple

from astropy import units as u


class Equinoctial(NamedTuple):
    """Modified equinoctial elements, with the retrograde factor that they were made with."""

    p: u.Quantity
    f: u.Quantity
    g: u.Quantity
    h: u.Quantity
    k: u.Quantity
    L: u.Quantity
    retrograde_factor: Any


class Mean(NamedTuple):
    """Mean elements, which are those of no conic that the object is on."""

    a: u.Quantity
    ecc: u.Quantity
    inc: u.Quantity
    raan: u.Quantity
    argp: u.Quantity
    mean_anomaly: u.Quantity
