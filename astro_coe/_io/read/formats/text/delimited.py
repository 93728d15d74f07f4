"""CSV and its kin as people save them, and the reports of GMAT and STK.

astropy's own readers guess among formats, drop rows that look like comments and turn a column
with one bad cell into text, so they cannot name the line at fault.
"""

import re
from itertools import pairwise, takewhile
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from ....._errors import NoRowsError, ReadError
from ....._questions import question_in
from ....._tables.cells import is_number
from ....._tables.cells import texts as cell_texts
from ....._tables.facts import Facts
from ....._tables.headers.units import any_unit, parse_unit, parse_units
from ....._tables.raw_table import RawTable
from ....._tables.schema import Schema, TableOptions, survey
from ....._types import Array
from ....._warnings import warn
from ... import decoding
from .. import rows
from . import aligned, titles
from . import header as headers
from .header import DELIMITERS, NO_DATA, WIDE_BRACKETS, Header

MOST_CELL_LINES = 500
_MOST_FOOTER_LINES = 200
_CHECKED_LINES = 1000
_PADDED_CLOCK = re.compile(r"(?<=\d:) (?=\d\b)(?:(?<=:\d\d: )|(?<=: \d: )|(?=\d:[ \d]\d))")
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


def _check_lengths(lines: list[str], header: Header) -> None:
    """No choice of columns can mend rows of two lengths."""
    counts = set()
    start = header.at + 1
    for number, line in enumerate(lines[start : start + _CHECKED_LINES], start + 1):
        cells = rows.split(line.rstrip(f" \t{header.delimiter or ''}"), header.delimiter)
        # Among spaces a name may have several words, and elsewhere the last cells may be empty.
        is_sure = all(map(is_number, cells)) if header.delimiter is None else line[-1:].isalnum()
        if (
            is_sure
            and line[:1] != "#"
            and line.count('"') % 2 == 0
            and sum(map(is_number, cells)) > 2
        ):
            counts.add(len(cells))
            if len(counts) > 1:
                (usual,) = counts - {len(cells)}
                raise ReadError(f"line {number}: {rows.wrong_length(line, cells, usual)}") from None


def _units_row(line: str, layout: rows.Layout, schema: Schema) -> dict[str, Any]:
    """The units by column, if the line holds units and not numbers."""
    cells = rows.split(line.lstrip("#% "), layout.delimiter)
    fields = layout.numeric
    read = any_unit if schema.of_elements else parse_unit
    units = [None if re.match(r"\W*\d", cell) else read(cell) for cell in cells[:2000]]
    if layout.delimiter is None and len(cells) != len(layout.names):
        found = [unit for unit in units if unit is not None]  # The other columns have none.
        pairs = zip(sorted(fields), found, strict=False) if len(found) == 6 == len(fields) else ()
        return {layout.names[i]: unit for i, unit in pairs}
    # A cell may be left empty, but not hold a number or an unknown word.
    stated = {layout.names[i]: units[i] for i in fields if i < len(units) and cells[i].strip(" -")}
    return {} if None in stated.values() else stated


def join_quoted(lines: list[str], first: int, layout: rows.Layout) -> None:
    """Move the rest of each quoted cell that spans lines up to the line on which it starts."""
    if layout.delimiter is None:
        return
    for i in range(first, len(lines)):
        if lines[i].count('"') % 2 == 0:
            continue
        for j in range(i + 1, min(i + MOST_CELL_LINES, len(lines))):
            if lines[j].count('"') % 2:
                parts = lines[i : j + 1]
                # Two whole rows with a stray quote each must not become one.
                whole = sum(x.count(layout.delimiter) >= len(layout.names) - 1 for x in parts)
                if whole <= 1:
                    lines[i : j + 1] = ["\n".join(parts)] + [""] * (j - i)
                break


