"""The arguments of each command."""

import argparse
import re
from typing import NoReturn, get_args

from .._types import NAMED_PLANES, DateOrder, DecimalMark, Method, OnInvalid, Theory, TimeFormat
from .._version import __version__

_ROLE = r"\s*[a-z_]+\s*="


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"astro-coe: error: {message} (see {self.prog} --help)\n")


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


def _plane(text: str) -> str:
    if text.lower() in NAMED_PLANES or text.lower().startswith("pole"):
        return text.lower()
    raise argparse.ArgumentTypeError(
        f"invalid choice: {text!r} (choose from {', '.join(NAMED_PLANES)}, pole=RA,DEC)"
    )


def _columns(text: str) -> list[str | None] | dict[str, str | None]:
    """A name that is given with its role may hold commas."""
    if not re.match(_ROLE, text):
        return [name or None for name in _names(text)]
    pairs = (pair.partition("=") for pair in re.split(rf",(?={_ROLE})", text))
    return {role.strip(): name.strip() or None for role, _, name in pairs}


def _count(text: str) -> int:
    try:
        value = float(text)
    except ValueError:
        value = 0.0
    if not (value >= 1 and value.is_integer()):
        raise argparse.ArgumentTypeError(f"expected a whole number such as 1e6, not {text!r}")
    return int(value)


def _add_convert(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "files",
        metavar="FILE",
        nargs="+",
        help="an ephemeris, a CCSDS message, a catalogue or a table; - for standard input. Several "
        "give one table, whose column 'file' tells which row is whose",
    )

    add = parser.add_argument_group("output").add_argument
    add(
        "-o",
        "--output",
        metavar="OUT",
        help="write a .csv, .ecsv, .fits, .parquet, .oem or .tle file",
    )
    add(
        "--plot",
        metavar="OUT.png",
        help="draw the elements against time, or a catalogue against a (.png, .pdf or .svg)",
    )
    add("--overwrite", action="store_true", help="replace output files that exist")
    add("--sigma", action="store_true", help="add each element's error, from the file's covariance")
    add(
        "--elements",
        type=_names,
        metavar="a,ecc,...",
        help="the columns (default: p,a,ecc,inc,raan,argp,nu; also r_p, r_a, period, n, "
        "mean_anomaly, t_p and more)",
    )
    add(
        "--keep",
        type=_names,
        metavar="all|NAMES",
        help="also write these columns of the input; names, other text and times always are",
    )
    add(
        "--mean",
        choices=get_args(Theory),
        help="add mean elements: under the body's J2, or those of SGP4 as in a TLE",
    )
    add(
        "--moid",
        metavar="PLANET",
        type=_names,
        action="extend",
        help="add each orbit's least distance from that of a planet, such as earth or earth,mars",
    )
    add("--states", action="store_true", help="write x, y, z, vx, vy, vz in place of elements")
    add(
        "--to-frame",
        metavar="FRAME",
        help="of --states or an OEM: ICRF, ecliptic, ITRF, TEME, TOD and the like; or GCRS, HCRS "
        "or ICRS, which also name the centre",
    )
    add(
        "--at",
        metavar="EPOCH",
        help="first move every orbit to this date by two-body motion about the body that "
        "governs it, or by SGP4 for TLEs; UTC unless it names a scale, as in '2026-03-01 12:00 "
        "TDB'; or a JD, an MJD or 'now'",
    )
    add(
        "--interpolate",
        metavar="DATE|STEP",
        help="give each object of an ephemeris at one date between its rows, or in steps such "
        "as 60s, 5min or 1d; of a satellite's TLEs the nearest is used",
    )
    add(
        "--until",
        metavar="DATE",
        help="with --step: go on from the date of --at or --interpolate to this one",
    )
    add("--step", metavar="STEP", help="between those dates, such as 60s, 5min or 1d")
    add(
        "--fit",
        action="store_true",
        help="for a .tle file: fit one set, with its drag term, to all the rows of each object",
    )

    add = parser.add_argument_group("conversion").add_argument
    add(
        "--attractor",
        metavar="NAME|GM",
        help="a body to put at the origin, or a GM in km3/s2 for the file's own centre",
    )
    add(
        "--plane",
        type=_plane,
        help="equator, ecliptic, body (the attractor's equator), teme, or a pole in ICRS degrees "
        "as in pole=317.68,52.89 (default: that of the file)",
    )
    add(
        "--ephemeris",
        metavar="builtin|de440|PATH",
        help="what moves the origin (default: the one that the file records, or de440 "
        "if it is installed and covers the dates)",
    )
    add("--secondary", metavar="NAME|GM", help="the body in orbit, where its mass matters")
    add(
        "--method",
        type=str.lower,
        choices=get_args(Method),
        default="al3",
        help="the paper's algorithm (default: al3, which suits every orbit)",
    )
    add(
        "--on-invalid",
        choices=get_args(OnInvalid),
        default="raise",
        help="stop at a row without elements (default), or write NaN for it",
    )

    add = parser.add_argument_group("what the file leaves open").add_argument
    add(
        "--units",
        metavar="LENGTH,SPEED",
        help="of the input, such as km,km/s or au,au/d; or code, with the GM as --attractor",
    )
    add("--angle-unit", metavar="UNIT", help="of the angles in a table of elements: deg or rad")
    add(
        "--columns",
        type=_columns,
        metavar="X,Y,Z,VX,VY,VZ[,EPOCH]",
        help="an empty EPOCH reads none; or some by name, as in argp=w,mean_anomaly=M",
    )
    add("--frame", help="ICRF, ecliptic, ITRF, TEME, TOD, or inertial for other fixed axes")
    add("--time-scale", metavar="SCALE", help="of the epochs (default: utc)")
    add(
        "--time-format",
        type=str.lower,
        choices=get_args(TimeFormat),
        help="of epochs that are plain numbers",
    )
    add("--date-order", choices=get_args(DateOrder), help="of dates such as 01/02/2026")
    add(
        "--decimal",
        choices=get_args(DecimalMark),
        metavar="MARK",
        help="the decimal point or comma",
    )
    add("--epoch", metavar="DATE", help="of all rows, for a file that has none; read as --at is")
    add(
        "--format",
        help="one of those of astro_coe.read, such as ccsds.oem or csv, or one of astropy's "
        "(default: by content)",
    )


def _add_compile(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "They go beside the package, or into the folder that NUMBA_CACHE_DIR names, which may "
        "then be made read-only."
    )


def _add_validate(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--size",
        type=_count,
        default=10_000_000,
        metavar="N",
        help="states per set (default: 1e7; the paper: 1e9)",
    )
    add("--seed", type=int, default=0)
    add("--scheduler", metavar="ADDRESS", help="run Table 1 on this dask.distributed cluster")
    add("--figures", metavar="FOLDER", help="also draw the paper's figures and the error map")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="astro-coe", description="Classical orbital elements from state vectors.")
    parser.add_argument("--version", action="version", version=f"astro-coe {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, add_arguments, summary in (
        ("convert", _add_convert, "convert the states in a file to elements, or back"),
        (
            "compile",
            _add_compile,
            "compile the kernels now and keep them on disk, so that no later call waits for that",
        ),
        (
            "validate",
            _add_validate,
            "reproduce the tables and figures of Flores and Fantino (2025)",
        ),
    ):
        add_arguments(commands.add_parser(name, help=summary, description=summary))
    return parser
