"""The orbit tables of Sorcha, layup and OpenOrb (DES), in whatever form they are stored.

Their FORMAT column gives each row's kind of elements, its centre and its plane. They are in au,
degrees and days, and so are layup's covariances, which are those of a row's own six values.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from astropy import units as u

from ..._adapter.quantities import KM3_S2
from ..._errors import RowError
from ..._frames.bodies import GM, SSB
from ..._time import scales
from ..._types import AnyColumn, Array
from ..._warnings import warn
from ...core import rv2coe
from .. import cells
from ..headers import covariances, element_headers, time_headers, units
from ..headers.state_headers import COMPONENTS
from ..raw_table import RawTable
from ..times import dates, epochs

if TYPE_CHECKING:
    from ..schema import TableOptions

_CODE = re.compile(r"(?P<barycentric>B)?(?P<kind>CAR|COM|KEP)T?(?P<equatorial>_?EQ)?")
_UNREAD = {
    "COT": "cometary elements with a true anomaly",
    "COMM": "cometary elements with a mean anomaly",
    **{f"{kind}3": "geocentric orbits" for kind in ("COM", "KEP", "CAR")},
}
_ANGLES = {"inc": "i|inc|incl", "raan": "node|Omega", "argp": "argPeri|argperi"}
_HEADERS = {
    "CAR": {x: x if len(x) == 1 else f"{x[1]}dot|d{x[1]}/dt|{x}" for x in COMPONENTS},
    "COM": {"r_p": "q", "ecc": "e", **_ANGLES, "periapsis_epoch": r"t_p(_\w+)?"},
    "KEP": {"a": "a", "ecc": "e", **_ANGLES, "mean_anomaly": "ma|M"},
}
_EPOCH = r"(?i)epoch(_?m?jd)?(_?(tdb|tt|tai|utc))?|t_0"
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


def _times(stem: str, name: str, column: AnyColumn, options: TableOptions) -> dict[str, Any]:
    """A column of times under our name. OpenOrb's names say nothing, and are of MJDs in TT."""
    as_time_column = re.sub(r"(?i)^(epoch|t_0|t_p)", "time_", name)
    header = time_headers.read_header(as_time_column)
    if header is None:
        header = time_headers.TimeHeader()
        if name != options.chosen.get("epoch"):
            warn(f"{name!r} is read as if it were {name[:3]!r}: the rest is not understood")
    count = header.counts or options.time_format or "mjd"
    scale = header.system or options.time_scale or "tt"
    if hasattr(column, "jd1"):
        return {stem: column}
    if cells.is_text(column) and dates.is_date(cells.first_filled(column)):
        return {f"{stem}_{scale}": column}
    days = cells.numbers(column, name, None)
    if stem == "epoch":
        gaps = np.isnan(days)  # as layup leaves a fit that failed
        filled = np.where(gaps, 2.46e6 if count == "jd" else 6e4, days)
        time = epochs.from_counts(filled, name, time_headers.TimeHeader(scale, count))
        return {stem: scales.masked_where(time, gaps)}
    return {f"{stem}_{count}_{scale}": days}


def _numbers(column: AnyColumn, name: str, key: str, decimal: str) -> Array:
    """In the format's unit, though the table may state another."""
    values = cells.numbers(column, name, decimal)
    own = units.unit_of(column)
    usual = _UNITS.get(key, u.deg)
    if own is None or key == "periapsis_epoch":
        return values
    if not own.is_equivalent(usual):
        raise ValueError(f"{name!r} is in '{own}', but its FORMAT needs a unit like '{usual}'")
    return np.asarray(values * own.to(usual))


def _orbits(
    table: RawTable, kinds: Array, all_kinds: Collection[str], gm: Array, decimal: str | None
) -> dict[str, Array]:
    """Our columns, with NaN in the rows of another kind. The file has `all_kinds`."""
    sets = _sets(list(table.columns))
    found: dict[str, Array] = {}
    names = {name for six in sets.values() for name in six.values()}
    decimal = decimal or cells.require_decimal_mark(table.columns[name] for name in sorted(names))
    for kind in all_kinds:
        # In OpenOrb's files the six columns hold whichever kind a row has.
        headers = sets.get(kind) or next(iter(sets.values()))
        rows = kinds == kind
        if kind not in sets and "t_0" not in table.columns and rows.any():
            raise RowError(
                int(rows.argmax()),
                f"the FORMAT is {kind}, but the headers {', '.join(headers.values())} are those of "
                "another: mend the one that is wrong",
            )
        pairs = zip(_HEADERS[kind], headers.values(), strict=True)
        values = {key: _numbers(table.columns[x], x, key, decimal)[rows] for key, x in pairs}
        if kind == "KEP" and np.any((values["ecc"] > 1) & (abs(values["mean_anomaly"] - 270) < 90)):
            warn(
                "a hyperbola's mean anomaly between 180 and 360 deg is taken as it stands, though "
                "layup writes a negative one so: if that is its source, export COM or CART instead"
            )
        if kind == "CAR" and len(all_kinds) > 1:  # One table cannot hold both states and elements.
            six = np.array(list(values.values()))
            p, ecc, *angles = rv2coe(gm[rows], six[:3].T, six[3:].T, on_invalid="nan")
            values = {"p": p, "ecc": ecc}
            values.update(zip((*_ANGLES, "nu"), np.degrees(angles), strict=True))
        for key, column in values.items():
            found.setdefault(key, np.full(table.size, np.nan))[rows] = column
    return found


