"""CSV and its kin as people save them, and the reports of GMAT and STK.

astropy's own readers guess among formats, drop rows that look like comments and turn a column
with one bad cell into text, so they cannot name the line at fault.
"""

import re
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from operator import itemgetter
from typing import Any

import numpy as np

from ...._errors import ReadError
from ...._questions import question_in
from ...._tables.cells import is_number
from ...._tables.cells import texts as cell_texts
from ...._tables.columns import RawTable
from ...._tables.schema import Schema, TableOptions, survey
from ...._tables.units import any_unit, parse_unit, parse_units
from .. import bulk, rows
from . import aligned, titles
from . import header as headers
from .header import DELIMITERS, NO_DATA, WIDE_BRACKETS, Header

_MOST_CELL_LINES = 20
_MOST_FOOTER_LINES = 200
_RULE = re.compile(r"[#%]? *(?:[-=]+ +){5,}[-=]+ *")


def _layout(header: Header, line: str, options: TableOptions) -> tuple[rows.Layout, Schema]:
    names, schema = headers.schema_of(header, line, options)
    numeric = [names.index(field.name) for field in schema.fields.values()]
    return rows.Layout(names, numeric, header.delimiter, options.decimal), schema


def _first_cells(lines: list[str], header: Header) -> dict[str, list[str]]:
    """The cells of the first rows, for a header that gives no orbit."""
    names = list(header.survey.names)
    found = [rows.split(line, header.delimiter) for line in lines[header.at + 1 : header.at + 21]]
    found = [row for row in found if len(row) >= len(names) and any(map(is_number, row))]
    found = [row for row in found if not "".join(row[len(names) :]).strip()]
    return {name: [row[i].strip() for row in found] for i, name in enumerate(names) if name}


def _units_row(line: str, layout: rows.Layout, schema: Schema) -> dict[str, Any]:
    """The units by column, if the line holds units and not numbers."""
    cells, fields = rows.split(line.lstrip("#% "), layout.delimiter), layout.numeric
    read = any_unit if schema.of_elements else parse_unit
    units = [None if re.match(r"\W*\d", cell) else read(cell) for cell in cells[:2000]]
    if layout.delimiter is None and len(cells) != len(layout.names):
        found = [unit for unit in units if unit is not None]  # The other columns have none.
        pairs = zip(sorted(fields), found, strict=False) if len(found) == 6 == len(fields) else ()
        return {layout.names[i]: unit for i, unit in pairs}
    # A cell may be left empty, but not hold a number or an unknown word.
    stated = {layout.names[i]: units[i] for i in fields if i < len(units) and cells[i].strip(" -")}
    return {} if None in stated.values() else stated


def _join_quoted(lines: list[str], first: int, layout: rows.Layout) -> None:
    """Move the rest of each quoted cell that spans lines up to the line on which it starts."""
    if layout.delimiter is None:
        return
    for i in range(first, len(lines)):
        if lines[i].count('"') % 2 == 0:
            continue
        for j in range(i + 1, min(i + _MOST_CELL_LINES, len(lines))):
            if lines[j].count('"') % 2:
                parts = lines[i : j + 1]
                # Two whole rows with a stray quote each must not become one.
                whole = sum(x.count(layout.delimiter) >= len(layout.names) - 1 for x in parts)
                if whole <= 1:
                    lines[i : j + 1] = [" ".join(parts)] + [""] * (j - i)
                break


def _is_row(line: str, layout: rows.Layout, schema: Schema) -> bool:
    """False for an empty row, a rule or a comment."""
    if not line.lstrip().startswith("#"):
        return bool(line.strip(NO_DATA))
    # A first cell such as "#1" or "#N/A" starts no comment.
    cells = rows.split(line, layout.delimiter)
    fits = len(cells) == len(layout.names) and re.match(r"\W*\d", cells[max(layout.numeric)])
    holds_values = 0 in layout.numeric or layout.names[0] in schema.times
    return bool(fits) and not re.match(r"#[-+.\d\s]" if holds_values else r"#\s", line.lstrip())


def _footer(lines: list[str], numbers: list[int], layout: rows.Layout) -> int:
    """Which of the numbered lines starts a footer: words after an empty line, with no row below."""
    start = len(numbers)
    for i in reversed(range(max(1, len(numbers) - _MOST_FOOTER_LINES), len(numbers))):
        line = lines[numbers[i] - 1]
        cells = rows.split(line, layout.delimiter)
        numeric = [is_number(cells[j]) for j in layout.numeric if j < len(cells)]
        if len(numeric) == len(layout.numeric) and all(numeric):
            break
        is_prose = (
            re.match(r"\s*[^\W\d_]+:? +\S", line) and not any(numeric[:1]) and sum(numeric) < 3
        )
        if is_prose and not lines[numbers[i] - 2].strip(NO_DATA):
            start = i
    return start


def _comments(lines: list[str], numbers: list[int]) -> dict[str, int]:
    """The distinct lines that stand among the rows and are none, and where each is first."""
    found: dict[str, int] = {}
    if numbers[-1] - numbers[0] >= len(numbers):
        for above, below in pairwise(numbers):
            for number in range(above + 1, below):
                found.setdefault(lines[number - 1], number)
    return found


def _has_words(body: list[str], first: int, abridged: bulk.Abridged | None) -> bool:
    """Whether the rows, which start on the line `first`, hold anything but numbers."""
    text = "".join(body) if abridged is None else abridged.text_from(first)
    has_words = bool(text.encode().translate(None, b"0123456789.,+-eEdD \t\n"))
    if has_words and abridged is not None:
        raise ValueError("only all the lines can tell where the columns are")
    return has_words


