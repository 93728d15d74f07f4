"""Large blocks of text through pyarrow, from the extra ``fast``. Its floats are exact both ways.

Arrays cross as bare buffers, since pyarrow's own conversions import pandas.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from importlib import import_module
from itertools import islice
from typing import Any

import numpy as np

from .._types import Array
from ..core._jit.threads import usable_cores

SMALL = 4_000_000  # bytes of text, which Python gets through in about the time of the import
_WIDEST = 64  # bytes; longer text is kept as objects


@cache
def library() -> Any:
    """pyarrow, or None."""
    try:
        import_module("pyarrow.csv")
    except ImportError:
        return None
    return import_module("pyarrow")


def pays_for(size: int) -> bool:
    """Whether pyarrow is there, and worth its import for so many bytes of text."""
    return size > SMALL and library() is not None


def in_threads(function: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
    """As `map`, with only a few items under way, so that memory stays small."""
    workers = min(usable_cores(), 8)
    with ThreadPoolExecutor(workers) as pool:

        def start(item: Any) -> Callable[[], Any]:
            try:
                return pool.submit(function, item).result
            except RuntimeError:  # Python starts no threads once it is shutting down.
                return partial(function, item)

        results = map(start, items)
        waiting = list(islice(results, 2 * workers))
        while waiting:
            yield waiting.pop(0)()
            waiting += islice(results, 1)


def _to_numpy(column: Any) -> Array:
    _, *buffers = column.buffers()
    if len(buffers) == 1:
        return np.frombuffer(buffers[0], float, len(column))
    offsets = np.frombuffer(buffers[0], np.int32, len(column) + 1)
    codes, widths = np.frombuffer(buffers[1] or b"", np.uint8, offsets[-1]), np.diff(offsets)
    width = max(int(widths.max()), 1)
    if width > _WIDEST or codes.max(initial=0) > 127:
        return np.array(column.to_pylist(), object)
    if widths.min() == width:
        return codes.view(f"S{width}").copy()
    padded = np.zeros((len(column), width), np.uint8)
    padded[np.arange(width) < widths[:, None]] = codes
    return padded.view(f"S{width}")[:, 0]


def read_block(data: bytes, count: int, numeric: Sequence[int], delimiter: str) -> list[Array]:
    """The `count` columns of some whole lines. Raises ValueError unless all are regular."""
    pa = library()
    kinds = {str(i): pa.float64() if i in numeric else pa.string() for i in range(count)}
    table = pa.csv.read_csv(
        pa.BufferReader(data),
        pa.csv.ReadOptions(column_names=list(kinds), use_threads=False, block_size=len(data) + 1),
        pa.csv.ParseOptions(delimiter=delimiter, quote_char=False, ignore_empty_lines=False),
        pa.csv.ConvertOptions(column_types=kinds, null_values=[]),
    )
    return [_to_numpy(pa.concat_arrays(column.chunks)) for column in table.columns]


def from_numpy(values: Array) -> Any:
    """Numbers, or text as bytes or objects."""
    pa = library()
    if values.dtype.kind in "fiu":
        values = np.ascontiguousarray(values, values.dtype.newbyteorder("="))
        kind = pa.from_numpy_dtype(values.dtype)
        return pa.Array.from_buffers(kind, len(values), [None, pa.py_buffer(values)])
    if values.dtype.kind == "S":
        codes = np.ascontiguousarray(values).view(np.uint8).reshape(len(values), -1)
        whole = bool(codes[:, -1].all())
        widths = np.full(len(values), codes.shape[1]) if whole else np.count_nonzero(codes, axis=1)
        data = codes.ravel() if whole else codes[codes != 0]
    else:
        encoded = [text.encode() for text in values.tolist()]
        data, widths = np.frombuffer(b"".join(encoded), np.uint8), np.array(list(map(len, encoded)))
    offsets = np.r_[0, np.cumsum(widths)].astype(np.int32)
    return pa.Array.from_buffers(
        pa.string(), len(values), [None, *map(pa.py_buffer, (offsets, data))]
    )


def floats(fields: Sequence[Array]) -> list[Array]:
    """As ``astype(float)`` of each, for bytes that are known to be numbers."""
    size, count = len(fields[0]), len(fields)
    comma = np.full((size, 1), ord(","), np.uint8)
    lines = np.hstack([x for field in fields for x in (field[:, None].view(np.uint8), comma)])
    lines[:, -1] = ord("\n")
    return read_block(lines.tobytes(), count, range(count), ",")


def write_block(columns: Sequence[Array], delimiter: str) -> bytes:
    """The lines of some rows."""
    pa, call = library(), import_module("pyarrow._compute").call_function
    cast = import_module("pyarrow._compute").CastOptions(pa.string())
    between, nothing, end = from_numpy(np.array([delimiter, "", "\n"], object))
    texts = [call("cast", [from_numpy(column)], cast) for column in columns]
    texts[-1] = call("binary_join_element_wise", [texts[-1], nothing, end])
    lines = call("binary_join_element_wise", [*texts, between])
    _, offsets, data = lines.buffers()
    return bytes(data[: np.frombuffer(offsets, np.int32)[len(lines)]])
