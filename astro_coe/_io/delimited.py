"""CSV and its kin as people save them, and the reports of GMAT and STK.

astropy's own readers guess among formats, drop rows that look like comments and turn a column
with one bad cell into text, so they cannot name the line at fault.
"""

import re
from collections.abc import Mapping
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
from astropy.table import Table

from .._errors import ReadError
from .._tables import element_names, epochs, headers
from .._tables.numbers import is_number
from .._tables.units import parse_unit, parse_units
from . import aligned, gmat, rows, source, titles
from .segments import Asked, Parsed

_DELIMITERS = (",", ";", "\t", "|", None)
_MOST_TITLE_LINES = 500
_MOST_CELL_LINES = 20
_LONGEST_HEADER = 20_000
_NO_DATA = ' \t,;|"-=+*'  # Empty rows and rules are made of these.
_WIDE_BRACKETS = str.maketrans("（）［］", "()[]")
_RULE = re.compile(r"[#%]? *(?:[-=]+ +){5,}[-=]+ *")


class Header(NamedTuple):
    index: int  # type: ignore[assignment]
    delimiter: str | None
    names: list[str]
    written: bool = True


def _namings(line: str, delimiter: str | None) -> list[list[str]]:
    line = line.lstrip("#% ").translate(_WIDE_BRACKETS)
    if delimiter is None and '"' not in line:
        return aligned.namings(line)
    names = [name.strip() for name in rows.split(line, delimiter)]
    while names and not names[-1]:
        names.pop()
    return [names]


def _holds_a_state(line: str, delimiter: str | None) -> bool:
    return sum(map(is_number, rows.split(line, delimiter))) >= 6


def _score(names: list[str], chosen: Mapping[str, str | None]) -> int:
    """How many of the six components or elements the names give. A whole state counts as 7."""
    if element_names.holds_elements(names, chosen):
        return element_names.score(names, chosen)
    wanted = {name for key, name in chosen.items() if name and key != "epoch"}
    count = max(map(len, headers.candidates(names)), default=0) + len(wanted & set(names))
    return count if count < 6 else 7


def _find_header(lines: list[str], chosen: Mapping[str, str | None]) -> Header:
    """The line, and the delimiter, that give the most components. Of equals, the last line."""
    filled = [x for x in enumerate(lines[:_MOST_TITLE_LINES]) if x[1].strip(_NO_DATA)]
    filled = [(index, line) for index, line in filled if len(line) <= _LONGEST_HEADER]
    best, most = None, 0
    for index, line in filled:
        # Elements in a comment may only be the title of a table of states.
        settled = most == 7 or (most == 6 and line.lstrip()[0] not in "#%")
        if best is not None and settled and _holds_a_state(line, best.delimiter):
            break
        for delimiter in reversed(_DELIMITERS):
            for names in _namings(line, delimiter):
                if (score := _score(names, chosen)) >= max(most, 3):
                    best, most = Header(index, delimiter, names), score
    return best or _unknown_header([x for x in filled if x[1].lstrip()[0] != "#"], chosen)


def _unknown_header(filled: list[tuple[int, str]], chosen: Mapping[str, str | None]) -> Header:
    """Where no name is known, the table starts at the first row of numbers or the line above."""
    found = (
        (i, x) for i, (_, line) in enumerate(filled) for x in _DELIMITERS if _holds_a_state(line, x)
    )
    at, delimiter = next(found, (None, None))
    if at is None:
        index, line = filled[0] if filled else (0, "")
        delimiter = max(_DELIMITERS, key=lambda mark: len(rows.split(line, mark)))
        return Header(index, delimiter, _namings(line, delimiter)[-1])
    numbered = [f"col{i + 1}" for i in range(len(_namings(filled[at][1], delimiter)[-1]))]
    for index, line in reversed(filled[:at]):
        names = _namings(line, delimiter)[-1]
        if 2 * sum(map(is_number, names)) > len(names):
            at -= 1  # a damaged row, which must not pass for a title
            continue
        # The line is a title if it has too few words, or if the caller counts the columns.
        counted = len(names) != len(numbered) and set(numbered) & set(chosen.values())
        if len(names) >= 6 and not counted:
            return Header(index, delimiter, names)
        break
    return Header(filled[at][0] - 1, delimiter, numbered, False)


