"""Columns that could fill the gaps in a table, for an error to offer. Nothing here is assumed."""

import re
from collections.abc import Mapping, Sequence
from itertools import islice, product
from typing import Any

from ..._questions import OpenQuestion, Options
from ..._tables import cells, epoch_choice
from ..._tables.headers import element_headers
from ..._tables.headers.state_headers import COMPONENTS, read_header
from ..._tables.times import dates
from . import names

MOST_COLUMNS = 9  # among which a state is looked for by its place
_MOST = 12  # sets of columns
_OTHER_DATE = re.compile(
    r"first|last|disc|launch|peri|^t_?p|creat|updat|modif|soln|decay|approach|retriev|local", re.I
)
_BY_PLACE = names.LIKELY.keys() - {
    "periapsis_epoch",
    "true_longitude",
    "arglat",
    "eccentric_anomaly",
}
_USUAL_ORDER = ("a", "ecc", "inc", "raan", "argp")


def _numbers(texts: Sequence[str]) -> list[float] | None:
    """None unless the cells are numbers."""
    filled = [text for text in texts if text.lower() not in cells.BLANKS]
    if not filled or not all(map(cells.is_number, filled)):
        return None
    try:
        return [float(text.lower().replace("d", "e").replace(",", ".")) for text in filled]
    except ValueError:
        return None


def _likely(role: str, free: Mapping[str, Sequence[str]]) -> list[str]:
    def fits(name: str) -> bool:
        could_be_numbers = not free[name] or _numbers(free[name]) is not None
        return (could_be_numbers or role == "periapsis_epoch") and not names.denies(name, role)

    for pattern in names.LIKELY.get(role, ()):
        if found := [x for x in free if re.fullmatch(pattern, names.stem(x)) and fits(x)]:
            return found
    return []


def _fillers(roles: Sequence[str], free: Mapping[str, Sequence[str]]) -> list[tuple[str, str]]:
    """Each role with each column whose name fits it."""
    return [(role, name) for role in roles for name in _likely(role, free)]


def _sets(gaps: Sequence[Sequence[tuple[str, str]]]) -> list[dict[str, str]]:
    """The ways to take one filler for each gap, with no column taken twice."""
    sets = (dict(pairs) for pairs in islice(product(*gaps), 1000))
    return [found for found in sets if len(set(found.values())) == len(found)]


def _unlikeliness(columns: Mapping[str, str], free: Mapping[str, Sequence[str]]) -> tuple[int, int]:
    """A column of zeros may be anything. A mean longitude goes with that of the periapsis."""
    has_zeros = [len(free[x]) > 1 and not any(_numbers(free[x]) or [1]) for x in columns.values()]
    return sum(has_zeros), {"argp", "mean_longitude"} <= columns.keys()


def _for_elements(
    question: OpenQuestion, free: Mapping[str, Sequence[str]]
) -> list[dict[str, str]]:
    numeric = [name for name, texts in free.items() if _numbers(texts) is not None]
    gaps = []
    for roles in question.lacking:
        fillers = _fillers(roles, free)
        if not fillers and len(numeric) <= len(question.lacking):  # There is nothing else to be.
            pairs = ((role, name) for name in numeric for role in roles if role in _BY_PLACE)
            fillers = [(role, name) for role, name in pairs if names.leaves_open(name, role)]
        gaps.append(fillers)
    return sorted(_sets(gaps), key=lambda columns: _unlikeliness(columns, free))


def _runs(
    free: Mapping[str, Sequence[str]], order: Sequence[str], size: int
) -> list[Sequence[str]]:
    """Each run of so many neighbouring columns of numbers."""
    usable = [name in free and _numbers(free[name]) is not None for name in order]
    return [order[i : i + size] for i in range(len(order) - size + 1) if all(usable[i : i + size])]


def _could_be_elements(columns: Sequence[Sequence[str]]) -> bool:
    size, ecc, inc, *angles = (_numbers(texts) or [] for texts in columns)
    has_angles = all(abs(x) <= 720 for values in angles for x in values)
    is_ellipse = min(size) > 0 and 0 <= min(ecc) <= max(ecc) < 1
    return is_ellipse and 0 <= min(inc) <= max(inc) <= 180 and has_angles


def _for_states(question: OpenQuestion, free: Mapping[str, Sequence[str]]) -> list[dict[str, str]]:
    if by_names := _sets([_fillers(roles, free) for roles in element_headers.ROLES]):
        return by_names  # Names such as a0 and e0 are too unsure to mark a table of elements.
    lacking = [roles[0] for roles in question.lacking]
    free = {name: texts for name, texts in free.items() if not read_header(name).component}
    has_no_names = all(re.fullmatch(r"col\d+", name) for name in free)
    if (
        not has_no_names
        and sum(_numbers(texts) is not None for texts in free.values()) > MOST_COLUMNS
    ):
        return []  # Among so many named columns, some run would fit by chance.
    runs = _runs(free, list(question.cells), len(lacking))
    of_states = [run for run in runs if not names.suggest_elements(run)]
    found = [dict(zip(lacking, run, strict=True)) for run in of_states]
    if not question.roles:
        # Where no name is known, the columns may also be x, vx, y, vy, z, vz; or elements.
        if len(runs) == len(of_states) == 1:
            found.append(dict(zip(("x", "vx", "y", "vy", "z", "vz"), runs[0], strict=True)))
        for run in (run for run in runs if _could_be_elements([free[name] for name in run])):
            for place in ("mean_anomaly", "nu"):
                found.append(dict(zip((*_USUAL_ORDER, place), run, strict=True)))
    allowed = (x for x in found if all(names.leaves_open(name, role) for role, name in x.items()))
    return [question.roles | guess for guess in allowed]


def columns_for(question: OpenQuestion) -> list[dict[str, str]]:
    """Values of ``columns=`` that would fill the gaps, the likeliest first."""
    taken = set(question.roles.values())
    free = {name: texts for name, texts in question.cells.items() if name not in taken}
    is_of_states = question.lacking[0][0] in COMPONENTS
    guess = _for_states if is_of_states else _for_elements
    return guess(question, free)[:_MOST]


def epochs_for(unused: Mapping[str, Any], title_epoch: str | None) -> Options:
    """Options that would give epochs to a table that has none, if its cells leave no doubt."""
    for name, column in unused.items():
        could_be_dates = cells.is_text(column) or column.dtype.kind == "f"
        if not could_be_dates or _OTHER_DATE.search(name):
            continue
        first = cells.first_text(column)
        if epoch_choice.may_be_refined(unused, name):
            continue
        if re.fullmatch(r"2[3-5]\d{5}\.\d+", first):
            return {"columns": {"epoch": name}, "time_format": "jd"}
        if dates.is_packed(first) or (dates.is_date(first) and not first.isdigit()):
            return {"columns": {"epoch": name}}
    return {} if title_epoch is None else {"epoch": title_epoch}