def _is_row(line: str, layout: rows.Layout, schema: Schema) -> bool:
    """False for an empty row, a rule or a comment."""
    if not line.lstrip().startswith("#"):
        return bool(line.strip(NO_DATA))
    # A first cell such as "#1" or "#N/A" starts no comment.
    cells = rows.split(line, layout.delimiter)
    fits = len(cells) == len(layout.names) and re.match(
        r"\W*\d", cells[max(layout.numeric, default=-1)]
    )
    holds_values = 0 in layout.numeric or layout.names[0] in schema.times
    comment = r"#[-+.\d\s]" if holds_values else r"#\s"
    return bool(fits) and not re.match(comment, line.lstrip())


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
    """The distinct lines among the rows that are none, with prose below them, and their lines."""
    found: dict[str, int] = {}
    if numbers[-1] - numbers[0] >= len(numbers):
        for above, below in pairwise(numbers):
            for number in range(above + 1, below):
                found.setdefault(lines[number - 1], number)
    for number in range(numbers[-1] + 1, len(lines) + 1):
        if titles.is_prose(lines[number - 1]):
            found.setdefault(lines[number - 1], number)
    return found


def has_words(data: bytes) -> bool:
    """Whether some rows hold anything but numbers."""
    return bool(data.translate(None, b"0123456789.,+-eEdD \t\n"))


def _split_report(
    lines: list[str], header: Header, body: list[str], options: TableOptions
) -> tuple[Header, list[str]]:
    """The header and rows of a table that spaces delimit, with another delimiter if need be."""
    line = re.sub(r"^[#% ]*", lambda x: " " * len(x[0]), lines[header.at]).translate(WIDE_BRACKETS)
    rule = next(filter(_RULE.fullmatch, lines[header.at + 1 : header.at + 4]), "")
    # Cutting is slow, and cannot change a table that has a number under every name.
    own = list(header.survey.names)
    cells = [row.split() for row in body[:200]]
    is_full = all(len(x) == len(own) and all(map(is_number, x)) for x in cells)
    if is_full and not has_words("".join(body).encode()):
        return header, body
    cut = aligned.by_position(line, rule.replace("#", " "), body) if header.written else None
    if cut and (found := survey(cut[0], options)).score >= 6:
        placed = header._replace(delimiter=rows.CUT, survey=found)
        state = itemgetter(*_layout(placed, line, options)[0].numeric)
        if any(all(map(is_number, state(row.split(rows.CUT)))) for row in cut[1][:200]):
            return placed, cut[1]
    widely_spaced = headers.namings(line, None)[:1] if header.written else []
    for names in [*widely_spaced, own, aligned.joined(own)]:
        if (found := survey(names, options)).score < 6:
            continue
        if joined := aligned.by_words(names, body):
            return header._replace(delimiter=rows.CUT, survey=found), joined
        if len(body[0].split()) == len(names):
            return header._replace(survey=found), body
    return header, body


class Heading(NamedTuple):
    """What the lines above the first row say. `layout` has no decimal mark yet, unless told."""

    header: Header
    layout: rows.Layout
    schema: Schema
    title: list[str]
    remarks: list[str]  # the comments between the header and the first row
    first: int  # the index of the first line that may be a row
    repeats: set[str]  # the header's lines, which GMAT repeats among the rows
    units: dict[str, Any]  # by column, from a row of units
    unit_cells: list[str]

    def find_rows(self, lines: list[str], first: int, is_end: bool = True) -> list[int]:
        """The numbers of those lines that are rows, from the index `first` on."""
        numbers = [
            number
            for number, line in enumerate(lines[first:], first + 1)
            if (line[:1].isdigit() or _is_row(line, self.layout, self.schema))
            and line not in self.repeats
        ]
        return numbers[: _footer(lines, numbers, self.layout)] if is_end else numbers

    def check_open_end(self, body: list[str], number: int) -> None:
        """For a file that ends in a row without a line break, on the line of this `number`."""
        if len(self.layout.names) - 1 not in self.layout.numeric:
            return
        if self.schema.of_sets:  # These numbers differ in length, so a cut one does not show.
            warn("the file ends without a line break: it may be truncated", line=number)
        else:
            rows.check_last_number(body, number, self.layout.delimiter)

    def meta(self) -> dict[str, Any]:
        return titles.read(self.title) if self.title else {}

    def check_comments(self, comments: dict[str, int], meta: dict[str, Any]) -> None:
        titles.check_comments(comments, self.title, meta, self.schema.labels.values())

    def table(self, found: list[Array], numbers: Array, meta: dict[str, Any]) -> RawTable:
        """Of the columns that were `found` on the lines with these `numbers`."""
        names = self.layout.names
        columns = dict(zip(names, found, strict=True))
        units = self.units
        if "units" in meta and not self.schema.of_elements:
            length, speed = parse_units(meta["units"])
            fields = self.schema.fields.values()
            units = {x.name: speed if x.kind == "speed" else length for x in fields} | units
        gm_name = {label: name for name, label in self.schema.labels.items()}.get("center_gm")
        if units and gm_name:
            unit = dict(zip(names, self.unit_cells, strict=False)).get(gm_name, "").strip(" -[]()")
            texts = [text and f"{text} {unit}" for text in cell_texts(columns[gm_name])]
            columns[gm_name] = np.array(texts, object)
        columns |= {name: columns[name] << unit for name, unit in units.items() if name in columns}
        facts = Facts(title=tuple(self.title), remarks=tuple(self.remarks))
        return RawTable(columns, meta, numbers, self.schema, self.layout.decimal, facts=facts)


