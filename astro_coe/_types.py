"""Type aliases that every package shares."""

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any, Literal, Protocol, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Components: TypeAlias = tuple[Array, Array, Array]  # x, y and z

# The newest format of pickles and tables. docs/conventions.rst says what each one added.
STORED_FORMAT = 3

Method: TypeAlias = Literal["al2", "al3", "al4", "al5"]
OnInvalid: TypeAlias = Literal["raise", "nan"]
DateOrder: TypeAlias = Literal["dmy", "mdy"]
TimeFormat: TypeAlias = Literal["jd", "mjd", "unix", "gps", "j2000"]
DecimalMark: TypeAlias = Literal[".", ","]
HostName: TypeAlias = Literal["poliastro", "hapsira", "boinor"]

# A "size" may span decades, and so may the "axis", which also passes through infinity. An "angle"
# wraps. An "anomaly" wraps on an ellipse, and grows without bound otherwise. A "sawtooth" is a time
# that begins to count anew at apoapsis.
PlotStyle: TypeAlias = Literal["plain", "size", "axis", "angle", "anomaly", "sawtooth"]

ColumnChoice: TypeAlias = Sequence[str | None] | Mapping[str, str | None]
Ephemeris: TypeAlias = str | PathLike[str]  # "builtin", "de440" or a path


class Body(Protocol):
    """A body of poliastro, hapsira or boinor."""

    @property
    def k(self) -> Any: ...
