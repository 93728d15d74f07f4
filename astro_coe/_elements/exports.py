"""Modified equinoctial elements. Pickles name the class by this module, so its place must stay."""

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
