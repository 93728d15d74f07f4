"""The one table that gives each name of a frame its meaning."""

import re

# Names as in CCSDS messages, SPICE, Horizons and GMAT. As in SPICE, EME2000 counts as the ICRF.
_NAMED = {
    r"equator|icr[fs]\d?|gcr[fs]\d?|hcrs|eme2000|eme2k|j2000|mj2000eq": "equator",
    r"ecliptic|eclipj2000|mj2000ec|j2000ecliptic": "ecliptic",
    r"inertial": "inertial",
    r"itr[fs]\d*|ecef|ecf|ecr|wgs84|earthfixed": "ITRS",
    r"teme(ofdate)?": "TEME",
    r"tod(earth|eq)?|tete|trueofdate": "TETE",
    r"cir[fs]": "CIRS",
}

# Words for frames, as they occur in the names of columns and in titles.
TURNING = (
    r"ecef|ecf|ecr|efg|pef|wgs[ _-]?84|itr[fs]\d*|tir[fs]"
    r"|iau_[a-z]+|teme|tod|(?:earth[ _-]?)?fixed"
)
STILL = r"icr[fs]|gcr[fs]|eme2000|j2000|ecliptic"


def kind_of(name: str) -> str | None:
    """'equator', 'ecliptic', 'inertial' or the name of an astropy frame of date, if known."""
    key = re.sub(r"[\s_-]", "", name.lower())
    return next((kind for pattern, kind in _NAMED.items() if re.fullmatch(pattern, key)), None)