def _unique(names: list[str], chosen: Mapping[str, str | None]) -> list[str]:
    for name in names:
        if names.count(name) > 1 and (headers.read_name(name).component or name in chosen.values()):
            raise ValueError(f"two columns are called {name!r}: rename one")
    return [
        name if name and names.count(name) == 1 else f"{name}col{i + 1}"
        for i, name in enumerate(names)
    ]


def _units_row(line: str, header: Header, fields: list[int]) -> dict[int, Any] | None:
    """The units by field, if the line holds units and not numbers."""
    cells = rows.split(line.lstrip("#% "), header.delimiter)
    read = element_names.any_unit if element_names.holds_elements(header.names, {}) else parse_unit
    units = [None if re.match(r"\W*\d", cell) else read(cell) for cell in cells]
    if header.delimiter is None and len(cells) != len(header.names):
        found = [unit for unit in units if unit is not None]  # The other columns have none.
        return dict(zip(sorted(fields), found, strict=True)) if len(found) == 6 else None
    # A cell may be left empty, but not hold a number or an unknown word.
    stated = [i for i in fields if i < len(cells) and cells[i].strip(" -")]
    if stated and all(units[i] is not None for i in stated):
        return {i: units[i] for i in stated}
    return None


def _join_quoted(lines: list[str], first: int, header: Header) -> None:
    """Move the rest of each quoted cell that spans lines up to the line on which it starts."""
    if header.delimiter is None:
        return
    for i in range(first, len(lines)):
        if lines[i].count('"') % 2 == 0:
            continue
        for j in range(i + 1, min(i + _MOST_CELL_LINES, len(lines))):
            if lines[j].count('"') % 2:
                parts = lines[i : j + 1]
                # Two whole rows with a stray quote each must not become one.
                whole = sum(x.count(header.delimiter) >= len(header.names) - 1 for x in parts)
                if whole <= 1:
                    lines[i : j + 1] = [" ".join(parts)] + [""] * (j - i)
                break


def _is_row(line: str, header: Header, fields: list[int]) -> bool:
    """False for an empty row, a rule or a comment."""
    if not line.lstrip().startswith("#"):
        return bool(line.strip(_NO_DATA))
    # A first cell such as "#1" or "#N/A" starts no comment.
    cells = rows.split(line, header.delimiter)
    fits = len(cells) == len(header.names) and re.match(r"\W*\d", cells[max(fields)])
    holds_values = 0 in fields or epochs.read_header(header.names[0])
    return bool(fits) and not re.match(r"#[-+.\d\s]" if holds_values else r"#\s", line.lstrip())


def _fields(header: Header, chosen: Mapping[str, str | None]) -> tuple[list[str], list[int]]:
    """Names that are unique, and the indices of the state or of the elements."""
    try:
        names = _unique(header.names, chosen)
        if element_names.holds_elements(names, chosen):
            found = element_names.find(names, chosen).columns
            return names, [names.index(found[x]) for x in found if x != "periapsis_epoch"]
        return names, [names.index(name) for name in headers.find_states(names, chosen)]
    except ValueError as error:
        raise ReadError(f"line {max(header.index + 1, 1)}: {error}") from None


