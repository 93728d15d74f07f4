"""What the programs that write tables fix by convention, and so leave unsaid."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from astropy import units as u

from ..._adapter.quantities import KM3_S2, KM_S
from ..._frames import names as frames
from ..._frames.bodies import known_name
from ..._warnings import warn
from ..headers import element_headers, state_headers, time_headers
from ..headers.time_headers import TimeHeader

# GMAT's defaults, in km³/s². Those of the outer planets are of their whole systems.
_GMAT_GM = {
    "sun": 132712440017.99,
    "mercury": 22032.080486418,
    "venus": 324858.59882646,
    "earth": 398600.4415,
    "moon": 4902.8005821478,
    "mars": 42828.314258067,
    "jupiter": 126712767.8578,
    "saturn": 37940626.061137,
    "uranus": 5794549.0070719,
    "neptune": 6836534.0638793,
    "pluto": 981.600887707,
}
GAUSSIAN_GM = 0.01720209895**2 * u.au**3 / u.day**2  # the Minor Planet Center's
SBDB_TIMES = {  # with the epochs in order of preference
    **dict.fromkeys(("epoch", "tp"), TimeHeader(counts="jd")),
    **dict.fromkeys(("epoch_mjd", "epoch.mjd"), TimeHeader(counts="mjd")),
    **dict.fromkeys(("epoch_cal", "epoch.cal", "tp_cal", "tp.cal"), TimeHeader(counts="calendar")),
}
SBDB_FORCES = ("A1", "A2", "A3")  # the non-gravitational terms; A1 is no time scale here


def warn_of_forces(names: Sequence[str]) -> None:
    if names:
        warn(
            f"the fitted non-gravitational terms {', '.join(dict.fromkeys(names))} are left out, "
            "of the orbit and of its covariance: propagation is two-body"
        )


class Convention(NamedTuple):
    """Defaults for the table of a source that is recognised. The caller's options replace them."""

    length: u.UnitBase | None = None
    speed: u.UnitBase | None = None
    angle: u.UnitBase | None = None
    centre: str | None = None
    frame: str | None = None
    time_scale: str | None = None
    gm: u.Quantity | None = None


def of_gmat_states(names: Sequence[str], state: list[str], header_line: str | None) -> Convention:
    """GMAT's, if the table is one of its reports. `header_line` is None unless that is text."""
    match = state_headers.GMAT_NAME.fullmatch(state[0])
    prefix = state[0][:-1]
    if match is None or state != [prefix + x for x in ("X", "Y", "Z", "VX", "VY", "VZ")]:
        return Convention()
    usual = Convention(u.km, KM_S)
    if not match["system"]:
        usual = usual._replace(centre="earth", frame="MJ2000Eq")
    all_dotted = all("." in name for name in names)
    has_system = frames.lookup(match["system"] or "").centre and (header_line or all_dotted)
    if has_system or any(map(state_headers.GMAT_TIME.fullmatch, names)):
        return usual
    if header_line is None:
        return Convention()
    # Without such proof, a planet's name or another tool's times speak against it.
    doubts = int(bool(known_name(match["object"])) or frames.lookup(match["object"]).is_known)
    doubts += any(map(time_headers.read_header, names))
    if re.search(r"\.X {3,}\S+\.Y .* $", header_line):  # GMAT pads every name, even the last.
        return usual if doubts < 2 else Convention()
    is_spaced = not re.search(r"[,;|\t]", header_line)
    return usual if not doubts and (is_spaced or all_dotted) else Convention()


def _of_gmat_elements(matches: list[Any]) -> Convention:
    """GMAT's angles belong to a coordinate system, and its other elements to a body."""
    systems = {x[2] or "EarthMJ2000Eq" for x in matches if x[3] in ("INC", "RAAN", "AOP")}
    bodies = {x[2] or "Earth" for x in matches if x[3] not in ("INC", "RAAN", "AOP")}
    origins = {frames.lookup(system).centre for system in systems} - {None}
    centres = {known_name(body) or body for body in bodies} | origins
    if len(centres) > 1 or len(systems) > 1 or len({x[1] for x in matches}) > 1:
        raise ValueError(
            f"{', '.join(x[0] for x in matches)} are not of one object, body and coordinate system "
            "(GMAT takes the Earth's where a name gives none): report a set that is"
        )
    centre = str(centres.pop())
    gm = _GMAT_GM[centre] * KM3_S2 if centre in _GMAT_GM else None
    return Convention(u.km, None, u.deg, centre, systems.pop(), gm=gm)


def of_elements(names: Sequence[str], elements: list[str], source: str | None) -> Convention:
    """The convention of a source that is recognised beyond doubt, or else an empty one."""
    if all(matches := list(map(element_headers.GMAT_NAME.fullmatch, elements))):
        return _of_gmat_elements(matches)
    if source == "astroquery" and {"datetime_jd", "Tp_jd"} <= set(names):
        return Convention(u.au, None, u.deg)  # which a DataFrame or a CSV file has lost
    if source == "mpc":
        return Convention(u.au, None, u.deg, "sun", "ecliptic", "tt", GAUSSIAN_GM)
    if source == "sbdb" and element_headers.SBDB_FIELDS.intersection(map(str.lower, names)):
        return Convention(u.au, None, u.deg, "sun", "ecliptic", "tdb")
    return Convention()
