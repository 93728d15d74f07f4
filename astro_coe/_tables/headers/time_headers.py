"""What the name of a column of times says: its time system, and what its numbers count."""

import re
from functools import lru_cache
from typing import NamedTuple

from ..._time.scales import SYSTEMS
from .state_headers import words_of

# The Julian date at which each count starts. ModJulian is GMAT's.
ZERO = {"jd": 0.0, "mjd": 2400000.5, "modjulian": 2430000.0, "unix": 2440587.5, "gps": 2444244.5}
_WORDS = ("epoch", "datetime", "timestamp", "calendar", "gregorian", "date", "time", "obstime")
_FILLERS = re.compile(
    r"t|isot?(8601)?|8601|ym?d|yyyy|mm|dd|hh|ss|str|d|days?|s|sec(ond)?s?|field|midpoint"
    r"|in|packed|form"
)
_VOCABULARY = sorted((*SYSTEMS, *ZERO, *_WORDS), key=len, reverse=True)
_TOKEN = re.compile(f"(?:{'|'.join(_VOCABULARY)})(?!regorian)")  # UTCGregorian is not UTCG
_EVEN_DAYS = re.compile(r"ModJulian|JDate|JDUT")  # GMAT's, STK's and Horizons', unlike astropy's
_SPELLINGS = {
    r"mod(ified)? ?j(ulian)? ?(date|day)|modified ?julian": "mjd",
    r"j(ulian)? ?date|julian ?day": "jd",
    r"(?<=jd) obs$": "",
    r"\bjed\b|^datetime jd$": "jd tdb",  # STK's name, and astroquery's for Horizons' JDTDB
    r"\b(tai|tdt|tdb|gps)g\b": r"\1",  # STK's Gregorian dates
}


class TimeHeader(NamedTuple):
    """What the name of a time column says."""

    system: str | None = None
    counts: str | None = None  # for numbers: a `TimeFormat`, "modjulian" or "calendar"
    even_days: bool = False  # whether a day of UTC counts 86400 s even if it has a leap second


@lru_cache(maxsize=4096)
def read_header(name: str, owner: tuple[str, ...] = ()) -> TimeHeader | None:
    """None unless the name is made of words for times and of the words of `owner`.

    A prefix such as GMAT's ``Sat.`` does not count.
    """
    text = " ".join(x for x in words_of(name.rpartition(".")[2]) if x not in owner).lower()
    for pattern, plain in _SPELLINGS.items():
        text = re.sub(pattern, plain, text)
    letters = "".join(part for part in text.split() if not _FILLERS.fullmatch(part))
    words = _TOKEN.findall(letters)
    if "".join(words) != letters or not (words or text.split()[:1] == ["t"]):
        return None
    # GPS time is also counted from the start of its week, so its name settles no count.
    count = next((word for word in words if word in ZERO and word != "gps"), None)
    system = next((word for word in words if word in SYSTEMS), None)
    return TimeHeader(system, count, bool(count and _EVEN_DAYS.search(name)))
