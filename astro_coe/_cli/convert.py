"""``astro-coe convert``: `astro_coe.read_table`, and then `astro_coe.write`."""

import argparse
import gc
import io
import os
import re
import shutil
import sys
import tempfile
import warnings
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
from astropy import units as u
from astropy.table import QTable

import astro_coe
from astro_coe import Elements

from .._files import atomically, check_free
from .._iterators import Peekable
from .._optional import require
from .._types import FIXED_PLANES, OnInvalid
from .preview import Overview

_GM_UNIT = u.km**3 / u.s**2
_CHUNK = 100_000  # rows
_PICTURES = (".png", ".pdf", ".svg")
# The flags that `read_table` takes as they are.
_READ_OPTIONS = (
    "format",
    "columns",
    "units",
    "angle_unit",
    "frame",
    "plane",
    "ephemeris",
    "time_scale",
    "date_order",
    "time_format",
    "decimal",
    "epoch",
    "at",
    "method",
    "on_invalid",
)


def _body_called(name: str) -> str | None:
    with suppress(ValueError):
        return Elements.from_vectors(name, [1, 0, 0] * u.km, [0, 1, 0] * u.km / u.s).attractor
    return None


def _mass(text: str | None, option: str) -> str | u.Quantity | None:
    """A number is a GM here, never a NAIF id."""
    if text is None or not re.match(r"[-+.\d]", text):
        return text
    is_whole_number = text.strip().isdigit()
    body = _body_called(text)
    if body and not is_whole_number and not re.fullmatch(r"[\d.]+", text):  # such as "433 Eros"
        return text
    try:
        gm = u.Quantity(text)
        gm = gm * _GM_UNIT if gm.unit == u.one else gm.to(_GM_UNIT)
    except (TypeError, ValueError):
        gm = None
    if gm is None or not 0 < gm.value < float("inf"):
        raise ValueError(f"--{option} needs a body's name or a positive GM in km3/s2, not {text!r}")
    if body and is_whole_number:
        warnings.warn(
            f"--{option} {text} is taken as a GM in km3/s2, not as a NAIF id: write {body!r} for "
            f"that body, or {text.strip()}.0 for the GM",
            stacklevel=1,
        )
    return gm


def _is_oem(arguments: argparse.Namespace) -> bool:
    return bool(arguments.output and arguments.output.lower().endswith(".oem"))


def _check_flags(arguments: argparse.Namespace) -> None:
    """Fail before the work, not after it."""
    for target in filter(None, (arguments.output, arguments.plot)):
        inputs = filter(os.path.exists, arguments.files)
        if os.path.exists(target) and any(os.path.samefile(target, name) for name in inputs):
            raise ValueError(f"{target} is the input: write to another file")
    if arguments.plot is not None:
        if Path(arguments.plot).suffix.lower() not in _PICTURES:
            raise ValueError(f"{arguments.plot} must end in one of {', '.join(_PICTURES)}")
        check_free(Path(arguments.plot), arguments.overwrite)
        require("matplotlib", "plot").use("agg")
    elif _is_oem(arguments) and arguments.plane not in (None, *FIXED_PLANES):
        raise ValueError(f"an OEM has no plane {arguments.plane}: choose its frame with --to-frame")
    if arguments.interpolate is not None and (arguments.at or arguments.keep):
        raise ValueError("--interpolate makes new rows: leave out --at and --keep")
    if _is_oem(arguments) and arguments.keep not in (None, ["all"]):
        raise ValueError("an OEM holds no other columns: leave out --keep")
    writes_states = arguments.states or _is_oem(arguments)
    if arguments.to_frame is not None and (not writes_states or arguments.plane is not None):
        raise ValueError("--to-frame is for --states or an OEM, in place of --plane")


def _write_options(arguments: argparse.Namespace) -> dict[str, Any]:
    frame = arguments.to_frame
    if _is_oem(arguments) and arguments.plane in FIXED_PLANES:
        frame = arguments.plane
    # Beside states, --elements can only be meant for the plot.
    is_for_plot = arguments.plot is not None and (arguments.states or _is_oem(arguments))
    return {
        "elements": None if is_for_plot else arguments.elements,
        "states": arguments.states,
        "sigma": arguments.sigma,
        "frame": frame,
        "ephemeris": arguments.ephemeris,
    }


