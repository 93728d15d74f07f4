"""What a source states about a whole table, and how a table's meta keeps that.

In the meta the facts are one list of texts such as ``center="earth"``. astropy joins the lists of
tables that it stacks, where it would keep only the last of two plain values. So a stacked table
still shows on what its parts disagree.
"""

import json
from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

from .._frames.segments import Header
from .._types import STORED_FORMAT, Array

FORMAT = "COEFMT"
LIST = "COEFACTS"
# Facts that have a key of their own, since stored tables have them under it.
_KEYS = {
    "has_default_centre": "CENTERDF",
    "is_rounded": "ROUNDED",
    "in_code_units": "CODEUNIT",
    "covariance_of_elements": "COVELEM",
    "covariance_remark": "COVNOTE",
}
META_KEYS = frozenset({FORMAT, LIST, *_KEYS.values()})
_NOTHING: Mapping[Any, Any] = MappingProxyType({})


class Facts(NamedTuple):
    """None of these is inferred: a reader reports them, or `to_table` wrote them."""

    labels: Mapping[str, Any] = _NOTHING  # those that all rows share; None is not known
    disputed: Mapping[str, list[Any]] = _NOTHING  # the labels on which stacked tables differ
    headers: Mapping[int, Header] = _NOTHING  # by the label "segment"
    time_scales: Mapping[str, str] = _NOTHING  # by column, since astropy may drop them from FITS
    oem_fields: tuple[Array, ...] | None = None  # as in `Record`; no meta keeps them
    sets: Array | None = None  # SGP4's for each row, of `_sgp4.sets.DTYPE`; nor these
    from_file: bool = False
    from_sgp4: bool = False
    has_own_labels: bool = False  # Columns such as object_id and segment are of our making.
    title: tuple[str, ...] = ()  # the lines above a table of text
    remarks: tuple[str, ...] = ()  # other words about the table, beside those in its meta
    folders: tuple[str, ...] = ()  # the names of those that its file is in, the outermost first
    is_ours: bool = False  # `to_table` wrote the table.
    has_default_centre: bool = False  # The centre is only its format's default.
    is_rounded: bool = False  # The sizes may disagree by as much as a rounding does.
    in_code_units: bool = False
    # The columns cov_0_0 to cov_5_5 hold the covariance of the table's own elements: of each row's
    # size, ecc, inc, raan, argp and place, in au, degrees and days.
    covariance_of_elements: bool = False
    covariance_remark: str = ""  # what a reader found no row for


def _entry(key: str, value: object) -> str:
    # A FITS header holds only ASCII, and may cut a long text between the halves of a doubled quote.
    return f"{key}={json.dumps(value, separators=(',', ':'))}".replace("'", "\\u0027")


def to_meta(facts: Facts) -> dict[str, Any]:
    meta = {key: value for name, key in _KEYS.items() if (value := getattr(facts, name))}
    entries = [_entry(label, value) for label, value in facts.labels.items()]
    for number, header in facts.headers.items():
        stated = header._replace(covariances=())._asdict()  # The rows have their own.
        entries.append(_entry(f"segment {number}", stated))
    entries += [_entry(f"scale {name}", scale) for name, scale in facts.time_scales.items()]
    if facts.from_sgp4:
        entries.append(_entry("from_sgp4", True))
    if entries:
        # With fewer than two entries, the list would come back from FITS as plain text.
        meta[LIST] = [*entries, _entry("from_file", facts.from_file)]
    return meta


def _header(stated: dict[str, Any]) -> Header:
    spans: dict[str, Any] = {
        name: tuple(stated[name]) for name in ("span", "useable", "covariances")
    }
    return Header(**stated | spans)


def _from_list(entries: Iterable[str]) -> Facts:
    stated: dict[str, list[Any]] = {}
    for entry in dict.fromkeys(entries):
        key, _, text = entry.partition("=")
        stated.setdefault(key, []).append(json.loads(text))
    from_file = any(stated.pop("from_file", ()))
    from_sgp4 = any(stated.pop("from_sgp4", ()))
    labels = {}
    disputed = {}
    headers = {}
    scales = {}
    for key, values in stated.items():
        kind, _, which = key.partition(" ")
        if len(values) > 1:
            disputed[kind] = values
        elif kind == "segment" and which:
            headers[int(which)] = _header(values[0])
        elif kind == "scale":
            scales[which] = values[0]
        else:
            labels[key] = values[0]
    return Facts(
        labels,
        disputed,
        headers,
        scales,
        from_file=from_file,
        from_sgp4=from_sgp4,
        has_own_labels=True,
    )


def from_meta(meta: Mapping[str, Any]) -> Facts:
    if meta.get(FORMAT, 0) not in range(STORED_FORMAT + 1):
        raise ValueError("this table was written by a later astro_coe: upgrade to read it")
    try:
        facts = _from_list(meta[LIST]) if LIST in meta else Facts()
    except (AttributeError, KeyError, TypeError, ValueError):
        raise ValueError(f"{LIST} in the table's meta is damaged: remove it") from None
    flags: dict[str, Any] = {name: bool(meta.get(key)) for name, key in _KEYS.items()}
    flags["covariance_remark"] = str(meta.get(_KEYS["covariance_remark"], ""))
    return facts._replace(is_ours=FORMAT in meta, **flags)
