"""The JSON that JPL's small-body database gives for one object, with its covariance."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from astropy import units as u

from ...._errors import ReadError
from ...._tables import cells
from ...._tables.dialects.conventions import warn_of_forces
from ...._tables.headers import covariances
from ...._tables.headers.time_headers import TimeHeader
from ...._tables.raw_table import RawTable
from ...._tables.schema import TableOptions
from ...._tables.times.epochs import from_counts
from ...._types import Array
from . import json_text, segment_tables

if TYPE_CHECKING:
    from astropy.time import Time

_COLUMNS = {
    "q": "r_p",
    "e": "ecc",
    "i": "inc",
    "om": "raan",
    "w": "argp",
    "a": "a",
    "ma": "mean_anomaly",
}
_CODES = ("des", "orbit_id", "condition_code")
_OPTIONAL = ("a", "ma")
_UNITS = {"q": u.au, "a": u.au, "e": u.one}
_LABELS = ("q", "e", "i", "node", "peri", "tp")  # of the covariance, in our order


def _time(value: object, name: str) -> Time:
    days = json_text.numbers([value], name)
    if not np.isfinite(days).all():
        raise ReadError(f"the orbit has no {name}")
    return from_counts(days, name, TimeHeader("tdb", "jd"))


def _epoch(part: Mapping[str, Any]) -> Time:
    return _time(part["epoch"], "epoch")


def _unusable(problem: str) -> dict[str, Array]:
    return {covariances.PROBLEM: np.array([problem])}


def _covariance(covariance: Mapping[str, Any]) -> dict[str, Array]:
    labels = covariance["labels"]
    data = covariance["data"]
    if data and not isinstance(data[0], list):  # A triangle and its square root look alike.
        return _unusable("the covariance is packed: ask for it with cov=mat")
    if not set(_LABELS) <= set(labels):
        return _unusable(f"the covariance is not of {', '.join(_LABELS)}")
    at = list(map(labels.index, _LABELS))
    found = json_text.triangles(lambda i, j: [data[at[i]][at[j]]], 1)
    return found if isinstance(found, dict) else dict(zip(covariances.NUMBERED, found, strict=True))


def _other_values(document: Mapping[str, Any], source: Mapping[str, Any]) -> dict[str, Any]:
    """Under the names of the database's own tables. `source` has the elements that are read."""
    orbit = document["orbit"]
    body = document.get("object") or {}
    found = {x: y for x, y in body.items() if x not in ("fullname", "spkid")}
    found["class"] = (found.pop("orbit_class", None) or {}).get("code")
    found |= {x: y for x, y in orbit.items() if x not in ("epoch", "equinox")}
    for entry in (
        *source["elements"],
        *(orbit.get("model_pars") or ()),
        *(document.get("phys_par") or ()),
    ):
        if entry["name"] not in (*_COLUMNS, "tp"):
            found[entry["name"]] = entry.get("value")
        if entry.get("sigma") is not None:
            found[f"{entry['name']}_sigma"] = entry["sigma"]

    def typed(name: str, value: Any) -> Any:
        """The database writes most numbers as text."""
        is_number = isinstance(value, str) and name not in _CODES and cells.is_number(value)
        return float(value) if is_number and re.fullmatch(r"[^.,]*\.?[^.,dD]*", value) else value

    return {x: typed(x, y) for x, y in found.items() if not isinstance(y, (dict, list))}


def parse(text: str, options: TableOptions) -> RawTable:
    """A covariance belongs to the fit's own epoch. If it is there, the orbit is the one of then."""
    with json_text.opened(text, "an answer of the small-body database") as document:
        orbit = source = document["orbit"]
        covariance = orbit.get("covariance")
        more = _covariance(covariance) if covariance else {}
        if "cov_0_0" in more and covariance.get("elements"):
            source = covariance
        elif "cov_0_0" in more and _epoch(covariance) != _epoch(orbit):
            more = _unusable("the covariance lacks the elements of its epoch")
        has_covariance = "cov_0_0" in more
        values = {element["name"]: element["value"] for element in source["elements"]}
        columns = {"epoch": _epoch(source)}
        # Only the elements of a covariance go with it.
        for name, column in _COLUMNS.items():
            if has_covariance and name in _OPTIONAL:
                continue
            value = values.get(name) if name in _OPTIONAL else values[name]
            columns[column] = json_text.numbers([value], name) << _UNITS.get(name, u.deg)
        columns["periapsis_epoch"] = _time(values["tp"], "tp")
        equinox = str(orbit.get("equinox", "J2000"))
        frame = "ecliptic" if equinox == "J2000" else f"equinox {equinox}"
        body = document.get("object", {})
        labels = {"object": str(body.get("fullname", "")), "center": "sun", "frame": frame}
        labels["object_id"] = str(body.get("spkid", ""))
        table = segment_tables.table(columns, [labels], [1], None)
        fitted = [str(x["name"]) for x in orbit.get("model_pars") or () if x.get("kind") != "SET"]
        warn_of_forces(fitted)
        extras = json_text.columns([_other_values(document, source)]) if options.details else {}
    facts = table.facts._replace(is_rounded=True, covariance_of_elements=has_covariance)
    return table._replace(columns=table.columns | more, facts=facts, extras=extras)
