"""What becomes of each column of a table, and of each thing that it says in words."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from enum import Enum
from typing import NamedTuple

from .headers import frame_words
from .raw_table import RawTable
from .schema import Schema, TableOptions
from .sets import columns_with_tles
from .statements.sources import Statement

_BESIDE_TLES = (
    "the elements are taken for osculating ones, though the table has TLEs too: if they are the "
    "mean elements of those, remove them, so that the TLEs are read"
)


class Fate(Enum):
    USED = "used"
    CARRIED = "carried along unchanged"
    NO_BEARING = "of no bearing"
    NOT_UNDERSTOOD = "not understood"


class Entry(NamedTuple):
    subject: str  # the name of a column, or the text of a statement
    fate: Fate
    detail: str = ""  # what it is used for; or the warning, if it is not understood


def _of_field(role: str, name: str, schema: Schema, options: TableOptions) -> Entry:
    read = frame_words.unknown_in_element if schema.of_elements else frame_words.unknown_in_state
    if name in options.chosen.values() or not (unknown := read(name)):
        return Entry(name, Fate.USED, role)
    listed = " and ".join(map(repr, unknown))
    problem = (
        f"the names of the columns have {listed}, which is not understood and is passed over: if "
        "that bears on neither centre, frame nor unit, confirm them with columns="
    )
    return Entry(name, Fate.NOT_UNDERSTOOD, problem)


def of_columns(
    table: RawTable, schema: Schema, options: TableOptions, uses: Mapping[str, str]
) -> Iterator[Entry]:
    """`uses` has the columns whose cells gave them a use, such as that of the epochs."""
    roles = {name: role for role, name in schema.roles.items()}
    has_foreign_elements = schema.of_elements and schema.source != "astro_coe"
    tles = columns_with_tles(table) if has_foreign_elements else []
    for name in (*table.columns, *table.extras):
        if name in roles:
            yield _of_field(roles[name], name, schema, options)
        elif name in tles:
            yield Entry(name, Fate.NOT_UNDERSTOOD, _BESIDE_TLES)
        elif name in uses:
            yield Entry(name, Fate.USED, uses[name])
        elif name in schema.used:  # a further element, which follows from those that are read
            yield Entry(name, Fate.NO_BEARING)
        else:
            yield Entry(name, Fate.CARRIED)


def _answered(options: TableOptions, labels: Collection[str]) -> set[str]:
    """The topics on which the caller or a column has the last word."""
    has_own_gm = options.mass is not None and options.mass.name is None
    given = {
        "centre": has_own_gm or "center" in labels,
        "frame": options.frame or "frame" in labels,
        "scale": options.time_scale or "time_system" in labels,
    }
    return {topic for topic, is_given in given.items() if is_given}


def of_statements(
    statements: Sequence[Statement], options: TableOptions, labels: Collection[str]
) -> Iterator[Entry]:
    """`labels` are those that the table's columns or its meta hold."""
    answered = _answered(options, labels)
    if any(mention.topic == "length" for one in statements for mention in one.mentions):
        answered.add("length")  # Other lines may have the units of other columns.
    for one in statements:
        if one.unclear and one.topic not in answered:
            problem = (
                f"{one.place} says {one.text[:200]!r}, and {one.unclear[:60]!r} is not understood: "
                "the numbers are read without it"
            )
            yield Entry(one.text, Fate.NOT_UNDERSTOOD, problem)
        elif topics := dict.fromkeys(mention.topic for mention in one.mentions):
            yield Entry(one.text, Fate.USED, f"to check the {', '.join(topics)}")
        else:
            yield Entry(one.text, Fate.NO_BEARING)


def doubts_in(account: Sequence[Entry]) -> list[str]:
    return list(dict.fromkeys(x.detail for x in account if x.fate is Fate.NOT_UNDERSTOOD))
