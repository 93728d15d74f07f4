"""``astro-coe convert``."""

import argparse
import os
import re
import sys
import warnings
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
from astropy import units as u

from .._adapter.quantities import KM3_S2
from .._elements import Elements
from .._elements.attributes import DEFAULT_COLUMNS, check_columns
from .._elements.constructors import as_target
from .._errors import RowError
from .._frames import bodies
from .._io.read import Loaded, load
from .._optional import require
from .._tables import epochs, state_headers
from .._tables.columns import gm_as_text
from .._tables.schema import TableOptions
from .._warnings import warn
from ..core._arguments import Conversion
from . import output, sigma
from .carried import carried


def _mass(text: str | None, option: str) -> Any:
    """A number is a GM here, never a NAIF id."""
    is_name = text and not text.strip().isdigit() and bodies.known_name(text)
    if text is None or is_name or not re.match(r"[-+.\d]", text):
        return text and bodies.body_name(text, option)
    try:
        gm = u.Quantity(text)
        gm = gm * KM3_S2 if gm.unit == u.one else gm.to(KM3_S2)
    except (TypeError, ValueError):
        gm = np.nan * KM3_S2
    if not 0 < gm.value < np.inf:
        raise ValueError(f"--{option} needs a body's name or a positive GM in km3/s2, not {text!r}")
    if text.strip().isdigit() and (body := bodies.known_name(text)):
        warn(
            f"--{option} {text} is taken as a GM in km3/s2, not as a NAIF id: write {body!r} for "
            f"that body, or {text.strip()}.0 for the GM"
        )
    return gm


def _date(text: str) -> Any:
    try:
        return epochs.from_text(np.array([text]))[0]
    except (RowError, ValueError):
        raise ValueError(
            f"--at needs a date such as 2026-03-01 or '2026-03-01T12:00 TDB', not {text!r}"
        ) from None


def _state_the_gm(table: Any, k: Any) -> None:
    """Beside states, a column called k could be anything. Readers take this label for the GM."""
    if k.isscalar:
        table.meta["CENTERGM"] = str(gm_as_text(k)[0])
    else:
        table["center_gm"] = gm_as_text(k)


def _result(
    elements: Elements, source: Loaded, names: list[str], arguments: argparse.Namespace
) -> Any:
    names = [] if arguments.states else names
    table = elements.to_table(names)
    if arguments.states:
        del table.meta["COEFMT"]
        components = [x for vectors in elements.to_vectors() for x in vectors.T]
        first = [int(elements.epoch is not None)] * 6
        table.add_columns(components, first, state_headers.COMPONENTS)
        _state_the_gm(table, elements.k)
    for name in names:
        unit = getattr(table[name], "unit", None)
        if unit in (u.rad, u.rad / u.s):
            table[name] = table[name].to(unit / u.rad * u.deg)
    table["k"] = table["k"].to(KM3_S2)
    kept = carried(source.table, elements, moved=arguments.at is not None)
    for i, (name, cells) in enumerate(kept.items()):
        if source.assumed_code_page and not "".join(map(str, cells)).isascii():
            warnings.warn(
                f"the file is not UTF-8, so the text in {name} was read as Windows-1252: "
                "save it as UTF-8 if that is wrong",
                stacklevel=1,
            )
        name = f"input_{name}" if name in table.colnames else name
        table.add_column(cells, index=i + (elements.epoch is not None), name=name)
    return table


def _summary(table: Any) -> str:
    gms = list(dict.fromkeys(table["k"].value.tolist()))
    names = {gm: name for name, gm in reversed(bodies.GM.items())}
    centres = [table.meta["CENTER"]] if "CENTER" in table.meta else [names.get(gm) for gm in gms]
    centre = " / ".join((name or "not named").title() for name in centres)
    plane = table.meta.get("PLANE", "that of the input")
    if "EPHEM" in table.meta:
        plane += f", ephemeris {table.meta['EPHEM']}"
    rows = f"{len(table)} row{'s' * (len(table) != 1)}"
    return f"centre {centre}, GM {' / '.join(map(repr, gms))} km3/s2, plane {plane}, {rows}"


def _check_targets(arguments: argparse.Namespace) -> None:
    for target, suffixes in (
        (arguments.output, output.FORMATS),
        (arguments.plot, (".png", ".pdf", ".svg")),
    ):
        if target is not None:
            output.check_target(Path(target), suffixes, arguments.overwrite)
            if all(map(os.path.exists, (target, arguments.file))) and os.path.samefile(
                target, arguments.file
            ):
                raise ValueError(f"{target} is the input: write to another file")
    if arguments.plot is not None:
        require("matplotlib", "plot").use("agg")


def run(arguments: argparse.Namespace) -> None:
    names = list(dict.fromkeys(arguments.elements or DEFAULT_COLUMNS))
    check_columns(names)
    _check_targets(arguments)
    if arguments.states and arguments.elements and arguments.plot is None:
        raise ValueError("--states writes no elements: leave out --elements")
    when = None if arguments.at is None else _date(arguments.at)
    options = TableOptions(
        **{x: getattr(arguments, x) for x in TableOptions._fields if x in arguments}
    )
    attractor, secondary = (_mass(getattr(arguments, x), x) for x in ("attractor", "secondary"))
    source = load(
        sys.stdin.buffer if arguments.file == "-" else arguments.file,
        arguments.format,
        options,
        as_target(attractor, arguments.plane, arguments.ephemeris, secondary),
        Conversion(arguments.method, None, arguments.on_invalid),
    )
    elements = source.elements
    if when is not None:
        if elements.epoch is None:
            raise ValueError("--at needs the epochs of the orbits: name their column with columns=")
        elements = elements.propagate(when)
    table = _result(elements, source, names, arguments)
    if arguments.sigma:
        sigma.add_sigmas(table, elements, None if arguments.states else names)
    summary = _summary(table)
    # One GM for all rows stands in the summary, and in the formats that describe themselves.
    brief = sigma.without_covariance(table)
    brief = brief[brief.colnames[:-1]] if elements.k.isscalar else brief

    with ExitStack() as drafts:
        if arguments.output is not None:
            path = drafts.enter_context(
                output.atomically(Path(arguments.output), arguments.overwrite)
            )
            output.write_file(brief if path.suffix.lower() == ".csv" else table, path)
        if arguments.plot is not None:
            figure = elements.plot(names) if arguments.elements else elements.plot()
            figure.suptitle(summary, parse_math=False)
            figure.savefig(
                drafts.enter_context(output.atomically(Path(arguments.plot), arguments.overwrite))
            )

    if arguments.output is None and sys.stdout.isatty():
        print(summary, output.preview(brief), sep="\n")
        return
    if arguments.output is None:
        if hasattr(sys.stdout, "reconfigure"):
            sys.stdout.reconfigure(encoding="utf-8")
        output.write_csv(brief, sys.stdout)
        sys.stdout.flush()
    if sys.stderr.isatty():
        print(summary, file=sys.stderr)