def _format_column(table: RawTable) -> str | None:
    return next((name for name in table.columns if name.upper() == "FORMAT"), None)


def formats_in(blocks: Iterable[RawTable]) -> tuple[str, ...]:
    """Each code of a FORMAT that is known. A table without that column is not read for them."""
    found: dict[str, None] = {}
    for block in blocks:
        if (label := _format_column(block)) is None:
            break
        codes = map(str.upper, cells.distinct_texts(block.columns[label])[0])
        found |= dict.fromkeys(x for x in codes if _CODE.fullmatch(x) or x in _UNREAD)
    return tuple(found)


def standardise(
    table: RawTable, options: TableOptions, formats: Sequence[str]
) -> tuple[RawTable, Any]:
    """A block under our names, and the `TableOptions` that go with those; or both as they are.

    `formats` are those of the whole table.
    """
    names = list(table.columns)
    label = str(_format_column(table))
    codes, at = cells.distinct_texts(table.columns[label])
    all_matches = list(filter(None, map(_CODE.fullmatch, formats)))
    matches = [_CODE.fullmatch(code.upper()) for code in codes]
    sets = _sets(names)
    for i, code in enumerate(codes):
        if meaning := _UNREAD.get(code.upper()):
            problem = f"the FORMAT {code} is OpenOrb's for {meaning}, which are not read"
            raise RowError(int(np.argmax(at == i)), f"{problem}: export COM, KEP or CAR")
    # Under other headers, only the codes with a B can mean nothing else.
    if not any(sets or x["barycentric"] for x in all_matches):
        return table, options
    for i, code in enumerate(codes):
        if matches[i] is None and code.upper() != "NONE":  # layup's for a fit that failed
            known = "CART, COM or KEP, with or without a B before it"
            raise RowError(int(np.argmax(at == i)), f"the FORMAT {code[:20]!r} is not {known}")
    parts = [match or all_matches[0] for match in matches]
    centres = [SSB if x["barycentric"] else "sun" for x in parts]
    labels = {
        "center": np.array(centres, object)[at],
        "frame": np.array(["ICRF" if x["equatorial"] else "ecliptic" for x in parts], object)[at],
    }
    chosen = {key: name for key, name in options.chosen.items() if key != "epoch"}
    if not any(chosen.items() <= six.items() for six in sets.values()):
        if "cov_0_0" in names:
            warn("the covariance is left out, since the columns are not those of the FORMAT")
        return table._replace(columns=labels | table.columns, schema=None), options

    gm = KM3_S2.to(u.au**3 / u.day**2, np.array([GM[centre] for centre in centres])[at])
    kinds = np.array([x["kind"] for x in parts])[at]
    orbits = _orbits(
        table,
        kinds,
        dict.fromkeys(x["kind"] for x in all_matches),
        gm,
        table.decimal or options.decimal,
    )
    columns = {key: values << _UNITS.get(key, u.deg) for key, values in orbits.items()}
    if "periapsis_epoch" in columns:
        header = sets.get("COM", {}).get("periapsis_epoch", "t_p")
        columns |= _times("periapsis", header, columns.pop("periapsis_epoch").value, options)
    spent = {label, *(name for six in sets.values() for name in six.values())}
    new_epoch = None  # the name of that column
    if epoch := options.chosen.get("epoch", _find(_EPOCH, names)):
        spent.add(epoch)
        time = _times("epoch", epoch, table.columns[epoch], options)
        columns |= time
        (new_epoch,) = time
    options = options._replace(columns={"epoch": new_epoch}, time_format=None)
    rest = [name for name in names if name not in spent]
    # A further column may have the name of an element, as p does for an albedo.
    rivals = set().union(*element_headers.candidates([*columns, *rest]).columns.values())
    columns |= labels | {f"input_{x}" if x in rivals else x: table.columns[x] for x in rest}

    facts = table.facts
    own = (units.unit_of(table.columns[x]) for six in sets.values() for x in six.values())
    if "cov_0_0" in columns and set(own) - {None, u.deg, u.day, *_UNITS.values()}:
        columns[covariances.PROBLEM] = np.full(table.size, "the covariance has no known units")
    elif "cov_0_0" in columns and "x" not in orbits:
        facts = facts._replace(covariance_of_elements=True)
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
    return table._replace(columns=columns, facts=facts, schema=None), options
