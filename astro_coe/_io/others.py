"""Tables that describe themselves, which astropy reads."""

import io
import re
from typing import Any

from astropy.table import Table

from .._errors import ReadError
from .._optional import require
from . import source
from .segments import Parsed

_MAGIC = {b"SIMPLE  =": "fits", b"PAR1": "parquet", b"\x89HDF": "hdf5"}
_SIGNS = {
    r"\s*# %ECSV": "ascii.ecsv",
    r"\s*<.*<VOTABLE": "votable",
    r"\s*<.*<table": "ascii.html",
    r"(\\[^\n]*\n)*(\|[^\n]*\n){2,4} ": "ascii.ipac",
}


def identify(data: bytes) -> str | None:
    for magic, name in _MAGIC.items():
        if data.startswith(magic):
            return name
    text = source.head_text(data)
    return next((name for sign, name in _SIGNS.items() if re.match(sign, text, re.I | re.S)), None)


def parse(data: bytes, name: str) -> Parsed:
    file: Any = io.BytesIO(data)
    if name.startswith("ascii"):
        file = source.split_lines(source.decode(data)[0])
    elif name == "parquet":
        metadata = require("pyarrow.parquet", "parquet").read_metadata
    elif name == "votable" and "<!ENTITY" in source.decode(data)[0]:
        raise ReadError("the XML declares entities, which is not allowed")
    try:
        if name == "parquet":
            about = metadata(file)
            if about.num_rows * about.num_columns * 8 > source.MAX_BYTES:
                raise source.too_big()
            file.seek(0)
        return Parsed(
            Table.read(file, format=name, **({"astropy_native": True} if name == "fits" else {}))
        )
    except (ImportError, ReadError):
        raise
    except Exception as error:  # Each of astropy's readers fails in its own way on a damaged file.
        raise ReadError(
            f"cannot read the file as {name}, so it may be truncated: {error}"
        ) from error