def _centre_in_frame(orbits: Elements, frame: str) -> str | None:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Writing the states will give them.
        centre = orbits[:1].to_table(states=True, frame=frame).meta.get("CENTER")
    return None if centre == orbits[:1].attractor else centre


@contextmanager
def _sources(arguments: argparse.Namespace) -> Iterator[Callable[[], Any]]:
    """Give a function that returns the `path` for `read_table`, however often it is called."""
    with ExitStack() as stack:
        piped: IO[bytes] = sys.stdin.buffer if "-" in arguments.files else io.BytesIO()
        if "-" in arguments.files and arguments.to_frame is not None:  # It may be read twice.
            piped = stack.enter_context(tempfile.TemporaryFile())
            shutil.copyfileobj(sys.stdin.buffer, piped)

        def sources() -> Any:
            if arguments.to_frame is not None:
                piped.seek(0)
            found = [piped if name == "-" else name for name in arguments.files]
            return found if len(found) > 1 else found[0]

        yield sources


def _read(arguments: argparse.Namespace, sources: Callable[[], Any]) -> Iterator[QTable]:
    options = {name: getattr(arguments, name) for name in _READ_OPTIONS}
    options["secondary"] = _mass(arguments.secondary, "secondary")
    attractor = _mass(arguments.attractor, "attractor")
    needs_all_rows = arguments.plot is not None or arguments.interpolate is not None

    def read_about(attractor: str | u.Quantity | None) -> tuple[Elements, Iterator[QTable]]:
        """The first orbit, and all the tables."""
        if needs_all_rows:
            tables = iter([astro_coe.read_table(sources(), attractor, **options)])
        else:
            tables = astro_coe.read_table(sources(), attractor, chunksize=_CHUNK, **options)
        ahead = Peekable(tables)
        return ahead.peek()["orbit"][:1], ahead

    if arguments.to_frame is None:
        return read_about(attractor)[1]
    with warnings.catch_warnings(record=True) as caught:
        orbit, tables = read_about(attractor)
    centre = _centre_in_frame(orbit, arguments.to_frame)
    if centre is not None and isinstance(attractor, str):
        raise ValueError(f"{arguments.to_frame} is centred on {centre}: leave out --attractor")
    # The frame's own centre is one that is asked for, and so may be the one to move orbits about.
    if centre is not None and attractor is None and (arguments.at or arguments.plot):
        moved_orbit, moved_tables = read_about(centre)
        if "EPHEM" in moved_orbit.to_table().meta:  # else it only took the file's place
            return moved_tables
    for warning in caught:
        warnings.warn(warning.message, stacklevel=1)
    return tables


def _to_keep(arguments: argparse.Namespace) -> list[str] | None:
    """The writer of TLEs takes what it can hold from the other columns."""
    keep: list[str] | None = arguments.keep
    return ["all"] if (arguments.output or "").lower().endswith(".tle") else keep


def _kept(table: QTable, keep: list[str] | None) -> QTable:
    """The table without the columns that neither tell rows apart nor are asked for."""
    if keep == ["all"]:
        return table
    wanted = {"orbit", *table.meta["identifiers"]}
    for name in keep or ():
        wanted |= {name, f"input_{name}"}
    columns = {name: column for name, column in table.columns.items() if name in wanted}
    return QTable(columns, meta=table.meta, copy=False)


def _check_keep(keep: list[str] | None, others: Collection[str]) -> None:
    if keep is None or keep == ["all"]:
        return
    for name in keep:
        if name not in others and f"input_{name}" not in others:
            listed = ", ".join(others) or "none"
            raise ValueError(f"--keep names {name!r}, but the file's other columns are: {listed}")


class _Object(NamedTuple):
    name: str
    object_id: str
    file: str  # which tells objects apart only where they have neither a name nor an id


