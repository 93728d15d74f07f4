"""How oblate the planets are."""

from typing import NamedTuple


class Figure(NamedTuple):
    j2: float
    radius: float  # in km, the one that J2 refers to


FIGURES = {
    "earth": Figure(1082.62668e-6, 6378.1363),  # EGM96
    "mars": Figure(1956.6086e-6, 3396.0),  # JPL's MAR097
    "jupiter": Figure(14695.62e-6, 71492.0),  # JPL's JUP310
    "saturn": Figure(16290.71e-6, 60330.0),  # Jacobson et al. 2006, AJ 132, 2520
    "uranus": Figure(3510.68e-6, 25559.0),  # Jacobson 2014, AJ 148, 76
    "neptune": Figure(3408.43e-6, 25225.0),  # Jacobson 2009, AJ 137, 4322
}
