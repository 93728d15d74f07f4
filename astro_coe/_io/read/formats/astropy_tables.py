"""Tables that describe themselves, which astropy reads."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module

from astropy.table import Table

from ...._errors import MissingReaderError, ReadError
from ...._tables.in_memory import from_table
from ...._tables.raw_table import RawTable
from ...._tables.times.fits_time import read_table
from ...._warnings import warn
from .. import decoding

_PACKAGES = {
    "parquet": "the extra astro_coe[parquet]",
    "hdf5": "h5py",
    "ascii.html": "beautifulsoup4",
}


def check_last_line(lines: list[str], number: int) -> None:
    """Programs write ECSV and IPAC tables, and close every row. A cut number is still a number."""
    if lines[-1][-1:] in set("0123456789."):
        warn("the file ends without a line break: it may be truncated", line=number)


def _read(data: bytes, name: str) -> Table:
    file = io.BytesIO(data)
    if name.startswith("ascii"):
        lines = decoding.split_lines(decoding.decode(data, is_typed=name != "ascii.ecsv")[0])
        if name in ("ascii.ecsv", "ascii.ipac"):
            check_last_line(lines, len(lines))
        return Table.read(lines, format=name)
    if name == "votable" and "<!ENTITY" in decoding.decode(data)[0]:
        raise ReadError("the XML declares entities, which is not allowed")
    if name == "fits":
        return read_table(file)
    if name == "hdf5":  # astropy opens only a path.
        with import_module("h5py").File(file) as opened:
            if opened.visititems(lambda _, x: getattr(x, "nbytes", 0) > decoding.MAX_BYTES or None):
                raise decoding.too_big()
            return Table.read(opened, format=name)
    return Table.read(file, format=name)


@contextmanager
def reporting_faults(name: str) -> Iterator[None]:
    """Each of astropy's readers fails in its own way, which becomes an error of ours."""
    try:
        yield
    except (ReadError, MemoryError):
        raise
    except ImportError as error:
        package = _PACKAGES.get(name, "what it needs")
        raise MissingReaderError(f"to read {name}, install {package} ({error})") from error
    except Exception as error:
        raise ReadError(
            f"astropy cannot read the file as {name}, so it is truncated, damaged or holds no "
            f"plain table: {error}"
        ) from error


def parse(data: bytes, name: str) -> RawTable:
    with reporting_faults(name):
        return from_table(_read(data, name))
