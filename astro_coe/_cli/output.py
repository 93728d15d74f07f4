"""Write a table of elements to the terminal, a pipe or a file."""

import csv
import errno
import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np
from astropy.time import Time

from .. import _progress
from .._elements import display
from .._optional import require

FORMATS = {
    ".csv": "csv",
    ".ecsv": "ascii.ecsv",
    ".fits": "fits",
    ".fit": "fits",
    ".parquet": "parquet",
}
_SHOWN_ROWS = 16


def check_target(path: Path, suffixes: Any, overwrite: bool) -> None:
    """Fail before the work, not after it."""
    if path.suffix.lower() not in suffixes:
        raise ValueError(f"{path} must end in one of {', '.join(suffixes)}")
    _check_free(path, overwrite)


def _check_free(path: Path, overwrite: bool) -> None:
    if not path.parent.is_dir():
        raise FileNotFoundError(errno.ENOENT, "No such folder", str(path.parent))
    if path.is_dir():
        raise IsADirectoryError(errno.EISDIR, "Is a folder", str(path))
    if os.path.lexists(path) and not overwrite:
        raise ValueError(f"{path} exists: pass --overwrite to replace it")


@contextmanager
def atomically(path: Path, overwrite: bool) -> Iterator[Path]:
    """A path to write to, which becomes `path` only if all goes well."""
    with tempfile.TemporaryDirectory(prefix=".astro-coe-", dir=path.parent) as folder:
        draft = Path(folder, path.name)
        yield draft
        _check_free(path, overwrite)  # It may have appeared meanwhile.
        os.replace(draft, path)


def _as_text(cell: str) -> str:
    """Keep a spreadsheet from running a cell as a formula."""
    if re.fullmatch(r"[-+][\d.]+([eE][-+]?\d+)?", cell):
        return cell
    is_formula = cell.lstrip().startswith(("=", "+", "-", "@")) or cell.startswith(("\t", "\r"))
    return f"'{cell}" if is_formula else cell


def _dates(column: Any, precision: int) -> list[str]:
    dates = display.dates(Time(column, precision=precision))
    return list(np.where(getattr(column, "mask", False), "", dates).tolist())


def _heading(name: str, column: Any) -> str:
    unit = column.scale if isinstance(column, Time) else str(getattr(column, "unit", None) or "")
    return "_".join([name, *re.findall(r"\w+", unit)])


def write_csv(table: Any, stream: IO[str]) -> None:
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(_as_text(_heading(name, table[name])) for name in table.colnames)
    for part in _progress.slices(len(table), 20_000, "writing"):
        cells: list[Any] = []
        for column in table[part].itercols():
            if isinstance(column, Time):
                cells.append(_dates(column, 9))
            else:
                values = np.asarray(column).tolist()
                cells.append(values if column.dtype.kind in "fiu" else map(_as_text, values))
        writer.writerows(zip(*cells, strict=True))


def write_file(table: Any, path: Path) -> None:
    name = FORMATS[path.suffix.lower()]
    if name == "csv":
        with path.open("w", encoding="utf-8", newline="") as stream:
            write_csv(table, stream)
        return
    if name == "parquet":
        require("pyarrow", "parquet")
        require("pandas", "parquet")
    table = table.copy(copy_data=False)
    for column in table.colnames:
        if getattr(table[column], "dtype", None) == np.dtype(object):
            texts = table[column].astype(str)
            # FITS holds ASCII only.
            table[column] = (
                np.char.encode(texts, "ascii", "backslashreplace") if name == "fits" else texts
            )
    table.write(path, format=name)


def preview(table: Any) -> str:
    """The first and the last rows, rounded for reading."""
    size, edge = len(table), _SHOWN_ROWS // 2
    part = table if size <= _SHOWN_ROWS else table[np.r_[:edge, size - edge : size]]
    columns = []
    for name in part.colnames:
        column = part[name]
        if isinstance(column, Time):
            unit, cells = column.scale.upper(), _dates(column, 0)
        elif column.dtype.kind in "fiu":
            unit = str(column.unit or "").replace(" ", "")
            spec = ".3g" if name.startswith("sigma_") else ".4f" if unit == "deg" else ".7g"
            cells = [format(x, spec) for x in np.asarray(column)]
        else:
            unit, cells = "", [re.sub(r"[\x00-\x1f\x7f-\x9f]", "?", x)[:24] for x in column]
        if size > _SHOWN_ROWS:
            cells.insert(edge, "...")
        cells = [name, unit, *cells]
        columns.append([cell.rjust(max(map(len, cells))) for cell in cells])
    return "\n".join("  ".join(row) for row in zip(*columns, strict=True))
