"""The orbit tables of Sorcha, layup and OpenOrb (DES), in whatever form they are stored.

Their FORMAT column gives each row's kind of elements, its centre and its plane. They are in au,
degrees and days, and so are layup's covariances, which are those of a row's own six values.
"""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from astropy import units as u

from .._adapter.quantities import KM3_S2
from .._errors import RowError
from .._frames.bodies import GM, SSB
from .._types import Array
from ..core import rv2coe
from . import cells, covariances, epochs
from .columns import RawTable
from .state_headers import COMPONENTS

_CODE = re.compile(r"(?P<barycentric>B)?(?P<kind>CAR|COM|KEP)T?(?P<equatorial>_?EQ)?")
_ANGLES = {"inc": "i|inc|incl", "raan": "node|Omega", "argp": "argPeri|argperi"}
_HEADERS = {
    "CAR": {x: x if len(x) == 1 else f"{x[1]}dot|d{x[1]}/dt|{x}" for x in COMPONENTS},
    "COM": {"r_p": "q", "ecc": "e", **_ANGLES, "periapsis_epoch": r"t_p(_\w+)?"},
    "KEP": {"a": "a", "ecc": "e", **_ANGLES, "mean_anomaly": "ma|M"},
}
_EPOCH = r"epoch\w*|t_0"
_UNITS = {"ecc": u.one, "periapsis_epoch": u.one, **dict.fromkeys(("a", "p", "r_p", *"xyz"), u.au)}
_UNITS |= dict.fromkeys(COMPONENTS[3:], u.au / u.day)


def _find(pattern: str, names: Sequence[str]) -> str:
    return next((name for name in names if re.fullmatch(pattern, name)), "")


def _sets(names: Sequence[str]) -> dict[str, dict[str, str]]:
    """For each kind of which the table has all six columns, their names."""
    sets = {
        kind: {key: _find(x, names) for key, x in six.items()} for kind, six in _HEADERS.items()
    }
    return {kind: six for kind, six in sets.items() if all(six.values()) and _find(_EPOCH, names)}


def orbit_columns(names: Sequence[str]) -> dict[str, str]:
    """The columns of an orbit by their roles, if the names are those of such a table."""
    return next(iter(_sets(names).values()), {})


def _time_name(stem: str, name: str, time_scale: str | None) -> str:
    """Our name for a column of times. OpenOrb's say nothing, and are MJDs in TT."""
    header = epochs.read_header(re.sub(r"^(epoch|t_0|t_p)", "time_", name)) or epochs.TimeHeader()
    return f"{stem}_{header.counts or 'mjd'}_{header.system or time_scale or 'tt'}"


def _orbits(table: RawTable, kinds: Array, gm: Array, decimal: str | None) -> dict[str, Array]:
    """Our columns, with NaN in the rows of another kind."""
    sets = _sets(list(table.columns))
    found: dict[str, Array] = {}
    names = {name for six in sets.values() for name in six.values()}
    decimal = decimal or cells.require_decimal_mark(table.columns[name] for name in sorted(names))
    for kind in dict.fromkeys(kinds.tolist()):
        # In OpenOrb's files the six columns hold whichever kind a row has.
        headers, rows = sets.get(kind) or next(iter(sets.values())), kinds == kind
        six = np.array(
            [cells.numbers(table.columns[x], x, decimal)[rows] for x in headers.values()]
        )
        values = dict(zip(_HEADERS[kind], six, strict=True))
        if kind == "CAR" and not rows.all():  # One table cannot hold both states and elements.
            p, ecc, *angles = rv2coe(gm[rows], six[:3].T, six[3:].T, on_invalid="nan")
            values = {"p": p, "ecc": ecc} | dict(
                zip((*_ANGLES, "nu"), np.degrees(angles), strict=True)
            )
        for key, column in values.items():
            found.setdefault(key, np.full(table.size, np.nan))[rows] = column
    return found


def standardise(table: RawTable, options: Any) -> tuple[RawTable, Any]:
    """The table under our names, and the `TableOptions` that go with those; or both as they are."""
    names = list(table.columns)
    label = next(name for name in names if name.upper() == "FORMAT")
    codes, at = cells.distinct_texts(table.columns[label])
    matches = [_CODE.fullmatch(code.upper()) for code in codes]
    if not any(matches) or not _sets(names):
        return table, options
    for i, code in enumerate(codes):
        if matches[i] is None and code.upper() != "NONE":  # layup's for a fit that failed
            known = "CART, COM or KEP, with or without a B before it"
            raise RowError(int(np.argmax(at == i)), f"the FORMAT {code[:20]!r} is not {known}")
    first = next(filter(None, matches))
    parts = [match or first for match in matches]
    centres = [SSB if x["barycentric"] else "sun" for x in parts]
    labels = {
        "center": np.array(centres, object)[at],
        "frame": np.array(["ICRF" if x["equatorial"] else "ecliptic" for x in parts], object)[at],
    }
    if options.chosen.keys() - {"epoch"}:  # The caller says what the columns are.
        return table._replace(columns=labels | table.columns, schema=None), options

    gm = KM3_S2.to(u.au**3 / u.day**2, np.array([GM[centre] for centre in centres])[at])
    orbits = _orbits(
        table, np.array([x["kind"] for x in parts])[at], gm, table.decimal or options.decimal
    )
    columns = {key: values << _UNITS.get(key, u.deg) for key, values in orbits.items()}
    if "periapsis_epoch" in columns:
        header = _sets(names).get("COM", {}).get("periapsis_epoch", "t_p")
        columns[_time_name("periapsis", header, options.time_scale)] = columns.pop(
            "periapsis_epoch"
        ).value
    spent = {label, *(name for six in _sets(names).values() for name in six.values())}
    if "epoch" not in options.chosen:
        spent.add(epoch := _find(_EPOCH, names))
        columns[name := _time_name("epoch", epoch, options.time_scale)] = table.columns[epoch]
        options = options._replace(columns={"epoch": name}, time_format=None)
    columns |= labels | {name: x for name, x in table.columns.items() if name not in spent}

    meta = dict(table.meta)
    if "cov_0_0" in columns and "x" not in orbits:
        meta[covariances.OF_ELEMENTS] = True
    elif "cov_0_0" in columns:
        wanted = zip(
            covariances.NUMBERED,
            covariances.NAMES,
            covariances.units(u.au, u.au / u.day),
            strict=True,
        )
        columns |= {
            f"{new} [{unit}]": columns.pop(old) for old, new, unit in wanted if old in columns
        }
    return table._replace(columns=columns, meta=meta, schema=None), options
