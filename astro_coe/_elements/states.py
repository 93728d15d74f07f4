"""From states to the record of their elements."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .._adapter.quantities import any_missing
from .._adapter.vectors import States
from .._frames.bodies import Attractor
from ..core._api import convert, convert_one
from ..core._arguments import Conversion
from ..core._conics.conic import Conic
from .record import Record, plain_gm

if TYPE_CHECKING:
    from .._frames.located import Placed


def from_states(
    attractor: Attractor,
    states: States,
    epoch: Any,
    plane: str | None,
    method: Any,
    tol: float | None,
    on_invalid: Any,
) -> Record:
    # Converting k, not the states, to suit their mix of units spares a pass over the data.
    k = plain_gm(attractor.k, states.length, states.speed)
    missing = any_missing(states.missing, attractor.missing)
    alone = missing is None and not any(x.ndim for x in (k, *states.r, *states.v))
    if alone and on_invalid == "raise":  # The machinery for batches would cost ten times as much.
        r, v = np.array(states.r, float), np.array(states.v, float)
        rows = np.array(convert_one(float(k), r, v, method, tol))
    else:
        options = Conversion(method, tol, on_invalid)
        rows = convert(k, states.r, states.v, options, extended=True, missing=missing)
    conic = Conic.from_rows(rows)
    return Record(conic, states.length, states.speed, attractor, epoch, plane, (method, tol))


def from_placed(attractor: Attractor, placed: "Placed", *options: Any) -> Record:
    record = from_states(attractor, placed.states, placed.epoch, placed.plane, *options)
    record.ephemeris = placed.ephemeris
    return record
