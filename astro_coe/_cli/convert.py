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
from .._elements import Elements, code_units, moving
from .._elements.attributes import DEFAULT_COLUMNS, check_columns
from .._elements.constructors import as_target, from_orbit_table
from .._errors import RowError
from .._frames import bodies
from .._frames.ephemeris.choice import FOR_FILES
from .._io.read import Loaded, load
from .._io.write import tables
from .._io.write.oem import write_message
from .._io.write.target import atomically, check_free
from .._optional import require
from .._tables import covariances, epochs, state_headers
from .._tables.columns import gm_as_text
from .._tables.schema import TableOptions
from .._warnings import warn
from ..core._arguments import Conversion
from . import sigma
from .carried import carried, object_names
from .flight import fly
from .preview import preview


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


def _states(elements: Elements, frame: str | None, ephemeris: Any) -> Any:
    """The table of --states."""
    table = elements.to_table([])
    del table.meta["COEFMT"]
    vectors, k = elements.to_vectors(), elements.k
    if frame is not None:
        states, matrices, frame, centre, k, used = moving.in_frame(
            elements._record, frame, ephemeris
        )
        vectors, table["k"], table.meta = (
            states.quantities(),
            k * np.ones(len(table)),
            {"FRAME": frame},
        )
        table.meta |= {key: x for key, x in {"CENTER": centre, "EPHEM": used}.items() if x}
        table.remove_columns([x for x in table.colnames if x == "plane_epoch"])
        if matrices is not None:
            entries = (matrices[:, i, j] for i, j in covariances.TRIANGLE)
            table.update(covariances.as_columns(entries, states.length, states.speed))
    first = [int(elements.epoch is not None)] * 6
    table.add_columns([x for xyz in vectors for x in xyz.T], first, state_headers.COMPONENTS)
    _state_the_gm(table, k)
    return table


def _with_labels(brief: Any, table: Any) -> Any:
    """CSV has no meta, so the centre and the frame of --to-frame stand in each row."""
    labels = {"center": table.meta.get("CENTER"), "frame": table.meta["FRAME"]}
    if len(table) and table["k"][0].value != bodies.GM.get(labels["center"]):
        labels["center_gm"] = table.meta.get("CENTERGM")
    brief = brief.copy(copy_data=False)
    for name, value in labels.items():
        if value and len(brief):
            brief[name] = np.full(len(brief), value, object)
    return brief


def _result(
    elements: Elements, source: Loaded, names: list[str], arguments: argparse.Namespace
) -> Any:
    names = [] if arguments.states else names
    ephemeris = arguments.ephemeris or FOR_FILES
    table = (
        _states(elements, arguments.to_frame, ephemeris)
        if arguments.states
        else elements.to_table(names)
    )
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
    gms = table["k"].value
    gms = list(dict.fromkeys((gms[:1] if np.all(gms == gms[:1]) else gms).tolist()))
    names = {gm: name for name, gm in reversed(bodies.GM.items())}
    centres = [table.meta["CENTER"]] if "CENTER" in table.meta else [names.get(gm) for gm in gms]
    centre = " / ".join((name or "not named").title() for name in centres)
    plane = f"plane {table.meta.get('PLANE', 'that of the input')}"
    plane = f"frame {table.meta['FRAME']}" if "FRAME" in table.meta else plane
    if "EPHEM" in table.meta:
        plane += f", ephemeris {table.meta['EPHEM']}"
    rows = f"{len(table)} row{'s' * (len(table) != 1)}"
    return f"centre {centre}, GM {' / '.join(map(repr, gms))} km3/s2, {plane}, {rows}"


def _check_targets(arguments: argparse.Namespace) -> None:
    """Fail before the work, not after it."""
    for target, suffixes in (
        (arguments.output, (*tables.FORMATS, ".oem")),
        (arguments.plot, (".png", ".pdf", ".svg")),
    ):
        if target is not None:
            if Path(target).suffix.lower() not in suffixes:
                raise ValueError(f"{target} must end in one of {', '.join(suffixes)}")
            check_free(Path(target), arguments.overwrite)
            if all(map(os.path.exists, (target, arguments.file))) and os.path.samefile(
                target, arguments.file
            ):
                raise ValueError(f"{target} is the input: write to another file")
    if arguments.plot is not None:
        require("matplotlib", "plot").use("agg")