def _split_report(
    lines: list[str],
    header: Header,
    body: list[str],
    options: TableOptions,
    has_words: Callable[[], bool],
) -> tuple[Header, list[str]]:
    """The header and rows of a table that spaces delimit, with another delimiter if need be."""
    line = re.sub(r"^[#% ]*", lambda x: " " * len(x[0]), lines[header.at]).translate(WIDE_BRACKETS)
    rule = next(filter(_RULE.fullmatch, lines[header.at + 1 : header.at + 4]), "")
    # Cutting is slow, and cannot change a table that has a number under every name.
    own, cells = list(header.survey.names), [row.split() for row in body[:200]]
    if all(len(x) == len(own) and all(map(is_number, x)) for x in cells) and not has_words():
        return header, body
    cut = aligned.by_position(line, rule.replace("#", " "), body) if header.written else None
    if cut and (found := survey(cut[0], options)).score >= 6:
        placed = header._replace(delimiter=rows.CUT, survey=found)
        state = itemgetter(*_layout(placed, line, options)[0].numeric)
        if any(all(map(is_number, state(row.split(rows.CUT)))) for row in cut[1][:200]):
            return placed, cut[1]
    for names in [*headers.namings(line, None)[: header.written], own, aligned.joined(own)]:
        if (found := survey(names, options)).score < 6:
            continue
        if joined := aligned.by_words(names, body):
            return header._replace(delimiter=rows.CUT, survey=found), joined
        if len(body[0].split()) == len(names):
            return header._replace(survey=found), body
    return header, body


def parse(text: str, options: TableOptions) -> RawTable:
    return bulk.either_way(text, partial(_parse, options=options, has_quotes='"' in text))


def _parse(
    lines: list[str], abridged: bulk.Abridged | None, options: TableOptions, has_quotes: bool
) -> RawTable:
    header = headers.find(lines, options)
    try:
        layout, schema = _layout(header, lines[header.at], options)
    except ValueError as error:
        if question := question_in(error):
            question.cells = _first_cells(lines, header)
        raise
    title, first = lines[: header.at + (not header.written)], header.at + 1
    for number, line in enumerate(title, 1):
        if headers.holds_a_state(line, layout.delimiter) and _is_row(line, layout, schema):
            raise ReadError(f"line {number}: a row stands above the header, on line {first}")
    if has_quotes and abridged is None:
        _join_quoted(lines, first, layout)
    filled = next((i for i in range(first, len(lines)) if lines[i].strip(NO_DATA)), None)
    units = {} if filled is None else _units_row(lines[filled], layout, schema)
    first = filled or first
    unit_cells = rows.split(lines[first].lstrip("#% "), layout.delimiter) if units else []
    repeats = set(lines[len(title) : first + bool(units)])  # GMAT repeats its header.
    numbers = [
        number
        for number, line in enumerate(lines[first:], first + 1)
        if (line[:1].isdigit() or _is_row(line, layout, schema)) and line not in repeats
    ]
    if not numbers:
        raise ReadError(f"line {header.at + 1}: the table has no rows")
    del numbers[_footer(lines, numbers, layout) :]
    body = [lines[number - 1] for number in numbers]

    if header.written and len(rows.split(body[0], layout.delimiter)) == 1:
        # numpy's savetxt writes the header as it is given, whatever delimits the rows.
        fit = (x for x in DELIMITERS if len(rows.split(body[0], x)) == len(layout.names))
        layout = layout._replace(delimiter=next(fit, layout.delimiter))
    elif layout.delimiter is None and '"' not in "".join([lines[header.at], *body[:200]]):
        has_words = partial(_has_words, body, numbers[0], abridged)
        report, body = _split_report(lines, header, body, options, has_words)
        if report != header:
            layout, schema = _layout(report, lines[header.at], options)
        if numbers[-1] == len(lines):  # Cells that were cut off must not pass for empty ones.
            body[-1] = re.sub(rf"(?<!\s)\s*{rows.CUT}[\s{rows.CUT}]*$", "", body[-1])

    layout = rows.with_decimal_mark(body, numbers, layout)
    if abridged is None:
        found, places = rows.read_rows(body, numbers, layout), np.array(numbers)
    else:
        found, places = abridged.read_rows(numbers, layout)
    columns = dict(zip(layout.names, found, strict=True))
    if numbers[-1] == len(lines) and len(layout.names) - 1 in layout.numeric:
        rows.check_last_number(body, places[-1], layout.delimiter)
    meta = titles.read(title) if title else {}
    if comments := _comments(lines, numbers):
        titles.check_comments(comments, meta, schema.labels.values())
    if "units" in meta and not schema.of_elements:
        pair = parse_units(meta["units"])
        units = {
            field.name: pair[field.kind == "speed"] for field in schema.fields.values()
        } | units
    if units and (name := {x: y for y, x in schema.labels.items()}.get("center_gm")):
        cell = dict(zip(layout.names, unit_cells, strict=False)).get(name, "").strip(" -[]()")
        columns[name] = np.array([x and f"{x} {cell}" for x in cell_texts(columns[name])], object)
    columns |= {name: columns[name] << unit for name, unit in units.items() if name in columns}
    return RawTable(columns, meta, places, schema, layout.decimal, facts=titles.hints(title))
