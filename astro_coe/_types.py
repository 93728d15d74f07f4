"""Type aliases and lists of names that every package shares."""

from collections.abc import Mapping, Sequence
from os import PathLike
from types import EllipsisType
from typing import TYPE_CHECKING, Any, Literal, Protocol, TypeAlias

from numpy.typing import NDArray

if TYPE_CHECKING:
    from astropy.table import Column
    from astropy.time import Time
    from astropy.units import Quantity, UnitBase

WIDEST = 64  # characters; a column with longer text is kept as objects

Array: TypeAlias = NDArray[Any]
Components: TypeAlias = tuple[Array, Array, Array]  # x, y and z
Rows: TypeAlias = Array | EllipsisType  # some rows of a table, by index or by mask; or all of them

Index: TypeAlias = Any  # whatever numpy takes between brackets
AnyColumn: TypeAlias = "Array | Column | Quantity | Time"
UnitPair: TypeAlias = "tuple[UnitBase, UnitBase]"  # of length and of speed

# An orbit is given by one of its sizes and one of its places, beside ecc, inc, raan and argp.
SIZES = ("a", "p", "r_p")
PLACES = ("nu", "mean_anomaly", "t_p", "periapsis_epoch")

FIXED_PLANES = ("equator", "ecliptic")
PLANES_OF_DATE = ("body", "teme")
NAMED_PLANES = (*FIXED_PLANES, *PLANES_OF_DATE)

# The newest format of pickles and tables. docs/reference/conventions.rst says what each one added.
STORED_FORMAT = 4

Method: TypeAlias = Literal["al2", "al3", "al4", "al5"]
OnInvalid: TypeAlias = Literal["raise", "nan"]
DateOrder: TypeAlias = Literal["dmy", "mdy"]
TimeFormat: TypeAlias = Literal["jd", "mjd", "unix", "gps", "j2000"]
DecimalMark: TypeAlias = Literal[".", ","]
HostName: TypeAlias = Literal["poliastro", "hapsira", "boinor"]

# A "size" may span decades, and so may the "axis", which also passes through infinity. An "angle"
# wraps. An "anomaly" wraps on an ellipse, and grows without bound otherwise. A "sawtooth" is a time
# that begins to count anew at apoapsis.
PlotStyle: TypeAlias = Literal["plain", "size", "axis", "angle", "anomaly", "sawtooth", "clock"]
Theory: TypeAlias = Literal["j2", "sgp4"]  # of mean elements

ColumnChoice: TypeAlias = Sequence[str | None] | Mapping[str, str | None]
Ephemeris: TypeAlias = str | PathLike[str]  # "builtin", "de440" or a path


class Body(Protocol):
    """A body of poliastro, hapsira or boinor."""

    @property
    def k(self) -> Any: ...
