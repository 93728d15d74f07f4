"""Files as the partitions of a Dask DataFrame, which must all have the same columns."""

import glob
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote

import numpy as np
from astropy.table import QTable
from astropy.time import Time

from .._errors import NoRowsError, ReadError
from .._iterators import StartAgainError
from .._optional import require
from .._tables import cells
from .._time.calendar import iso_dates
from .._types import AnyColumn
from .._warnings import Once, each_made_within, held_back, warn
from .read.api import request_of
from .read.many_files import ColumnUnits, Files, not_joinable
from .table_form import Orbits
from .write import layout
from .write.choices import Choices
from .write.formats.tables import heading_of
from .write.summary import Summary, states_the_centres

_NO_VALUE = "__HIVE_DEFAULT_PARTITION__"


class Member(NamedTuple):
    """A file of a dataset."""

    path: str
    keys: Mapping[str, str]  # from folders such as year=2026
    stamp: tuple[int, int]  # its size and its time, so that Dask takes a changed file for another


def _member(path: Path) -> Member:
    pairs = (folder.split("=", 1) for folder in path.parent.parts if "=" in folder)
    keys = {unquote(key): "" if text == _NO_VALUE else unquote(text) for key, text in pairs}
    status = path.stat()
    return Member(str(path), keys, (status.st_size, status.st_mtime_ns))


def _members_of_folder(folder: Path) -> Iterator[Member]:
    """Names that start with a dot or an underscore are those of a dataset's own bookkeeping."""
    for path in sorted(folder.rglob("*")):
        parts = path.relative_to(folder).parts
        if path.is_file() and not any(part.startswith((".", "_")) for part in parts):
            yield _member(path)


def find_members(paths: str | os.PathLike[str] | Iterable[str | os.PathLike[str]]) -> list[Member]:
    """Each of the `paths` is a file, a folder, or a pattern such as ``*.oem``."""
    members: list[Member] = []
    if isinstance(paths, (str, os.PathLike)):
        paths = [paths]
    for given in paths:
        pattern = os.path.abspath(os.path.expanduser(given))  # Workers may be in other folders.
        found = [pattern] if os.path.exists(pattern) else sorted(glob.glob(pattern, recursive=True))
        if not found:
            raise FileNotFoundError(f"no file matches {os.fspath(given)!r}")
        for path in map(Path, found):
            members += _members_of_folder(path) if path.is_dir() else [_member(path)]
    if not members:
        raise ValueError("paths names no file")
    return members


def _as_series(column: AnyColumn) -> Any:
    """In a type that can have gaps, since another file may lack the column."""
    pandas = require("pandas", "dask")
    if isinstance(column, Time):
        column = iso_dates(column, 9)
    if column.ndim > 1:
        column = np.array([str(cell) for cell in column.tolist()], object)
    if cells.is_text(column) or column.dtype.kind not in "fiu":
        return pandas.array(cells.texts(column), "string")
    mask = np.array(np.broadcast_to(getattr(column, "mask", False), len(column)))
    if column.dtype.kind == "f":
        return np.where(mask, np.nan, np.asarray(column, float))
    kind = np.uint64 if column.dtype == np.uint64 else np.int64
    return pandas.arrays.IntegerArray(np.array(column, kind), mask)


def _widest_types(first: QTable, asides: Iterable[str]) -> dict[str, str]:
    """A catalogue leaves many values out, and writes others now with a point and now without."""
    types = {}
    for name in asides:
        column = first[name]
        if column.dtype.kind == "f" and np.isnan(column).all():
            types[name] = "string"
        elif column.dtype.kind == "i" and name.startswith("MEAN_MOTION"):
            types[name] = "float64"
    return types


