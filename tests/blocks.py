"""Make files of a few rows go the way of large ones, and compare what comes of it."""

import io
import re
import warnings
from contextlib import contextmanager

import numpy as np
import pytest
from astropy.time import Time

from astro_coe import InvalidStateError, ReadError, _sizes, read_table
from astro_coe._tables import cells


@contextmanager
def small_blocks(piece=500, rows=7):
    """Every size is replaced, so that a few rows take all the code that millions do."""
    sizes = {"SMALL": 0, "PIECE": piece, "TAIL": 400, "PIECES": 2, "ROWS": rows, "LINES": 3}
    assert sizes.keys() == set(filter(str.isupper, vars(_sizes)))
    with pytest.MonkeyPatch.context() as patch:
        for name, size in sizes.items():
            patch.setattr(_sizes, name, size)
        yield


def _bits(column):
    if isinstance(column, Time):
        return column.scale, _bits(column.jd1), _bits(column.jd2)
    if cells.is_text(column):
        return cells.texts(column).tolist()
    values = np.ma.masked_array(np.asarray(column), getattr(column, "mask", False))
    return list(map(repr, values.tolist())), str(getattr(column, "unit", ""))


def rows_of(table):
    """All that a user can see of each row of a table from `read_table`."""
    own = table["orbit"].to_table()
    columns = {name: _bits(own[name]) for name in own.colnames}
    columns |= {f"other {name}": _bits(table[name]) for name in table.colnames[1:]}
    return columns, dict(own.meta), dict(table.meta)


def _without_counts(message):
    message = re.sub(r"^(line|row) \d+ to \d+: | \(\d+ of \d+ rows\)", "", str(message))
    return re.sub(r"\d+( of \d+)?(?= (rows|orbits|epochs))", "some", message)


def outcome(text, attractor=None, **options):
    """The table and the warnings of a read, or else the first line of its error."""
    file = io.BytesIO(text.encode() if isinstance(text, str) else text)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            table = read_table(file, attractor, **options)
            if options.get("chunksize"):
                (table,) = table
        except (ReadError, InvalidStateError) as error:
            return _without_counts(error).partition("\n")[0]
    return rows_of(table), {_without_counts(x.message) for x in caught if "ERFA" not in str(x)}


def same(text, attractor=None, piece=500, **options):
    """The outcome, which must be the same whole, joined from blocks, and block by block."""
    whole = outcome(text, attractor, **options)
    with small_blocks(piece):
        for chunksize in (None, 10**6):
            np.testing.assert_equal(outcome(text, attractor, chunksize=chunksize, **options), whole)
    return whole
