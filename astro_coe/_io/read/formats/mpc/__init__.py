"""The Minor Planet Center's catalogues, and what a row of each looks like.

Their fields have fixed columns, but are found here by their shapes, so that rows which lost their
padding on the way through a web page or an editor are read too.
"""

import re

MOST_TITLE_LINES = 200

_ANGLES = ("mean_anomaly", "argp", "raan", "inc")
MINOR_PLANET = re.compile(
    r"\s*(?P<packed>\S{1,7})(?P<magnitudes>(?:\s+-?[\d.]+){0,2})\s+(?P<epoch>[I-L]\d\d[0-9A-Z]{2})"
    + "".join(rf"\s+(?P<{name}>-?\d{{1,3}}\.\d{{5}})" for name in _ANGLES)
    # The last number must have its full width, or a row cut inside it would pass.
    + r"\s+(?P<ecc>\d\.\d{7})\s+\d+\.\d{8}\s*(?P<a>\d+\.\d{7}|(?=[\d.]{11})\d+\.\d+)(?!\S)"
)

# Old orbits have fewer decimals. Only its columns show that such a row has lost no field.
_FULL = r"\s+\d+\s+\d+\.\d{4}(?:\s+\d+\.\d{6}){2}(?:\s+\d+\.\d{4}){3}(?!\S)"
_ALIGNED = r"(?: [ \d]\d){2}[.\d ]{5}(?: [ \d]\d\.[\d ]{6}){2}(?:  [ \d]{2}\d[.\d ]{5}){3} "
COMET = re.compile(
    r"\s*(?P<packed>\d{0,4}[PCDXIA]\S{0,7}(?:\s+[a-z]{1,2})?)\s+"
    rf"(?P<year>-?\d{{1,4}})(?={_FULL}|{_ALIGNED})"
    r"\s+(?P<month>\d\d?)\s+(?P<day>\d\d?)(?P<fraction>\.\d+)?"
    r"\s+(?P<r_p>\d+\.\d+)\s+(?P<ecc>\d+\.\d+)"
    + "".join(rf"\s+(?P<{name}>\d{{1,3}}(?:\.\d+)?)" for name in _ANGLES[1:])
    # An unperturbed orbit has no epoch. One that was cut off must not pass for none.
    + r"(?:\s+(?P<epoch>\d{8}(?!\S)|-?\d{5,8}(?=\s))|(?= {11}|\s+-?\d+\.\d|\s+\d*[PCDXIA][/-]))"
)