class Reader:
    """Makes the DataFrame of a file, in the units and with the columns of the first file."""

    def __init__(self, members: list[Member], options: dict[str, Any], choices: Choices) -> None:
        self._options = options
        self._choices = choices
        with held_back():
            opened = ((member, self._files(member)) for member in members)
            tables = ((*pair, table) for pair in opened for table in self._tables(*pair))
            if (first := next(tables, None)) is None:
                raise ReadError("none of the files has any rows")
            member, files, table = first
            self._first_row = table[[0] if len(table) else slice(0)]
            self.template = self._frame(Orbits.of(self._first_row), self._summary(), member)[:0]
        self.template = self.template.astype(_widest_types(table, files.asides & {*self.template}))

    def _files(self, member: Member) -> Files:
        return Files([member.path], request_of(self._options)._replace(keys=member.keys))

    def _tables(self, member: Member, files: Files, in_haste: bool = False) -> Iterator[QTable]:
        try:
            yield from each_made_within(files.blocks(in_haste), Once())
        except NoRowsError:
            warn(f"{member.path}: the table has no rows, and is left out")

    def _summary(self) -> Summary:
        summary = Summary(self._choices, suits=lambda unit: True)
        with held_back():
            summary.add(Orbits.of(self._first_row))
        return summary

    def _frame(self, block: Orbits, summary: Summary, member: Member) -> Any:
        """What a file's table says in its meta goes into columns, since files may differ in it."""
        orbits, block = summary.add(block)
        own = layout.own_columns(orbits, summary, self._choices)
        own = {x: y for x, y in own.items() if x not in ("center_gm", "ephemeris", "segment")}
        laid_out = layout.decide(own, orbits, summary, is_csv=False).table(own, block)
        record = block.record
        size = record.size
        shared = {"object": record.name, "object_id": record.object_id}
        shared["center"] = record.centre
        columns = {heading_of(x, y): _as_series(y) for x, y in laid_out.columns.items()}
        for name, value in shared.items():
            if isinstance(value, str) and name not in columns:
                columns[name] = _as_series(np.full(size, value))
        if "center" in member.keys:  # The first file may be the one whose orbits stay unmoved.
            columns["input_center"] = _as_series(np.full(size, member.keys["center"]))
        return require("pandas", "dask").DataFrame(columns)

    def _with_asides_that_fit(self, frame: Any, asides: set[str], member: Member) -> Any:
        """The values of a catalogue differ from object to object, which is no reason to refuse."""
        for name in [x for x in frame if x.removeprefix("input_") in asides]:
            try:
                frame = frame.astype({name: self.template.dtypes[name]})
            except (KeyError, TypeError, ValueError):
                warn(f"{member.path}: {name!r} does not fit the first file, and is left out")
                frame = frame.drop(columns=name)
        return frame

    def _like_template(self, frame: Any, member: Member) -> Any:
        # A file may name no objects, though the first does.
        frame = frame.assign(**{name: None for name in self.template if name not in frame})
        empty = [name for name in self.template if frame[name].isna().all()]
        frame = frame.astype(self.template.dtypes[empty])
        for name, kind in frame.dtypes.items():
            if name not in self.template and kind == "string" and not any(frame[name].fillna("")):
                continue  # It only stands for a column that the first file has.
            if name not in self.template:
                problem = f"it has a column {name!r}, which the first file lacks"
            elif kind != self.template.dtypes[name]:
                usual = self.template.dtypes[name]
                problem = f"its column {name!r} holds {kind}, and that of the first file {usual}"
            else:
                continue
            raise ReadError(f"{member.path}: {problem}: name this file first, or read it apart")
        return frame[list(self.template)]

    def __call__(self, member: Member) -> Any:
        files = self._files(member)
        with suppress(StartAgainError):
            return self._partition(member, files, in_haste=True)
        return self._partition(member, files, in_haste=False)

    def _partition(self, member: Member, files: Files, in_haste: bool) -> Any:
        tables = self._tables(member, files, in_haste)
        frames = [self.template]
        units = ColumnUnits()
        units.set_apart(self._first_row)
        summary = self._summary()
        for block in map(Orbits.of, map(units.set_apart, tables)):
            if problem := summary.form.why_not_joinable(block.record, "pass plane="):
                raise ReadError(f"{member.path}: {not_joinable(problem)}")
            # Unless the first file has such a column too, the orbits' own serves in its place.
            others = {
                name: column
                for name, column in block.others.items()
                if name in self._first_row.columns
                or not states_the_centres(name, column, block.record)
            }
            block = block._replace(others=others)
            frame = self._frame(block, summary, member)
            frame = self._with_asides_that_fit(frame, files.asides, member)
            frames.append(self._like_template(frame, member))
        return require("pandas", "dask").concat(frames, ignore_index=True)
