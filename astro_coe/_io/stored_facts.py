"""Our own facts in the YAML of ECSV and Parquet, which go around astropy.

They have an entry for each segment, and so can be as long as a block itself. astropy's YAML is
slow, and it would parse them again for every block.
"""

from collections.abc import Callable
from importlib import import_module
from itertools import takewhile
from typing import Any

from astropy.table import Table

from .._tables import facts
from .._tables.in_memory import from_table
from .._tables.raw_table import RawTable

_MANY = 100  # entries


def yaml_of(table: Table, dump: Callable[[Table], str], prefix: str = "") -> str:
    """As ``dump(table)``, whose lines begin with `prefix`."""
    entries = table.meta.get(facts.LIST, ())
    if len(entries) < _MANY:
        return dump(table)
    table.meta = table.meta | {facts.LIST: []}
    opening = f"\n{prefix}- {facts.LIST}: ["
    listed = f",\n{prefix}    ".join(f"'{entry}'" for entry in entries)  # They have no such quote.
    above, below = dump(table).split(opening, 1)
    return above + opening + listed + below


class StoredFacts:
    """Takes them out of some lines of YAML, each of which begins with `prefix`."""

    def __init__(self, lines: list[str], prefix: str = "") -> None:
        self.other_lines = lines
        self._entries: dict[str, Any] = {}
        self._facts: facts.Facts | None = None
        opening = f"{prefix}- {facts.LIST}:"
        start = next((i for i, line in enumerate(lines) if line.startswith(opening)), None)
        if start is None:
            return
        below = takewhile(lambda line: line.startswith(f"{prefix} "), lines[start + 1 :])
        own = [line.removeprefix(prefix) for line in (lines[start], *below)]
        yaml = import_module("yaml")  # astropy needs it too.
        try:
            loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
            (self._entries,) = yaml.load("\n".join(own), loader)
        except yaml.YAMLError:
            return  # astropy will say what is wrong.
        empty = f"{opening} []"
        self.other_lines = [*lines[:start], empty, *lines[start + len(own) :]]

    def block(self, table: Table) -> RawTable:
        """Of a table that astropy has read with the `other_lines`."""
        if self._facts is None:
            self._facts = facts.from_meta({**table.meta, **self._entries})
        return from_table(table)._replace(facts=self._facts)
