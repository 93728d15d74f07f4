"""``astro-coe convert``: `astro_coe.read_table`, and then `astro_coe.write`."""

import argparse
import gc
import os
import re
import sys
import warnings
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, redirect_stdout, suppress
from pathlib import Path
from typing import Any, cast

from astropy import units as u
from astropy.table import QTable

import astro_coe
from astro_coe import Elements

from .. import _sizes
from .._files import atomically, check_free
from .._iterators import Repeatable
from .._optional import require
from .._types import FIXED_PLANES
from .dates import date_options
from .preview import Overview

_GM_UNIT = u.km**3 / u.s**2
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
    "method",
    "on_invalid",
)


def _body_called(name: str) -> str | None:
    with suppress(ValueError):
        return Elements.from_vectors(name, [1, 0, 0] * u.km, [0, 1, 0] * u.km / u.s).attractor
    return None


def _plain_gm(text: str, option: str) -> float:
    with suppress(ValueError):
        if 0 < (gm := float(text)) < float("inf"):
            return gm
    raise ValueError(f"with --units code, --{option} needs a positive plain number, not {text!r}")


def _mass(arguments: argparse.Namespace, option: str) -> str | u.Quantity | float | None:
    """A number is a GM here, never a NAIF id."""
    text: str | None = getattr(arguments, option)
    if text is not None and arguments.units == "code":
        return _plain_gm(text, option)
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


def _writes(arguments: argparse.Namespace, *suffixes: str) -> bool:
    return (arguments.output or "").lower().endswith(suffixes)


def _is_oem(arguments: argparse.Namespace) -> bool:
    return _writes(arguments, ".oem")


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
    if arguments.interpolate is not None and arguments.keep:
        raise ValueError("--interpolate makes new rows: leave out --keep")
    if arguments.fit and not _writes(arguments, ".tle"):
        raise ValueError("--fit is for -o with a file that ends in .tle")
    if arguments.moid and _writes(arguments, ".oem", ".tle"):
        raise ValueError("--moid adds a column, so it is for a table")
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
        "mean": arguments.mean,
        "frame": frame,
        "ephemeris": arguments.ephemeris,
    }