def read_heading(lines: list[str], options: TableOptions, has_quotes: bool) -> Heading:
    """If the `lines` have quotes, cells that span several are joined in place.

    So are clocks mended in place that spaces pad, as in 12: 0:30.
    """
    lines[:] = [_PADDED_CLOCK.sub("0", line) if ": " in line else line for line in lines]
    header = headers.find(lines, options)
    try:
        layout, schema = _layout(header, lines[header.at], options)
    except ValueError as error:
        if question := question_in(error):
            _check_lengths(lines, header)
            question.cells = _first_cells(lines, header)
        raise
    first = header.at + 1
    title = lines[: header.at] if header.written else lines[:first]
    for number, line in enumerate(title, 1):
        if headers.holds_a_state(line, layout.delimiter) and _is_row(line, layout, schema):
            raise ReadError(f"line {number}: a row stands above the header, on line {first}")
    if has_quotes:
        join_quoted(lines, first, layout)
    filled = next((i for i in range(first, len(lines)) if lines[i].strip(NO_DATA)), None)
    units = {} if filled is None else _units_row(lines[filled], layout, schema)
    first = filled or first
    unit_cells = rows.split(lines[first].lstrip("#% "), layout.delimiter) if units else []
    end_of_header = first + 1 if units else first
    repeats = set(lines[len(title) : end_of_header])
    below = lines[end_of_header : end_of_header + _MOST_FOOTER_LINES]
    remarks = list(takewhile(lambda line: not _is_row(line, layout, schema), below))
    return Heading(header, layout, schema, title, remarks, first, repeats, units, unit_cells)


def with_delimiter(
    heading: Heading, lines: list[str], body: list[str], options: TableOptions
) -> tuple[Heading, list[str]]:
    """The heading with what really sets the cells of the rows apart, and the rows to go with it."""
    header = heading.header
    layout = heading.layout
    if header.written and len(rows.split(body[0], layout.delimiter)) == 1:
        # numpy's savetxt writes the header as it is given, whatever delimits the rows.
        fit = (x for x in DELIMITERS if len(rows.split(body[0], x)) == len(layout.names))
        return heading._replace(layout=layout._replace(delimiter=next(fit, layout.delimiter))), body
    if layout.delimiter is not None or '"' in "".join([lines[header.at], *body[:200]]):
        return heading, body
    report, body = _split_report(lines, header, body, options)
    if report != header:
        layout, schema = _layout(report, lines[header.at], options)
        heading = heading._replace(layout=layout, schema=schema)
    return heading, body


def parse(text: str, options: TableOptions) -> RawTable:
    lines = decoding.split_lines(text)
    heading = read_heading(lines, options, has_quotes='"' in text)
    numbers = heading.find_rows(lines, heading.first)
    if not numbers:
        raise NoRowsError(f"line {heading.header.at + 1}: the table has no rows")
    body = [lines[number - 1] for number in numbers]
    heading, body = with_delimiter(heading, lines, body, options)
    is_open = numbers[-1] == len(lines)
    if is_open:  # Cells that were cut off must not pass for empty ones.
        body[-1] = re.sub(rf"(?<!\s)\s*{rows.CUT}[\s{rows.CUT}]*$", "", body[-1])

    layout = rows.with_decimal_mark(zip(numbers, body, strict=True), heading.layout)
    heading = heading._replace(layout=layout)
    found = rows.read_rows(body, numbers, layout)
    if is_open:
        heading.check_open_end(body, numbers[-1])
    meta = heading.meta()
    heading.check_comments(_comments(lines, numbers), meta)
    return heading.table(found, np.array(numbers), meta)
