"""The settings in the lines above a table. Their other words are for `_tables.statements`."""

import re
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from typing import Any

from ....._errors import ReadError
from ....._tables import labels
from ....._tables.headers.units import parse_units
from ....._tables.statements.prose import Mention
from ....._tables.statements.sources import TITLE, setting_in, statement
from ....._warnings import warn

_SCALE = re.compile(r"\b(?i:(?:time|epoch|date)s?(?: are| given| in)+) (TDB|TT|TAI|GPS|TC[BG])\b")
_MEANING: dict[str, Callable[[str], Any]] = {**labels.MEANING, "units": parse_units}


def _meaning(key: str, value: str) -> object:
    """None if the key or the value is not known."""
    with suppress(ValueError):
        return _MEANING[key](value) if key in _MEANING else None
    return None


def _units_in_words(text: str) -> str | None:
    """The units of a line such as "mass kg, position m, velocity m/s"."""
    pair = [
        re.search(rf"(?i)\b{x}\w*(?: in)?[\s:=(\[]+([\w/]+)", text) for x in ("position", "velocit")
    ]
    units = ",".join(match[1] for match in pair if match)
    return units if _meaning("units", units) else None


def read(title: list[str]) -> dict[str, str]:
    found = {}
    in_words = {}
    for line in title:
        key, value = setting_in(line)
        if key and _meaning(key, value):
            found[key] = value
        elif key == "units" and (units := _units_in_words(value)):
            found[key] = units
        elif key is None and (units := _units_in_words(line[:300])):
            in_words["units"] = units
        elif key == "equinox" and value:
            found[key] = value
        elif key == "time_system" and (system := re.match(r"[A-Z][A-Z\d]{1,4}\b", value)):
            in_words["TIMESYS"] = system[0]  # If it is not known, there are no epochs.
        if scale := _SCALE.search(line):
            in_words["TIMESYS"] = scale[1]  # which, as in FITS, yields to the name of a column
    return in_words | found


def is_prose(line: str) -> bool:
    """Below the last row, a setting is the title of a part without rows, and so counts for none."""
    return setting_in(line)[0] is None


def _firm_mentions(lines: Iterable[str]) -> set[Mention]:
    said = (statement(TITLE, line) for line in lines)
    return {x for one in said for x in one.mentions if x.is_firm and x.topic in ("centre", "frame")}


def check_comments(
    comments: dict[str, int], lines: list[str], title: dict[str, str], in_columns: Collection[str]
) -> None:
    """Comments among the rows, each with its line, may be the titles of files that were joined.

    `title` has the settings of the `lines` above the table.
    """
    for line, number in comments.items():
        key, value = setting_in(line)
        if (scale := _SCALE.search(line)) and scale[1] != title.get("TIMESYS"):
            key, value = "time_system", scale[1]
        is_news = (
            key is None
            and _firm_mentions([line])
            and _firm_mentions([line]) - _firm_mentions(lines)
        )
        if (key not in _MEANING and not is_news) or key in in_columns:
            continue
        if key is None or key not in title or not (meaning := _meaning(key, value)):
            warn(
                "{text!r} is passed over, since it is below the title",
                line=number,
                text=line.strip(),
            )
            return
        if meaning != _meaning(key, title[key]):
            raise ReadError(
                f"line {number}: {line.strip()!r} contradicts the title, which has "
                f"{title[key]}: read each part as a file of its own"
            )
