"""CSV and its kin as people save them, and GMAT's reports.

astropy's own readers guess among formats, drop rows that look like comments and turn a column
with one bad cell into text, so they cannot name the line at fault.
"""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from astropy.table import Column, Table

from .._errors import ReadError
from .._frames.names import TURNING
from .._tables import epochs, headers, labels
from . import rows, source
from .segments import Parsed

_DELIMITERS = (",", ";", "\t", "|", None)
_MOST_TITLE_LINES = 500
_MOST_CELL_LINES = 20
_LONGEST_HEADER = 20_000
_NO_DATA = ' \t,;|"-=+*'  # Empty rows and rules are made of these.
_WIDE_BRACKETS = str.maketrans("（）［］", "()[]")
_GMAT_NAME = re.compile(r"\w+\.(\w+\.)?V?[XYZ]")
_TURNING = re.compile(rf"\b({TURNING})\b(?![- ](width|step))", re.I)
_SETTING = re.compile(r"[#%\s]*([\w ]+?)\s*[:=]\s*(.*?)[\s,;]*")


class Header(NamedTuple):
    index: int  # type: ignore[assignment]
    delimiter: str | None
    names: list[str]


def _names(line: str, delimiter: str | None) -> list[str]:
    line = line.lstrip("#% ").translate(_WIDE_BRACKETS)
    if delimiter is None and '"' not in line:
        return re.findall(r"\S+(?: [(\[][^)\]]*[)\]])?", line)  # "x (km)" is one name.
    names = [name.strip() for name in rows.split(line, delimiter)]
    while names and not names[-1]:
        names.pop()
    return names


def _holds_a_state(line: str, delimiter: str | None) -> bool:
    cells = rows.split(line, delimiter)
    return sum(bool(re.fullmatch(r"\s*[-+]?[.,]?\d[-+.,\deEdD]*\s*", cell)) for cell in cells) >= 6


def _find_header(lines: list[str], chosen: Mapping[str, str | None]) -> Header:
    """The line, and the delimiter, that give the most components. Of equals, the last line."""
    wanted = {name for key, name in chosen.items() if name and key != "epoch"}
    best, most = None, 0
    for index, line in enumerate(lines[:_MOST_TITLE_LINES]):
        if len(line) > _LONGEST_HEADER or not line.strip(_NO_DATA):
            continue
        if best is not None and most >= 6 and _holds_a_state(line, best.delimiter):
            break
        for delimiter in reversed(_DELIMITERS):
            names = _names(line, delimiter)
            groups = headers.candidates(names).values()
            score = min(6, max(map(len, groups), default=0) + len(wanted & set(names)))
            if score >= max(most, 3):
                best, most = Header(index, delimiter, names), score
    if best is not None:
        return best

    index = next((i for i, line in enumerate(lines) if line.strip(_NO_DATA)[:1] not in "#"), 0)
    delimiter = max(_DELIMITERS, key=lambda mark: len(_names(lines[index], mark)))
    names = _names(lines[index], delimiter)
    if not _holds_a_state(lines[index], delimiter):
        return Header(index, delimiter, names)
    return Header(index - 1, delimiter, [f"col{i + 1}" for i in range(len(names))])


def _unique(names: list[str], chosen: Mapping[str, str | None]) -> list[str]:
    for name in names:
        if names.count(name) > 1 and (headers.read_name(name) or name in chosen.values()):
            raise ValueError(f"two columns are called {name!r}: rename one")
    return [
        name if name and names.count(name) == 1 else f"{name}col{i + 1}"
        for i, name in enumerate(names)
    ]


def _units_row(line: str, header: Header, fields: list[int]) -> dict[int, Any] | None:
    """The units by field, if the line holds units and not numbers."""
    cells = rows.split(line.lstrip("#% "), header.delimiter)
    units = [None if re.match(r"\W*\d", cell) else headers.parse_unit(cell) for cell in cells]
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


def _with_point(dates: Any, name: str) -> Any:
    """Julian dates with a decimal point, whichever mark the file has."""
    header = epochs.read_header(name)
    if header is None or header.day_zero is None or "." in dates[0] or "," not in dates[0]:
        return dates
    return np.array([text.replace(",", ".") for text in dates], dtype=object)


