"""Columns that could fill the gaps in a table, for an error to offer. Nothing here is assumed."""

import re
from collections.abc import Mapping, Sequence
from itertools import islice, product
from typing import Any

from ..._questions import OpenQuestion, Options
from ..._tables import cells
from ..._tables.headers import element_headers
from ..._tables.headers.state_headers import COMPONENTS, read_header
from ..._tables.times import dates

_MOST = 12  # sets of columns
# What a name may mean. A later pattern of a role counts only where no name fits an earlier one.
_LIKELY = {
    "a": [r"a0?|(?i:.*(sma|semi|major).*)"],
    "p": [r"p|(?i:.*latus.*)"],
    "r_p": [r"q|(?i:.*peri.*(dist|rad).*)"],
    "ecc": [r"e0?|(?i:.*ecc.*)", "E"],
    "inc": [r"(?i)i0?|.*inc.*"],
    "raan": [r"W|O|O[mM]|Omega|OMEGA|(?i:.*(node|raan|asc|capom|big).*)", r"om|omega|N|[Nn]0"],
    "argp": [r"w0?|om|omega|(?i:.*(peri|arg|apsi).*)", r"W|OMEGA"],
    "lonper": [r"(?i)pi|p?omega_?bar|pomega|w_?bar|lp|curly_?pi|(?!.*arg).*peri.*", "w0?"],
    "mean_anomaly": [r"M_?0?|(?i:.*mean.?an.*|(?!.*true).*anom.*)", "m0?"],
    "nu": [r"f_?0?|v|(?i:theta|.*true.?an.*|(?!.*mean).*anom.*)"],
    "mean_longitude": [r"(?i)l_?0?|lambda|lam|ml|.*mean.?lon.*", r"(?i)long?"],
    "periapsis_epoch": [r"T_?0?|(?i:t_?p.*|.*(time|d.te|epoch).*peri.*|.*peri.*(time|date).*)"],
}
_NO_ANGLE = re.compile(r"(?i).*(dist|time|d[ae]te|epoch|period|rate|dot|sigma|err).*")
_BY_NUMBER = _LIKELY.keys() - {"periapsis_epoch"}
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


def _stem(name: str) -> str:
    """The name without its unit, or anything else in brackets at its end."""
    return re.sub(r"\s*[(\[].*", "", element_headers.read_header(name).stem)


def _likely(role: str, free: Mapping[str, Sequence[str]]) -> list[str]:
    def fits(name: str) -> bool:
        if role == "periapsis_epoch":
            return True
        is_angle = element_headers.KINDS[role] == "angle"
        could_be_numbers = not free[name] or _numbers(free[name]) is not None
        return could_be_numbers and not (is_angle and _NO_ANGLE.fullmatch(name))

    for pattern in _LIKELY.get(role, ()):
        if found := [name for name in free if re.fullmatch(pattern, _stem(name)) and fits(name)]:
            return found
    return []


def _fillers(roles: Sequence[str], free: Mapping[str, Sequence[str]]) -> list[tuple[str, str]]:
    """Each role with each column whose name fits it."""
    return [(role, name) for role in roles for name in _likely(role, free)]


def _sets(gaps: Sequence[Sequence[tuple[str, str]]]) -> list[dict[str, str]]:
    """The ways to take one filler for each gap, with no column taken twice."""
    sets = (dict(pairs) for pairs in islice(product(*gaps), 1000))
    return [found for found in sets if len(set(found.values())) == len(found)]


def _for_elements(
    question: OpenQuestion, free: Mapping[str, Sequence[str]]
) -> list[dict[str, str]]:
    numeric = [name for name, texts in free.items() if _numbers(texts) is not None]
    gaps = []
    for roles in question.lacking:
        fillers = _fillers(roles, free)
        if not fillers and len(numeric) <= len(question.lacking):  # There is nothing else to be.
            fillers = [(role, name) for name in numeric for role in roles if role in _BY_NUMBER]
        gaps.append(fillers)
    return _sets(gaps)


def _runs(
    free: Mapping[str, Sequence[str]], names: Sequence[str], size: int
) -> list[Sequence[str]]:
    """Each run of so many neighbouring columns of numbers."""
    usable = [name in free and _numbers(free[name]) is not None for name in names]
    return [names[i : i + size] for i in range(len(names) - size + 1) if all(usable[i : i + size])]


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
    if not has_no_names and sum(_numbers(texts) is not None for texts in free.values()) > 9:
        return []  # Among so many named columns, some run would fit by chance.
    runs = _runs(free, list(question.cells), len(lacking))
    found = [question.roles | dict(zip(lacking, run, strict=True)) for run in runs]
    if question.roles:
        return found
    # Where no name is known, the columns may also be x, vx, y, vy, z, vz; or elements.
    if len(runs) == 1:
        found.append(dict(zip(("x", "vx", "y", "vy", "z", "vz"), runs[0], strict=True)))
    for run in (run for run in runs if _could_be_elements([free[name] for name in run])):
        for place in ("mean_anomaly", "nu"):
            found.append(dict(zip((*_USUAL_ORDER, place), run, strict=True)))
    return found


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
        if not could_be_dates or re.search(r"(?i)first|last|disc|launch|peri|^t_?p", name):
            continue
        first = cells.first_text(column)
        if re.fullmatch(r"2[3-5]\d{5}\.\d+", first):
            return {"columns": {"epoch": name}, "time_format": "jd"}
        if dates.is_packed(first) or (dates.is_date(first) and not first.isdigit()):
            return {"columns": {"epoch": name}}
    return {} if title_epoch is None else {"epoch": title_epoch}