def _check_centre(orbits: Elements, frame: str) -> None:
    """A frame with a centre of its own must not undo ``--attractor`` in silence."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Writing the states will give them.
        centre = orbits[:1].to_table(states=True, frame=frame).meta.get("CENTER")
    if centre != orbits[:1].attractor:
        raise ValueError(f"{frame} is centred on {centre}: leave out --attractor")


def _read(arguments: argparse.Namespace, attractor: Any) -> Callable[[bool], Iterator[QTable]]:
    """What gives the tables from the first, as often as `write` asks: see `Repeatable`."""
    options = {name: getattr(arguments, name) for name in _READ_OPTIONS} | date_options(arguments)
    options["secondary"] = _mass(arguments, "secondary")
    if attractor is None and (arguments.at or arguments.plot):
        attractor = arguments.to_frame  # Its centre may govern the orbits, and is that of a plot.
    paths: Any = [sys.stdin.buffer if name == "-" else name for name in arguments.files]
    path = paths if len(paths) > 1 else paths[0]
    if arguments.plot is not None:
        table = astro_coe.read_table(path, attractor, **options)
        return lambda in_haste: iter([table])
    chunks = astro_coe.read_table(path, attractor, chunksize=_sizes.ROWS, **options)
    return cast(Repeatable[QTable], chunks).make


def _to_keep(arguments: argparse.Namespace) -> list[str] | None:
    """The writer of TLEs takes what it can hold from the other columns."""
    keep: list[str] | None = arguments.keep
    return ["all"] if _writes(arguments, ".tle") else keep


def _kept(table: QTable, keep: list[str] | None) -> QTable:
    """The table without the columns that neither tell rows apart nor are asked for."""
    if keep == ["all"]:
        return table
    wanted = {"orbit", *table.meta["identifiers"]}
    for name in keep or ():
        wanted |= {name, f"input_{name}"}
    columns = {name: column for name, column in table.columns.items() if name in wanted}
    return QTable(columns, meta=table.meta, copy=False)


def _with_moid(table: QTable, planet: str) -> QTable:
    """A column of the input that has the same name gives way."""
    name = "moid_" + planet.replace(" ", "_")
    former = name
    while former in table.colnames:
        former = f"input_{former}"
    columns = {former if x == name else x: column for x, column in table.columns.items()}
    return QTable(columns | {name: table["orbit"].moid(planet)}, meta=table.meta, copy=False)


def _check_keep(keep: list[str] | None, others: Collection[str]) -> None:
    if keep is None or keep == ["all"]:
        return
    for name in keep:
        if name not in others and f"input_{name}" not in others:
            listed = ", ".join(others) or "none"
            raise ValueError(f"--keep names {name!r}, but the file's other columns are: {listed}")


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
        self._attractor: str | u.Quantity | float | None = None
        self._make_tables: Callable[[bool], Iterator[QTable]] | None = None
        self.overview = Overview(_write_options(arguments)["frame"])

    def _plot(self, orbits: Elements) -> None:
        arguments = self._arguments
        if arguments.mean:
            warnings.warn("--plot draws the osculating elements, not the mean ones", stacklevel=1)
        figure = orbits.plot(arguments.elements)
        figure.suptitle(self.overview.summary().partition("\n")[0], parse_math=False)
        target = atomically(Path(arguments.plot), arguments.overwrite)
        figure.savefig(self._drafts.enter_context(target))

    def tables(self, in_haste: bool) -> Iterator[QTable]:
        """`write` asks for them anew if a late row changes the rows above it."""
        arguments = self._arguments
        if self._make_tables is None:
            self._attractor = _mass(arguments, "attractor")
            self._make_tables = _read(arguments, self._attractor)
        self.overview = Overview(_write_options(arguments)["frame"])
        is_shown = arguments.plot is not None or sys.stdout.isatty() or sys.stderr.isatty()
        for number, whole in enumerate(self._make_tables(in_haste)):
            if number == 0:
                _check_keep(arguments.keep, whole.colnames[1:])
            if number == 0 and arguments.to_frame and isinstance(self._attractor, str):
                _check_centre(whole["orbit"], arguments.to_frame)
            table = _kept(whole, _to_keep(arguments))
            left_out = [name for name in whole.colnames if name not in table.colnames]
            for planet in dict.fromkeys(_body_called(x) or x for x in arguments.moid or ()):
                table = _with_moid(table, planet)
            if is_shown:
                self.overview.add(table, [] if _is_oem(arguments) else left_out)
            if arguments.plot is not None:
                self._plot(table["orbit"])
            yield table
            if len(whole) == _sizes.ROWS:
                _collect_garbage_from_now_on()


def run(arguments: argparse.Namespace) -> None:
    _check_flags(arguments)
    options = _write_options(arguments)
    with ExitStack() as drafts:  # The picture appears only once the table is written.
        conversion = _Conversion(arguments, drafts)
        tables = Repeatable(conversion.tables)
        if arguments.output is not None:
            options |= {"fit": arguments.fit, "overwrite": arguments.overwrite}
            with redirect_stdout(sys.stderr):  # astropy's log tells the residual of a fit there.
                astro_coe.write(arguments.output, tables, **options)
        elif sys.stdout.isatty():
            for _ in tables:
                pass
            shown = conversion.overview.rows(options)
            print(conversion.overview.summary(), shown, sep="\n")
            return
        else:
            if hasattr(sys.stdout, "reconfigure"):
                sys.stdout.reconfigure(encoding="utf-8")
            astro_coe.write(sys.stdout, tables, **options)
            sys.stdout.flush()
    if sys.stderr.isatty():
        print(conversion.overview.summary(), file=sys.stderr)
