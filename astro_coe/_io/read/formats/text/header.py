"""Find the header of a text table, and its delimiter, within a fixed amount of work."""

from collections import Counter
from itertools import accumulate, islice
from typing import NamedTuple

from ....._errors import ReadError
from ....._tables.cells import is_number
from ....._tables.headers import set_headers, state_headers
from ....._tables.schema import Schema, Survey, TableOptions, make, survey
from .. import rows
from . import aligned

DELIMITERS = (",", ";", "\t", "|", None)
NO_DATA = ' \t,;|"-=+*'  # Empty rows and rules are made of these.
WIDE_BRACKETS = str.maketrans("（）［］", "()[]")

_MOST_TITLE_LINES = 500
_LONGEST_HEADER = 20_000
_MOST_SEARCHED = 40_000  # characters; beyond them, only the lines just above the first row count


class Header(NamedTuple):
    at: int  # the index of its line, or of the line above the first row if it is not `written`
    delimiter: str | None
    survey: Survey
    written: bool = True


def namings(line: str, delimiter: str | None) -> list[list[str]]:
    """The ways to split a line into names."""
    line = line.lstrip("#% ").translate(WIDE_BRACKETS)
    if delimiter is None and '"' not in line:
        return [aligned.WIDE.findall(line), aligned.NAME.findall(line)]
    names = [name.strip() for name in rows.split(line, delimiter)]
    while names and not names[-1]:
        names.pop()
    return [names]


def holds_a_state(line: str, delimiter: str | None) -> bool:
    return len(list(islice(filter(is_number, rows.split(line, delimiter)), 6))) == 6


def _first_row(filled: list[tuple[int, str]]) -> tuple[int, str | None] | None:
    """Which of the lines is the first with six numbers, and by which delimiter."""
    found = (
        (i, x) for i, (_, line) in enumerate(filled) for x in DELIMITERS if holds_a_state(line, x)
    )
    return next(found, None)


def _with_tabs_as_spaces(header: Header, lines: list[str], options: TableOptions) -> Header:
    """Tabs may be there only to line up the columns. `lines` begin with the header."""
    counts = {len(line.strip("\t ").split("\t")) for line in lines}
    is_uneven = "" in header.survey.names[1:] or len(counts) > 1
    if not is_uneven or len({len(line.lstrip("#% ").split()) for line in lines}) > 1:
        return header
    spaced = survey(lines[0].lstrip("#% ").split(), options)
    return Header(header.at, None, spaced) if spaced.score >= header.survey.score else header


def _above_tles(filled: list[tuple[int, str]], options: TableOptions) -> Header | None:
    """The header of a table that has TLEs in its cells, whatever it calls them."""
    lines: list[tuple[int, str]] = []
    for index, line in filled:
        if lines and lines[-1][1].count('"') % 2 and lines[-1][1].count("\n") < 2:
            lines[-1] = lines[-1][0], f"{lines[-1][1]}\n{line}"  # A cell may hold a whole set.
        elif line.lstrip()[0] != "#":
            lines.append((index, line))
    for at, (index, line) in enumerate(lines):
        for delimiter in filter(None, DELIMITERS) if "." in line else ():
            cells = rows.split(line, delimiter)
            if len(cells) < 2 or not any(map(set_headers.LINE_1.search, cells)):
                continue
            names = namings(lines[at - 1][1], delimiter)[0] if at else []
            is_written = len(names) >= len(namings(line, delimiter)[0])
            names = names if is_written else [f"col{i + 1}" for i in range(len(cells))]
            found = survey(names, options)._replace(of_sets=True)
            return Header(
                lines[at - 1][0] if is_written else index - 1, delimiter, found, is_written
            )
    return None


def find(lines: list[str], options: TableOptions) -> Header:
    """The line, and the delimiter, that give the most components. Of equals, the last line."""
    filled = [x for x in enumerate(lines[:_MOST_TITLE_LINES]) if x[1].strip(NO_DATA)]
    filled = [(index, line) for index, line in filled if len(line) <= _LONGEST_HEADER]
    early = sum(total <= _MOST_SEARCHED for total in accumulate(len(line) for _, line in filled))
    row = _first_row(filled) if early < len(filled) else None
    late = filled[max(early, row[0] - 2) : row[0] + 1] if row else []
    best = None
    most = 0
    for index, line in filled[:early] + late:
        # Elements in a comment may only be the title of a table of states.
        settled = most == 7 or (most == 6 and line.lstrip()[0] not in "#%")
        if best is not None and settled and holds_a_state(line, best.delimiter):
            break
        for delimiter in reversed(DELIMITERS):
            for names in (x for x in namings(line, delimiter) if len(x) >= 3):
                if (found := survey(names, options)).score >= max(most, 3):
                    best = Header(index, delimiter, found)
                    most = found.score
    if most < 6 and not options.columns and (of_tles := _above_tles(filled, options)):
        return of_tles
    if best is not None and best.delimiter == "\t":
        below = [line for index, line in filled if index > best.at and line[0] != "#"]
        best = _with_tabs_as_spaces(best, [lines[best.at], *below], options)
    return best or _unknown([x for x in filled if x[1].lstrip()[0] != "#"], options)


def _unknown(filled: list[tuple[int, str]], options: TableOptions) -> Header:
    """Where no name is known, the table starts at the first row of numbers or the line above."""
    if (row := _first_row(filled)) is None:
        index, line = filled[0] if filled else (0, "")
        delimiter = max(DELIMITERS, key=lambda mark: len(rows.split(line, mark)))
        return Header(index, delimiter, survey(namings(line, delimiter)[-1], options))
    at, delimiter = row
    numbered = [f"col{i + 1}" for i in range(len(namings(filled[at][1], delimiter)[-1]))]
    for index, line in reversed(filled[:at]):
        names = namings(line, delimiter)[-1]
        is_count = len(names) == 1 and names[0].isdigit()  # of the bodies of a snapshot
        if 2 * sum(map(is_number, names)) > len(names) and not is_count:
            at -= 1  # a damaged row, which must not pass for a title
            continue
        # The line is a title if it has too few words, if it begins with a number, or if the
        # caller counts the columns.
        counted = set(numbered) & set(options.chosen.values()) or any(map(is_number, names[:1]))
        if len(names) >= 6 and not (counted and len(names) != len(numbered)):
            return Header(index, delimiter, survey(names, options))
        break
    return Header(filled[at][0] - 1, delimiter, survey(numbered, options), False)


def schema_of(header: Header, line: str, options: TableOptions) -> tuple[list[str], Schema]:
    """The names, made unique, and their schema. `line` is the header as it is written."""
    found = header.survey
    counts = Counter(header.survey.names)
    try:
        for name in (name for name, count in counts.items() if count > 1):
            if state_headers.read_header(name).component or name in options.chosen.values():
                raise ValueError(f"two columns are called {name!r}: rename one")
        names = [x if x and counts[x] == 1 else f"{x}col{i + 1}" for i, x in enumerate(found.names)]
        found = (
            found
            if names == found.names
            else survey(names, options)._replace(of_sets=found.of_sets)
        )
        return names, make(found, options, line)
    except ValueError as error:
        raise ReadError(f"line {max(header.at + 1, 1)}: {error}") from error
