"""What the labels on the three components of a vector say about their order."""

import re
from collections.abc import Iterable
from itertools import takewhile
from typing import Any

XYZ = ("x", "y", "z")
_AXIS = re.compile(r"(?<![a-z])(?:[dprv]|pos|vel)?([xyz])(?:d|dot)?(?![a-z])")


def _shared_start(texts: list[str]) -> int:
    letters = zip(*texts, strict=False)
    return len(list(takewhile(lambda column: len(set(column)) == 1, letters)))


def stems(labels: Iterable[Any]) -> tuple[str, ...]:
    """What tells labels apart: x, y, z for vx, vy, vz or x_dot, y_dot, z_dot, and so on."""
    texts = [(x.decode("latin-1") if isinstance(x, bytes) else str(x)).lower() for x in labels]
    head, tail = _shared_start(texts), _shared_start([text[::-1] for text in texts])
    bare = tuple(text[head : len(text) - tail] for text in texts)
    named = tuple("".join(_AXIS.findall(text)) for text in texts)
    return named if tuple(sorted(named)) == XYZ else bare


def refuse_misaligned(vectors: tuple[str, ...], **given: Any) -> None:
    """DataArrays are paired by position here, which must be how their names would pair them."""
    seen: dict[Any, tuple[str, int, Any]] = {}
    for name, value in given.items():
        if not type(value).__module__.startswith("xarray"):
            continue
        for place, dim in enumerate(value.dims[::-1], name not in vectors):
            if not place and re.fullmatch(r"dim_\d+", str(dim)):  # xarray's name for no name
                continue
            index = value.indexes.get(dim) if place else None
            other, known_place, known = seen.setdefault(dim, (name, place, index))
            if place != known_place or not (index is None or known is None or index.equals(known)):
                raise ValueError(
                    f"{other} and {name} do not line up along {dim!r}: transpose and align them, "
                    "or use astro_coe.dask, which pairs dimensions by name"
                )


def last_axis_labels(value: Any) -> list[Any]:
    """Each set of labels on the last axis of a pandas or an xarray object."""
    library = type(value).__module__.partition(".")[0]
    if library == "pandas" and hasattr(value, "axes"):
        return [value.axes[-1]]
    if library == "xarray" and hasattr(value, "coords"):
        return [c.values for c in value.coords.values() if c.dims == value.dims[-1:]]
    return []


def refuse_misordered(name: str, value: Any) -> None:
    """The components on the last axis are taken by position, which their labels must allow."""
    for labels in last_axis_labels(value):
        if tuple(sorted(stems(labels))) == XYZ != stems(labels):
            raise ValueError(
                f"{name} is labelled {', '.join(map(str, labels))}: put it in the order x, y, z"
            )
