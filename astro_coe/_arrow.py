"""Large texts through pyarrow and orjson, of the extra ``fast``. Floats stay exact.

Arrays cross as bare buffers, since pyarrow's own conversions import pandas.
"""

from collections.abc import Sequence
from contextlib import suppress
from functools import cache, lru_cache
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
        return codes.view(f"S{width}")
    padded = np.zeros((len(column), width), np.uint8)
    padded[np.tri(width + 1, width, -1, bool).take(widths, axis=0)] = codes
    return padded.view(f"S{width}")[:, 0]


@lru_cache(maxsize=16)
def _options(kinds: tuple[str, ...], delimiter: str, has_quotes: bool) -> tuple[Any, Any]:
    pa = library()
    types = {str(i): pa.type_for_alias(kind) for i, kind in enumerate(kinds)}
    quote = '"' if has_quotes else False
    return (
        pa.csv.ParseOptions(delimiter=delimiter, quote_char=quote, ignore_empty_lines=False),
        pa.csv.ConvertOptions(column_types=types, null_values=[]),
    )


def read_lines(
    data: bytes, kinds: Sequence[str], delimiter: str, has_quotes: bool = False
) -> list[Array]:
    """The columns of some whole lines. Raises ValueError unless all are regular.

    Each of the `kinds` is "string", or numpy's name for a type of number.
    """
    pa = library()
    names = list(map(str, range(len(kinds))))
    table = pa.csv.read_csv(
        pa.BufferReader(data),
        pa.csv.ReadOptions(column_names=names, use_threads=False, block_size=len(data) + 1),
        *_options(tuple(kinds), delimiter, has_quotes),
    )
    columns = (x.chunk(0) if x.num_chunks == 1 else x.combine_chunks() for x in table.columns)
    return list(map(_to_numpy, columns, kinds))


def from_numpy(values: Array) -> Any:
    """Numbers, booleans, dates, durations or text."""
    pa = library()
    if values.dtype.kind in "Mm":
        return pa.array(values)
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
        if codes[:, -1].all():  # All are as wide as can be.
            return _strings(
                np.arange(0, codes.size + 1, codes.shape[1], dtype=np.int32), codes.ravel()
            )
        widths = np.char.str_len(values)
        data = codes[np.arange(codes.shape[1]) < widths[:, None]]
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
    lines = np.empty(len(fields[0]), [("", f"S{field.itemsize + 1}") for field in fields])
    for name, field in zip(lines.dtype.names or (), fields, strict=True):
        lines[name] = field
    codes = lines.view(np.uint8).reshape(len(lines), -1)
    codes += (codes == 0) * np.uint8(ord(" "))
    codes[:, np.cumsum([field.itemsize + 1 for field in fields]) - 1] = ord(",")
    codes[:, -1] = ord("\n")
    columns = read_lines(codes.tobytes(), [kind] * len(fields), ",")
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


def _spelled(values: Array, is_terse: Array) -> list[bytes]:
    """Numbers that JSON has no words for, or other ones than those that are wanted."""
    pairs = zip(map(repr, values.tolist()), is_terse.tolist(), strict=True)
    texts = (
        text.removesuffix(".0").removeprefix("nan") if terse else text for text, terse in pairs
    )
    return list(map(str.encode, texts))


def _floats_as_text(columns: Sequence[Array], is_terse: Sequence[bool], delimiter: str) -> Any:
    """For each row one string with all its numbers, each followed by the delimiter."""
    values = np.column_stack(columns)
    is_odd = ~np.isfinite(values)
    for i in np.flatnonzero(is_terse).tolist():
        is_odd[:, i] |= columns[i] == np.floor(columns[i])
    odd = []
    if is_odd.any():
        odd = _spelled(values[is_odd], np.broadcast_to(is_terse, values.shape)[is_odd])
        values[is_odd] = np.nan
    # This gives [1.0,2.0,null]. The last number only puts a comma after the one before it.
    text = _orjson().dumps(np.append(values, 0.0), option=_orjson().OPT_SERIALIZE_NUMPY)
    if odd:
        text = text.replace(b"null", b"%b") % tuple(odd)
    commas = np.flatnonzero(np.frombuffer(text, np.uint8) == ord(","))
    edges = np.append(0, commas[len(columns) - 1 :: len(columns)]) + 1
    if delimiter != ",":
        text = text.replace(b",", delimiter.encode())
    return _strings(edges.astype(np.int32), text)


def _call(function: str, *arguments: Any, options: Any = None) -> Any:
    """pyarrow's public module of these takes long to import."""
    return import_module("pyarrow._compute").call_function(function, list(arguments), options)


def can_spell() -> bool:
    return library() is not None and _orjson() is not None


def spell_lines(columns: Sequence[Array], is_terse: Sequence[bool], delimiter: str) -> memoryview:
    """The lines of some rows. Floats that are terse have no ``.0``, and nothing for a NaN."""
    to_text = import_module("pyarrow._compute").CastOptions(library().string())
    between, nothing = from_numpy(np.array([delimiter, ""], object))
    parts = []
    pairs = zip(columns, is_terse, strict=True)
    for is_float, run in groupby(pairs, lambda pair: pair[0].dtype.kind == "f"):
        own, flags = zip(*run, strict=True)
        if is_float:
            parts.append(_floats_as_text(own, flags, delimiter))
            continue
        for column in own:
            parts += [_call("cast", from_numpy(column), options=to_text), between]
    lines = _call("binary_join_element_wise", *parts, nothing)
    _, offsets, data = lines.buffers()
    ends = np.frombuffer(offsets, np.int32)[1 : len(lines) + 1]
    codes = np.frombuffer(data, np.uint8, ends[-1])
    codes[ends - 1] = ord("\n")  # in place of the last delimiter
    return codes.data
