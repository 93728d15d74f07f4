"""Split the columns of a report that only spaces set apart, though names and dates hold some."""

import re
from itertools import islice, pairwise
from operator import itemgetter

import numpy as np

from ....._tables.headers.time_headers import read_header
from ....._tables.times.dates import is_date
from ..rows import CUT

NAME = re.compile(r"\S+(?: [(\[][^)\]]*[)\]])?")  # "x (km)" is one name.
WIDE = re.compile(r"\S+(?: \S+)*")  # a name, where two spaces part them
_CROSSED = re.compile(rf"{CUT}(?<=\S.)\S")  # A search is fast if it starts with a fixed character.
_SAMPLE = 200  # rows that show where the columns are
_MOST_ROUNDS = 4


def joined(names: list[str]) -> list[str]:
    """The names, with neighbours such as "Julian Date" or "Epoch TDB" as one."""
    found = names[:1]
    for name in names[1:]:
        if read_header(name) and read_header(f"{found[-1]} {name}"):
            name = f"{found.pop()} {name}"
        found.append(name)
    return found


def _cuts(header: str, rule: str, sample: list[str]) -> list[int]:
    """The middle of each gap between columns."""
    lines = np.array([header, rule, *sample])
    ink = lines.view(np.uint32).reshape(len(lines), -1) > 32
    ink[0, [i for x in NAME.finditer(header) for i in range(*x.span())]] = True
    spans = [list(x.span()) for x in re.finditer(b"\1+", ink.any(axis=0).tobytes())]
    i = 0
    while len(spans) > 1 and i < len(spans):
        left = spans[i][0] - spans[i - 1][1] if i else np.inf
        right = spans[i + 1][0] - spans[i][1] if i + 1 < len(spans) else np.inf
        part = ink[:, slice(*spans[i])]
        if part[0].any() and (part[1:].any() or min(left, right) > 1):
            i += 1
            continue
        # A piece of a name or of a date belongs to the nearer neighbour.
        if left <= right:
            i -= 1
        spans[i : i + 2] = [[spans[i][0], spans[i + 1][1]]]
    return [(before[1] + after[0]) // 2 for before, after in pairwise(spans)]


def _cut(header: str, body: list[str], cuts: list[int]) -> tuple[list[str], list[str]]:
    cells = itemgetter(*(slice(*edges) for edges in pairwise([0, *cuts, None])))
    return [name.strip() for name in cells(header)], [CUT.join(cells(line)) for line in body]


def by_position(header: str, rule: str, body: list[str]) -> tuple[list[str], list[str]] | None:
    """The names, and the rows with `CUT` between their cells; None if they are not aligned."""
    if not (rule or "  " in header.strip()) or max(map(len, body)) > 20_000:
        return None
    sample = body[:_SAMPLE]
    for _ in range(_MOST_ROUNDS):
        if not (cuts := _cuts(header, rule, sample)):
            return None
        names, lines = _cut(header, body, cuts)
        if not rule and any("  " in name for name in names):
            return None
        # A later row may have a longer name than the first ones, or overflow its column.
        crossed = (row for row, line in zip(body, lines, strict=True) if _CROSSED.search(line))
        if not (more := list(islice(crossed, _SAMPLE))):
            return names, lines
        sample = sample + more
    return None


def _date_edges(count: int, words: list[str], clocks: bool) -> list[int]:
    """Where each of `count` cells starts, if every date takes as many spare words as it can."""
    edges = [0]
    for i in range(count):
        start = edges[-1]
        spare = min(len(words) - count - edges[-1] + i, 8)
        texts = (" ".join(words[start : start + 1 + size]) for size in range(spare, 0, -1))
        date = next((x for x in texts if is_date(x) and (clocks or ":" not in x)), "")
        edges.append(start + 1 + date.count(" "))
    return edges


def by_words(names: list[str], body: list[str]) -> list[str] | None:
    """Rows that have more words than there are names, with `CUT` between their cells."""
    words = body[0].split()
    if len(words) <= len(names):
        return None
    # A date gives up its clock only where a second time column may be meant for it.
    time_columns = [name for name in names if read_header(name)]
    ways = (True, False) if len(time_columns) > 1 else (True,)
    for clocks in ways:
        edges = _date_edges(len(names), words, clocks)
        if edges[-1] == len(words):
            cells = [slice(*pair) for pair in pairwise(edges)]
            return [
                CUT.join([*(" ".join(row[x]) for x in cells if row[x]), *row[len(words) :]])
                for row in map(str.split, body)
            ]
    fits = len(WIDE.findall(body[0])) == len(names)
    return [CUT.join(WIDE.findall(line)) for line in body] if fits else None