def parse(text: str, columns: Any, decimal: str | None, units_given: bool) -> Parsed:
    lines, chosen = source.split_lines(text), headers.chosen_columns(columns)
    header = _find_header(lines, chosen)
    try:
        names = _unique(header.names, chosen)
        fields = [names.index(name) for name in headers.find_states(names, chosen)]
    except ValueError as error:
        raise ReadError(f"line {max(header.index + 1, 1)}: {error}") from None

    title, first = lines[: max(header.index, 0)], header.index + 1
    for number, line in enumerate(title, 1):
        if _holds_a_state(line, header.delimiter) and _is_row(line, header, fields):
            raise ReadError(f"line {number}: a row stands above the header, on line {first}")
    if '"' in text:
        _join_quoted(lines, first, header)
    units = _units_row(lines[first], header, fields) if first < len(lines) else None
    if units is None:
        first = next((i for i in range(first, len(lines)) if lines[i].strip(_NO_DATA)), first)
        units = _units_row(lines[first], header, fields) if first < len(lines) else None
    repeats = set(lines[max(header.index, 0) : first + bool(units)])  # GMAT repeats its header.
    numbers = [
        number
        for number, line in enumerate(lines[first:], first + 1)
        if (line[:1].isdigit() or _is_row(line, header, fields)) and line not in repeats
    ]
    if not numbers:
        raise ReadError(f"line {header.index + 1}: the table has no rows")
    body = [lines[number - 1] for number in numbers]

    spaced = _spaced_date(body[0], header, chosen)
    values = rows.read_rows(
        body, numbers, rows.Layout(names, fields, header.delimiter, decimal, spaced)
    )
    if numbers[-1] == len(lines) and len(names) - 1 in fields:
        rows.check_last_number(body, len(lines), header.delimiter)

    table = Table()
    for i, (name, column) in enumerate(zip(names, values, strict=True)):
        unit = units.get(i) if units else None
        table.add_column(Column(_with_point(column, name), name, unit=unit, copy=False), copy=False)
    is_gmat = all(_GMAT_NAME.fullmatch(names[i]) for i in fields)
    if is_gmat and names[fields[0]].count(".") == 1:  # GMAT's default coordinate system
        table.meta.update(center="earth", frame="MJ2000Eq")
    state = [names[i] for i in fields]
    _read_title(title, table, state)
    if is_gmat and not units_given:
        _fill_units(table, state, "km,km/s")
    return Parsed(table, np.array(numbers))


def _fill_units(table: Any, state: list[str], units: str) -> None:
    """Give units to those columns of the state that have none."""
    length, speed = headers.parse_units(units)
    for name, unit in zip(state, [length] * 3 + [speed] * 3, strict=True):
        table[name].unit = table[name].unit or unit


def _read_title(title: list[str], table: Any, state: list[str]) -> None:
    """Take up lines such as ``# center: Earth``, and any hint of a frame that turns."""
    if turning := _TURNING.search("\n".join(title)):
        table.meta["frame"] = f"{turning[0]}, as the title says"
    for line in title:
        match = _SETTING.fullmatch(line) if len(line) < 200 else None
        if match is None:
            continue
        key, value = match[1], match[2]
        label = labels.label_of(key, value)
        if label and labels.is_known(label, value):
            table.meta[label] = value
        elif key.lower() == "units":
            with suppress(ValueError):
                _fill_units(table, state, value)


def _spaced_date(row: str, header: Header, chosen: Mapping[str, str | None]) -> slice | None:
    """The words of a row that make up one date, as in GMAT's ``04 May 2002 11:45:15.695``."""
    extra = len(rows.split(row, None)) - len(header.names)
    if header.delimiter is not None or extra <= 0:
        return None
    for i, name in enumerate(header.names):
        kind = epochs.read_header(name)
        if name == chosen.get("epoch") or (kind is not None and kind.day_zero is None):
            return slice(i, i + extra + 1)
    return None
