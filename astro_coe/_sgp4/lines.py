"""The two lines of a TLE, read and written.

The sgp4 package takes whatever stands in the columns, and misreads some old spellings. It writes
some numbers and dates wrongly. So both ways are here.
"""

import re
from datetime import date

from .._errors import RowError
from .sets import ElementSet

ANOTHER_THEORY = "which is another theory than SGP4: only the program that made them can use them"
LARGEST_NUMBER = 339_999  # Z9999 in Alpha-5

_LETTERS = "0123456789ABCDEFGHJKLMNPQRSTUVWXYZ"  # for the ten thousands of a catalogue number
_ORDINAL_ZERO = 1721424.5  # the Julian date before Python's first day
_NUMBER = r"(?P<number>[A-HJ-NP-Z\d ][\d ]{3}\d)"
_POWER = r"[-+ ][\d ]{5}[-+ \d]\d|\d{5}-\d\d| {8}"
_ANGLE = r"[\d ]{3}\.\d{4}"
_LINES = (
    re.compile(
        rf"1 {_NUMBER}(?P<classification>[A-Z ]) (?P<designator>.{{8}}) (?P<year>[\d ]{{2}})"
        r"(?P<day>[\d ]{3})(?P<fraction>\.\d{8}) (?P<dot>[-+ 0]\.\d{8}| {10}) "
        rf"(?P<ddot>{_POWER}) (?P<bstar>{_POWER}) (?P<theory>[\d ]) (?P<set_number>[\d ]{{4}})"
        r"(?P<checksum>\d?)(?!\S)",
        re.A,
    ),
    re.compile(
        rf"2 {_NUMBER} (?P<inc>{_ANGLE}) (?P<raan>{_ANGLE}) (?P<ecc>[\d ]{{7}}) (?P<argp>{_ANGLE}) "
        rf"(?P<anomaly>{_ANGLE}) (?P<motion>[\d ]\d\.\d{{8}})(?P<revolutions>[\d ]{{5}})"
        r"(?P<checksum>\d?)(?!\S)",
        re.A,
    ),
)
_WORTH = bytes(int(x) if x in "0123456789" else x == "-" for x in map(chr, range(256)))


def _checksum(line: str) -> str:
    return str(sum(line[:68].encode(errors="replace").translate(_WORTH)) % 10)


def _fields(line: str, index: int) -> re.Match[str]:
    if (match := _LINES[index].match(line)) is None:
        problem = (
            f"this is not line {index + 1} of a TLE, or it is cut short or has lost its columns"
        )
        raise RowError(index, f"{problem}: {line[:70]!r}")
    if match["checksum"] not in ("", total := _checksum(line)):
        raise RowError(
            index,
            f"the checksum is {match['checksum']}, but the digits give {total}, so the line is "
            "damaged. If it was edited on purpose, mend it with sgp4.io.fix_checksum(line), or "
            "remove its last digit",
        )
    return match


def _digits(text: str) -> str:
    """A blank in the columns of a number stands for a zero."""
    return text.replace(" ", "0")


def _count(text: str) -> int:
    return int(text.replace(" ", "") or 0)


def _from_power(text: str) -> float:
    """``-11606-4`` is −0.11606e-4. An exponent of two digits takes the place of the sign."""
    if text[5] == "-":
        return float(f"0.{text[:5]}e{text[5:]}")
    return float(f"{text[0].strip()}0.{_digits(text[1:6])}e{text[6:].strip() or 0}")


def _catalogue_number(text: str) -> int:
    digits = _digits(text)
    return 10_000 * _LETTERS.index(digits[0]) + int(digits[1:])


def number_in(line: str) -> int | None:
    """The catalogue number of a line that may be damaged further on."""
    match = re.match(rf"[12] {_NUMBER}(?!\d)", line, re.A)
    return match and _catalogue_number(match["number"])