def _check_choices(arguments: argparse.Namespace, is_oem: bool) -> None:
    if (arguments.states or is_oem) and arguments.elements and arguments.plot is None:
        what = "an OEM holds" if is_oem else "--states writes"
        raise ValueError(f"{what} no elements: leave out --elements")
    if is_oem and arguments.plane not in (None, "equator", "ecliptic") and arguments.plot is None:
        raise ValueError(f"an OEM has no plane {arguments.plane}: choose its frame with --to-frame")
    if arguments.to_frame is None:
        return
    if not (arguments.states or is_oem) or arguments.plane is not None:
        raise ValueError("--to-frame is for --states or an OEM, in place of --plane")
    centre, asked = (
        moving.named_frame(arguments.to_frame)[1],
        bodies.known_name(arguments.attractor or ""),
    )
    if centre and asked not in (None, centre) and not arguments.attractor.strip().isdigit():
        raise ValueError(f"{arguments.to_frame} is centred on {centre}: leave out --attractor")


def _write_oem(path: Path, elements: Elements, source: Loaded, frame: Any, ephemeris: Any) -> None:
    objects, sound = object_names(source.table), ~np.isnan(elements.p)
    if not sound.all():
        warn(f"{np.sum(~sound)} of {sound.size} rows have no orbit, and are left out of the OEM")
        elements, objects = elements[sound], objects[sound] if np.ndim(objects) else objects
    write_message(path, elements._record, objects, frame, ephemeris)


def _plot(elements: Elements, source: Loaded, names: list[str] | None) -> Any:
    objects = object_names(source.table)
    is_catalogue = np.ndim(objects) and len(set(objects)) > max(2, len(elements) / 2)
    if not is_catalogue:
        return elements.plot(names)
    return elements.plot(names and ([x for x in names if x != "a"] or None), against="a")


def run(arguments: argparse.Namespace) -> None:
    names = list(dict.fromkeys(arguments.elements or DEFAULT_COLUMNS))
    check_columns(names)
    _check_targets(arguments)
    is_oem = (arguments.output or "").lower().endswith(".oem")
    _check_choices(arguments, is_oem)
    when = None if arguments.at is None else _date(arguments.at)
    options = TableOptions(
        **{x: getattr(arguments, x) for x in TableOptions._fields if x in arguments}
    )
    attractor, secondary = (_mass(getattr(arguments, x), x) for x in ("attractor", "secondary"))
    target = as_target(attractor, arguments.plane, arguments.ephemeris or FOR_FILES, secondary)
    source = load(
        sys.stdin.buffer if arguments.file == "-" else arguments.file,
        arguments.format,
        options,
        target,
        Conversion(arguments.method, None, arguments.on_invalid),
    )
    elements = source.elements
    code_units.refuse(elements._record, "the command")
    centre = arguments.to_frame and moving.named_frame(arguments.to_frame)[1]
    if (
        centre
        and attractor is None
        and all(x.centre and x.centre.body for x in source.table.segments)
    ):
        target = target._replace(attractor=bodies.gravity(centre, "the centre"))
        if centre != elements.attractor:  # The frame's own centre is the one asked for.
            elements = Elements._new(
                from_orbit_table(source.table, target, elements._record.conversion)
            )
    if when is not None:
        elements = Elements._new(fly(elements._record, source.table, target, when))
    table = _result(elements, source, [] if is_oem else names, arguments)
    if arguments.sigma and not is_oem:  # An OEM has the whole covariance.
        sigma.add_sigmas(table, elements, None if arguments.states else names)
    summary = _summary(table)
    # One GM for all rows stands in the summary, and in the formats that describe themselves.
    brief = sigma.without_covariance(table)
    brief = brief[brief.colnames[:-1]] if elements.k.isscalar else brief
    as_csv = _with_labels(brief, table) if "FRAME" in table.meta else brief

    with ExitStack() as drafts:
        if arguments.output is not None:
            path = drafts.enter_context(atomically(Path(arguments.output), arguments.overwrite))
            if is_oem:
                _write_oem(path, elements, source, arguments.to_frame, target.ephemeris)
            else:
                tables.write_file(as_csv if path.suffix.lower() == ".csv" else table, path)
        if arguments.plot is not None:
            figure = _plot(elements, source, names if arguments.elements else None)
            figure.suptitle(summary, parse_math=False)
            figure.savefig(
                drafts.enter_context(atomically(Path(arguments.plot), arguments.overwrite))
            )

    if arguments.output is None and sys.stdout.isatty():
        print(summary, preview(brief), sep="\n")
        return
    if arguments.output is None:
        if hasattr(sys.stdout, "reconfigure"):
            sys.stdout.reconfigure(encoding="utf-8")
        tables.write_csv(as_csv, lambda data: sys.stdout.write(data.decode()))
        sys.stdout.flush()
    if sys.stderr.isatty():
        print(summary, file=sys.stderr)