def _rows_of_objects(table: QTable, has_files: bool) -> dict[_Object, list[int]]:
    orbits = table["orbit"]
    labels = orbits.name, orbits.object_id, table["file"] if has_files else None
    columns = [np.broadcast_to("" if x is None else x, len(table)).tolist() for x in labels]
    rows: dict[_Object, list[int]] = {}
    for row, (name, object_id, file) in enumerate(zip(*columns, strict=True)):
        key = _Object(name, object_id, "" if name or object_id else file)
        rows.setdefault(key, []).append(row)
    return rows


def _interpolated(table: QTable, text: str, on_invalid: OnInvalid, has_files: bool) -> QTable:
    """Each object apart, at a date or in steps."""
    is_step = re.fullmatch(r"[\d.]+(e[-+]?\d+)? *(s|min|h|d|yr)", text.strip())
    when = u.Quantity(text) if is_step else text
    objects = _rows_of_objects(table, has_files) or {_Object("", "", ""): []}
    parts = []
    for key, rows in objects.items():
        try:
            parts.append(table["orbit"][rows].interpolate(when, on_invalid=on_invalid).ravel())
        except ValueError as error:
            problem = str(error).replace(
                "when= needs", "--interpolate needs a step such as 60s, or"
            )
            name = key.name or key.object_id or key.file
            raise ValueError(f"{name!r}: {problem}" if len(objects) > 1 else problem) from None
    found = QTable({"orbit": np.concatenate(parts)})
    files = [key.file for key in objects]
    if any(files):
        found["file"] = np.repeat(files, [len(part) for part in parts])
    return found


def _collect_garbage_from_now_on() -> None:
    """`main` spares a short run the collector. In a long one, astropy's cycles would pile up."""
    if not gc.isenabled():
        gc.freeze()
        gc.enable()


class _Conversion:
    """One run of the command. Nothing is read before `write` has checked its own arguments."""

    def __init__(self, arguments: argparse.Namespace, drafts: ExitStack) -> None:
        self._arguments = arguments
        self._drafts = drafts
        self.overview = Overview(_write_options(arguments)["frame"])

    def _plot(self, orbits: Elements) -> None:
        arguments = self._arguments
        figure = orbits.plot(arguments.elements)
        figure.suptitle(self.overview.summary().partition("\n")[0], parse_math=False)
        target = atomically(Path(arguments.plot), arguments.overwrite)
        figure.savefig(self._drafts.enter_context(target))

    def __iter__(self) -> Iterator[QTable]:
        arguments = self._arguments
        is_shown = arguments.plot is not None or sys.stdout.isatty() or sys.stderr.isatty()
        others: dict[str, None] = {}  # the names of the other columns, in their order
        for whole in _read(arguments, self._drafts.enter_context(_sources(arguments))):
            others |= dict.fromkeys(whole.colnames[1:])
            if len(arguments.files) == 1:  # Otherwise a later file may have the column.
                _check_keep(arguments.keep, others)
            if arguments.interpolate is None:
                table = _kept(whole, _to_keep(arguments))
            else:
                has_files = len(arguments.files) > 1
                table = _interpolated(whole, arguments.interpolate, arguments.on_invalid, has_files)
            if is_shown:
                left_out = [name for name in whole.colnames if name not in table.colnames]
                self.overview.add(table, [] if _is_oem(arguments) else left_out)
            if arguments.plot is not None:
                self._plot(table["orbit"])
            yield table
            if len(whole) == _CHUNK:
                _collect_garbage_from_now_on()
        _check_keep(arguments.keep, others)


def run(arguments: argparse.Namespace) -> None:
    _check_flags(arguments)
    options = _write_options(arguments)
    with ExitStack() as drafts:  # The picture appears only once the table is written.
        conversion = _Conversion(arguments, drafts)
        if arguments.output is not None:
            astro_coe.write(arguments.output, conversion, overwrite=arguments.overwrite, **options)
        elif sys.stdout.isatty():
            for _ in conversion:
                pass
            shown = conversion.overview.rows(options)
            print(conversion.overview.summary(), shown, sep="\n")
            return
        else:
            if hasattr(sys.stdout, "reconfigure"):
                sys.stdout.reconfigure(encoding="utf-8")
            astro_coe.write(sys.stdout, conversion, **options)
            sys.stdout.flush()
    if sys.stderr.isatty():
        print(conversion.overview.summary(), file=sys.stderr)
