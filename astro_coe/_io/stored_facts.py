"""Our own facts in the headings of ECSV, Parquet and FITS, which go around astropy.

They have an entry for each segment, and so can be as long as a block itself. astropy's YAML is
slow, and it would parse them again for every block.
"""

import re
from collections.abc import Callable
from importlib import import_module
from itertools import takewhile
from pathlib import Path
from typing import Any

from astropy.table import Table

from .._tables import facts
from .._tables.in_memory import from_table
from .._tables.raw_table import RawTable

_MANY = 100  # entries
_OPENING = rf"[- ] {facts.LIST}: \["  # with a dash if the meta is stored as an ordered mapping


def write_fits(table: Table, path: Path) -> None:
    """As ``table.write``, which takes longer over each card the more there are."""
    entries = table.meta.get(facts.LIST, ())
    if len(entries) >= _MANY:
        table.meta = table.meta | {facts.LIST: entries[:_MANY]}
    table.write(path, format="fits")
    if len(entries) > _MANY:
        with import_module("astropy.io.fits").open(path, mode="update") as hdus:
            for entry in entries[_MANY:]:
                hdus[1].header.append((facts.LIST, entry), useblanks=False, end=True)


def yaml_of(table: Table, dump: Callable[[Table], str], prefix: str = "") -> str:
    """As ``dump(table)``, whose lines begin with `prefix`."""
    entries = table.meta.get(facts.LIST, ())
    if len(entries) < _MANY:
        return dump(table)
    table.meta = table.meta | {facts.LIST: []}
    listed = f",\n{prefix}    ".join(f"'{entry}'" for entry in entries)  # They have no such quote.
    return re.sub(rf"(?m)^{prefix}{_OPENING}", lambda x: x[0] + listed, dump(table), count=1)


class StoredFacts:
    """Takes them out of some lines of YAML, each of which begins with `prefix`."""

    def __init__(self, lines: list[str], prefix: str = "") -> None:
        self.other_lines = lines
        self._entries: dict[str, Any] = {}
        self._facts: facts.Facts | None = None
        opening = re.compile(prefix + _OPENING)
        start, match = next(
            ((i, x) for i, x in enumerate(map(opening.match, lines)) if x), (0, None)
        )
        if match is None:
            return
        below = takewhile(lambda line: line.startswith(f"{prefix}   "), lines[start + 1 :])
        own = [lines[start][match.end() - 1 :], *(line.removeprefix(prefix) for line in below)]
        yaml = import_module("yaml")  # astropy needs it too.
        try:
            loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
            self._entries = {facts.LIST: yaml.load("\n".join(own), loader)}
        except yaml.YAMLError:
            return  # astropy will say what is wrong.
        self.other_lines = [*lines[:start], f"{match[0]}]", *lines[start + len(own) :]]

    def block(self, table: Table) -> RawTable:
        """Of a table that astropy has read with the `other_lines`."""
        if self._facts is None:
            self._facts = facts.from_meta({**table.meta, **self._entries})
        return from_table(table)._replace(facts=self._facts)
