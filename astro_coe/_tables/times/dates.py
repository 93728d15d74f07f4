"""Dates as text, in the spellings that programs and spreadsheets write.

astropy is fast on ISO dates only, and dateutil reads one date at a time and guesses between day
and month. Here dates are grouped by their pattern of digits; a regular expression reads the
pattern once, and numpy reads the digits of the whole group.
"""

import re
from collections.abc import Iterator

import erfa
import numpy as np

from ..._errors import RowError
from ..._questions import OpenQuestion
from ..._time.calendar import midnight, scale_for_days
from ..._types import AnyColumn, Array, DateOrder
from .. import cells

_LONGEST = 64
_MONTHS = "january february march april may june july august september october november december"

_NAME = r"(?P<name>[a-z]{3,9})\.?"
_DAY = r"(?P<day>00?)(?:st|nd|rd|th)?"
_DATES = (
    r"(?P<minus>-)?(?P<year>0000)[-/.](?P<month>00?)[-/.](?P<day>00?)",
    r"(?P<year>0000) (?P<month>00?) +(?P<day>00?)(?=\.)",
    r"(?P<year>0000)[-:/](?P<yday>000)",
    r"(?P<year>0000)(?P<month>00)(?P<day>00)",
    rf"(?P<year>0000)[-/ ]{_NAME}[-/ ]{_DAY}",
    rf"{_DAY}\.?[-/ ]?{_NAME},?[-/ ]?(?P<year>0000)",
    rf"{_NAME}[-/ ]{_DAY},?[-/ ](?P<year>0000)",
    r"(?P<first>00?)[-/.](?P<second>00?)[-/.](?P<year>0000)",
)
# A day may have a fraction in place of a time. Some programs pad a clock with spaces.
_CLOCK = (
    r"(?:(?:(?<=[-/ ]0)|(?<=[-/ ]00))\.(?P<part>0+)"
    r"|(?:t|,? +|[_:/])(?P<hour>00?)(?:: ?)?(?P<minute>00|(?<=[: ])0)"
    r"(?:(?:: ?)?(?P<whole>00|(?<=[: ])0)(?:[.,](?P<fraction>0*))?)?(?: ?(?P<half>[ap]m))?)?"
    r" ?(?P<scale>z|utcg?|gmt|ut1?|tai|tt|tdb|tcb|tcg|gps)?"
    r" ?(?:(?P<sign>[-+])(?P<zone>00):?(?P<zone_minute>00)?)?"
)
_PREFIX = r" *(?:a\.d\. *|(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_PATTERNS = [re.compile(f"{_PREFIX}{date}{_CLOCK} *") for date in _DATES]
_PACKED = re.compile(r"[I-L][0-9]{2}[1-9A-C][1-9A-V]")
_DAY_AND_FRACTION = re.compile(r"(-?\d{1,4}?)-?(\d\d)-?(\d\d)(\.\d*)?")


def is_date(text: str) -> bool:
    pattern = re.sub(r"\d", "0", text.lower())
    return any(regex.fullmatch(pattern) for regex in _PATTERNS)


def is_packed(text: str) -> bool:
    """Whether a text is a date as the Minor Planet Center packs it, such as K313A."""
    return bool(_PACKED.fullmatch(text))


def unpacked(codes: Array) -> Array:
    """The Julian dates of rows of five character codes: in base 36 the century, month and day."""
    century, decade, year, month, day = np.where(codes > 64, codes - 55, codes - 48).T
    return midnight(100 * century + 10 * decade + year, month, day)


def packed_dates(texts: Array) -> Array:
    """The Julian dates of packed ones."""
    for row, text in enumerate(texts):
        if not is_packed(text):
            raise RowError(row, f"{text[:40]!r} is no packed date, as the first is")
    return unpacked(np.array(texts.tolist(), "U5").view(np.int32).reshape(-1, 5))


def _groups(codes: Array) -> Iterator[tuple[str, Array | slice]]:
    """Each pattern, with 0 for every digit, and the rows that have it."""
    digits = codes - np.uint8(48)
    patterns = codes - digits * (digits < 10)
    if np.array_equal(patterns[1:].ravel(), patterns[:-1].ravel()):
        yield patterns[0].tobytes().rstrip(b"\0").decode("latin-1").lower(), slice(None)
        return
    seen: dict[bytes, int] = {}
    texts = patterns.view(f"S{codes.shape[1]}").ravel()
    starts = np.r_[True, texts[1:] != texts[:-1]]
    runs = [seen.setdefault(text, len(seen)) for text in texts[starts].tolist()]
    labels = np.array(runs)[np.cumsum(starts) - 1]
    names = list(seen)
    rows = np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])
    for name, members in zip(names, rows, strict=True):
        yield name.decode("latin-1").lower(), members


