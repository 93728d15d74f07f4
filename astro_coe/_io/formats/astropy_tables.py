"""Tables that describe themselves, which astropy reads."""

import io
from importlib import import_module
from typing import Any

from astropy.table import Table

from ..._errors import MissingReaderError, ReadError
from ..._tables.columns import RawTable, from_table
from ..._tables.fits_time import read_table
from ..._warnings import warn
from .. import source

_PACKAGES = {
    "parquet": "the extra astro_coe[parquet]",
    "hdf5": "h5py",
    "ascii.html": "beautifulsoup4",
}


def _read(data: bytes, name: str) -> Any:
    file = io.BytesIO(data)
    if name.startswith("ascii"):
        lines = source.split_lines(source.decode(data)[0])
        # Programs write these, and close every row. A cut number would still be a number.
        if name in ("ascii.ecsv", "ascii.ipac") and lines[-1][-1:] in set("0123456789."):
            warn(f"line {len(lines)}: the file ends without a line break: it may be truncated")
        return Table.read(lines, format=name)
    if name == "votable" and "<!ENTITY" in source.decode(data)[0]:
        raise ReadError("the XML declares entities, which is not allowed")
    if name == "fits":
        return read_table(file)
    if name == "hdf5":  # astropy opens only a path.
        with import_module("h5py").File(file) as opened:
            if opened.visititems(lambda _, x: getattr(x, "nbytes", 0) > source.MAX_BYTES or None):
                raise source.too_big()
            return Table.read(opened, format=name)
    if name == "parquet":
        parquet = import_module("pyarrow.parquet").ParquetFile(file)
        if parquet.metadata.num_rows * parquet.metadata.num_columns * 8 > source.MAX_BYTES:
            raise source.too_big()
        # Only astropy knows what its own metadata mean. It cannot read all of Parquet's types.
        if b"table_meta_yaml" not in (parquet.schema_arrow.metadata or {}):
            return parquet.read()
    return Table.read(io.BytesIO(data), format=name)


def parse(data: bytes, name: str) -> RawTable:
    try:
        return from_table(_read(data, name))
    except ReadError:
        raise
    except ImportError as error:
        package = _PACKAGES.get(name, "what it needs")
        raise MissingReaderError(f"to read {name}, install {package} ({error})") from error
    except Exception as error:  # Each of astropy's readers fails in its own way.
        raise ReadError(
            f"astropy cannot read the file as {name}, so it is truncated, damaged or holds no "
            f"plain table: {error}"
        ) from error