def read(first: str, second: str) -> tuple[int, ElementSet]:
    """The catalogue number and the set. The row of a `RowError` is 0 or 1, for the line."""
    one = _fields(first, 0)
    two = _fields(second, 1)
    if _digits(one["number"]) != _digits(two["number"]):
        raise RowError(1, "its catalogue number is not that of the line above")
    if one["theory"] in "456":
        raise RowError(0, f"the elements are of type {one['theory']}, {ANOTHER_THEORY}")
    if (day := int(_digits(one["day"]))) > 366:
        raise RowError(0, f"no year has a day {day}")
    if (inc := float(_digits(two["inc"]))) > 180:
        raise RowError(1, "the inclination is over 180°")
    year = int(_digits(one["year"]))
    new_year = date(year + (1900 if year >= 57 else 2000), 1, 1)
    found = ElementSet(
        midnight=_ORDINAL_ZERO + new_year.toordinal() + day - 1,
        fraction=float(one["fraction"]),
        ecc=float(f"0.{_digits(two['ecc'])}"),
        argp=float(_digits(two["argp"])),
        inc=inc,
        mean_anomaly=float(_digits(two["anomaly"])),
        mean_motion=float(two["motion"]),
        raan=float(_digits(two["raan"])),
        bstar=_from_power(one["bstar"]),
        motion_dot=float(one["dot"].strip() or 0),
        motion_ddot=_from_power(one["ddot"]),
        ephemeris_type=_count(one["theory"]),
        set_number=_count(one["set_number"]),
        revolutions=_count(two["revolutions"]),
        classification=one["classification"],
        designator=one["designator"].rstrip(),
        zero_signs="".join("+" if one[x][6] == "+" else "-" for x in ("ddot", "bstar")),
    )
    return _catalogue_number(one["number"]), found


def _as_power(name: str, value: float, zero_sign: str) -> str:
    digits, _, exponent = f"{abs(value):.4e}".replace(".", "").partition("e")
    power = int(exponent) + 1
    if power < -9:  # The exponent has one digit.
        digits = f"{round(abs(value) * 1e14):05}"
        power = -9
    if power > 9:
        raise ValueError(f"the {name} {value:g} does not fit the columns of a TLE")
    if not int(digits):
        return f" 00000{zero_sign}0"
    exponent = f"{power:+}" if power else f"{zero_sign}0"
    return f"{'-' if value < 0 else ' '}{digits}{exponent}"


def _as_epoch(midnight: float, fraction: float) -> str:
    """It is rounded first, since that may carry it into the next year."""
    days, part = divmod(round(fraction * 1e8), 10**8)
    ordinal = round(midnight - _ORDINAL_ZERO) + days
    if not date(1957, 1, 1).toordinal() <= ordinal <= date(2056, 12, 31).toordinal():
        raise ValueError("a TLE has dates from 1957 to 2056 only")
    return f"{date.fromordinal(ordinal):%y%j}.{part:08}"


def _as_angle(degrees: float) -> str:
    return f"{round(degrees % 360, 4) % 360:8.4f}"


def write(number: int, one: ElementSet) -> tuple[str, str]:
    """The values are rounded to the digits of the columns."""
    whose = f"{_LETTERS[number // 10_000]}{number % 10_000:04}"
    dot = f"{one.motion_dot: .8f}".replace("0.", ".", 1)
    first = (
        f"1 {whose}{one.classification or 'U'} {one.designator:8} "
        f"{_as_epoch(one.midnight, one.fraction)} {dot} "
        f"{_as_power('second derivative', one.motion_ddot, one.zero_signs[0])} "
        f"{_as_power('BSTAR', one.bstar, one.zero_signs[1])} "
        f"{one.ephemeris_type} {one.set_number % 10_000:4}"
    )
    second = (
        f"2 {whose} {one.inc:8.4f} {_as_angle(one.raan)} {round(one.ecc * 1e7):07} "
        f"{_as_angle(one.argp)} {_as_angle(one.mean_anomaly)} {one.mean_motion:11.8f}"
        f"{one.revolutions % 100_000:5}"
    )
    for line in (first, second):
        if len(line) != 68:
            raise ValueError(f"the mean elements do not fit the columns of a TLE: {line!r}")
    return first + _checksum(first), second + _checksum(second)