def _number(codes: Array) -> Array:
    """The value of the digits in each row."""
    value = np.zeros(len(codes), np.int32 if codes.shape[1] < 10 else float)
    for column in codes.T:
        value *= 10
        value += column - np.uint8(48)
    return value.astype(float)


def _fields(match: re.Match[str], codes: Array) -> dict[str, Array] | None:
    """The numbers in one group of dates, or None if its month has no known name."""
    found = {name: text for name, text in match.groupdict().items() if text}
    fields = {}
    for name, text in found.items():
        if text[0] == "0":
            fields[name] = _number(codes[:, match.start(name) : match.end(name)])
    if "fraction" in fields:
        fields["whole"] += fields.pop("fraction") / 10.0 ** len(found["fraction"])
    if "part" in fields:
        seconds = 86400 * fields.pop("part") / 10.0 ** len(found["part"])
        minutes, fields["whole"] = np.divmod(seconds, 60)
        fields["hour"], fields["minute"] = np.divmod(minutes, 60)
    if "name" in found:
        months = [i for i, m in enumerate(_MONTHS.split(), 1) if m.startswith(found["name"])]
        if not months:
            return None
        fields["month"] = np.array(months[0])
    if "minus" in found:
        fields["year"] *= -1
    if "half" in found:
        hour = fields["hour"]
        start_of_half = 12 if found["half"] == "pm" else 0
        fields["hour"] = np.where(hour > 12, 99, start_of_half + hour % 12)  # 99 is refused later.
    if "zone" in found:
        minutes = 60 * fields["zone"] + fields.pop("zone_minute", 0)
        fields["zone"] = minutes if found["sign"] == "+" else -minutes
    return fields


def _match(pattern: str) -> re.Match[str] | None:
    return next(filter(None, (regex.fullmatch(pattern) for regex in _PATTERNS)), None)


def _system_named(match: re.Match[str]) -> str | None:
    return "utc" if match["zone"] and not match["scale"] else match["scale"]


def _order_shown(first: Array, second: Array) -> DateOrder | None:
    """That of the first date that can tell, as 31/01/2026 does. NaN is another kind of date."""
    can_tell = (first > 12) | (second > 12)
    if not can_tell.any():
        return None
    return "dmy" if first[can_tell.argmax()] > 12 else "mdy"


def as_bytes(column: AnyColumn) -> Array:
    """The cells of a column of text. Those that can be no date may be empty."""
    values = np.ascontiguousarray(column)
    if values.dtype.kind == "S" and values.itemsize <= _LONGEST and not cells.is_masked(column):
        return values
    if values.dtype.kind == "U" and values.itemsize <= 4 * _LONGEST and not cells.is_masked(column):
        codes = values.view(f"{values.dtype.byteorder}u4")
        if codes.max(initial=0) < 128:
            return codes.astype(np.uint8).view(f"S{values.itemsize // 4}")
    texts = values.tolist()
    if cells.is_masked(column) or set(map(type, texts)) != {str}:
        texts = cells.texts(column).tolist()
    width = max(map(len, texts), default=1)
    if width > _LONGEST or not "".join(texts).isascii():
        stripped = map(str.strip, texts)
        texts = [text if len(text) <= _LONGEST and text.isascii() else "" for text in stripped]
    return np.array(texts, f"S{min(max(width, 1), _LONGEST)}")


def evidence_in(
    column: AnyColumn, has_system: Array | bool
) -> tuple[bool, DateOrder | None, tuple[str, ...]]:
    """Whether any date needs an order of day and month, the order shown, and the systems named.

    Cells that are no dates are passed over. So are the systems in the rows that `has_system`.
    """
    codes = _as_codes(as_bytes(column))
    pair = None
    systems: dict[str, None] = {}
    is_settled = np.broadcast_to(has_system, len(codes))
    for pattern, rows in _groups(codes):
        if (match := _match(re.sub(r"\s", " ", pattern))) is None:
            continue
        system = _system_named(match)
        if system and not is_settled[rows].all():
            systems[system] = None
        if "first" in match.groupdict():
            pair = np.full((2, len(codes)), np.nan) if pair is None else pair
            pair[:, rows] = [
                _number(codes[rows, slice(*match.span(x))]) for x in ("first", "second")
            ]
    order = None if pair is None else _order_shown(*pair)
    return pair is not None, order, tuple(systems)


