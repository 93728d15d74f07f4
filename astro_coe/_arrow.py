"""Large texts through pyarrow and orjson, of the extra ``fast``. Floats stay exact.

Arrays cross as bare buffers, since pyarrow's own conversions import pandas.
"""

from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from importlib import import_module
from itertools import groupby
from typing import Any

import numpy as np

from . import _sizes
from ._types import WIDEST, Array


@cache
def library() -> Any:
    """pyarrow, or None."""
    try:
        import_module("pyarrow.csv")
    except ImportError:
        return None
    return import_module("pyarrow")


def pays_for(size: float) -> bool:
    """Whether pyarrow is there, and worth its import for so many bytes of text."""
    return size > _sizes.SMALL and library() is not None


def _to_numpy(column: Any, kind: str) -> Array:
    _, *buffers = column.buffers()
    if kind != "string":
        return np.frombuffer(buffers[0], kind, len(column))
    offsets = np.frombuffer(buffers[0], np.int32, len(column) + 1)
    codes = np.frombuffer(buffers[1] or b"", np.uint8, offsets[-1])
    widths = np.diff(offsets)
    width = max(int(widths.max()), 1)
    if width > WIDEST or codes.max(initial=0) > 127:
        return np.array(column.to_pylist(), object)
    if widths.min() == width:
        return codes.view(f"S{width}").copy()
    padded = np.zeros((len(column), width), np.uint8)
    padded[np.arange(width) < widths[:, None]] = codes
    return padded.view(f"S{width}")[:, 0]


def read_lines(
    data: bytes, kinds: Sequence[str], delimiter: str, has_quotes: bool = False
) -> list[Array]:
    """The columns of some whole lines. Raises ValueError unless all are regular.

    Each of the `kinds` is "string", or numpy's name for a type of number.
    """
    pa = library()
    types = {str(i): pa.type_for_alias(kind) for i, kind in enumerate(kinds)}
    quote = '"' if has_quotes else False
    table = pa.csv.read_csv(
        pa.BufferReader(data),
        pa.csv.ReadOptions(column_names=list(types), use_threads=False, block_size=len(data) + 1),
        pa.csv.ParseOptions(delimiter=delimiter, quote_char=quote, ignore_empty_lines=False),
        pa.csv.ConvertOptions(column_types=types, null_values=[]),
    )
    columns = (x.chunk(0) if x.num_chunks == 1 else x.combine_chunks() for x in table.columns)
    return list(map(_to_numpy, columns, kinds))


def from_numpy(values: Array) -> Any:
    """Numbers, booleans or text."""
    pa = library()
    if values.dtype.kind in "fiu":
        values = np.ascontiguousarray(values, values.dtype.newbyteorder("="))
        kind = pa.from_numpy_dtype(values.dtype)
        return pa.Array.from_buffers(kind, len(values), [None, pa.py_buffer(values)])
    if values.dtype.kind == "b":
        bits = pa.py_buffer(np.packbits(values, bitorder="little"))
        return pa.Array.from_buffers(pa.bool_(), len(values), [None, bits])
    if values.dtype.kind == "U":
        with suppress(UnicodeError):
            values = values.astype("S")
    if values.dtype.kind == "S" and len(values):
        codes = np.ascontiguousarray(values).view(np.uint8).reshape(len(values), -1)
        widths = np.char.str_len(values)
        is_full = widths.min() == codes.shape[1]
        data = codes.ravel() if is_full else codes[np.arange(codes.shape[1]) < widths[:, None]]
    else:
        encoded = [text.encode() for text in values.tolist()]
        data = np.frombuffer(b"".join(encoded), np.uint8)
        widths = np.array(list(map(len, encoded)))
    return _strings(np.append(0, np.cumsum(widths)).astype(np.int32), data)


def _strings(edges: Array, data: Array | bytes) -> Any:
    pa = library()
    buffers = [None, pa.py_buffer(edges), pa.py_buffer(data)]
    return pa.Array.from_buffers(pa.string(), len(edges) - 1, buffers)


def numbers(fields: Sequence[Array], kind: str = "float64") -> list[Array]:
    """As ``astype(kind)`` of each array of bytes. Raises ValueError unless all are numbers."""
    comma = np.full((len(fields[0]), 1), ord(","), np.uint8)
    lines = np.hstack([x for field in fields for x in (field[:, None].view(np.uint8), comma)])
    lines[:, -1] = ord("\n")
    columns = read_lines(lines.tobytes().replace(b"\0", b" "), [kind] * len(fields), ",")
    if len(columns[0]) != len(lines):
        raise ValueError("a cell has several lines")
    return columns


@cache
def _orjson() -> Any:
    """orjson, or None. It spells floats four times as fast as pyarrow, with the same digits."""
    try:
        return import_module("orjson")
    except ImportError:
        return None


def _floats_as_text(columns: Sequence[Array], delimiter: str) -> Any:
    """For each row one string with all its numbers, cut from JSON such as ``[[1.0,2.0],...]``."""
    values = np.column_stack(columns)
    text = _orjson().dumps(values, option=_orjson().OPT_SERIALIZE_NUMPY)
    if not (is_finite := np.isfinite(values)).all():  # JSON has only null for these.
        text = text.replace(b"null", b"%a") % tuple(values[~is_finite].tolist())
    if delimiter != ",":
        text = text.replace(b",", delimiter.encode())
    stops = np.flatnonzero(np.frombuffer(text, np.uint8) == ord("]"))[:-1]
    starts = np.append(len("[["), stops[:-1] + len("],["))
    edges = np.column_stack([starts, stops]).ravel().astype(np.int32)
    rows_and_gaps = _strings(edges, text)
    return _call("take", rows_and_gaps, from_numpy(np.arange(0, len(rows_and_gaps), 2)))


def _call(function: str, *arguments: Any, options: Any = None) -> Any:
    """pyarrow's public module of these takes long to import."""
    return import_module("pyarrow._compute").call_function(function, list(arguments), options)


def spell_lines(columns: Sequence[Array], delimiter: str) -> bytes:
    """The lines of some rows."""
    to_text = import_module("pyarrow._compute").CastOptions(library().string())
    between, nothing, end = from_numpy(np.array([delimiter, "", "\n"], object))
    parts = []
    for is_float, run in groupby(columns, lambda column: column.dtype.kind == "f"):
        if is_float and _orjson() is not None:
            parts += [_floats_as_text(list(run), delimiter), between]
            continue
        for column in run:
            parts += [_call("cast", from_numpy(column), options=to_text), between]
    lines = _call("binary_join_element_wise", *parts[:-1], end, nothing)
    _, offsets, data = lines.buffers()
    return bytes(data[: np.frombuffer(offsets, np.int32)[len(lines)]])
