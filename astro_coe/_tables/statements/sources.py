"""Where a table speaks of itself: its title, its meta, its folders, and some of its columns."""

import re
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from numbers import Real
from typing import Any, NamedTuple

from ..._frames import names
from ..._frames.bodies import known_name
from ..._time import scales
from .. import cells, facts, labels
from ..headers import frame_words, units
from ..raw_table import RawTable
from ..schema import LOOSE_LABELS, Schema, label_of
from ..times import fits_time
from . import prose
from .prose import Mention

TITLE = "the title"
_SETTING = re.compile(r"[#%\s]*([\w ]+?)\s*[:=]\s*(.*?)[\s,;]*")
_TOPICS = {"center": "centre", "frame": "frame", "time_system": "scale", "units": "length"}
# FITS has these for its past, its times and places on the sky.
_OTHER_KEYWORDS = re.compile(r"HISTORY|TIMEREF|TREFDIR|RADEC?SYS|SPECSYS|PLEPHEM|TUNIT\d+|TCTYP\d+")
_IDLE = ("states", "elements", "orbits", "output", "time")
_MOST_LINES = 500


class Statement(NamedTuple):
    place: str  # such as "the title"
    text: str
    mentions: tuple[Mention, ...] = ()
    unclear: str | None = None  # the part that may bear on the numbers, and is not understood
    topic: str | None = None  # of a line such as "center: Gaia", whose value is not known

    @property
    def stands_alone(self) -> bool:
        """Whether it is a setting or a folder's name, which no other line can put in context."""
        return self.place == "the folder" or setting_in(self.text)[0] in ("center", "time_system")


def setting_in(line: str) -> tuple[str | None, str]:
    """The label, or "units", and the value of a line such as ``# center: Earth``."""
    match = _SETTING.fullmatch(line) if len(line) < 200 else None
    key, value = match.groups() if match else ("", "")
    if key.lower() in ("unit", "units"):
        return "units", value
    label = label_of(key) if labels.holds_label(key, value) else None
    return label, value


def _settled(key: str | None, value: str) -> list[Mention]:
    """What a setting says, if its value is a name that is known."""
    if key == "center" and (body := known_name(value)):
        return [Mention("centre", body)]
    if key in ("frame", "time_system") and labels.is_known(key, value):
        return [Mention(_TOPICS[key], value)]
    return []


@lru_cache(maxsize=1024)
def statement(place: str, line: str, of_sets: bool = False) -> Statement:
    """Only a title is firm: what stands elsewhere may be left from another table."""
    text = line[: prose.LONGEST].strip('#% ,;\t"')
    text = re.sub(r"(?i)^(description|comments?|title|notes?|remarks?): +", "", text)
    key, value = setting_in(text)
    mentions = _settled(key, value) or prose.mentions_in(text)
    if key == "units" and not mentions and (unit := units.parse_unit(value)):
        mentions = [Mention("length", unit)]
    if place != TITLE:
        mentions = [mention._replace(is_firm=False) for mention in mentions]
    unclear = prose.changing_phrase(text, of_sets)
    topic = _TOPICS.get(key or "")
    has_words = re.search(r"[^\W\d]", value) and not cells.could_be_float(value)
    is_known = mentions or (topic == "frame" and frame_words.is_understood(value))
    if topic and has_words and not is_known:
        return Statement(place, text, (), unclear or value, topic)
    if not unclear and (centre := prose.unknown_centre(text)):
        return Statement(place, text, tuple(mentions), centre, "centre")
    return Statement(place, text, tuple(mentions), unclear)


def _lines_of(meta: Mapping[str, Any]) -> Iterator[str]:
    for key, value in meta.items():
        key = str(key)
        if key in facts.META_KEYS or fits_time.KEYWORDS.fullmatch(key):
            continue
        if _OTHER_KEYWORDS.fullmatch(key):
            continue
        if isinstance(value, Mapping):  # IPAC's keywords have a further level.
            yield from _lines_of({key: value["value"]} if "value" in value else value)
        elif isinstance(value, (list, tuple)):
            yield from (line for line in value if isinstance(line, str))
        elif isinstance(value, (str, Real)):
            yield from f"{key}: {value}".split("\n")


def _of_folders(table: RawTable) -> Iterator[Statement]:
    """Those such as frame=ITRF, and the file's own if it has only words that are understood."""
    folders = table.facts.folders
    for folder in folders:
        if "=" in folder:
            yield statement("the folder", folder)._replace(unclear=None)
    is_plain = not (table.facts.has_own_labels or table.facts.from_sgp4 or table.facts.is_ours)
    if folders and is_plain and "=" not in folders[-1] and _is_only_context(folders[-1]):
        yield statement("the folder", folders[-1])


@lru_cache(maxsize=1024)
def _is_only_context(text: str) -> bool:
    """Whether it has no other words than those of centres, frames and units."""
    rest = (word for word in frame_words.unknown_words(text[:60]) if not units.any_unit(word))
    is_everyday = text.lower() in ("fixed", "gps")
    return (
        len(text) < 60
        and not is_everyday
        and all(scales.is_known(word) or word in _IDLE for word in rest)
    )


def of_table(table: RawTable, used: Iterable[str]) -> list[Statement]:
    """Those that hold for all the rows. `used` are the columns of the orbits."""
    of_sets = table.facts.from_sgp4
    found = [statement(TITLE, line, of_sets) for line in table.facts.title]
    if not table.facts.is_ours:  # The meta of our own may be that of orbits before they moved.
        lines = [*table.facts.remarks, *_lines_of(table.meta)][:_MOST_LINES]
        found += [statement("the table", line, of_sets) for line in lines]
        for name in used:
            column = table.columns[name]
            has_info = "info" in getattr(column, "__dict__", ()) or hasattr(column, "description")
            if has_info and (description := column.info.description):
                found.append(statement(f"the description of {name!r}", description))
    return [x for x in dict.fromkeys([*found, *_of_folders(table)]) if x.text]


def of_cell(name: str, cell: str) -> Statement:
    said = statement(f"the column {name!r}", f"{name}: {cell}")
    return said._replace(text=cell, unclear=None)


def speaks_of_orbits(name: str, first: str) -> bool:
    """Whether a further column, by its `first` filled cell, tells a centre, a frame or a unit."""
    if not first or len(first) > 60 or name.lower() in LOOSE_LABELS.keys() - {"origin", "plane"}:
        return False
    if cells.could_be_float(first) or re.search(r"(?i)cov|attitude|thrust|point|dv|burn", name):
        return False
    if re.search(r"(?i)units?$", name):
        is_of_orbits = re.search(r"(?i)^units?$|pos|vel|length|dist|angle|state", name)
        return bool(is_of_orbits and of_cell(name, first).mentions)
    if units.any_unit(first) or not (_is_only_context(first) or scales.is_known(first)):
        return False
    topics = {mention.topic for mention in of_cell(name, first).mentions}
    return bool(topics & {"centre", "frame", "scale"}) or names.lookup(first).is_known


def of_names(schema: Schema) -> list[Statement]:
    """A label may overrule a word in the name of a column, but not in silence."""
    found: list[Statement] = []
    for name in schema.roles.values():
        mentions = [Mention("centre", x) for x in filter(None, [frame_words.centre_in(name)])]
        if schema.frame is None and (frame := frame_words.frame_mentioned(name)):
            mentions.append(Mention("frame", frame))
        if mentions and all(x.mentions != tuple(mentions) for x in found):
            found.append(Statement("the name of a column", name, tuple(mentions)))
    return found