def _day_first(first: Array, second: Array, texts: Array, date_order: str | None) -> bool:
    differ = (first != second) & ~np.isnan(first)
    if date_order is None and differ.any():
        row = int(np.argmax(differ))
        problem = (
            f"the date '{texts[row]}' is ambiguous, since day and month could be either way "
            "round: pass date_order='dmy' or date_order='mdy'"
        )
        raise RowError(row, problem) from OpenQuestion(problem, "date_order", ("dmy", "mdy"))
    return date_order == "dmy"


def _as_codes(texts: Array) -> Array:
    if texts.dtype.kind == "S":
        return np.ascontiguousarray(texts).view(np.uint8).reshape(len(texts), -1)
    items = texts.tolist()
    if max(map(len, items)) > _LONGEST or not "".join(items).isascii():
        row = next(i for i, text in enumerate(items) if len(text) > _LONGEST or not text.isascii())
        raise _unreadable(texts, row)
    return np.array(items, dtype="S").view(np.uint8).reshape(len(items), -1)


def _unreadable(texts: Array, row: int) -> RowError:
    return RowError(
        row,
        f"cannot read the date {str(texts[row])[:_LONGEST]!r}: write it as 2026-01-31T12:00:00, "
        "with a four-digit year and any zone as +01:00",
    )


def read_dates(texts: Array, date_order: str | None) -> tuple[dict[str, Array], set[str]]:
    """Calendar fields of a 1-d array of strings, and the time systems that the strings name."""
    codes = _as_codes(texts)
    names = ("year", "month", "day", "hour", "minute", "whole", "zone")
    fields = {name: np.zeros(len(texts)) for name in names}
    scales = set()
    for pattern, rows in _groups(codes):
        match = _match(pattern)
        found = match and _fields(match, codes[rows])
        if not match or not found:
            raise _unreadable(texts, int(np.arange(len(texts))[rows][0]))
        for name, values in found.items():
            if name not in fields:
                fields[name] = np.full(len(texts), np.nan)
            fields[name][rows] = values
        if system := _system_named(match):
            scales.add(system)
    if "first" in fields:
        pair = fields.pop("first"), fields.pop("second")
        day, month = pair if _day_first(*pair, texts, date_order) else pair[::-1]
        for name, values in (("day", day), ("month", month)):
            fields[name] = np.where(np.isnan(values), fields[name], values)
    return fields, scales


def julian_dates(fields: dict[str, Array], texts: Array, scale: str) -> tuple[Array, Array]:
    """Two-part Julian dates, with leap seconds if `scale` is UTC."""
    year, month, day, hour, minute = (
        fields[name].astype(np.intc) for name in ("year", "month", "day", "hour", "minute")
    )
    bad = (hour > 23) | (minute > 59)
    if "yday" in fields:
        given = ~np.isnan(fields["yday"])
        yday = np.where(given, fields["yday"], 1).astype(int)
        date = (year - 1970).astype("M8[Y]").astype("M8[D]") + (yday - 1)
        bad |= date.astype("M8[Y]").astype(int) != year - 1970
        month = np.where(given, date.astype("M8[M]").astype(int) % 12 + 1, month)
        day = np.where(given, (date - date.astype("M8[M]")).astype(int) + 1, day)
    if fields["zone"].any():
        start, days, status = erfa.ufunc.cal2jd(year, month, day)
        bad |= status != 0
        carry, minutes = np.divmod(60 * hour + minute - fields["zone"].astype(int), 1440)
        year, month, day = erfa.ufunc.jd2cal(start, np.where(bad, 0, days + carry))[:3]
        hour, minute = np.divmod(minutes, 60)
    days_of = scale_for_days(scale, int(year.min()), int(year.max()))
    jd1, jd2, status = erfa.ufunc.dtf2d(days_of, year, month, day, hour, minute, fields["whole"])
    bad |= (status != 0) & (status != 1)  # 1 is a year for which leap seconds are not known
    if bad.any():
        row = int(np.argmax(bad))
        raise RowError(row, f"the date '{texts[row]}' does not exist in {scale.upper()}")
    return jd1, jd2


def fractional_dates(texts: Array) -> Array:
    """The Julian dates of a catalogue's dates with a fraction of a day, such as 2031-02-03.5."""
    matches = list(map(_DAY_AND_FRACTION.fullmatch, texts))
    if None in matches:
        row = matches.index(None)
        raise RowError(row, f"{texts[row]!r} is no date: export the fields epoch and tp instead")
    days = np.array([match.groups()[:3] for match in matches if match], int)
    return np.asarray(midnight(*days.T) + [float(f"0{x[4] or ''}") for x in matches if x])