def _split_report(
    lines: list[str], header: Header, body: list[str], chosen: Mapping[str, str | None]
) -> tuple[Header, list[str]]:
    """The names and rows of a table that spaces delimit, with another delimiter if it needs one."""
    line = re.sub(r"^[#% ]*", lambda x: " " * len(x[0]), lines[header.index])
    line = line.translate(_WIDE_BRACKETS)
    rule = next(filter(_RULE.fullmatch, lines[header.index + 1 : header.index + 4]), "")
    # Cutting is slow, and cannot change a table that has a number under every name.
    cells = [row.split() for row in body[:200]]
    if all(len(x) == len(header.names) and all(map(is_number, x)) for x in cells):
        return header, body
    found = aligned.by_position(line, rule.replace("#", " "), body) if header.written else None
    if found and _score(found[0], chosen) >= 6:
        placed = header._replace(delimiter=rows.CUT, names=found[0])
        state = itemgetter(*_fields(placed, chosen)[1])
        if any(all(map(is_number, state(row.split(rows.CUT)))) for row in found[1][:200]):
            return placed, found[1]
    wide = aligned.namings(line)[: header.written]
    for names in [*wide, header.names, aligned.joined(header.names)]:
        if _score(names, chosen) < 6:
            continue
        if cut := aligned.by_words(names, body):
            return header._replace(delimiter=rows.CUT, names=names), cut
        if len(body[0].split()) == len(names):
            return header._replace(names=names), body
    return header, body


def parse(text: str, asked: Asked) -> Parsed:
    lines, chosen = source.split_lines(text), headers.chosen_columns(asked.columns)
    header = _find_header(lines, chosen)
    names, fields = _fields(header, chosen)
    title, first = lines[: header.index + (not header.written)], header.index + 1
    for number, line in enumerate(title, 1):
        if _holds_a_state(line, header.delimiter) and _is_row(line, header, fields):
            raise ReadError(f"line {number}: a row stands above the header, on line {first}")
    if '"' in text:
        _join_quoted(lines, first, header)
    filled = next((i for i in range(first, len(lines)) if lines[i].strip(_NO_DATA)), None)
    units = None if filled is None else _units_row(lines[filled], header, fields)
    first = filled or first
    repeats = set(lines[len(title) : first + bool(units)])  # GMAT repeats its header.
    numbers = [
        number
        for number, line in enumerate(lines[first:], first + 1)
        if (line[:1].isdigit() or _is_row(line, header, fields)) and line not in repeats
    ]
    if not numbers:
        raise ReadError(f"line {header.index + 1}: the table has no rows")
    body = [lines[number - 1] for number in numbers]

    stated = {names[i]: unit for i, unit in (units or {}).items() if i < len(names)}
    if header.written and len(rows.split(body[0], header.delimiter)) == 1:
        # numpy's savetxt writes the header as it is given, whatever delimits the rows.
        fit = (x for x in _DELIMITERS if len(rows.split(body[0], x)) == len(names))
        header = header._replace(delimiter=next(fit, header.delimiter))
    elif header.delimiter is None and '"' not in "".join([lines[header.index], *body[:200]]):
        header, body = _split_report(lines, header, body, chosen)
        names, fields = _fields(header, chosen)
        if numbers[-1] == len(lines):  # Cells that were cut off must not pass for empty ones.
            body[-1] = re.sub(rf"(\s*{rows.CUT})+\s*$", "", body[-1])

    layout = rows.Layout(names, fields, header.delimiter, asked.decimal)
    values = rows.read_rows(body, numbers, layout)
    if numbers[-1] == len(lines) and len(names) - 1 in fields:
        rows.check_last_number(body, len(lines), header.delimiter)
    table = Table(values, names=names, units=stated, meta=titles.read(title), copy=False)
    if not element_names.holds_elements(names, chosen):
        _add_conventions(table, [names[i] for i in fields], lines[header.index], asked)
    return Parsed(table, np.array(numbers))


def _add_conventions(table: Any, state: list[str], header: str, asked: Asked) -> None:
    """Give the state the units of the title, and what a report of GMAT's leaves unsaid."""
    units = table.meta.pop("units", None)
    if gmat.is_report(table.colnames, state, header):
        units = units or (gmat.UNITS if asked.units is None else None)
        if state[0].count(".") == 1 and "title_frame" not in table.meta:
            table.meta = gmat.DEFAULTS | table.meta
    if units is not None:
        for name, unit in zip(state, np.repeat(parse_units(units), 3), strict=True):
            table[name].unit = table[name].unit or unit
